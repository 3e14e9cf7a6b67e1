"""A raster that the user gives, as a face hands it over, and the files that a folder or an archive holds."""

from __future__ import annotations

import math
import os
import re
import zipfile
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import QCellsError
from ..tables.files import local_path
from .crs import Crs

_CURES = {
    "population": "Give a GeoTIFF of people per pixel, or read points or polygons as a layer.",
    "terrain": "Give a GeoTIFF of heights, or an SRTM tile under its own name, such as N42E001.hgt.",
    "clutter": "Give a GeoTIFF of land-cover classes.",
    "loss": "Give a GeoTIFF of dB.",
}
_TILE = re.compile(r"[^.].*\.(tiff?|hgt|asc|bil|dt[012]|img|zip)", re.I)
# The masks, counts and previews that come with ASTER, ALOS, Copernicus and WorldCover tiles.
_COMPANION = re.compile(r".*_(num|msk|stk|edm|flm|hem|wbm|acm|ql\w*|inputquality)\.\w+", re.I)


@dataclass(frozen=True, eq=False)
class RasterFile:
    """The first band of a raster. It can be pickled if its ``crs`` can.

    Attributes:
        transform: GDAL's six numbers: x = t0 + t1 column + t2 row, y = t3 + t4 column + t5 row.
        crs: None for that of the sites.
        read: Gives the floats of (row, column, height, width), scaled and offset, and NaN for nodata.
            Any thread may call it.
        name: That of its file.
        path: The file or the archive that holds it; empty if there is none.
        dtype: As NumPy or GDAL call it.
        nodata: The stored value that it declares as such.
        unit: Of its values, as it spells it.
        origin: What else decides its values, such as the member of an archive or the tiles of a VRT.
        is_result: Whether Q Cells wrote it.
    """

    width: int
    height: int
    transform: tuple[float, ...]
    crs: Crs | None
    read: Callable[[int, int, int, int], Floats]
    name: str = ""
    path: str = ""
    bands: int = 1
    dtype: str = "float64"
    nodata: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""
    origin: Hashable = None
    is_result: bool = False

    @property
    def whole_type(self) -> str:
        """NumPy's name of its type if that holds whole numbers; else nothing."""
        dtype = self.dtype.lower().replace("byte", "uint8")
        return dtype if re.fullmatch(r"u?int\d+", dtype) else ""

    @property
    def unmarked(self) -> float:
        """What the largest value of its whole-number type reads as, unless it declares another nodata."""
        if self.nodata is not None or not self.whole_type:
            return math.nan
        return np.iinfo(self.whole_type).max * self.scale + self.offset

    @property
    def matrix(self) -> Floats:
        """(2, 2): the move on the map for one column, and for one row."""
        return np.reshape(self.transform, (2, 3))[:, 1:].T

    def to_pixels(self, xy: Floats) -> Floats:
        """(m, 2): the column and the row of points of its CRS, counted from its corner."""
        return (xy - self.transform[::3]) @ np.linalg.inv(self.matrix)

    def to_map(self, places: Floats) -> Floats:
        """The inverse of ``to_pixels``."""
        return places @ self.matrix + self.transform[::3]

    def check_placed(self, role: str) -> None:
        """Refuse it if it lies nowhere. ``role`` is ``population``, ``terrain`` or ``clutter``."""
        if tuple(self.transform) == (0, 1, 0, 0, 0, 1):
            raise QCellsError(f"The {role} raster {self.name} is not georeferenced. Give a GeoTIFF that is.")
        if not (np.isfinite(self.transform).all() and np.linalg.det(self.matrix)):
            raise QCellsError(f"The {role} raster has pixels of no size. Georeference it again.")


def unreadable(name: str, role: str) -> QCellsError:
    """The refusal of a raster that GDAL cannot read."""
    return QCellsError(
        f"{name} cannot be read as a {role} raster: it is damaged, or no raster. {_CURES[role]}"
    )


def stamps(paths: Iterable[str]) -> tuple[tuple[int, int], ...]:
    """The size and the time of each of these that is a file, which show that it was written again."""
    return tuple((stat.st_size, stat.st_mtime_ns) for stat in map(os.stat, filter(os.path.isfile, paths)))


def tile_addresses(given: Any, role: str) -> dict[str, Path]:
    """GDAL's address of each raster in one or several files, ZIP archives or folders, and its file."""
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    items = list(given) if several else [given]
    if not items or not all(isinstance(item, str | os.PathLike) and os.fspath(item) for item in items):
        raise QCellsError(
            f"{role} is {given!r:.60}. Give the path of a raster or a folder, or a list of them."
        )
    addresses: dict[str, Path] = {}
    for path in (local_path(item).resolve() for item in items):
        found = _rasters_in(_tiles(path.glob("*")) if path.is_dir() else [path], role)
        if not found and path.is_dir():
            found = _rasters_in(_tiles(path.rglob("*")), role)
        if not found:
            raise QCellsError(f"{path} holds no raster for {role}. {_CURES[role]}")
        addresses |= found
    return addresses


def _rasters_in(files: list[Path], role: str) -> dict[str, Path]:
    return {address: file for file in files for address in _addresses(file, role)}


def _tiles(paths: Iterable[Path]) -> list[Path]:
    return sorted(path for path in paths if _is_tile(path.name) and path.is_file())


def _is_tile(name: str) -> bool:
    return bool(_TILE.fullmatch(name)) and not _COMPANION.fullmatch(name)


def _addresses(file: Path, role: str) -> list[str]:
    if file.suffix.lower() != ".zip":
        return [str(file)]
    try:
        with zipfile.ZipFile(file) as archive:
            members = [name for name in sorted(archive.namelist()) if not name.lower().endswith(".zip")]
    except (OSError, zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise unreadable(file.name, role) from error
    return [f"/vsizip/{file.as_posix()}/{name}" for name in members if _is_tile(name.rpartition("/")[2])]
