"""The text that SPLAT! writes under ``-ano``, as a raster.

After two lines of bounds, each line is one pixel: latitude, west longitude, two angles and the value.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from ..arrays import Floats
from ..errors import QCellsError
from ..sites.crs import Crs
from ..sites.rasters import RasterFile
from .terrain.store import STORE, Table

LOSS_UNIT = "dB"
"""The ``unit`` of a file of path loss. One of levels or field strength, with three decimals, has none."""
_HEAD = re.compile(rb"\d+, \d+\s*; max_west, min_west\s+-?\d+, -?\d+\s*; max_north, min_north\s*")
_TWO_DECIMALS = re.compile(rb"\.\d\d\s*$")
_PER_DEGREE = (1200, 3600)
_MOST_PIXELS = 10**8
_NONE = np.iinfo(np.int16).min


def is_splat(path: Path) -> bool:
    """Whether the file starts as that text does."""
    try:
        with path.open("rb") as file:
            return bool(_HEAD.match(file.read(200)))
    except OSError:
        return False


def splat_raster(path: Path, degrees: Crs) -> RasterFile:
    """The file's own pixels. Those that it skips inside its area, as at the mast, take the nearest value."""
    table, transform, unit = _parsed(path)
    key = (str(path), path.stat().st_mtime_ns, path.stat().st_size)
    STORE.get(key, lambda: {key: table})
    read = partial(_read, path, key)
    height, width = table.shape
    return RasterFile(width, height, transform, degrees, read, path.name, str(path), unit=unit)


def _read(path: Path, key: Hashable, row: int, column: int, height: int, width: int) -> Floats:
    window = STORE.get(key, lambda: {key: _parsed(path)[0]})[row : row + height, column : column + width]
    return np.where(window == _NONE, np.nan, window / 100)


def _parsed(path: Path) -> tuple[Table, tuple[float, ...], str]:
    """Hundredths of the values, GDAL's transform, and the unit."""
    try:
        lines = path.read_bytes().replace(b"*", b"").splitlines()[2:]
        if len(lines) < 2:
            raise ValueError("it has no values")
        lat, west, values = np.loadtxt(lines, delimiter=",", usecols=(0, 1, 4), unpack=True)
        if not ((np.abs(lat) <= 90) & (np.abs(west) <= 360)).all():
            raise ValueError("a place is not on Earth")
    except (OSError, ValueError) as error:
        raise QCellsError(f"{path.name} is no whole -ano file of SPLAT! ({error}). Make it again.") from error
    # Longitudes run on from the first, also across Greenwich and the 180th meridian.
    lon = (west[0] - west + 180) % 360 - 180 + (180 - west[0]) % 360 - 180
    # Its profiles take steps of one pixel.
    step = np.median(np.hypot(np.diff(lat[:50]), np.diff(lon[:50])))
    per_degree = min(_PER_DEGREE, key=lambda count: abs(step - 1 / count))
    row, column = (np.rint(each * per_degree).astype(int) for each in (-lat, lon))
    shape = (np.ptp(row) + 1, np.ptp(column) + 1)
    if shape[0] * shape[1] > _MOST_PIXELS:
        raise QCellsError(f"{path.name} has over {_MOST_PIXELS:,} pixels. Run SPLAT! with a smaller -R.")
    table = np.full(shape, _NONE, np.int16)
    hundredths = np.nan_to_num(np.rint(values * 100).clip(_NONE + 1, -_NONE - 1), nan=_NONE)
    table[row - row.min(), column - column.min()] = hundredths
    empty = table == _NONE
    holes = ndimage.binary_fill_holes(~empty) & empty
    nearest = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    table[holes] = table[tuple(nearest[:, holes])]
    size = 1 / per_degree
    transform = ((column.min() - 0.5) * size, size, 0, (0.5 - row.min()) * size, 0, -size)
    return table, transform, LOSS_UNIT if _TWO_DECIMALS.search(lines[0]) else ""
