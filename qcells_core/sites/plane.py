"""The metric plane that a network is computed in, and the ways into and out of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Floats, Geometries, Ints
from ..errors import QCellsError
from ..job import SERIAL, Job
from . import globe
from .crs import BARE_DEGREES, Crs
from .fidelity import Fidelity, Survey
from .region import mended
from .shapes import on_threads, total_bounds

MAX_SCALE_ERROR = 0.01
MAX_ANGLE_ERROR = 1.5e-4
"""A conformal grid on an old ellipsoid seems to err by up to 1.1e-4, since its datum is not shifted."""
MAX_DRIFT = 2.5e-4
"""The reliability moves by about 1.5 times the error in a ratio of distances, and more with mild fading."""
PLAIN_LIMIT_M = 1e12
"""The largest coordinate of a plain plane. The field's single precision overflows not far beyond."""
PLAIN_LEAST_M = 1e-9
"""The least width of a network in a plain plane."""
WIDEST_DEG = 50.0
"""How far a site may be from the plane's centre. The USA with Alaska and Hawaii fits."""

_STEP_M = 100.0
# A straight edge this long stays within a few centimetres of straight in another CRS.
_LONGEST_EDGE_M = 1500.0
_METRES_PER_DEGREE = 111_320.0
# Up to this size, the scale at a shape's centroid gives its true area to 1e-4.
_SMALL_SHAPE_M = 100_000.0
_FAR_SIDE_M = 2e7
# More than any shift between datums.
_ASTRAY_M = 20_000.0
# No grid that is fit for use stretches an edge so much, unless the edge crosses the cut in its map.
_TORN_M = 1000 * _LONGEST_EDGE_M


