"""The margin for shadowing of a mast whose neighbours may serve in its place."""

from __future__ import annotations

import numpy as np

from ..arithmetic import NEPERS_PER_DB
from ..arrays import Floats
from ..radio import Model
from ..radio.shadowing import own_db

_HALVINGS = 12
_NODES = 15
_WIDEST = 6


def shared_margin_db(model: Model, apart: Floats) -> Floats:
    """(n,), given the (k, n) distances to like neighbours as shares of the range at the median level.

    Each neighbour is taken to be as near to the edge as it can be, so the margin errs on the low side.
    """
    from scipy import special

    common, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    common_db = (common * model.shadowing_db * model.shadowing_correlation**0.5)[:, None, None]
    if own_db(model) < model.shadowing_db / 3:
        # The masts fade together, and the nodes would not resolve what is left.
        return np.full(apart.shape[1], model.shadowing_db * special.ndtri(model.location_probability))
    per_neper = model.alpha / NEPERS_PER_DB
    margin = np.zeros(apart.shape[1])
    for step in _WIDEST * model.shadowing_db / 2 ** np.arange(1, _HALVINGS + 1):
        edge = np.exp(-margin / per_neper)
        spare_db = -per_neper * np.log(np.vstack([edge, np.maximum(apart - edge, edge)]))
        all_fail = special.ndtr((common_db - spare_db) / own_db(model)).prod(axis=1)
        margin += np.where(np.average(all_fail, 0, weights) > 1 - model.location_probability, step, -step)
    return margin
