"""The classes of land cover, and what each does to a signal."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...radio import link_budget

CLUTTER = ("water", "open", "suburban", "urban", "dense urban", "forest")
"""A surface of land cover holds positions in this."""
CLUTTER_HEIGHTS_M = np.array([0, 0, 10, 15, 20, 15], np.float32)
"""Those of Recommendation ITU-R P.1812-6."""
_ENVIRONMENTS = ("rural", "rural", "suburban", "urban", "metropolitan", "suburban")


def hata_offsets_db(environment: str, mhz: float) -> Floats:
    """For each class: the loss of its own Hata environment, less that of this one."""

    def loss_db(name: str) -> float:
        return link_budget.path_loss(
            name, min(max(mhz, 150), 2000), link_budget.SITE_HEIGHT_M, []
        ).loss_1km_db

    return np.array([loss_db(name) - loss_db(environment) for name in _ENVIRONMENTS], np.float32)
