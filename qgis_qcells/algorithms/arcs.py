"""``qcells:arcs``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qcells_core import options

from ..algorithm import NETWORK, Algorithm
from ..parameters import AREA, Output
from ..translation import tr

if TYPE_CHECKING:
    from ..run import Run


class Arcs(Algorithm):
    """The true boundaries of Q cells."""

    ID, GROUP = "arcs", "coverage"
    TITLE = tr("Arcs of Q cells")
    TAGS = tr("arcs,circles,boundary,interferers,geometry")
    HELP = tr(
        "Gives the boundary of each Q cell as circular arcs, one for each strong interferer.\n\n"
        "Every arc has its site, its interferer, its centre, its radius and its end angles."
    )
    INPUTS = (*NETWORK, options.ARC_KIND, *AREA)
    OUTPUTS = (
        Output("output", "lines", "Arcs", "One row for each arc of the cells that meet the study area."),
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.arcs import arc_layer

        return {"output": arc_layer(run.study, run.model, kind=run["kind"], area=run.area, job=run.job)}
