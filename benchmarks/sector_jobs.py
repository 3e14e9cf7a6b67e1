"""Times one job of ``sectors`` in a process of its own, and prints its figures as JSON.

It runs as a script on whichever Q Cells is first on the path, and so uses released names only.
"""

from __future__ import annotations

import json
import sys
import time
import warnings
from typing import Any

import geopandas as gpd
import shapely

from qcells_core import Model, Network, QCellsWarning


def run(job: str, sites: str, off: str, options: dict[str, Any], workers: int | None) -> dict[str, float]:
    """The seconds to make the network, the job's wall and CPU seconds, and the km² that it finds."""
    frame = gpd.read_file(sites)
    model = Model.from_preset("lte-1800-urban")
    middle = shapely.Point(0, 0)
    area = gpd.GeoSeries(
        [middle.buffer(6000 if job == "suggest" else 2000, cap_style="square")], crs=frame.crs
    )
    start = time.perf_counter()
    network = Network(frame, id="name", azimuth="azimuth", height=30, tilt=4, **options)
    wall, cpu = time.perf_counter(), time.process_time()
    if job == "compare":
        km2 = network.compare(model, switch_off=[off], area=area, workers=workers).totals["lost_km2"]
    elif job == "suggest":
        km2 = network.suggest_sites(model, 2, area=area, workers=workers)["gain_km2"]
    else:
        within = area if job == "square" else None
        km2 = network.cells(model, kind="exact", area=within, workers=workers)["area_km2"]
    return {
        "network": wall - start,
        "wall": time.perf_counter() - wall,
        "cpu": time.process_time() - cpu,
        "km2": float(km2.sum()),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", QCellsWarning)
    print(json.dumps(run(**json.loads(sys.argv[1]))))
