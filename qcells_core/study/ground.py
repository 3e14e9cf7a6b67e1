"""The terrain and the land cover under a study's sites."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks import number_between
from ..errors import QCellsError
from ..options import LANDSCAPE, choose
from ..propagation.modelled import REACH_M
from ..propagation.terrain.heights import Heights
from ..propagation.terrain.sheets import Atlas
from ..propagation.terrain.surface import Surface
from ..sites.plane import Plane
from ..sites.spacing import reach_of
from ..sites.transmitters import Transmitters
from .columns import Columns

_USUAL_STEPS_M = (30.0, 250.0)
_STEPS_PER_SPACING = 50
_MOST_STEPS = 6000
_CHOICES = {option.name: option.choices for option in LANDSCAPE}


class Ground:
    """What the options say of the ground round these (n, 2) sites of the plane, the kept rows of ``columns``.

    Attributes:
        files: Under the name of its option, the path of each file that the links depend on.
    """

    def __init__(self, options: Mapping[str, Any], plane: Plane, sites: Floats, columns: Columns) -> None:
        self.terrain: Surface | None = None
        self.clutter: Surface | None = None
        self.files: dict[str, list[str]] = {}
        self._step_m = _number(options, "terrain_step", 1, 2000)
        self.reach_m = _number(options, "terrain_reach", 1000, 200_000) or REACH_M
        if options.get("terrain") is None:
            return
        atlas = Atlas(options["terrain"], "terrain", plane, sites, self.reach_m, columns.notes)
        self._step_m = self._step_m or float(np.clip(atlas.lead.sides_m.max().round(-1), *_USUAL_STEPS_M))
        if self.reach_m > _MOST_STEPS * self._step_m:
            raise QCellsError(
                f"Profiles of {self.reach_m:,.0f} m at steps of {self._step_m:g} m would not fit in memory. "
                f"Give a longer terrain_step, or a terrain_reach of at most {_MOST_STEPS * self._step_m:.0f}."
            )
        floor_m = _number(options, "terrain_floor", -11_000, 9000)
        unit = _choice(options, "terrain_unit")
        self.terrain = Surface(Heights(atlas, self._step_m, unit, floor_m, columns.notes))

    def step_m(self, carriers: Sequence[Transmitters]) -> float:
        """That of the option or the terrain; or else 30 m, or less to suit the spacing of these sites."""
        if self._step_m:
            return self._step_m
        spacing_m = reach_of([each.masts for each in carriers]) or np.inf
        return next(
            (step for step in (30.0, 20.0, 10.0, 5.0, 2.0) if step * _STEPS_PER_SPACING <= spacing_m), 1.0
        )


def _number(options: Mapping[str, Any], name: str, low: float, high: float) -> float | None:
    return (
        None if options.get(name) is None else number_between(name, options[name], low, high, ", in metres")
    )


def _choice(options: Mapping[str, Any], name: str) -> str | None:
    return None if options.get(name) is None else choose(name, options[name], _CHOICES[name])