@dataclass(frozen=True, eq=False)
class Plane:
    """Metres in ``crs``, for sites that came in ``source``. Both are None for a plain plane.

    ``centre`` is the longitude and latitude of the middle of the sites.
    """

    source: Crs | None = None
    crs: Crs | None = None
    centre: tuple[float, float] = (0.0, 0.0)

    @property
    def unit_m(self) -> float:
        """The plane's metres in one unit of its CRS."""
        return self.crs.metres_per_unit if self.crs else 1.0

    def points_in(self, xy: Floats, crs: Crs | None = None) -> Floats:
        """(n, 2) coordinates in ``crs``, or else in the sites' own, brought into the plane."""
        crs = crs or self.source
        if self.crs and crs and crs.wkt != self.crs.wkt:
            xy = _placed(xy, crs, self.crs) if self.crs is self.source else crs.transform(xy, self.crs)
        return xy * self.unit_m

    def degrees_from(self, other: Plane) -> float:
        """The angle on the globe between the two centres."""
        here, there = globe.directions(np.array([self.centre, other.centre]))
        return float(np.degrees(np.arccos(np.clip(here @ there, -1, 1))))

    def holds(self, xy: Floats) -> Bools:
        """(n,): which points of the plane are near enough to compute with."""
        return np.abs(xy).max(axis=1) < self._limit_m

    def points_out(self, xy: Floats, crs: Crs | None = None) -> Floats:
        """The inverse of ``points_in``."""
        crs = crs or self.source
        xy = xy / self.unit_m
        return self.crs.transform(xy, crs) if self.crs and crs and crs.wkt != self.crs.wkt else xy

    def shapes_in(self, shapes: Geometries, crs: Crs | None = None, what: str = "The area") -> Geometries:
        """Shapes in ``crs``, or else in the sites' own, brought into the plane and made valid."""
        crs = crs or self.source
        shapes = shapely.force_2d(shapes)
        if self.crs is None or crs is None:
            _refuse_beyond_plain(shapely.get_coordinates(shapes), what)
            return mended(shapes)
        unit_m = _METRES_PER_DEGREE if crs.is_geographic else crs.metres_per_unit
        sizes = np.abs(shapely.get_coordinates(shapes))
        _refuse_far(not (sizes < 5 * _FAR_SIDE_M / unit_m).all() or self._meet_antipode(shapes, crs), what)
        foreign = crs.wkt != self.crs.wkt
        if foreign:
            shapes = _densified(shapes, _LONGEST_EDGE_M / unit_m)
        shapes = shapely.transform(shapes, lambda xy: self.points_in(xy, crs))
        _refuse_far(not self.holds(shapely.get_coordinates(shapes)).all(), what)
        _refuse_far(foreign and _are_torn(shapes), what)
        return mended(shapes)

    def shapes_out(self, shapes: Geometries, crs: Crs | None = None) -> Geometries:
        """Shapes of the plane in ``crs``, or else in the sites' own: valid, and cut at the 180th meridian."""
        crs = crs or self.source
        if self.crs is None or crs is None or crs.wkt == self.crs.wkt:
            return (
                shapes if self.unit_m == 1 else mended(shapely.transform(shapes, lambda xy: xy / self.unit_m))
            )
        shapes = _densified(shapes, _LONGEST_EDGE_M)
        if not self._meets_antimeridian(shapes):
            return mended(shapely.transform(shapes, lambda xy: self.points_out(xy, crs)))
        degrees = crs if crs.is_geographic else crs.parse("EPSG:4326")
        shapes = shapely.transform(shapes, lambda xy: self.points_out(xy, degrees))
        # Mercator has no poles.
        shapes = globe.split_at_antimeridian(shapes, pole_deg=90.0 if crs is degrees else 89.999)
        if crs is not degrees:
            shapes = shapely.transform(shapes, lambda lonlat: degrees.transform(lonlat, crs))
        return mended(shapes)

    def scale(self, xy: Floats) -> Floats:
        """(n,): the plane's metres per ground metre, as a mean over directions."""
        if self.crs is None:
            return np.ones(len(xy))
        along_x, along_y = self._axes(xy)
        return np.linalg.norm(np.cross(along_x, along_y), axis=1) ** -0.5

    def grid_azimuth_deg(self, xy: Floats, azimuth_deg: Floats) -> Floats:
        """Azimuths from true north as azimuths from the plane's +y axis."""
        if self.crs is None:
            return azimuth_deg
        up = globe.directions(self._lonlat(xy))
        east = np.cross([0, 0, 1], up)
        angle = np.radians(azimuth_deg)[:, None]
        heading = np.sin(angle) * east + np.cos(angle) * np.cross(up, east)
        along_x, along_y = self._axes(xy)
        normal = np.cross(along_x, along_y)
        x, y = (
            (part * normal).sum(axis=1) for part in (np.cross(heading, along_y), np.cross(along_x, heading))
        )
        return np.degrees(np.arctan2(x, y)) % 360

    def area_km2(self, shapes: Geometries, job: Job = SERIAL) -> Floats:
        """The true area of shapes of the plane."""
        areas = on_threads(shapely.area, shapes, job) / 1e6
        rows = np.flatnonzero(areas > 0)
        if self.crs is None or not len(rows):
            return areas
        centres = shapely.get_coordinates(on_threads(shapely.centroid, shapes[rows], job))
        areas[rows] /= np.nan_to_num(self.scale(centres), nan=1.0, posinf=1.0) ** 2
        large = extents(shapes[rows]) > _SMALL_SHAPE_M
        if large.any():
            lon, lat = self._lonlat(np.median(centres, axis=0)[None])[0]
            equal_area = self.crs.parse(f"+proj=laea +lat_0={lat:.0f} +lon_0={lon:.0f} +ellps=WGS84 +no_defs")
            fine = _densified(shapes[rows[large]], 10 * _LONGEST_EDGE_M)
            with np.errstate(invalid="ignore"):
                true = shapely.area(shapely.transform(fine, lambda xy: self.points_out(xy, equal_area))) / 1e6
            areas[rows[large]] = np.where(np.isfinite(true), true, areas[rows[large]])
        return areas

    def distortion(self, shapes: Geometries, sites: Floats) -> Floats:
        """(n,): how far the plane falsifies distances from each site to the corners of its shape's box."""
        distortion = np.zeros(len(shapes))
        if self.crs is None:
            return distortion
        # Even at the rim of the widest plane, a smaller shape is distorted by well under 0.1%.
        rows = np.flatnonzero(extents(shapes) > 10_000)
        if len(rows):
            corners = shapely.bounds(shapes[rows])[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 2)
            change = self.scale(corners).reshape(-1, 4) / self.scale(sites[rows])[:, None] - 1
            distortion[rows] = np.nan_to_num(np.abs(change).max(axis=1) / 2, nan=np.inf)
        return distortion

    @cached_property
    def _degrees(self) -> Crs | None:
        return self.crs and self.crs.parse(BARE_DEGREES)

    @property
    def _limit_m(self) -> float:
        if self.crs is None:
            return PLAIN_LIMIT_M
        return _FAR_SIDE_M * (5 if self.crs is self.source else 1)

    def _meet_antipode(self, shapes: Geometries, crs: Crs) -> bool:
        """Whether a shape in ``crs`` holds the point opposite the sites. A plane would turn it inside out."""
        lon, lat = self.centre
        x, y = _placed(np.array([[lon % 360 - 180, -lat]]), crs.parse(BARE_DEGREES), crs)[0]
        if not np.isfinite(x + y):
            return False
        turns = (-360, 0, 360) if crs.is_geographic else (0,)
        return any(shapely.intersects_xy(shapes, x + turn, y).any() for turn in turns)

    def _stretch(self, lonlat: Floats) -> Floats:
        """(n, 2): the least and the greatest scale over all directions."""
        axes = np.stack(self._axes(self.points_in(lonlat, self._degrees)), axis=-1)
        return 1 / np.linalg.svd(np.nan_to_num(axes, posinf=0, neginf=0), compute_uv=False).clip(1e-3)

    def _lonlat(self, xy: Floats) -> Floats:
        return self.points_out(xy, self._degrees)

    def _axes(self, xy: Floats) -> tuple[Floats, Floats]:
        """Two (n, 3) arrays: the move on the ground for one metre along x, and along y."""
        with np.errstate(invalid="ignore"):
            here, right, above = (
                globe.geocentric(self._lonlat(xy + step)) for step in ([0, 0], [_STEP_M, 0], [0, _STEP_M])
            )
        return (right - here) / _STEP_M, (above - here) / _STEP_M

    def _meets_antimeridian(self, shapes: Geometries) -> bool:
        shapes = shapes[~_is_blank(shapes)]
        if not len(shapes):
            return False
        xmin, ymin, xmax, ymax = total_bounds(shapes)
        probes = np.stack(np.meshgrid(np.linspace(xmin, xmax, 9), np.linspace(ymin, ymax, 9)), axis=-1)
        return not np.ptp(self._lonlat(probes.reshape(-1, 2))[:, 0]) < 180


