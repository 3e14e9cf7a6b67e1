"""From the options of ``options.LANDSCAPE`` to a study's source of links."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..propagation.links import LinkSource
from ..propagation.modelled import Landscape
from ..sites.transmitters import Transmitters
from ..tables.msi import Pattern
from .ground import Ground


def link_source(
    ground: Ground,
    carriers: Sequence[Transmitters],
    patterns: tuple[Pattern, ...],
    options: Mapping[str, Any],
    notes: list[str],
) -> LinkSource | None:
    """What the links of these carriers depend on; None for the flat law.

    An option that needs links one by one is read here, and names its files in ``ground.files``.
    """
    if patterns:
        ground.files["antenna"] = [str(pattern.path) for pattern in patterns]
    if patterns and options.get("antenna_mirror"):
        ground.settings["antenna_mirror"] = True
    if not (ground.terrain or options.get("clutter") or patterns):
        return None
    step_m = ground.step_m(carriers)
    clutter = ground.read_clutter(step_m, notes)
    return Landscape(step_m, ground.terrain, clutter, ground.reach_m, _frequencies(carriers), patterns)


def _frequencies(carriers: Sequence[Transmitters]) -> dict[tuple[float, float], tuple[float, ...]]:
    """Those of each mast that has several."""
    rows = np.concatenate([np.column_stack([each.xy, each.frequency_mhz]) for each in carriers])
    shared: dict[tuple[float, float], tuple[float, ...]] = {}
    for x, y, mhz in np.unique(rows[~np.isnan(rows[:, 2])], axis=0).tolist():
        shared[x, y] = (*shared.get((x, y), ()), mhz)
    return {place: bands for place, bands in shared.items() if len(bands) > 1}
