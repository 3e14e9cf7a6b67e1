"""``qcells:cells``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qcells_core import options

from ..algorithm import NETWORK, Algorithm
from ..parameters import AREA, Output
from ..translation import tr

if TYPE_CHECKING:
    from ..run import Run


class Cells(Algorithm):
    """One kind of cell."""

    ID, GROUP = "cells", "coverage"
    TITLE = tr("Cells of one kind")
    TAGS = tr("coverage,polygons,voronoi,service area,best server,exact,bound")
    HELP = tr(
        "Draws one polygon for each site, with the site's attributes and its true area.\n\n"
        "exact: where the site gives the service, with every interferer counted.\n"
        "scaled: a quick estimate of that.\n"
        "q, second_order and refined: outer bounds, outside which the site covers nothing.\n"
        "cloned: the Q cell with each interferer doubled.\n"
        "service: where the site is the strongest, with no gaps."
    )
    INPUTS = (*NETWORK, options.KIND, *AREA, *options.CELLS)
    OUTPUTS = (
        Output("output", "polygons", "Cells", "One row for each site whose cell meets the study area."),
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.cells import cell_layer

        settings = run.values([options.KIND, *options.CELLS])
        return {"output": cell_layer(run.study, run.model, area=run.area, job=run.job, **settings)}
