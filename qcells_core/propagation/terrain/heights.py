"""The terrain's rasters as metres above the sea: their units, their voids and their sea floors."""

from __future__ import annotations

import re
from functools import cached_property, partial

import numpy as np

from ...arrays import Bools, Floats
from ...errors import QCellsError
from ...sites.crs import BARE_DEGREES
from .mosaic import BLOCK, Mosaic, window_of
from .sheets import Atlas, Sheet, some_of
from .voids import coarsened, filled

_METRES = {"m": 1.0, "ft": 0.3048, "dm": 0.1, "cm": 0.01}
_SPELT = {"m": r"m|met(er|re)s?", "ft": r".*(ft|f[eo]{2}t).*", "dm": r"dm|decimet.*", "cm": r"cm|centimet.*"}
_NODATA_CODES = (-32768, -32767, -9999, -999, 9999, 32767, 65535)
_DEEPEST_M = -11_000
_HIGHEST_M = 8900
_UNKNOWN = np.full((BLOCK, BLOCK), np.nan, np.float32)
# Where no other height is lower than this, heights of exactly 0 are no sea.
_INLAND_M = 100
# Land well below the sea: west, south, east, north, and about the level of its lowest ground or water.
_DEPRESSIONS = np.array(
    [
        (35.15, 30.3, 35.9, 33.0, -440),  # The Dead Sea and the Jordan valley
        (42.2, 11.6, 42.5, 11.8, -155),  # Lake Assal
        (39.9, 12.8, 41.0, 14.6, -130),  # Danakil
        (88.4, 42.3, 90.2, 43.1, -155),  # Turpan
        (25.0, 28.5, 31.1, 30.6, -135),  # Qattara, Siwa and Faiyum
        (51.55, 43.25, 52.1, 43.75, -135),  # Karagiye
        (44.0, 36.4, 55.0, 50.5, -29),  # The Caspian
        (-117.2, 35.7, -116.4, 36.9, -86),  # Death Valley
        (-116.4, 32.3, -115.2, 33.8, -73),  # The Salton Sea
        (-68.6, -49.8, -68.0, -49.4, -105),  # Laguna del Carbón
        (-72.0, 18.3, -71.3, 18.6, -45),  # Lake Enriquillo
        (5.7, 33.5, 7.9, 34.7, -40),  # Chott Melrhir
        (136.5, -29.6, 138.2, -27.7, -16),  # Lake Eyre
        (2.5, 50.9, 9.6, 54.2, -7),  # The polders of the North Sea
    ]
)


