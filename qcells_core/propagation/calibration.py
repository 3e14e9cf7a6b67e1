"""What a fit to measurements adds to its model."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..arrays import Floats
from ..cluster import SentOnce
from ..radio import Model
from ..sites import globe
from ..sites.plane import Plane
from .lattice import Sheet
from .terrain.land_cover import CLUTTER

_ERRORS = ("rmse_db", "bias_db", "rmse_before_db", "bias_before_db", "block_m")


@dataclass(frozen=True)
class Measured:
    """A transmitter that the fit has measurements of.

    Attributes:
        site_id, group, carrier: As text; empty where the sites have none.
        east_m, north_m: Its place in the frame.
        azimuth_deg: From true north; None if it has none.
        mast: Shared by the transmitters that stand together.
    """

    site_id: str
    group: str
    carrier: str
    east_m: float
    north_m: float
    azimuth_deg: float | None
    mast: int
    gain_db: float = 0.0


@dataclass(frozen=True, eq=False)
class Calibration(SentOnce):
    """Each gain adds to the level that ``model`` gives. Nothing in it depends on a study's plane.

    Attributes:
        origin: The longitude and latitude at which the frame touches the globe; None for a plain plane.
        n_transmitters: How many the network had, measured or not.
        gain_db, slope_db: The intercept, and the gain for each decade of distance from 1 km, where the model
            has no setting for them. The slope acts within ``span_m``, and is level outside.
        groups, bands: The gain of each, under its text.
        clutter_db: The gain of each of ``CLUTTER``.
        sheets: The kriged residuals. Their sum is multiplied by ``nearness``, which falls from 1 among the
            measurements to 0 away from them.
        rmse_db, bias_db: Those of measured less predicted, on squares of ``block_m`` left out of the fit.
        options: Those of the network that bear on the levels, such as ``power`` and ``terrain``.
        path: The file that it was read from, if any. It is not stored.
    """

    model: Model
    origin: tuple[float, float] | None = None
    transmitters: tuple[Measured, ...] = ()
    n_transmitters: int = 0
    gain_db: float = 0.0
    slope_db: float = 0.0
    span_m: tuple[float, float] = (1.0, 1e5)
    groups: dict[str, float] = field(default_factory=dict)
    bands: dict[str, float] = field(default_factory=dict)
    clutter_db: tuple[float, ...] = (0.0,) * len(CLUTTER)
    sheets: tuple[Sheet, ...] = field(default=(), repr=False)
    nearness: Sheet | None = field(default=None, repr=False)
    n_measurements: int = 0
    rmse_db: float = math.nan
    bias_db: float = math.nan
    rmse_before_db: float = math.nan
    bias_before_db: float = math.nan
    block_m: float = math.nan
    options: tuple[str, ...] = ()
    path: str = ""

    @property
    def is_uniform(self) -> bool:
        """Whether each transmitter gains the same everywhere, so that the flat engine can take it."""
        return not (self.sheets or self.slope_db or any(self.clutter_db))

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON values."""
        errors = {name: getattr(self, name) for name in _ERRORS}
        return {
            "model": self.model.to_dict(),
            "n_measurements": self.n_measurements,
            **{name: value if math.isfinite(value) else None for name, value in errors.items()},
            "origin": self.origin and list(self.origin),
            "gain_db": self.gain_db,
            "slope_db": self.slope_db,
            "span_m": list(self.span_m),
            "groups": self.groups,
            "bands": self.bands,
            "clutter_db": dict(zip(CLUTTER, self.clutter_db, strict=True)),
            "options": list(self.options),
            "n_transmitters": self.n_transmitters,
            "transmitters": [asdict(each) for each in self.transmitters],
            "sheets": [sheet.to_dict() for sheet in self.sheets],
            "nearness": self.nearness and self.nearness.to_dict(),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Calibration:
        """The inverse of ``to_dict``. Damage raises ``KeyError``, ``TypeError`` or ``ValueError``."""
        return cls(
            model=Model.from_dict(stored["model"]),
            n_measurements=int(stored["n_measurements"]),
            origin=stored["origin"] and _pair(stored["origin"]),
            gain_db=_number(stored["gain_db"]),
            slope_db=_number(stored["slope_db"]),
            span_m=_pair(stored["span_m"]),
            groups={name: _number(gain) for name, gain in dict(stored["groups"]).items()},
            bands={name: _number(gain) for name, gain in dict(stored["bands"]).items()},
            clutter_db=tuple(_number(stored["clutter_db"][name]) for name in CLUTTER),
            options=tuple(map(str, stored["options"])),
            n_transmitters=int(stored["n_transmitters"]),
            transmitters=tuple(map(_measured, stored["transmitters"])),
            sheets=tuple(map(Sheet.from_dict, stored["sheets"])),
            nearness=Sheet.from_dict(stored["nearness"]) if stored["sheets"] else None,
            **{name: math.nan if stored[name] is None else _number(stored[name]) for name in _ERRORS},  # type: ignore[arg-type]
        )


def in_frame(plane: Plane, origin: tuple[float, float] | None, xy: Floats) -> Floats:
    """(m,) complex: points of a plane as metres east and north, on the one that touches ``origin``."""
    if plane.crs is None or origin is None or not len(xy):
        return xy[:, 0] + 1j * xy[:, 1]
    here = np.array([origin])
    up = globe.directions(here)[0]
    east = np.array([-math.sin(math.radians(origin[0])), math.cos(math.radians(origin[0])), 0])
    with np.errstate(invalid="ignore"):
        away = globe.geocentric(plane.points_out(xy, plane.crs.parse("EPSG:4326"))) - globe.geocentric(here)
    return np.nan_to_num(away @ east + 1j * (away @ np.cross(up, east)), nan=1e8, posinf=1e8, neginf=1e8)


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError("not a finite number")
    return float(value)


def _pair(values: Any) -> tuple[float, float]:
    first, second = values
    return _number(first), _number(second)


def _measured(stored: dict[str, Any]) -> Measured:
    names = (str(stored[name]) for name in ("site_id", "group", "carrier"))
    place = (_number(stored[name]) for name in ("east_m", "north_m"))
    azimuth = None if stored["azimuth_deg"] is None else _number(stored["azimuth_deg"])
    return Measured(*names, *place, azimuth, int(stored["mast"]), _number(stored["gain_db"]))  # type: ignore[call-arg, arg-type]