def choose_plane(
    xy: Floats, crs: Crs | None, *, ratios: bool = True, steady: bool = False
) -> tuple[Plane, list[str]]:
    """The sites' own CRS if it is true over them, or else a conformal plane centred on them.

    Without ``ratios`` only the scale must be true, and not the ratios of the distances to the points.
    A ``steady`` plane is centred on whole degrees, so that a site more or less seldom moves it.
    """
    if crs is None:
        _refuse_beyond_plain(xy, "The layer of sites")
        if 0 < (width := np.ptp(xy, axis=0).max()) < PLAIN_LEAST_M:
            raise QCellsError(
                f"The sites span {width:g} m, and a network in a plain plane must span {PLAIN_LEAST_M:g} m "
                "or more. Give metres."
            )
        return Plane(), []
    lonlat = crs.transform(xy, crs.parse(BARE_DEGREES))
    if not (np.abs(lonlat) <= [360, 90]).all():
        x, y = xy[np.argmin((np.abs(lonlat) <= [360, 90]).all(axis=1))]
        raise QCellsError(
            f"({x:.10g}, {y:.10g}) is no place on Earth in {crs.name}. Give the sites' true CRS."
        )
    lon, lat, spread_deg = globe.centre_and_spread(lonlat, WIDEST_DEG)
    if spread_deg > WIDEST_DEG:
        raise QCellsError(
            f"Some sites are {spread_deg * _METRES_PER_DEGREE / 1000:,.0f} km from the middle of the rest, "
            "and one plane holds no more than a continent. Split the layer by region, or check its CRS."
        )
    centre = (round(lon, 2), round(lat, 2))
    survey = Survey(lonlat)
    own = Plane(crs, crs, centre)
    found = None if crs.is_geographic else survey.of(own._stretch)
    if found and not ratios:
        found = Fidelity(found.scale, 0, 0)
    reason = _fault(found) if found else "is in degrees"
    if not reason:
        return own, []
    if steady:
        lon, lat = round(lon), round(lat)
    stereographic = crs.parse(f"+proj=stere +lat_0={lat:.2f} +lon_0={lon:.2f} +datum=WGS84 +units=m +no_defs")
    centred = Plane(crs, stereographic, centre)
    drift = survey.of(centred._stretch).drift if ratios else 0.0
    # Over a whole country a centred plane drifts much as the national grid does, and is no gain.
    if found and not _fault(replace(found, drift=0)) and drift > max(MAX_DRIFT, found.drift / 2):
        return own, _drift_notes(found.drift)
    note = (
        f"{crs.name} {reason}, so the work is done in a conformal plane centred on longitude {lon:.2f}, "
        f"latitude {lat:.2f}. Vector results come back in {crs.name}."
    )
    if ratios and not crs.is_geographic:
        note += " For a raster on that grid, name it as the raster's CRS (crs, --raster-crs)."
    return centred, [note, *_drift_notes(drift)]


