"""``qcells:reliabilitymap``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qcells_core import options

from ..algorithm import NETWORK, Algorithm
from ..parameters import AREA, Input, Output
from ..translation import tr

if TYPE_CHECKING:
    from ..run import Run

RASTER_CRS = Input(
    "raster_crs", "crs", "CRS of the raster", options.RASTER_CRS_HELP, optional=True, advanced=True
)


class ReliabilityMap(Algorithm):
    """A raster of the field."""

    ID, GROUP = "reliabilitymap", "coverage"
    TITLE = tr("Reliability map")
    TAGS = tr("raster,heatmap,reliability,sir,sinr,best server,signal,interference")
    HELP = tr(
        "Maps the reliability, the mean SIR or the best server, with every site interfering.\n\n"
        "The reliability of a place is the chance, over the fading, that the signal "
        "beats the interference by "
        "the threshold. The colours turn from orange to blue at the target.\n\n"
        "With an operator column, band 1 is the best operator and further bands hold each one."
    )
    INPUTS = (*NETWORK, options.QUANTITY, *AREA, options.PIXEL_SIZE, RASTER_CRS, options.COG)
    OUTPUTS = (Output("output", "raster", "Map", "A GeoTIFF of the values at the pixel centres."),)

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.maps import map_raster

        settings = run.values([options.QUANTITY, options.PIXEL_SIZE])
        crs = run.core_crs(run["raster_crs"])
        return {"output": map_raster(run.study, run.model, area=run.area, crs=crs, job=run.job, **settings)}
