"""One run of an algorithm: its inputs, read when first needed, and its notes and progress."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
)

from qcells_core import options
from qcells_core.answers.shared.population.sources import LayerCounts, People
from qcells_core.answers.shared.results import Layer
from qcells_core.errors import Cancelled, QCellsError
from qcells_core.job import Job
from qcells_core.options import Input, Option
from qcells_core.propagation.calibration import Calibration
from qcells_core.radio import Model
from qcells_core.sites.rasters import RasterFile, unreadable
from qcells_core.study.columns import find_column
from qcells_core.study.fitted_model import calibrated_model
from qcells_core.study.importing import split_note
from qcells_core.study.loss_folder import LossFolder
from qcells_core.study.network import Shapes, Study
from qcells_core.study.radio_columns import BY_OPTION

from .crs import QgisCrs
from .inputs.features import Features, read_features
from .inputs.rasters import file_rasters, layer_raster
from .inputs.saved_model import saved_calibration, saved_model
from .inputs.sources import Source
from .lasting_crs import lasting_crs
from .parameters import CRS, PLANE, SITES, ZONE_POPULATION
from .translation import tr
from .typed_values import core_value, percent_in
from .wording import in_dialog_words

_TABLE = '<span style="font-family: monospace; white-space: pre-wrap">{}</span>'


@dataclass(frozen=True)
class JoinedLayer:
    """A result with its CRS, and the features whose attributes its ``rows`` keep."""

    layer: Layer
    crs: QgisCrs | None
    source: Features | None = None


class Run:
    """What ``Algorithm.compute`` works with. ``run[name]`` is the value of an input, or None if it is blank.

    Attributes:
        job: The part of the progress bar for the computation. Reading comes before it, and ``writing`` after.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        inputs: Iterable[Option | Input],
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        sources: dict[str, Source],
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.feedback = feedback
        self.sources = sources
        self._inputs = {described.name: described for described in inputs}
        self._features: dict[str, Features] = {}
        self._opened: dict[str, list[RasterFile]] = {}
        self._said: set[str] = set()
        self._steps = {""}
        self._share = 0.0
        whole = Job(self._advance, workers=thread_limit(context))
        self._reading = whole.step(0, 0.04)
        self.job = whole.step(0.04, 0.85)
        self.writing = whole.step(0.85, 1)

    def __getitem__(self, name: str) -> Any:
        described = self._inputs[name]
        algorithm = self.algorithm
        where = (self.parameters, name.upper(), self.context)
        if described.type == "crs":
            crs = algorithm.parameterAsCrs(*where)
            if not crs.isValid() and (text := algorithm.parameterAsString(*where)):
                raise QCellsError(
                    tr("The CRS {text!r} is unknown. Give one such as EPSG:2154.").format(text=text)
                )
            return crs if crs.isValid() else None
        if described.type == "rasters":
            return self._rasters(name)
        if described.type == "switch":
            return algorithm.parameterAsBoolean(*where)
        # Asked for a number or a choice, QGIS answers 0 for a blank.
        if not (text := algorithm.parameterAsString(*where)).strip(" "):
            return None
        if isinstance(described, Option) and described.type == "choice":
            return described.choices[algorithm.parameterAsEnum(*where)]
        read = {"number": algorithm.parameterAsDouble, "integer": algorithm.parameterAsInt}.get(
            described.type
        )
        typed = read(*where) if read and percent_in(text) is None else text
        value = core_value(name, typed)
        if isinstance(typed, float) and value < typed < 10:  # More likely a slip than so low a percentage.
            note = tr("“{label}” is {typed:g}, which was read as {typed:g}%.")
            self.say([note.format(label=tr(described.label), typed=typed)])
        return value

    def takes(self, name: str) -> bool:
        """Whether the algorithm has this input."""
        return name in self._inputs

    def is_given(self, name: str) -> bool:
        """Whether an optional layer is named, even if it cannot be opened."""
        return name in self.sources or bool(self[name])

    def values(self, described: Iterable[Option | Input]) -> dict[str, Any]:
        """What was given for these options, by name."""
        return {option.name: self[option.name] for option in described}

    def say(self, notes: Iterable[str]) -> None:
        """Show each note once. Those of a returned ``Layer`` or ``Raster`` are shown anyway."""
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                self.feedback.pushWarning(self.worded(note))

    def worded(self, text: str) -> str:
        """A text of the core, with the labels of this algorithm's controls."""
        return in_dialog_words(text, self._inputs.values())

    def report(self, lines: Iterable[str]) -> None:
        """Show a result in the log."""
        text = "\n".join(lines)
        # The plain log closes up spaces, and so the columns of a table. QGIS 3.36 brought the other.
        if "  " in text and hasattr(self.feedback, "pushFormattedMessage"):
            self.feedback.pushFormattedMessage(_TABLE.format(escape(text)), text)
        else:
            self.feedback.pushInfo(text)

    @property
    def input_files(self) -> list[str]:
        """The files that no output may replace."""
        named = [self[name] for name, described in self._inputs.items() if described.type == "file"]
        if any(name in self._inputs and self[name] for name in ("terrain", "clutter", "antenna", "losses")):
            named += [path for paths in self.study.ground.files.values() for path in paths]
        return [file for file in (*named, *(source.file for source in self.sources.values())) if file]

    @cached_property
    def model(self) -> Model:
        """The model that the ``MODEL`` options give."""
        doubts: list[str] = []
        saved = saved_model(self["model"], doubts) if self["model"] else None
        self.say(doubts if self.takes("calibration") and not self.calibration else ())
        model, notes = calibrated_model(self.values(options.MODEL), saved, self.fitted_model)
        self.say(notes)
        return model

    @cached_property
    def calibration(self) -> Calibration | None:
        """That of ``CALIBRATION``."""
        path = self.takes("calibration") and self["calibration"]
        return saved_calibration(path) if path else None

    @property
    def fitted_model(self) -> Model | None:
        """The calibration's."""
        return self.calibration.model if self.calibration else None

    @cached_property
    def study(self) -> Study:
        """The network of the sites."""
        _ = self.model  # A bad model is refused before a long read.
        return self.study_of(SITES.name)

    @cached_property
    def crs(self) -> QgisCrs | None:
        """That of the sites and of vector results; None in a plain plane."""
        given = self.given_crs()
        own = self._source(SITES.name).data.sourceCrs()
        if self[PLANE.name]:
            return None
        if not given and not own.isValid():
            raise QCellsError(
                tr(
                    "The sites have no CRS. Set the layer's, or under Advanced give “CRS of the sites”, or "
                    "switch on “Coordinates are plain metres” for a floor plan or a simulation."
                )
            )
        if given and own.isValid() and given.crs != own:
            note = tr("The sites claim to be in {own}, and were read as {given} instead.")
            self.say([note.format(own=own.description(), given=given.name)])
        return given or self.core_crs(own)

    @cached_property
    def area(self) -> Shapes | None:
        """The study area of the ``AREA`` inputs."""
        polygons = self.shapes("area") if self.is_given("area") else None
        rectangle = self.rectangle("extent")
        if polygons and rectangle:
            raise QCellsError(
                tr("The study area is given both as polygons and as a rectangle. Give one of them.")
            )
        if rectangle is None:
            return polygons
        # A rectangle drawn on the map bears the project's CRS, even over a plain plane.
        return Shapes(np.array([rectangle[0]]), self.crs and self.core_crs(rectangle[1]))

    def population(self, zones: Shapes | None = None) -> People | None:
        """What the ``POPULATION`` inputs give, or ``ZONE_POPULATION`` for an algorithm that has ``zones``."""
        raster = self.is_given("population_raster")
        layer = self.is_given("population")
        field = self[options.POPULATION_FIELD.name]
        zone_field = self[ZONE_POPULATION.name] if ZONE_POPULATION.name in self._inputs else None
        if raster + layer + bool(zone_field) > 1:
            raise QCellsError(tr("The population is given in more than one way. Give one of them."))
        if layer:
            return LayerCounts(self.shapes("population"), self.features("population"), field)
        # As in Python and the command, the population field may also name a column of the zones.
        if field and (zones is None or raster or zone_field):
            raise QCellsError(tr("The population field is a column of the population layer. Give that too."))
        if field or zone_field:
            if zones is None:
                raise QCellsError(tr("The population field of the zones needs zones. Give those too."))
            return LayerCounts(zones, self.features("zones"), field or zone_field)
        if not raster:
            return None
        if (source := self.sources.get("population_raster")) is None:
            raise unreadable(Path(self["population_raster"]).name, "population")
        return layer_raster(source, self.core_crs(source.data.crs()), "population")

    def joined(self, layer: Layer, rows_of: Input | None = None) -> JoinedLayer:
        """A result in the CRS of the sites, with the attributes of ``rows_of`` if given, else theirs."""
        name = rows_of.name if rows_of and self.is_given(rows_of.name) else SITES.name
        return JoinedLayer(layer, self.crs, self.features(name))

    def study_of(self, name: str) -> Study:
        """The network of a point layer, set up as the ``NETWORK`` options say."""
        crs = self.crs if name == SITES.name else self._crs_beside_sites(self._source(name).data.sourceCrs())
        if self._source(name).selected_only:
            note = tr(
                "Only the selected sites are used, so the others do not interfere and "
                "coverage looks better than "
                "it is. To study one place, use all sites and give a study area."
            )
            self.say([note])
        whole = self.features(name)
        sites, rows = whole.single_points()
        if sites is not whole:
            self.say([split_note(len(rows) - len(whole.geometry))])
        settings = {option.keyword: self[option.name] for option in (*options.NETWORK, options.WHERE)}
        for option in options.SITE_COLUMNS:
            if settings[option.keyword] is not None:
                settings[option.keyword] = self.radio_value(option.keyword, settings[option.keyword], sites)
        if settings["losses"]:
            crs_of = cache(lambda wkt: self.core_crs(lasting_crs(wkt)) if wkt else None)
            settings["losses"] = LossFolder(
                settings["losses"], lambda path: file_rasters(str(path), crs_of, "loss")[0]
            )
        study, self._features[name] = sites.study(crs or self.crs, settings, rows)
        study = study.calibrated(self.calibration) if self.calibration else study
        self.say(study.notes)
        return study

    def features(self, name: str) -> Features:
        """All of a vector input: its attributes, and its geometries as they are."""
        if name not in self._features:
            source = self._source(name)
            # The core mends invalid polygons, where QGIS would stop at them.
            unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
            self._features[name] = read_features(
                source.data.getFeatures(QgsFeatureRequest(), unchecked),
                source.data.fields(),
                source.data.featureCount(),
                self._reading.step(0, 1, tr("Reading")),
                source.row_key,
            )
        return self._features[name]

    def shapes(self, name: str) -> Shapes:
        """The geometries of a vector input, with their CRS."""
        own = self._source(name).data.sourceCrs()
        if self.crs and not own.isValid():
            note = tr("A layer has no CRS, so it is read in that of the sites, {name}.")
            self.say([note.format(name=self.crs.name)])
        return Shapes(self.features(name).geometry, self._crs_beside_sites(own))

    def rectangle(self, name: str) -> tuple[shapely.Geometry, QgsCoordinateReferenceSystem] | None:
        """An extent and its CRS, which is invalid if it has none; None if it is blank."""
        where = (self.parameters, name.upper(), self.context)
        box = self.algorithm.parameterAsExtent(*where)
        if box.isNull():
            return None
        corners = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
        return shapely.box(*corners), self.algorithm.parameterAsExtentCrs(*where)

    def point(self, name: str) -> Shapes:
        """A place, which bears the project's CRS if it was picked on the map, even over a plain plane."""
        where = (self.parameters, name.upper(), self.context)
        place = self.algorithm.parameterAsPoint(*where)
        crs = self.crs and self.core_crs(self.algorithm.parameterAsPointCrs(*where))
        return Shapes(shapely.points([(place.x(), place.y())]), crs)

    def given_crs(self) -> QgisCrs | None:
        """What ``CRS`` says, if anything."""
        if self[CRS.name] and self[PLANE.name]:
            raise QCellsError(
                tr("A plain plane has no CRS. Clear the CRS, or switch off “Coordinates are plain metres”.")
            )
        return self.core_crs(self[CRS.name])

    def core_crs(self, crs: QgsCoordinateReferenceSystem | None) -> QgisCrs | None:
        """A CRS as the core takes it; None for a blank or invalid one."""
        return QgisCrs(crs, self.context.transformContext(), self._poll) if crs and crs.isValid() else None

    def _rasters(self, name: str) -> list[RasterFile] | None:
        """Those of the layers and of the folder."""
        if name not in self._opened:
            tiles = self.sources[name].tiles if name in self.sources else ()
            crs_of = cache(lambda wkt: self._crs_beside_sites(lasting_crs(wkt)) if wkt else None)
            rasters = []
            for tile in filter(None, (*tiles, self[f"{name}_folder"])):
                if isinstance(tile, str):
                    rasters += file_rasters(tile, crs_of, name)
                else:
                    rasters.append(layer_raster(tile, self._crs_beside_sites(tile.crs), name))
            self._opened[name] = rasters
        return self._opened[name] or None

    def _crs_beside_sites(self, crs: QgsCoordinateReferenceSystem) -> QgisCrs | None:
        """In a plain plane, a layer that bears the same label as the sites lies in that plane too."""
        if self.crs is None and crs == self._source(SITES.name).data.sourceCrs():
            return None
        return self.core_crs(crs)

    def _source(self, name: str) -> Source:
        if name not in self.sources:
            raise QCellsError(self.algorithm.invalidSourceError(self.parameters, name.upper()))
        return self.sources[name]

    def radio_value(self, option: str, text: str, sites: Features) -> Any:
        """A column, a sum of columns or a number, which the core reads; else an expression's values."""
        expression = QgsExpression(text)
        if text in sites or expression.hasParserError() or BY_OPTION[option].understands(text, sites):
            return text
        columns = [find_column(option, name, sites) for name in expression.referencedColumns()]
        if expression.isField():
            return columns[0]
        return sites.evaluate(
            expression, self.algorithm.createExpressionContext(self.parameters, self.context), self.job
        )

    def _poll(self) -> None:
        if self.feedback.isCanceled():
            raise Cancelled

    def _advance(self, share: float, step: str) -> None:
        self._poll()
        if step not in self._steps:  # Each is also a line in the log.
            self._steps.add(step)
            self.feedback.setProgressText(step)
        # An input that is read late must not send the bar back.
        self._share = max(self._share, share)
        self.feedback.setProgress(100 * self._share)


def thread_limit(context: QgsProcessingContext) -> int | None:
    """The threads that QGIS's settings allow, or None for all cores. Processing has its own from 3.32 on."""
    limit = context.maximumThreads() if hasattr(context, "maximumThreads") else QgsApplication.maxThreads()
    return limit if limit > 0 else None
