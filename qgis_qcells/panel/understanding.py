"""What a scenario's network is taken to be, before any run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingAlgorithm

from qcells_core.options import Output

from ..algorithm import NETWORK, Algorithm
from ..translation import tr

if TYPE_CHECKING:
    from ..run import Run


class Understand(Algorithm):
    """Reads the sites and the model exactly as a run would, and counts. It is not in the toolbox."""

    ID = "understand"
    GROUP = "preparation"
    TITLE = tr("Sites and model of the scenario")
    TAGS = ""
    HELP = tr("Every setting of the sites and the model. They are kept in the scenario, and nothing is run.")
    INPUTS = NETWORK
    OUTPUTS = (Output("sentence", "text", "What was understood"),)

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagHideFromToolbox

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.census import census

        counted = census(run.study)
        run.say(counted.notes)
        return {"sentence": counted.sentence}