def _fault(own: Fidelity) -> str:
    """Why the sites' own grid will not do; empty if it will."""
    if own.scale > MAX_SCALE_ERROR:
        return f"distorts distances here by up to {own.scale:.1%}"
    if own.angles > MAX_ANGLE_ERROR:
        return f"does not keep angles (its scale here differs between directions by up to {own.angles:.2%})"
    if own.drift > MAX_DRIFT:
        return f"changes its scale by up to {2 * own.drift:.2%} between neighbouring sites"
    return ""


def _drift_notes(drift: float) -> list[str]:
    if drift <= 2 * MAX_DRIFT:
        return []
    return [
        f"Some sites are so far apart that the plane's scale changes by {2 * drift:.2%} between "
        "neighbours, and the reliability between those may be off by over 0.001. For more accuracy, split "
        "the layer by region."
    ]


def extents(shapes: Geometries) -> Floats:
    """The longer side of each shape's box; 0 for an empty one."""
    bounds = np.nan_to_num(shapely.bounds(shapes))
    return (bounds[:, 2:] - bounds[:, :2]).max(axis=1)


def _is_blank(shapes: Geometries) -> Bools:
    return shapely.is_missing(shapes) | shapely.is_empty(shapes)


def _placed(xy: Floats, crs: Crs, target: Crs) -> Floats:
    """``crs.transform``, but infinite where a grid, such as the Swiss, folds the far side onto the near."""
    moved = crs.transform(xy, target)
    rows = np.flatnonzero(np.isfinite(moved).all(axis=1))
    if not len(rows):
        return moved
    degrees = crs.parse(BARE_DEGREES)

    def astray(some: Ints) -> Bools:
        with np.errstate(invalid="ignore"):
            given = globe.geocentric(crs.transform(xy[some], degrees))
            found = globe.geocentric(target.transform(moved[some], degrees))
            return ~(np.linalg.norm(found - given, axis=1) < _ASTRAY_M)

    if astray(rows[[*xy[rows].argmin(axis=0), *xy[rows].argmax(axis=0)]]).any():
        moved[rows[astray(rows)]] = np.inf
    return moved


def _refuse_beyond_plain(xy: Floats, what: str) -> None:
    beyond = ~(np.abs(xy) < PLAIN_LIMIT_M)
    if beyond.any():
        raise QCellsError(
            f"{what} has the coordinate {xy[beyond][0]:g}, and a plain plane ends at ±{PLAIN_LIMIT_M:g} m. "
            "Give metres, and take out any placeholder for a missing position."
        )


def _are_torn(shapes: Geometries) -> bool:
    """Whether an edge, short on the ground, jumps across the plane."""
    parts = shapely.get_parts(shapely.get_parts(shapes[extents(shapes) > _TORN_M]))
    lines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
    return bool(len(_with_long_edges(lines, _TORN_M)))


def _refuse_far(is_far: bool, what: str) -> None:
    if is_far:
        raise QCellsError(
            f"{what} reaches the far side of the globe from the sites. "
            "Check that it has a CRS and that this is its true one, and keep only the part near the sites."
        )


def _with_long_edges(shapes: Geometries, longest: float) -> Ints:
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    too_long = (np.abs(np.diff(points, axis=0)).max(axis=1, initial=0) > longest) & (owner[1:] == owner[:-1])
    return np.unique(owner[1:][too_long])


def _densified(shapes: Geometries, longest: float) -> Geometries:
    rows = _with_long_edges(shapes, longest)
    shapes = shapes.copy()
    # Segmentizing drops the lobes of a polygon that crosses itself, so mend it first.
    shapes[rows] = shapely.segmentize(mended(shapes[rows]), longest)
    return shapes
