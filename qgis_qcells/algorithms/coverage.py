"""``qcells:coverage``."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from qcells_core import options

from ..algorithm import NETWORK, Algorithm
from ..parameters import AREA, Output
from ..translation import tr
from .reliability_map import RASTER_CRS

if TYPE_CHECKING:
    from ..run import Run


class Coverage(Algorithm):
    """The main job, as ``qcells run`` does it."""

    ID, GROUP = "coverage", "coverage"
    TITLE = tr("Coverage (cells and reliability map)")
    TAGS = tr("coverage,polygons,reliability,sir,sinr,interference,share,lte,5g")
    HELP = tr(
        "Finds where a network gives reliable service, as polygons and as a map.\n\n"
        "A place is covered where the signal beats the interference of all other sites by the threshold, "
        "more often than the reliability target.\n\n"
        "Exact cells are the covered area. Q cells and refined Q cells are outer bounds "
        "on it, and scaled Q cells "
        "are a quick estimate. "
        "The log gives the share that each kind covers.\n\n"
        "If the layer holds several operators, name their column. To look at one place, give a study area, "
        "or a rectangle under Advanced: sites outside it still interfere. Do that for a city, whose cells "
        "are smaller than the pixels of a national map.\n\n"
        "Terrain, buildings and shadowing are not modelled."
    )
    INPUTS = (*NETWORK, *AREA, options.PIXEL_SIZE, *options.CELLS, RASTER_CRS, options.COG)
    OUTPUTS = (
        Output(
            "output_exact", "polygons", "Exact cells", "Where each site gives the service.", optional=True
        ),
        Output(
            "output_scaled",
            "polygons",
            "Scaled Q cells",
            "A quick estimate of the exact cells.",
            optional=True,
        ),
        Output("output_refined", "polygons", "Refined Q cells", "A tighter outer bound.", optional=True),
        Output("output_q", "polygons", "Q cells", "An outer bound on the exact cells.", optional=True),
        Output(
            "output_map", "raster", "Reliability map", "The chance of beating the threshold.", optional=True
        ),
        Output(
            "output_summary",
            "file",
            "Summary",
            "The model, and the covered areas and shares.",
            optional=True,
            by_default=False,
            file_filter="JSON (*.json)",
        ),
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.coverage import coverage, summary_lines

        result = coverage(
            run.study,
            run.model,
            area=run.area,
            crs=run.core_crs(run["raster_crs"]),
            job=run.job.step(0, 0.75),
            raster_job=run.job.step(0.75, 1),
            **run.values([options.PIXEL_SIZE, *options.CELLS]),
        )
        run.say(result.notes)
        run.report(summary_lines(result.summary))
        return {
            **{f"output_{kind}": layer for kind, layer in result.layers.items()},
            "output_map": result.raster,
            "output_summary": json.dumps(result.summary, indent=2, ensure_ascii=False) + "\n",
        }
