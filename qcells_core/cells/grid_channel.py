"""A channel whose links are known one by one: on terrain, with antenna files, or imported."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import shapely

from ..arrays import Bools, Bounds, Floats, Geometries, Ints
from ..field.gridded import GriddedField
from ..job import SERIAL, Job
from ..memory import keep_freed_memory
from ..propagation.links import Links, LinkSource
from ..radio import Model
from ..radio.settings import all_settings
from ..sites.transmitters import Transmitters
from .channel import PER_TRANSMITTER, Channel
from .disks import Drawn
from .exact.edges import edge_reliability
from .grid import GridCells
from .grid.tiles import Extent, extent_of, tiles_within_reach

_SHADOW_DB = 3.0


@dataclass(eq=False)
class GridChannel(Channel):
    """No disk holds here, so its cells are made of pixels."""

    UNLIKE_THE_PAPER: ClassVar[str] = "terrain, land cover, antenna files, imported losses or a calibration"

    source: LinkSource = field(kw_only=True)
    _latest_cells: tuple[Model, GridCells] | None = field(default=None, init=False, repr=False)

    @property
    def keeps_disks(self) -> bool:
        """See ``Channel``."""
        return False

    @property
    def has_disks(self) -> bool:
        """See ``Channel``."""
        return False

    def pixel_m(self, model: Model) -> float:
        """See ``Channel``."""
        return self.cells(model).links.pixel_m

    def quality(self, model: Model, kind: str, *, safe_cut: bool = True) -> str:
        """See ``Channel``."""
        return "grid"

    def cells(self, model: Model) -> GridCells:
        """The cells under this model. The latest are kept, with their labels."""
        latest = self._latest_cells
        if latest is None or all_settings(latest[0]) != all_settings(model):
            gridded = GriddedField(self.propagation(model), self._fields_beside(model))
            latest = self._latest_cells = (model, GridCells(gridded))
        return latest[1]

    def field(self, model: Model) -> GriddedField:
        """See ``Channel``."""
        return self.cells(model).field

    def propagation(self, model: Model, others: Transmitters | None = None) -> Links:
        """See ``Channel``."""
        keep_freed_memory()
        return self.source.links(self.transmitters if others is None else others, model)

    def reaching(self, model: Model, kind: str, bounds: Bounds) -> Ints:
        """See ``Channel``."""
        rows = self.cells(model).near(bounds)
        return rows if kind in PER_TRANSMITTER else np.unique(self.transmitters.mast[rows])

    def draw(
        self,
        model: Model,
        kind: str,
        which: Ints,
        *,
        horizon: Bounds,
        corner_cut: str = "tangent",
        within: shapely.Geometry | None = None,
        area: shapely.Geometry | Geometries | None = None,
        whole: bool = False,
        rho: Floats | float | None = None,
        job: Job = SERIAL,
    ) -> Drawn:
        """The cells in the tiles of the area, or else of the frame; ``whole``, as far as the links reach.

        ``rho`` draws Q cells at another ratio than the model's, or at one for each of the channel's masts.
        """
        cells = self.cells(model)
        model = self.bounding(model)
        extent = self._extent(cells, which if kind in PER_TRANSMITTER else self._sectors(which), area, whole)
        if kind in (*PER_TRANSMITTER, "second_order"):
            return cells.served(kind, which, extent, job)
        if rho is None:
            rho = model.rho_cloned if kind == "cloned" else model.rho
        if kind == "refined" and model.regime == "stringent":
            drawn = cells.served("second_order", which, extent, job.step(0, 0.9))
        else:
            drawn = cells.leading(cells.margin_db(rho), which, extent, job.step(0, 0.9))
        return replace(
            drawn, n_strong=cells.count_strong(cells.margin_db(rho), which, extent, job.step(0.9, 1))
        )

    def count_strong(
        self,
        model: Model,
        masts: Ints,
        *,
        horizon: Bounds,
        within: shapely.Geometry | None = None,
        area: shapely.Geometry | None = None,
        whole: bool = False,
        job: Job = SERIAL,
    ) -> Ints:
        """See ``Channel``."""
        cells = self.cells(model)
        extent = self._extent(cells, self._sectors(masts), area, whole)
        return cells.count_strong(cells.margin_db(self.bounding(model).rho), masts, extent, job)

    def edge_reliability(self, model: Model, polygons: Geometries, job: Job = SERIAL) -> Floats:
        """Without the limits, since an edge that one of them sets lies as often outside it as inside."""
        return edge_reliability(self.field(model).unlimited, self.transmitters.xy, polygons, job)

    def dominant(self, model: Model, points: Floats) -> Ints:
        """See ``Channel``."""
        stringency = self.bounding(model).stringency
        if stringency < 1:
            return np.zeros(len(points), int)
        found = self.field(model).propagation.contenders(points, 10 * np.log10(stringency))
        return (found.counts - 1).clip(0)

    def interferer(self, model: Model, points: Floats, server: Ints) -> Ints:
        """See ``Channel``."""
        return self.field(model).propagation.contenders(points, np.inf, 2).rows[1]

    def shadowed(self, model: Model, points: Floats) -> Bools:
        """See ``Channel``."""
        links = self.field(model).propagation
        level = links.on_level_ground()
        if level is None:
            return super().shadowed(model, points)
        reading = GriddedField(level).at(points, want=(model.score, "server"))
        server = np.where(reading.score > model.target, reading.server, -1)
        return level.received_dbm(server, *points.T) - links.received_dbm(server, *points.T) > _SHADOW_DB

    def _sectors(self, masts: Ints) -> Ints:
        return np.flatnonzero(np.isin(self.transmitters.mast, masts))

    def _extent(
        self, cells: GridCells, rows: Ints, area: shapely.Geometry | Geometries | None, whole: bool
    ) -> Extent:
        """The pixels of ``draw`` at which these transmitters may serve."""
        links = cells.links
        tiles, window = extent_of(links, shapely.box(*self.frame) if area is None else area)
        if whole:
            tiles |= tiles_within_reach(links, np.unique(self.transmitters.xy[rows], axis=0))
        wanted = np.zeros(len(self.transmitters), bool)
        wanted[rows] = True
        served = {tile for tile in tiles if wanted[links.near(*tile)].any()}
        return Extent(served, None if whole or area is None else window)
