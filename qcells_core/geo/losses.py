"""The method of ``Network`` that hands its losses to other tools."""

from __future__ import annotations

from pathlib import Path

from ..answers.losses import PIXEL_SIZE, RADIUS
from ..answers.losses.loss_maps import LossMaps
from ..files.formats import PathLike
from ..job import Job, Progress
from ..outputs.loss_files import write_losses
from ..radio import Model
from .base import NetworkBase
from .write.rasters import georeference


class Losses(NetworkBase):
    """A raster for each transmitter."""

    def write_losses(
        self,
        model: Model,
        folder: PathLike,
        *,
        radius: float = RADIUS.default,
        pixel_size: float = PIXEL_SIZE.default,
        overwrite: bool = False,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> list[Path]:
        """Save ``<site_id>.tif`` for each transmitter, and return the paths. ``losses=`` reads them back.

        A value is the EIRP less the mean received power, in dB: the path, the terrain, the clutter and the
        antenna pattern. It leaves out ``extra_loss_db``, ``signal_offset_db`` and the model's limits.

        Args:
            folder: It is made if need be.
            radius: In metres. Pixels beyond it are nodata.
            pixel_size: In metres. All files lie on one grid, in the plane of the computation.
        """
        job = Job(progress, workers=workers)
        maps = LossMaps(self._study, model, radius, pixel_size)
        paths = write_losses(maps, folder, georeference, overwrite=overwrite, inputs=self._files(), job=job)
        self._warn(maps.notes)
        return paths
