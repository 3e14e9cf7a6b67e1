"""One path, and one antenna, as tables and plots."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING, Any

import pandas as pd
import shapely

from ..answers.profile.profile_layer import profile_layer
from ..answers.shared.results import Layer
from ..errors import QCellsWarning
from ..radio import Model
from ..study.network import Shapes
from ..tables.msi import read_pattern
from ..views.radio_plots import draw_pattern, draw_profile
from .base import NetworkBase
from .frames import points_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_antenna(path: str | os.PathLike[str], *, mirror: bool = False) -> Figure:
    """A matplotlib figure of the horizontal and the vertical pattern in an MSI (Planet) file.

    Args:
        mirror: Whether the file's horizontal angles run anticlockwise.
    """
    from matplotlib import pyplot

    pattern = read_pattern(path, mirror=mirror)
    for note in pattern.notes:
        warnings.warn(note, QCellsWarning, stacklevel=2)
    return draw_pattern(pyplot.figure(), pattern)


class Paths(NetworkBase):
    """The path from a site to a place."""

    def path_profile(self, model: Model, site_id: Any, point: Any) -> pd.DataFrame:
        """``distance_m``, ``ground_m``, ``clutter_m`` and ``loss_db``, in equal steps from a site to a point.

        ``loss_db`` is the model's path loss to a receiver at each step, without the antenna's pattern and
        ``extra_loss_db``. It is empty in the first row, which is the site. The network needs ``terrain``.

        Args:
            point: (x, y) or a Shapely point in the sites' CRS, or a layer of one point in any CRS.
        """
        return self._frame(self._profile(model, site_id, point), point)

    def plot_path_profile(self, model: Model, site_id: Any, point: Any) -> Figure:
        """A matplotlib figure of ``path_profile``, with the line of sight and the first Fresnel zone."""
        from matplotlib import pyplot

        layer = self._profile(model, site_id, point)
        self._warn(layer.notes)
        return draw_profile(pyplot.figure(), layer.columns, layer.record)

    def _profile(self, model: Model, site_id: Any, point: Any) -> Layer:
        xy, crs = points_of(point, "point")
        return profile_layer(self._study, model, site_id=site_id, point=Shapes(shapely.points(xy), crs))
