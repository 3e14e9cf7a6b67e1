"""``qcells:model``."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from qcells_core import options
from qcells_core.options import Output

from ..algorithm import Algorithm
from ..translation import tr

if TYPE_CHECKING:
    from ..run import Run


class SaveModel(Algorithm):
    """A model as JSON, as ``qcells model`` saves it."""

    ID = "model"
    GROUP = "preparation"
    PAGE = "model"
    IN_VIEW = ("environment", "frequency_mhz", "threshold_db", "reliability", "min_signal_dbm", "load")
    TITLE = tr("Save a radio model")
    TAGS = tr("model,preset,json,link budget,stringency,regime,settings")
    HELP = tr(
        "Saves a service target and its radio conditions as a JSON file, to use again.\n\n"
        "The other algorithms take that file as Saved model, under Advanced. So do the "
        "command line and Python."
    )
    INPUTS = options.MODEL
    OUTPUTS = (
        Output("output", "file", "Model file", "The settings, as JSON.", file_filter="JSON (*.json)"),
        Output("stringency", "number", "Stringency σ"),
        Output("rho", "number", "Distance ratio ρ"),
        Output("rho_cloned", "number", "Distance ratio ρ* of cloned cells"),
        Output("regime", "text", "Regime"),
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.answers.shared.results import make_record

        facts = {output.name: getattr(run.model, output.name) for output in self.OUTPUTS if output.is_value}
        return {"output": json.dumps(make_record("model", run.model), indent=2) + "\n", **facts}
