"""What a calibration costs, against predicting the same measurements once."""

from __future__ import annotations

from functools import partial

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

import qcells_core as qc

from . import networks
from .measuring import row, table, timed

_MODEL = qc.Model(alpha=3.5, loss_1km_db=128, default_power_dbm=60)
_MASTS = 100


def calibration(count: int) -> None:
    """Scattered measurements of three-sector masts, with shadows that leave the kriging work to do."""
    random = np.random.default_rng(0)
    masts = networks.poisson(_MASTS)
    network = qc.Network(np.repeat(masts, 3, axis=0), azimuth=np.tile([0, 120, 240], _MASTS))
    xy = random.uniform(masts.min(axis=0), masts.max(axis=0), (count, 2))
    cell = 3 * KDTree(masts).query(xy)[1] + random.integers(3, size=count)
    shadow_db = 8 * np.sin(xy / 300).prod(axis=1) + random.normal(0, 4, count)
    points = gpd.GeoDataFrame(geometry=shapely.points(xy))
    table(f"Calibration, {count:,} measurements", "transmitter", "CPU seconds", "× `signal_at`", "`rmse_db`")
    for name, site_id in {"named": cell, "best server": None}.items():
        once, dbm = timed(partial(network.signal_at, _MODEL, xy, site_id, workers=1), 1, cpu=True)
        work = partial(
            network.calibrate, _MODEL, points, signal=dbm + shadow_db - 20, site_id=site_id, workers=1
        )
        seconds, fit = timed(work, 1, cpu=True)
        row(name, f"{seconds:.1f}", f"{seconds / once:.0f}", f"{fit.rmse_db:.1f}")
