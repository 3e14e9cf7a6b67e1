"""How reliable the service is at a place. ``far_field`` is the engine for the power law."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

from numpy.typing import ArrayLike

from ..job import SERIAL, Job
from ..propagation import Propagation
from ..radio import Model
from ..sites.grid import Grid
from .reading import Reading

__all__ = ["Field", "Reading"]


class Field(Protocol):
    """What one channel's transmitters, all of which interfere, give under one model. A channel makes it.

    It can be pickled, and shared by threads. ``want`` names attributes of ``Reading``.
    Its ``p_location`` counts the fields ``beside`` it too, which are those of other carriers.
    """

    @property
    def model(self) -> Model:
        """The target and the radio conditions."""

    @property
    def propagation(self) -> Propagation:
        """The mean powers behind it."""

    @property
    def unlimited(self) -> Field:
        """The same field without the model's limits on range, signal and uplink."""

    def at(self, points: ArrayLike, *, want: Iterable[str] = ("reliability",), job: Job = SERIAL) -> Reading:
        """(m,) arrays for points (m, 2). A point that is not finite gets NaN, and the server -1."""

    def on_grid(self, grid: Grid, *, want: Iterable[str] = ("reliability",)) -> Reading:
        """(height, width) float32 or int32 arrays for the pixel centres. Meant for about a million pixels."""