class Heights(Mosaic):
    """What a sample round the sites shows of the rasters is refused, or goes into the ``notes``.

    Args:
        unit: A key of ``_METRES``; None for what each raster says.
        floor_m: Lower heights are raised to it. None is the sea's level, but for the known depressions.
    """

    n_layers = 2

    def __init__(
        self, atlas: Atlas, step_m: float, unit: str | None, floor_m: float | None, notes: list[str]
    ) -> None:
        self._floor_m = floor_m
        self._units = {sheet: unit or _unit_of(sheet) for sheet in atlas.sheets}
        self._zero_is_void = False
        self._whole: set[tuple[int, int]] = set()
        if unit is None:
            for sheet in atlas.near:
                _check_unit(sheet, notes)
        self._survey(atlas, notes)
        super().__init__(atlas, step_m, (list(self._units.values()), floor_m, self._zero_is_void))

    def _block(self, down: int, across: int) -> Floats:
        block = self._known(0, down, across)
        if (down, across) in self._whole or not np.isnan(block).any():
            self._whole.add((down, across))
            return block
        window = (down * BLOCK, across * BLOCK, BLOCK, BLOCK)
        return self._kept((down, across), lambda: filled(self._window, lambda: self._far_m, 0, *window))

    def _layers(self, sheet: Sheet, values: Floats) -> list[Floats]:
        known = self._is_height(sheet, values)
        return [known, np.where(known, values * _METRES[self._units[sheet]], 0)]

    def _is_height(self, sheet: Sheet, values: Floats) -> Bools:
        metres = _METRES[self._units[sheet]]
        known = (values > _DEEPEST_M / metres) & (values < _HIGHEST_M / metres) & ~_is_code(sheet, values)
        return known & (values != 0) if self._zero_is_void else known

    def _window(self, level: int, *window: int) -> Floats:
        return window_of(partial(self._known, level), BLOCK >> level, *window)

    def _known(self, level: int, down: int, across: int) -> Floats:
        def make() -> Floats:
            if level:
                return coarsened(self._known(0, down, across), level)
            heights = self._means(down, across)[0]
            low = heights < (self._floor_m or 0)
            if low.any():
                floor_m = self._floor_at(self._lead, self._centres(down, across)[low.ravel()])
                heights[low] = np.maximum(heights[low], floor_m)
            return heights

        if not self._meeting(down, across):
            return _UNKNOWN[: BLOCK >> level, : BLOCK >> level]
        return self._kept((level, down, across), make)

    def _floor_at(self, sheet: Sheet, xy: Floats) -> Floats:
        """(m,): the lowest that the ground may be at these points of the sheet's CRS."""
        if self._floor_m is not None or sheet.crs is None:
            return np.full(len(xy), -np.inf if self._floor_m is None else self._floor_m)
        lon, lat = sheet.crs.transform(xy, sheet.crs.parse(BARE_DEGREES)).T
        lon = np.where(lon > 180, lon - 360, lon)
        floor_m = np.zeros(len(xy))
        for west, south, east, north, level_m in _DEPRESSIONS[::-1]:
            floor_m[(lon > west) & (lon < east) & (lat > south) & (lat < north)] = level_m
        return floor_m

    @cached_property
    def _far_m(self) -> float:
        """The height far from all data: about the lowest of all, which on a coast is the sea's."""
        lowest_m = min(
            values[self._is_height(sheet, values)].min(initial=np.inf) * _METRES[self._units[sheet]]
            for sheet in some_of(self.atlas.sheets)
            for values, _ in sheet.sample()
        )
        floor_m = self._floor_m if self._floor_m is not None else 0 if self._lead.crs else -np.inf
        return float(max(np.nan_to_num(lowest_m, posinf=0), floor_m))

    def _survey(self, atlas: Atlas, notes: list[str]) -> None:
        parts = []
        raised_m = [0.0]
        for sheet, values, corner in atlas.sample():
            known = self._is_height(sheet, values)
            metres = np.where(known, values * _METRES[self._units[sheet]], np.nan)
            odd = values[~known & ~np.isnan(values)]
            _check_odd(sheet, odd, values.size, self._units[sheet], notes)
            low = np.argwhere(metres < (self._floor_m or 0) - 1)
            if self._floor_m is None and len(low := low[:: len(low) // 5000 + 1]):
                depth_m = metres[tuple(low.T)]
                floor_m = self._floor_at(sheet, sheet.raster.to_map(low[:, ::-1] + corner + 0.5))
                raised_m += depth_m[depth_m < floor_m - 1].tolist()
            parts.append(metres.ravel().astype(np.float32))
        heights = np.concatenate(parts)
        if np.isnan(heights).all():
            raise QCellsError("The terrain has no heights round the sites, only voids. Give another raster.")
        others = heights[~np.isnan(heights) & (heights != 0)]
        if (heights == 0).any() and len(others) and others.min() > _INLAND_M and atlas.plane.crs:
            self._zero_is_void = True
            heights[heights == 0] = np.nan
            notes.append(
                f"The terrain has heights of 0, and no others below {others.min():,.0f} m. They count as "
                "voids."
            )
        if share := np.isnan(heights).mean():
            notes.append(
                f"{f'About {share:.0%}' if share >= 0.01 else 'Under 1%'} of the terrain round the sites is "
                "void, and was filled smoothly from the heights around. Results there are less sure."
            )
        if min(raised_m):
            notes.append(
                f"The terrain goes down to {min(raised_m):,.0f} m, which was taken for the floor of a sea "
                "and raised to its surface. If it is dry land, give its lowest height as terrain_floor "
                "(--terrain-floor)."
            )


def _is_code(sheet: Sheet, values: Floats) -> Bools:
    """Whether they are codes for nodata. A true height that equals one is filled from its neighbours."""
    raster = sheet.raster
    return np.isin(
        values, [raster.unmarked, *(code * raster.scale + raster.offset for code in _NODATA_CODES)]
    )


def _unit_of(sheet: Sheet) -> str:
    stated = sheet.raster.unit.strip().lower()
    return next((unit for unit, pattern in _SPELT.items() if re.fullmatch(pattern, stated)), "m")


def _check_unit(sheet: Sheet, notes: list[str]) -> None:
    raster = sheet.raster
    if raster.whole_type == "uint8" and (raster.scale, raster.offset, raster.unit) == (1, 0, ""):
        raise QCellsError(
            f"The terrain raster {raster.name} holds only numbers from 0 to 255, as a hillshade, a picture "
            "or land cover does. Give the elevation model itself. If these are heights, give terrain_unit "
            "(--terrain-unit)."
        )
    found = []
    if (unit := _unit_of(sheet)) != "m":
        found.append(f"The terrain says that its heights are in {unit}. They were converted to metres.")
    elif not raster.unit and sheet.crs and not sheet.crs.is_geographic and sheet.crs.metres_per_unit < 0.5:
        found.append(
            "The terrain's CRS is in feet, but its heights were read as metres. If they are feet too, give "
            "terrain_unit (--terrain-unit) as ft."
        )
    if (raster.scale, raster.offset) != (1, 0):
        found.append(
            f"The terrain's heights are its numbers times {raster.scale:g}, plus {raster.offset:g}, as it "
            "says."
        )
    notes += [note for note in found if note not in notes]


def _check_odd(sheet: Sheet, odd: Floats, size: int, unit: str, notes: list[str]) -> None:
    """Values that are neither heights nor marked as nodata: a code or two, or else another unit."""
    too_high = np.unique(odd[(odd > 0) & ~_is_code(sheet, odd)])
    if len(too_high) > 10 and len(odd) > size / 1000:
        raise QCellsError(
            f"The terrain raster {sheet.raster.name} has heights of up to {too_high[-1]:,.0f} {unit}, which "
            "is above any mountain. Give their unit as terrain_unit (--terrain-unit): m, ft, dm or cm."
        )
    values, counts = np.unique(odd, return_counts=True)
    # A lone one may be a true height or depth.
    if len(odd) and (counts.max() > size / 1000 or abs(values[counts.argmax()]) > 10_000):
        note = (
            f"The terrain has values of {values[counts.argmax()]:g} that are not marked as nodata. They "
            "count as voids."
        )
        notes += [note] * (note not in notes)
