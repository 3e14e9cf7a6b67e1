"""The styles of zones and routes."""

from __future__ import annotations

from itertools import pairwise

from ..records import Record
from . import colours
from .builders import Renderer, fill, graduated, line

_BREAKS = (0, 0.2, 0.4, 0.6, 0.8, 0.95, 1)
_BLUES = ("#eff6fb", colours.ABOVE[0], colours.ABOVE[-1], "#08306b")
# A thin line needs strong colours at both ends, and none near white.
_ORANGE_TO_BLUE = ("#a63c00", "#e6913c", "#8c9bab", "#3f8ac4", "#08306b")


def share_classes(ramp: tuple[str, ...] = _BLUES) -> list[tuple[float, float, str, str]]:
    """The low end, the high end, the label and the colour of each class of covered share."""
    shaded = zip(pairwise(_BREAKS), colours.shades(ramp, len(_BREAKS) - 1), strict=True)
    return [(low, high, f"{100 * low:g}–{high:.0%}", colour) for (low, high), colour in shaded]


def zones(record: Record) -> Renderer:
    """Darker where more of the people, or else of the area, is covered."""
    field = record.get("field", "share")
    what = "people" if field == "pop_share" else "area"
    return graduated(
        field,
        [
            (low, high, f"{label} of {what} covered", fill(colour, opacity=0.85, outline="#6b6b6b"))
            for low, high, label, colour in share_classes()
        ],
    )


def routes(record: Record) -> Renderer:
    """From orange to blue with the covered share of the length."""
    classes = share_classes(_ORANGE_TO_BLUE)
    return graduated(
        "share",
        [(low, high, f"{text} covered", line(colour, width_mm=1.0)) for low, high, text, colour in classes],
    )


def stretches(record: Record) -> Renderer:
    """Outages in heavy orange. Both lines are wide enough to hide those of the routes under them."""
    covered, outage = line(colours.ABOVE[-1], width_mm=1.1), line(colours.UNCOVERED, width_mm=1.5)
    return graduated("covered", [(0.5, 1, "covered", covered), (0, 0.5, "outage", outage)])
