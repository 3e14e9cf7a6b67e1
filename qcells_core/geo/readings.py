"""The methods of ``Network`` that read the field: at points, and as maps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import geopandas as gpd

from ..answers.maps.map_raster import map_raster
from ..answers.points.point_layer import layer_at, reliability_at, signal_at
from ..arrays import Floats
from ..files.formats import PathLike
from ..job import Job, Progress
from ..options import MARGIN
from ..radio import Model
from .base import NetworkBase
from .crs import ProjCrs
from .frames import area_of, attributes_of, points_of, values_for
from .grids import MapGrid, in_memory
from .write.rasters import check_raster_output, write_raster

if TYPE_CHECKING:
    pass


class Readings(NetworkBase):
    """Reliability, signal and the rest, at places."""

    def reliability_at(
        self, model: Model, points: Any, *, workers: int | None = None, progress: Progress | None = None
    ) -> Floats:
        """(m,): the best group's reliability at points with a CRS, or an (m, 2) array in the sites' CRS."""
        notes: list[str] = []
        job = Job(progress, workers=workers)
        values = reliability_at(self._study, model, *points_of(points, "points"), notes, job)
        self._warn(notes)
        return values

    def signal_at(
        self,
        model: Model,
        points: Any,
        site_id: Any = None,
        *,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> Floats:
        """(m,): the mean signal in dBm, whatever the model's limits. Under LTE and 5G presets it is RSRP.

        Args:
            points: As for ``reliability_at``.
            site_id: The transmitter to hear: one ID, one for each point, or a column of the points.
                By default the strongest of any group and carrier. Of several that share an ID the strongest
                counts. An unknown ID gives NaN, with a note.
        """
        xy, crs = points_of(points, "points")
        ids = values_for("site_id", site_id, points, len(xy))
        notes: list[str] = []
        values = signal_at(self._study, model, xy, crs, ids, notes, Job(progress, workers=workers))
        self._note_missing_crs(points)
        self._warn(notes)
        return values

    def coverage_at(
        self,
        model: Model,
        points: Any,
        *,
        site_id: Any = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """One row for each point and group, with the point's attributes.

        It gives the server (``site_id``), the reliability (``u``), whether that is ``covered``, the mean
        ``sir_db``, and the number of interferers that would each spoil the link alone (``n_dominant``).
        A model with a path loss adds the strongest carrier's ``signal_dbm``, and one with a bandwidth the
        fastest carrier's ``rate_mbps``. ``site_id``, as in ``signal_at``, adds ``named_dbm``.
        """
        xy, crs = points_of(points, "points")
        named = values_for("site_id", site_id, points, len(xy))
        layer = layer_at(self._study, model, xy, crs, named, Job(progress, workers=workers))
        return self._frame(layer, points, attributes=attributes_of(points, len(xy)))

    def reliability_map(
        self,
        model: Model,
        path: PathLike | None = None,
        *,
        quantity: str = "reliability",
        margin_db: float = MARGIN.default,
        pixel_size: float | None = None,
        area: Any = None,
        crs: Any = None,
        cog: bool = False,
        overwrite: bool = False,
        workers: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Floats, MapGrid] | None:
        """Write a GeoTIFF or, without a path, return an array and its grid.

        The array is (height, width), with NaN outside the area. With several groups it is
        (1 + groups, height, width), as the file's bands are: the best group, then each.

        Args:
            quantity: ``reliability``, ``sir_db`` (mean SIR or SINR), ``server`` (integers, and a lookup),
                ``signal_dbm``, ``rate_mbps``, ``n_groups`` (how many groups cover; always one band), or
                ``n_servers`` (how many transmitters of the serving carrier are near the best).
            margin_db: How near, for ``n_servers``.
            pixel_size: In metres. By default a round size that gives a few million pixels.
            crs: A projected CRS for the raster. By default the plane of the computation.
            cog: Whether to write a Cloud Optimized GeoTIFF.
        """
        inputs = self._files(area)
        job = Job(progress, workers=workers, client=client)
        if path is not None:
            check_raster_output(path, overwrite=overwrite, inputs=inputs)
        raster = map_raster(
            self._study,
            model,
            quantity=quantity,
            margin_db=margin_db,
            pixel_size=pixel_size,
            area=area_of(area),
            crs=None if crs is None else ProjCrs(crs),
            job=job,
        )
        self._note_missing_crs(area)
        self._warn(raster.notes)
        if path is None:
            return in_memory(raster)
        self._warn(write_raster(raster, path, overwrite=overwrite, cog=cog, inputs=inputs, job=job))
        return None
