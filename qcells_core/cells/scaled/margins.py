"""Scaled cells on a grid: Q cells at the margin that gives them the wanted area."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Bounds, Floats, Ints
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...propagation.links import TILE_PIXELS
from ...radio import Model
from ...sites.grid import Grid
from ...sites.region import Region
from ..disks import Drawn
from ..grid.labels import Labels, Tile
from ..grid.tiles import extent_of
from ..grid_channel import GridChannel
from .scaling import Fit

_STEP_DB = 0.1
_N_STEPS = 800


@dataclass(frozen=True)
class GridScaling:
    """As ``Scaling``, with the same bases, but fitted within the region: the rest may never be computed.

    Attributes:
        region: Gives the study area, or else the footprint.
        whole: As in ``Channel.draw``.
    """

    model: Model
    method: str | float
    region: Callable[[], Region]
    whole: bool

    def __post_init__(self) -> None:
        if self.method in ("poisson", "heuristic"):
            raise QCellsError(
                f"nu={self.method!r} holds only for the plain power law, without terrain, antenna files or "
                "imported losses. Use nu='measured' or 'per_site'."
            )

    def fitted_in(self) -> object:
        """What the fit depends on, besides the model and the sites."""
        return self.region().shape

    def fitted_together(self, channel: GridChannel, group: list[GridChannel]) -> list[GridChannel]:
        """Each carrier has its own margin."""
        return [channel]

    def starts_from_refined(self, channel: GridChannel, fit: Fit | None, *, everywhere: bool) -> bool:
        """No polygon is shrunk here."""
        return False

    def base(self, channel: GridChannel, masts: Ints, horizon: Bounds, job: Job = SERIAL) -> Drawn:
        """Nothing, for the same reason."""
        return Drawn.blank(len(masts))

    def fit(self, channels: list[GridChannel], job: Job = SERIAL) -> Fit:
        """One ν and one ratio for the carrier."""
        return Fit(*self._fitted(channels[0], np.zeros(len(channels[0].transmitters), int), job))

    def scaled(
        self,
        channel: GridChannel,
        masts: Ints,
        base: Drawn,
        fit: Fit | None,
        horizon: Bounds,
        job: Job = SERIAL,
    ) -> tuple[Drawn, Floats, Floats]:
        """The scaled cells of (k,) masts, their ν and their ratio. With no ``fit`` each has its own."""
        every = np.arange(len(channel.transmitters.first_of_mast))
        found = (fit.nu, fit.rho) if fit else self._fitted(channel, every, job.step(0, 0.5))
        nu, rho = (np.broadcast_to(values, len(every)) for values in found)
        area = self.region().shape
        job = job.step(0 if fit else 0.5, 1)
        drawn = channel.draw(
            self.model, "q", masts, horizon=horizon, area=area, whole=self.whole, rho=rho, job=job
        )
        return drawn, nu[masts], rho[masts]

    def _fitted(self, channel: GridChannel, class_of: Ints, job: Job) -> tuple[Floats, Floats]:
        """The ν and the ratio of each class of masts."""
        cells = channel.cells(self.model)
        links = cells.links
        region = self.region()
        size = class_of.max() + 1

        def counted(tile: Tile, labels: Labels) -> list[Ints]:
            corner = (tile[0] * links.tile_m, (tile[1] + 1) * links.tile_m)
            inside = region.mask(Grid(*corner, links.pixel_m, TILE_PIXELS, TILE_PIXELS))[::-1].ravel()
            own = class_of[links.transmitters.mast[labels.server]]
            leads = (labels.lead_db > 0) & inside[labels.pixel]
            step = (labels.lead_db[leads] / _STEP_DB).astype(int).clip(max=_N_STEPS - 1)
            exact, refined = (own[inside & labels.has(flag)] for flag in ("exact", "second_order"))
            columns = ((exact, _N_STEPS), (refined, _N_STEPS + 1), (class_of[labels.mast[leads]], step))
            keys = np.concatenate([classes * (_N_STEPS + 2) + column for classes, column in columns])
            return list(np.unique(keys, return_counts=True))

        counts = np.zeros((size, _N_STEPS + 2))
        for keys, count in cells.over(counted, extent_of(links, region.shape), job):
            counts.ravel()[keys] += count
        exact, refined = counts[:, _N_STEPS:].T
        # Column k is the area that leads by more than k steps.
        leading = np.cumsum(counts[:, _N_STEPS - 1 :: -1], axis=1)[:, ::-1]
        base = refined if self.model.regime == "stringent" else leading[:, 0]
        wanted = exact if isinstance(self.method, str) else self.method * base
        step = ((leading > wanted[:, None]).sum(axis=1) - 1).clip(0)
        rows = np.arange(size)
        margin_db = (step + ((leading[rows, step] - wanted) / counts[rows, step].clip(1)).clip(0)) * _STEP_DB
        margin_db[(wanted == 0) & (leading[:, 0] > 0)] = np.inf
        return wanted / base.clip(1), cells.ratio(margin_db)
