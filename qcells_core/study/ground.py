"""The terrain and the land cover under a study's sites."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats
from ..checks import number_between
from ..errors import QCellsError
from ..options import LANDSCAPE, choose
from ..propagation.modelled import REACH_M
from ..propagation.terrain.classes import Classes
from ..propagation.terrain.heights import Heights
from ..propagation.terrain.legends import SCHEMES, own_legend
from ..propagation.terrain.sheets import Atlas
from ..propagation.terrain.surface import Surface
from ..sites.plane import Plane
from ..sites.region import prepared
from ..sites.spacing import reach_of
from ..sites.transmitters import Transmitters
from .columns import Columns

_TERRAIN_STEPS_M = (30.0, 250.0)
_FLAT_STEPS_M = (30.0, 20.0, 10.0, 5.0, 2.0)
_STEPS_PER_SPACING = 50
_MOST_STEPS = 6000
_PROBES = 100
_CHOICES = {option.name: option.choices for option in LANDSCAPE}
_NEED_TERRAIN = ("terrain_reach", "terrain_unit", "terrain_floor", "summit_radius")
_NEEDS = dict.fromkeys(_NEED_TERRAIN, "terrain") | {"clutter_classes": "clutter", "height_above": "height"}
_BEYOND = {
    "terrain": "Beyond its edge the ground is made up: it sinks smoothly to a plain.",
    "clutter": "Beyond its edge the land counts as open.",
}


class Ground:
    """What the options say of the ground round these (n, 2) sites of the plane, the kept rows of ``columns``.

    Attributes:
        files: Under the name of its option, the path of each file that the links depend on.
        idle: Those of them that lie beyond the reach of every site.
        settings: What else a record needs, so that the result can be made again.
    """

    def __init__(self, options: Mapping[str, Any], plane: Plane, sites: Floats, columns: Columns) -> None:
        for name, needs in _NEEDS.items():
            if options.get(name) is not None and options.get(needs) is None:
                raise QCellsError(
                    f"{name} has no effect without {needs}. Give {needs} too, or leave {name} out."
                )
        self.terrain: Surface | None = None
        self.files: dict[str, list[str]] = {}
        self.idle: set[str] = set()
        self.settings: dict[str, Any] = {}
        self._options = options
        self._step_m = self._number("terrain_step", 1, 2000)
        self.reach_m = self._number("terrain_reach", 1000, 200_000) or REACH_M
        self.summit_m = self._number("summit_radius", 0, 2000)
        self.height_above = self._choice("height_above")
        self._atlases = {
            role: self._atlas(role, plane, sites, columns)
            for role in _BEYOND
            if options.get(role) is not None
        }
        if atlas := self._atlases.get("terrain"):
            self._step_m = self._step_m or float(
                np.clip(atlas.lead.sides_m.max().round(-1), *_TERRAIN_STEPS_M)
            )
            if self.reach_m > _MOST_STEPS * self._step_m:
                raise QCellsError(
                    f"Profiles of {self.reach_m:,.0f} m at steps of {self._step_m:g} m would not fit in "
                    "memory. Give a longer terrain_step, or a terrain_reach of at most "
                    f"{_MOST_STEPS * self._step_m:.0f}."
                )
            unit = self._choice("terrain_unit")
            floor_m = self._number("terrain_floor", -11_000, 9000)
            self.terrain = Surface(Heights(atlas, self._step_m, unit, floor_m, columns.notes))
            self.settings["terrain_reach"] = self.reach_m

    def step_m(self, carriers: Sequence[Transmitters]) -> float:
        """That of the option or the terrain; or else 30 m, or less to suit the spacing of these sites."""
        if not self._step_m:
            longest_m = (reach_of([each.masts for each in carriers]) or np.inf) / _STEPS_PER_SPACING
            self._step_m = next((step for step in _FLAT_STEPS_M if step <= longest_m), 1.0)
        self.settings["terrain_step"] = self._step_m
        return self._step_m

    def read_clutter(self, step_m: float, notes: list[str]) -> Surface | None:
        """The land cover, if there is any, in pixels of about this step."""
        if "clutter" not in self._atlases:
            return None
        scheme = self._options.get("clutter_classes")
        if isinstance(scheme, str) and scheme.strip().lower() in SCHEMES:
            scheme = scheme.strip().lower()
        elif scheme is not None:
            scheme, table = own_legend(scheme)
            self.files |= {"clutter_classes": [str(table)]} if table else {}
        classes = Classes(self._atlases["clutter"], step_m, scheme, notes)
        self.settings["clutter_classes"] = classes.scheme
        return Surface(classes, smooth=False)

    def area_notes(self, shape: shapely.Geometry, name: str) -> Iterator[str]:
        """``beyond_notes`` for a polygon of the plane."""
        if self._atlases:
            sides = np.linspace(shape.bounds[:2], shape.bounds[2:], 2 * _PROBES + 1)[1::2].T
            xy = np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 2)
            inside = xy[shapely.contains_xy(prepared(shape), *xy.T)]
            yield from self.beyond_notes(inside if len(inside) else shapely.get_coordinates(shape), name)

    def beyond_notes(self, xy: Floats, name: str) -> Iterator[str]:
        """A note for each raster that misses some of these points of the plane, which stand for ``name``."""
        for role, atlas in self._atlases.items() if len(xy) else ():
            if share := 1 - atlas.holds(xy).mean():
                missed = f"{share:.0%}" if share >= 0.01 else "under 1%"
                yield f"The {role} raster misses {missed} of {name}. {_BEYOND[role]} Give more tiles."

    def _atlas(self, role: str, plane: Plane, sites: Floats, columns: Columns) -> Atlas:
        atlas = Atlas(self._options[role], role, plane, sites, self.reach_m, columns.notes)
        columns.note(~atlas.holds(sites), f"a place off the {role} raster", _BEYOND[role])
        paths = {sheet: sheet.raster.path or sheet.raster.name for sheet in atlas.sheets}
        self.files[role] = list(dict.fromkeys(paths.values()))
        self.idle |= set(paths.values()) - {paths[sheet] for sheet in atlas.near}
        return atlas

    def _number(self, name: str, low: float, high: float) -> float | None:
        if self._options.get(name) is not None:
            self.settings[name] = number_between(name, self._options[name], low, high, ", in metres")
        return self.settings.get(name)

    def _choice(self, name: str) -> str | None:
        if self._options.get(name) is not None:
            self.settings[name] = choose(name, self._options[name], _CHOICES[name])
        return self.settings.get(name)
