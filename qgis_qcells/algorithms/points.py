"""``qcells:points``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..algorithm import NETWORK, Algorithm
from ..parameters import Input, Output
from ..translation import tr

if TYPE_CHECKING:
    from ..run import Run

POINTS = Input(
    "points", "points", "Places to judge", "Addresses, measurements or any other points, in any CRS."
)


class Points(Algorithm):
    """The field at the user's own points."""

    ID, GROUP = "points", "coverage"
    TITLE = tr("Coverage at points")
    TAGS = tr("points,addresses,sample,query,reliability,sir,best server,drive test")
    HELP = tr(
        "Says for each point which site serves it, how reliably, and whether it is covered.\n\n"
        "It also gives the mean SIR, and the number of interferers that would each spoil the link alone. "
        "With an operator column there is one row for each point and operator."
    )
    INPUTS = (NETWORK[0], POINTS, *NETWORK[1:])
    OUTPUTS = (
        Output("output", "points", "Coverage at points", "The points, with their attributes and results."),
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.points import coverage_at

        from ..sheet import Joined

        layer = coverage_at(run.study, run.model, points=run.shapes("points"), job=run.job)
        return {"output": Joined(layer, run.crs, run.features("points"))}
