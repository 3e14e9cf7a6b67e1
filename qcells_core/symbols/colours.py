"""The colours of every map: QGIS styles, KML, plots and reports."""

from __future__ import annotations

import colorsys
from itertools import pairwise
from typing import NamedTuple


class Look(NamedTuple):
    """How a kind of cell is drawn. ``dash`` is ``solid``, ``dash``, ``dot`` or ``dash dot``."""

    label: str
    colour: str
    width_mm: float
    dash: str
    fill_opacity: float


class Stop(NamedTuple):
    """One colour of a ramp."""

    value: float
    colour: str
    label: str


INK = "#1b1b1b"
PAPER = "#ffffff"
UNCOVERED = "#d55e00"
OTHER = "#8c8c8c"

# The kinds lie one inside another over a raster. Their outlines carry them, since four fills would muddy it.
KINDS = {
    "service": Look("Service area", "#5a5a5a", 0.18, "solid", 0.0),
    "q": Look("Q cell", "#404040", 0.22, "dash", 0.0),
    "second_order": Look("Second-order Q cell", "#6b3a05", 0.22, "dash dot", 0.0),
    "refined": Look("Refined Q cell", "#6a3d9a", 0.32, "dot", 0.0),
    "cloned": Look("Cloned Q cell", "#00795a", 0.28, "dash dot", 0.05),
    "scaled": Look("Scaled Q cell", "#d1351b", 0.3, "solid", 0.06),
    "exact": Look("Exact cell", "#08306b", 0.2, "solid", 0.08),
}

# Orange against blue survives every common colour blindness, and the step in lightness survives grey print.
BELOW = ("#dfa263", "#f3d3a3", "#fdf6e8")
ABOVE = ("#9ccbe6", "#5fa3d0", "#2f74b5")

# Each stays apart from the others under the three kinds of colour blindness, and the first four most of all.
_GROUPS = ("#332288", "#44aa99", "#ddaa33", "#661100", "#785ef0", "#b39ddb", "#555555", "#1b1b1b")
BANDS = ("#1f0a4d", "#c03a76", "#fdb863")
"""From the lowest band to the highest."""
_SIR_SPAN_DB = 20.0
_BREAK_WIDTH = 1e-6


def group_colour(position: int) -> str:
    """The colour of the group at this position."""
    return _GROUPS[position] if position < len(_GROUPS) else scattered_colour(position)


def scattered_colour(number: int) -> str:
    """A soft colour that is far from those of nearby numbers."""
    hue = number * 0.6180339887 % 1
    lightness = 0.5 + 0.3 * (number * 0.7548776662 % 1)
    return _hex([255 * part for part in colorsys.hls_to_rgb(hue, lightness, 0.55)])


def reliability_stops(target: float) -> list[Stop]:
    """A ramp from 0 to 1 that jumps from orange to blue above the target."""
    return broken_ramp(0.0, target, 1.0, name="target", unit="%", scale=100)


def sir_stops(threshold_db: float) -> list[Stop]:
    """A ramp in dB that jumps from orange to blue above the threshold."""
    low, high = threshold_db - _SIR_SPAN_DB / 2, threshold_db + 1.5 * _SIR_SPAN_DB
    return broken_ramp(low, threshold_db, high, name="threshold", unit=" dB")


def broken_ramp(
    low: float, limit: float, high: float, *, name: str, unit: str, scale: float = 1
) -> list[Stop]:
    """Ascending stops, with a jump just above ``limit``, which the legend calls ``name``."""
    values = [low, (low + limit) / 2, limit, limit + _BREAK_WIDTH, (limit + high) / 2, high]
    # The limit is the user's own number, and so is given in full.
    shown = [scale * value if value == limit else round(scale * value, 1) for value in values]
    labels = [f"{value:g}{unit}".replace("-", "−") for value in shown]
    labels[2:4] = f"up to {labels[2]}", f"above {labels[2]} ({name})"
    return [Stop(*stop) for stop in zip(values, BELOW + ABOVE, labels, strict=True)]


def shades(colours: tuple[str, ...], count: int) -> list[str]:
    """``count`` colours evenly spaced along these."""
    last = len(colours) - 1
    shaded = []
    for step in range(count):
        place = step * last / max(count - 1, 1)
        low = min(int(place), last - 1)
        ends = zip(rgb(colours[low]), rgb(colours[low + 1]), strict=True)
        shaded.append(_hex([start + (end - start) * (place - low) for start, end in ends]))
    return shaded


def rgb(colour: str) -> tuple[int, ...]:
    """Red, green and blue from 0 to 255."""
    return tuple(bytes.fromhex(colour[1:]))


def _hex(parts: list[float]) -> str:
    return "#" + bytes(round(part) for part in parts).hex()


GAIN = ABOVE[-1]
LOSS = UNCOVERED
_BREAKS = (0, 0.2, 0.4, 0.6, 0.8, 0.95, 1)
_BLUES = ("#eff6fb", ABOVE[0], ABOVE[-1], "#08306b")


def share_classes(ramp: tuple[str, ...] = _BLUES) -> list[tuple[float, float, str, str]]:
    """The low end, the high end, the label and the colour of each class of covered share."""
    shaded = zip(pairwise(_BREAKS), shades(ramp, len(_BREAKS) - 1), strict=True)
    return [(low, high, f"{100 * low:g}–{high:.0%}", colour) for (low, high), colour in shaded]
