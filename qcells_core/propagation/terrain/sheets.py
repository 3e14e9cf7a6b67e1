"""The rasters of the terrain or of the land cover, and where each lies against the sites."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats
from ...errors import QCellsError
from ...sites.crs import Crs
from ...sites.plane import Plane
from ...sites.rasters import RasterFile, stamps

_SAMPLED_SHEETS = 6
# A sample takes up to this many windows each way, each this many pixels wide.
_WINDOWS = 4
_WINDOW = 320


@dataclass(frozen=True, eq=False)
class Sheet:
    """One raster, the CRS that it is read in, and the metres across a column and a row near the sites."""

    raster: RasterFile
    crs: Crs | None
    sides_m: Floats

    @property
    def wkt(self) -> str:
        return self.crs.wkt if self.crs else ""

    @property
    def size(self) -> Floats:
        return np.array([self.raster.width, self.raster.height])

    @property
    def turns(self) -> Floats:
        """What may be added to a point of its CRS: longitudes may run from 0 to 360, or past 180."""
        return np.array([[0, 0], [-360, 0], [360, 0]] if self.crs and self.crs.is_geographic else [[0, 0]])

    @cached_property
    def box(self) -> Floats:
        """(2, 2): its least and its greatest coordinates, with a pixel to spare."""
        width, height = self.size + 1
        corners = self.raster.to_map(np.array([[-1, -1], [width, -1], [-1, height], [width, height]]))
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def sample(
        self, low: Floats | None = None, high: Floats | None = None
    ) -> Iterator[tuple[Floats, Floats]]:
        """The values of windows spread between two corners in pixels, each with its own corner."""
        low, high = (np.zeros(2), self.size) if low is None or high is None else (low, high)
        across, down = (_spread(int(first), int(last)) for first, last in zip(low, high, strict=True))
        for row, height in down:
            for column, width in across:
                yield self.raster.read(row, column, height, width), np.array([column, row])


class Atlas:
    """The sheets of ``terrain`` or ``clutter`` (the ``role``), the finest first.

    Attributes:
        lead: The first with the CRS and the pixels of the finest that holds a site.
        near: Those within the reach of the box round the sites.
        identity: It changes with the files and the plane.
    """

    def __init__(
        self,
        rasters: Sequence[RasterFile],
        role: str,
        plane: Plane,
        sites: Floats,
        reach_m: float,
        notes: list[str],
    ) -> None:
        self.role = role
        self.plane = plane
        self.middle = np.median(sites, axis=0, keepdims=True)
        rasters = self._usable(rasters, notes)
        middles = {raster.crs: plane.points_out(self.middle, raster.crs) for raster in rasters}
        sheets = [self._sheet(raster, middles[raster.crs]) for raster in rasters]
        self.sheets = sorted(
            (sheet for sheet in sheets if np.isfinite(sheet.sides_m).all() and sheet.sides_m.all()),
            key=lambda sheet: float(f"{sheet.sides_m.max():.2g}"),
        )
        holding = [sheet for sheet, on in self._holding(sites) if on.any()]
        if not holding:
            raise QCellsError(
                f"No site lies on the {role} raster {named(rasters)}. Give one that covers the sites, or "
                "check its CRS and theirs."
            )
        kind = (holding[0].wkt, holding[0].raster.matrix.tolist())
        self.lead = next(sheet for sheet in self.sheets if (sheet.wkt, sheet.raster.matrix.tolist()) == kind)
        self._windows = self._round(sites, reach_m, holding)
        self.near = list(self._windows)
        self.identity = (plane.crs and plane.crs.wkt, *(_identity(sheet) for sheet in self.sheets))

    def holds(self, xy: Floats) -> Bools:
        """(m,): which points of the plane lie on a sheet."""
        held = np.zeros(len(xy), bool)
        for _, on in self._holding(xy):
            held |= on
        return held

    def sample(self) -> Iterator[tuple[Sheet, Floats, Floats]]:
        """``Sheet.sample`` round the sites, from some of the ``near`` sheets."""
        for sheet in some_of(self.near):
            for values, corner in sheet.sample(*self._windows[sheet]):
                yield sheet, values, corner

    def _usable(self, rasters: Sequence[RasterFile], notes: list[str]) -> list[RasterFile]:
        role, source = self.role, self.plane.source
        if results := [raster for raster in rasters if raster.is_result]:
            if len(results) == len(rasters):
                raise QCellsError(f"{named(results)} is a result of Q Cells, and no {role}. Check {role}.")
            notes.append(f"Left out of the {role}, for being results of Q Cells: {named(results)}.")
        usable = [raster for raster in rasters if not raster.is_result]
        for raster in usable:
            if raster.bands > 2:
                wanted = "heights" if role == "terrain" else "class numbers"
                raise QCellsError(
                    f"The {role} raster {raster.name} has {raster.bands} bands, as a picture has. Give the "
                    f"data behind it: a raster with one band of {wanted}."
                )
            raster.check_placed(role)
            if raster.crs and self.plane.crs is None:
                raise QCellsError(
                    f"The {role} raster has a CRS, but the sites lie in a plain plane. Give both a CRS, or "
                    "neither."
                )
        if source and (bare := [raster for raster in usable if raster.crs is None]):
            notes.append(f"The {role} raster {named(bare)} has no CRS, so it is read in {source.name}.")
        return usable

    def _sheet(self, raster: RasterFile, middle: Floats) -> Sheet:
        crs = raster.crs or self.plane.source
        with np.errstate(invalid="ignore"):
            corners = self.plane.points_in(np.vstack([middle, middle + raster.matrix]), crs)
            return Sheet(raster, crs, np.linalg.norm(corners[1:] - corners[0], axis=1))

    def _in_pixels(self, xy: Floats) -> Iterator[tuple[Sheet, Floats]]:
        """(turns, m, 2) for each sheet: the columns and the rows of these points of the plane."""
        placed: dict[str, Floats] = {}
        for sheet in self.sheets:
            if sheet.wkt not in placed:
                own = self.plane.points_out(xy, sheet.crs)
                placed[sheet.wkt] = np.where(np.isfinite(own), own, np.nan)
            yield sheet, sheet.raster.to_pixels(placed[sheet.wkt] + sheet.turns[:, None])

    def _holding(self, xy: Floats) -> Iterator[tuple[Sheet, Bools]]:
        for sheet, places in self._in_pixels(xy):
            yield sheet, np.logical_or.reduce(((places >= 0) & (places <= sheet.size)).all(axis=2))

    def _round(self, sites: Floats, reach_m: float, holding: list[Sheet]) -> dict[Sheet, Floats]:
        """The corners, in pixels, of the part of each sheet that is within reach of the sites' box."""
        sides = np.linspace(sites.min(axis=0) - reach_m, sites.max(axis=0) + reach_m, 9).T
        windows = {}
        for sheet, turned in self._in_pixels(np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 2)):
            for places in turned:
                corners = np.floor([np.fmin.reduce(places), np.fmax.reduce(places) + 1]).clip(0, sheet.size)
                if (corners[0] < corners[1]).all():
                    windows[sheet] = corners
        return {sheet: np.array([[0, 0], sheet.size]) for sheet in holding} | windows


def some_of(sheets: list[Sheet]) -> list[Sheet]:
    """A few, evenly spread."""
    return sheets[:: -(-len(sheets) // _SAMPLED_SHEETS)]


def named(rasters: Sequence[RasterFile]) -> str:
    """Such as ``N42E001.hgt (and 3 more)``."""
    return rasters[0].name + (f" (and {len(rasters) - 1} more)" if len(rasters) > 1 else "")


def _spread(first: int, last: int) -> list[tuple[int, int]]:
    """The start and the length of some windows: one if it spans them all."""
    if last - first <= _WINDOWS * _WINDOW:
        return [(first, last - first)]
    return [(int(start), _WINDOW) for start in np.linspace(first, last - _WINDOW, _WINDOWS)]


def _identity(sheet: Sheet) -> tuple[object, ...]:
    raster = sheet.raster
    return (
        raster.origin,
        stamps([raster.path]),
        sheet.wkt,
        raster.transform,
        repr(raster.nodata),
        raster.scale,
        raster.offset,
    )
