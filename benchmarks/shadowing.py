"""What shadowing costs over the same run without it."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

import qcells_core as qc

from . import networks
from .measuring import row, table, timed

_MODELS = {"the paper's": qc.Model(shadowing_db=8), "`4g-outdoor-90`": qc.Model.from_preset("4g-outdoor-90")}


def shadowing(count: int, side: int) -> None:
    """CPU time on one thread, from an array to the map of the quantity that decides coverage."""
    xy, area = networks.poisson(count), networks.square_of(count)
    sectors = {"xy": xy.repeat(3, axis=0), "azimuth": np.tile([0, 120, 240], count)}

    def run(model: qc.Model, xy: Any, **radio: Any) -> Any:
        quantity = "location_probability" if model.shadowing_db else "reliability"
        return qc.Network(xy, **radio).reliability_map(
            model, quantity=quantity, pixel_size=area[2] / side, area=area, workers=1
        )

    table(
        f"Shadowing, {count:,} sites, {side}² pixels", "model", "antennas", "CPU seconds", "× the plain map"
    )
    for name, model in _MODELS.items():
        for antennas, sites in (("omnidirectional", {"xy": xy}), ("three sectors", sectors)):
            plain, shadowed = (timed(partial(run, m, **sites), 2, cpu=True)[0] for m in (model.median, model))
            row(name, antennas, f"{shadowed:.2f}", f"{shadowed / plain:.0f}")
