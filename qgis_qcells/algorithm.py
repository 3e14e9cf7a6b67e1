"""What all algorithms share. A new one describes itself, and calls the core in ``compute``."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
)
from qgis.PyQt.QtGui import QIcon

from qcells_core import options
from qcells_core.errors import Cancelled, QCellsError
from qcells_core.options import Input, Option, Output

from .inputs.sources import Source, cache_named_crss, open_sources
from .manual import manual_url
from .parameters import (
    CRS,
    PLANE,
    SCENARIO,
    SITES,
    TILE_FOLDERS,
    hidden_parameter,
    input_parameter,
    output_parameter,
    topic_of,
    value_output,
)
from .requirements import missing_message
from .translation import tr
from .wording import in_dialog_words

if TYPE_CHECKING:
    from .run import Run

ICON = str(Path(__file__).with_name("icon.svg"))
GROUPS = {
    "coverage": tr("Coverage"),
    "planning": tr("Planning"),
    "preparation": tr("Sites and models"),
}
NETWORK = (
    SITES,
    *options.NETWORK,
    *TILE_FOLDERS,
    options.WHERE,
    CRS,
    PLANE,
    *options.MODEL,
    options.CALIBRATION,
)
"""The inputs behind ``Run.study`` and ``Run.model``."""
FIRST_RUN = ("group", "frequency", "azimuth", "power", "preset", "terrain")
"""Those of them that a dialog has in view."""


class Algorithm(QgsProcessingAlgorithm):
    """A Processing algorithm of Q Cells.

    Its module must load without SciPy and Shapely, so that it stays listed where they are missing:
    import the core's functions inside ``compute``.
    """

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[str]
    HELP: ClassVar[str]
    """Plain text, with a blank line between paragraphs. The first is the tooltip."""
    TAGS: ClassVar[str]
    """Words to search by, with commas between."""
    INPUTS: ClassVar[Sequence[Option | Input]]
    OUTPUTS: ClassVar[Sequence[Output]]
    IN_VIEW: ClassVar[Sequence[str]] = ("area",)
    """What a first run needs besides the layers that must be given and the first output, in its order.

    All else is under Advanced.
    """
    PAGE: ClassVar[str] = "qgis"
    """The page of the manual that Help opens."""

    def compute(self, run: Run) -> dict[str, Any]:
        """The results, by the names of their outputs. Nothing is written until all are there.

        A vector is a ``Layer``, or a ``JoinedLayer`` if its rows are not those of the sites. A raster is
        a ``Raster``, a picture is a figure, another file is its text, and a number is itself.
        One that is left out is not made.
        """
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return GROUPS[self.GROUP]

    def tags(self) -> list[str]:
        common = tr("q cells,radio,cellular,mobile,network,base station,antenna")
        return [tag.strip() for tag in f"{self.TAGS},{common}".split(",")]

    def shortDescription(self) -> str:
        return escape(self.HELP.partition("\n\n")[0], quote=False)

    def shortHelpString(self) -> str:
        return escape(self.HELP, quote=False)

    def helpUrl(self) -> str:
        return manual_url(self.PAGE)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from .dialog import short_dialog

        return short_dialog(self, parent)

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def createInstance(self) -> Algorithm:
        return type(self)()

    def canExecute(self) -> tuple[bool, str]:
        message = missing_message()
        return not message, escape(message, quote=False)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for described in self._arranged():
            self.addParameter(input_parameter(described, self.INPUTS))
        self.addParameter(hidden_parameter(SCENARIO))
        for output in self.OUTPUTS:
            advanced = output.optional and output is not self.OUTPUTS[0] and output.name not in self.IN_VIEW
            if output.is_value:
                self.addOutput(value_output(output))
            elif output.is_web_page:
                # On an output that is declared as HTML, QGIS 3.44's batch dialog raises a TypeError.
                self.addParameter(output_parameter(output, advanced), createOutput=False)
                self.addOutput(QgsProcessingOutputFile(output.name.upper(), tr(output.label)))
            else:
                self.addParameter(output_parameter(output, advanced))

    def _arranged(self) -> list[Option | Input]:
        """The inputs in view, then the rest by topic, the more usual first."""
        needed = [
            each.name
            for each in self.INPUTS
            if (not each.optional if isinstance(each, Input) else each.required)
        ]
        needed = [name for name in needed if name not in self.IN_VIEW]
        first = list(dict.fromkeys([*needed[:1], *FIRST_RUN, *needed[1:], *self.IN_VIEW]))
        by_name = {each.name: each for each in self.INPUTS}
        rest = sorted(
            (each for each in self.INPUTS if each.name not in first),
            key=lambda each: (topic_of(each.name), each.advanced),
        )
        return [
            *(replace(by_name[name], advanced=False) for name in first if name in by_name),
            *(replace(each, advanced=True) for each in rest),
        ]

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Only this step runs on the thread that owns the project's layers.
        self._sources: dict[str, Source] = open_sources(self, self.INPUTS, parameters, context)
        self._pages: list[str] = []
        cache_named_crss(self, self.INPUTS, parameters, context)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if message := missing_message():
            raise QgsProcessingException(message)
        from .outputs.destinations import check_destinations, destinations_of
        from .outputs.open_layers import loaded_among
        from .outputs.writing import write_results
        from .run import Run

        feedback = feedback or QgsProcessingFeedback()
        try:
            run = Run(self, (*self.INPUTS, SCENARIO), parameters, context, feedback, self._sources)
            destinations = destinations_of(run, self.OUTPUTS)
            check_destinations(destinations, run.input_files, loaded_among(run, destinations))
            results = self.compute(run)
            places = write_results(run, destinations, results)
            self._pages = [
                str(each.path)
                for each in destinations
                if (each.output.is_web_page or each.output.is_picture) and each.output.name in results
            ]
            plain = [each.name for each in self.OUTPUTS if each.is_value or each.type == "folder"]
            values = [name for name in plain if name in results]
            return {name.upper(): results[name] for name in values} | places
        except Cancelled:
            # QGIS itself says only that the run failed.
            feedback.pushInfo(tr("Cancelled. No file was changed."))
            return {}
        except QCellsError as error:
            raise QgsProcessingException(in_dialog_words(str(error), self.INPUTS)) from None
        finally:
            # An open source keeps its file locked on Windows.
            self._sources.clear()

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        # The desktop's Results Viewer, which lists by itself only what is declared as HTML.
        if viewer := sys.modules.get("processing.core.ProcessingResults"):
            for page in self._pages:
                viewer.resultsList.addResult(self.icon(), self.TITLE, time.localtime(), page)
        return {}
