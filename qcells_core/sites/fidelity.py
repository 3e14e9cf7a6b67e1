"""How truly a map keeps the ratios of distances, which is all that interference depends on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from . import globe

Stretch = Callable[[Floats], Floats]
"""Gives the (n, 2) least and greatest scale of a map, over all directions, at places in degrees."""

_SAMPLE = 300
_RIVALS = 3
# Sites this close count as one place: the sectors of a mast, or the operators of a village.
_PLACE_M = 2000.0
# Some grids keep angles along one line only, so they are also judged this far from the sites.
_AROUND_DEG = 0.1


@dataclass(frozen=True)
class Fidelity:
    """The worst relative errors of a map over some sites.

    Attributes:
        scale: Of a short distance.
        angles: Of the ratio of two short distances in different directions.
        drift: Of the ratio of the distances to two neighbouring sites, as the scale changes between them.
    """

    scale: float
    angles: float
    drift: float


class Survey:
    """Judges maps at a sample of the sites ``lonlat`` (n, 2) that holds the outermost and the loneliest."""

    def __init__(self, lonlat: Floats) -> None:
        ground = globe.geocentric(lonlat)
        squares = np.round(ground / _PLACE_M) @ [1, 2**14, 2**28]
        places = np.unique(squares, return_index=True)[1]
        lonlat = lonlat[places]
        ground = ground[places]
        ranks = list(range(1, min(_RIVALS + 1, len(places)) + 1))
        distances, rivals = KDTree(ground, balanced_tree=False).query(ground, ranks)
        loneliest = np.argsort(distances[:, -1], kind="stable")[-_SAMPLE:]
        outermost = [*lonlat.argmin(axis=0), *lonlat.argmax(axis=0)]
        rows = np.concatenate([loneliest, outermost, np.arange(0, len(places), len(places) // _SAMPLE + 1)])
        self._rivals = lonlat[rivals[rows]]
        around = lonlat[rows, None] + _AROUND_DEG * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        self._around = around.reshape(-1, 2).clip([-np.inf, -90], [np.inf, 90])

    def of(self, stretch: Stretch) -> Fidelity:
        """The errors of one map."""
        at_sites = stretch(self._rivals.reshape(-1, 2))
        least, greatest = np.concatenate([at_sites, stretch(self._around)]).T
        # A conformal map multiplies a distance by the geometric mean of the scales at its two ends.
        log_scale = np.log(at_sites).mean(axis=1).reshape(len(self._rivals), -1)
        return Fidelity(
            scale=float(np.abs(at_sites - 1).max()),
            angles=float((greatest / least).max() - 1),
            drift=float(np.abs(log_scale - log_scale[:, :1]).max() / 2),
        )
