"""Q cells at the ratio that gives them a wanted area. They are the scaled cells where ρ ≤ 1."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Bounds, Floats, Ints
from ...job import SERIAL, Job
from ...radio import Model
from ..channel import Channel
from ..disks import Drawn

_HIGHEST_RATIO = 100
_MOST_STEPS = 16


def at_ratios(
    channel: Channel, model: Model, masts: Ints, rho: Floats, horizon: Bounds, job: Job = SERIAL
) -> Drawn:
    """The Q cells of (k,) masts within their range, each at its own ratio ρ ≥ 1."""
    drawn = Drawn.blank(len(masts))
    values, counts = np.unique(rho, return_counts=True)
    for value, part in zip(values.tolist(), job.split(counts.tolist()), strict=True):
        rows = np.flatnonzero(rho == value)
        cells = channel.disks.draw(model, "q", masts[rows], horizon=horizon, rho=value, job=part)
        drawn.polygons[rows] = cells.polygons
        drawn.n_strong[rows] = cells.n_strong
        drawn.cut[rows] = cells.cut
    return drawn


def fitted_ratios(
    area_at: Callable[[Floats, Ints], Floats], whole: Floats, wanted: Floats, *, within: float
) -> Floats:
    """(k,): the ratios at which k areas, which are ``whole`` at ρ = 1, fall to those ``wanted``.

    ``area_at`` takes ratios and the rows that they are for. The search is the Illinois method in ρ⁻², to
    which a Poisson network's area is proportional. Ratios move in steps of ``within``, so that cells can
    be drawn together, and the areas are then right to about that share.
    """
    rho = np.ones(len(whole))
    rows = np.flatnonzero(wanted < whole * (1 - within))
    # Row 0 has too little area and row 1 too much.
    bracket = np.stack([np.zeros(len(whole)), np.ones(len(whole))])
    excess = np.stack([-wanted, whole - wanted])
    last_side = np.full(len(whole), -1)
    for _ in range(_MOST_STEPS):
        (low, high), (short, over) = bracket[:, rows], excess[:, rows]
        guess = ((low * over - high * short) / (over - short)).clip(_HIGHEST_RATIO**-2) ** -0.5
        guess = np.exp(within * np.round(np.log(guess) / within))
        moved = (guess != rho[rows]) | (last_side[rows] < 0)
        rows = rows[moved]
        if not len(rows):
            break
        rho[rows] = guess[moved]
        error = area_at(rho[rows], rows) - wanted[rows]
        side = (error > 0).astype(int)
        excess[1 - side, rows] /= 1 + (side == last_side[rows])
        bracket[side, rows] = rho[rows] ** -2
        excess[side, rows] = error
        last_side[rows] = side
        rows = rows[np.abs(error) > within * wanted[rows]]
    return rho
