"""``qcells:comparescenarios``."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from qcells_core import options
from qcells_core.answers import compare
from qcells_core.errors import QCellsError
from qcells_core.options import Option

from ..algorithm import NETWORK
from ..inputs.sources import cache_named_crss, open_sources
from ..translation import tr
from .answer_algorithm import AnswerAlgorithm, controls_of

if TYPE_CHECKING:
    from ..run import Run

AFTER = Option(
    "after",
    "text",
    "Settings after the change",
    'Those of the sites and the model that differ, by their IDs, such as {"TILT": "tilt + 2"}. A null takes '
    "a setting away.",
    advanced=False,
    required=True,
)
_GROUND = controls_of([options.AREA, options.POPULATION, options.COMBINE, options.PIXEL_SIZE])


class CompareScenarios(AnswerAlgorithm):
    """Two networks that may differ in any setting."""

    ANSWER = compare.ANSWER
    ID = "comparescenarios"
    GROUP = "planning"
    TITLE = tr("Compare two scenarios")
    TAGS = tr("before,after,what if,scenario,tilt,power,difference,gained,lost")
    HELP = tr(
        "Maps and counts what is gained and lost when any settings change: the layer, its columns, the "
        "terrain, the model or the calibration.\n\n"
        "The Compare button of the Q Cells panel fills it in from two scenarios."
    )
    INPUTS = (NETWORK[0], AFTER, *NETWORK[1:], *_GROUND)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._after = dict(parameters)
        # It is refused in ``compute``, since QGIS drops the reason of a refusal here.
        with suppress(QCellsError):
            self._after |= _changes(self.parameterAsString(parameters, "AFTER", context))
        self._after_sources = open_sources(self, NETWORK, self._after, context)
        cache_named_crss(self, NETWORK, self._after, context)
        return super().prepareAlgorithm(parameters, context, feedback)

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.answers.compare.comparer import Comparer, total_lines

        from ..run import Run

        _changes(run["after"] or "")
        sources, self._after_sources = self._after_sources, {}
        after = Run(self, self.INPUTS, self._after, run.context, run.feedback, sources)
        comparer = Comparer(
            run.study,
            run.model,
            other=after.study,
            other_model=None if after.model == run.model else after.model,
            area=run.area,
            combine=run["combine"],
            job=run.job.step(0, 0.05),
        )
        raster = comparer.raster(run["pixel_size"], None, run.job.step(0.75, 1))
        changes, totals = comparer.layers(run.population(), run.job.step(0.05, 0.75))
        run.report(total_lines(totals))
        return {"output": changes, "output_totals": totals, "output_difference": raster}


def _changes(text: str) -> dict[str, Any]:
    try:
        changes = json.loads(text)
    except ValueError:
        changes = None
    if not isinstance(changes, dict):
        raise QCellsError(tr('Write the settings after the change like {"TILT": "tilt + 2"}.'))
    if unknown := sorted(set(changes) - {each.name.upper() for each in NETWORK}):
        message = tr("{name} is no setting of the sites or the model. Hover over a field to see its ID.")
        raise QCellsError(message.format(name=unknown[0]))
    return changes
