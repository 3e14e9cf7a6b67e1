"""Mean SIR in dB at α = 4 by two other libraries, which are optional installs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qcells_core.arrays import Floats


def sionna(xy: Floats, points: Floats) -> Floats:
    """Its geometry SIR, in float32, from path losses that we work out in PyTorch."""
    import torch
    from sionna.sys import geometry_sir_db

    sites = torch.tensor(xy, dtype=torch.float32)
    parts = [
        geometry_sir_db(
            40 * torch.log10(torch.cdist(chunk, sites, compute_mode="donot_use_mm_for_euclid_dist"))
        )
        for chunk in torch.tensor(points, dtype=torch.float32).split(1000)
    ]
    return torch.cat(parts).numpy()


def crrm(xy: Floats, points: Floats) -> Floats:
    """Its SINR with a power law, no noise and no heights."""
    import CRRM

    sites, parts = np.column_stack([xy, np.zeros(len(xy))]), []
    for chunk in np.array_split(points, len(points) // 1000 + 1):
        settings = CRRM.Parameters(
            cell_locations=sites,
            ue_initial_locations=np.column_stack([chunk, np.zeros(len(chunk))]),
            pathloss_model_name="power-law",
            pathloss_exponent=4.0,
            σ2=0.0,
        )
        simulator = CRRM.Simulator(settings)
        simulator.sinr.update()
        parts.append(10 * np.log10(simulator.sinr.data[:, 0]))
    return np.concatenate(parts)


PEERS: dict[str, Callable[[Floats, Floats], Floats]] = {"Sionna SYS": sionna, "CRRM": crrm}
