"""What a limit on the level, and several bands, cost over the same run without them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import qcells_core as qc

from . import networks
from .measuring import row, table, timed

_PLAIN = qc.Model(alpha=3.5, loss_1km_db=128, frequency_mhz=800, default_power_dbm=60)
_MODELS = {"with noise": replace(_PLAIN, noise_dbm=-95), "without": _PLAIN}
# Each limit ends a cell after 600 m, so it cuts most of them: the sites stand about 1 km apart.
_LIMITS: dict[str, Any] = {"min_signal_dbm": -60.2, "max_loss_db": 120.2}
_BANDS_MHZ = (800, 1800, 2600)
_TURNS = 3


def levels(count: int, side: int) -> None:
    """CPU time on one thread, from an array to the result. The runs take turns."""
    xy, area = networks.poisson(count), networks.square_of(count)
    band = np.resize(_BANDS_MHZ, count)

    def run(kind: str, model: qc.Model, **radio: Any) -> Any:
        network = qc.Network(xy, **radio)
        if kind == "map":
            return network.reliability_map(model, pixel_size=area[2] / side, area=area, workers=1)
        return network.cells(model, kind=kind, workers=1)

    headings = (
        "job",
        "model",
        "CPU seconds",
        *(f"× with `{name}`" for name in _LIMITS),
        "× with three bands",
    )
    table(f"Levels and bands, {count:,} sites", *headings)
    jobs = {"q": "Q cells", "exact": "exact cells", "map": f"map of {side}² pixels"}
    for (kind, name), (label, model) in product(jobs.items(), _MODELS.items()):
        works = [
            partial(run, kind, model),
            *(partial(run, kind, replace(model, **{key: value})) for key, value in _LIMITS.items()),
            partial(run, kind, model, carrier=band),
            partial(run, kind, model, frequency=band),
        ]
        turns = [[timed(work, 1, cpu=True)[0] for work in works] for _ in range(_TURNS)]
        plain, *limited, carriers, bands = np.min(turns, axis=0)
        ratios = [*(seconds / plain for seconds in limited), bands / carriers]
        row(name, label, f"{plain:.2f}", *(f"{ratio:.2f}" for ratio in ratios))
