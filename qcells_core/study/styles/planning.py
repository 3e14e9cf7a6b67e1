"""The styles of neighbours, changes, gaps and suggested sites."""

from __future__ import annotations

from ..records import Record
from . import colours
from .builders import Renderer, categorised, fill, graduated, labels, line, marker, ramp

_BETTER, _WORSE = colours.ABOVE[-1], colours.UNCOVERED
_GAP_OUTLINE = "#6b3a05"
_LEADING_GAPS = (10, 50)


def neighbours(record: Record) -> Renderer:
    """Heavier and darker where the interferer sets more of the boundary."""
    # Two sites' lines to each other coincide, and the heavier shows through a translucent lighter one.
    return graduated(
        "edge_share",
        [
            (0, 0.2, "up to 20% of the boundary", line(colours.OTHER, opacity=0.45, width_mm=0.15)),
            (0.2, 0.4, "20–40%", line("#e6913c", opacity=0.6, width_mm=0.35)),
            (0.4, 0.6, "40–60%", line(_WORSE, opacity=0.85, width_mm=0.6)),
            (0.6, 1.000001, "over 60%", line("#7a2500", width_mm=0.9)),
        ],
    )


def changes(record: Record) -> Renderer:
    """Gains in blue and losses in orange. An outline would make a hair's breadth of change look like more."""
    return categorised(
        "change",
        [
            ("gained", "gained", fill(_BETTER, opacity=0.9, width_mm=0)),
            ("lost", "lost", fill(_WORSE, opacity=0.9, width_mm=0)),
            ("kept", "kept", fill("#b5b5b5", opacity=0.5, width_mm=0)),
        ],
    )


def difference(record: Record) -> str:
    """From orange, where the reliability falls, to blue."""
    stops = [
        (-0.5, "#a63c00", "falls by 0.5 or more"),
        (-0.1, "#f0b46e", "falls by 0.1"),
        (0, "#f7f7f7", "no change"),
        (0.1, colours.ABOVE[0], "rises by 0.1"),
        (0.5, "#08519c", "rises by 0.5 or more"),
    ]
    return ramp([colours.Stop(*stop) for stop in stops])


def gaps(record: Record) -> Renderer:
    """The gaps that rank first stand out."""
    first, second = _LEADING_GAPS
    by = "people" if record.get("rank_by") == "population" else "area"
    classes = [
        (1, first, f"the first {first} by {by}", "#a63c00"),
        (first, second, f"{first + 1} to {second}", "#eba04f"),
        (second, 1e9, "the rest", "#f8e3c2"),
    ]
    return graduated(
        "priority",
        [
            (low, high, label, fill(colour, opacity=0.75, outline=_GAP_OUTLINE, width_mm=0.15, thinning=True))
            for low, high, label, colour in classes
        ],
    )


def suggestions(record: Record) -> Renderer:
    """Stars, the largest for the first pick."""
    classes = [(0, 1, "first pick", 7.5), (1, 3, "second and third", 6.0), (3, 1e9, "later picks", 4.5)]
    return graduated(
        "priority",
        [
            (low, high, text, marker("#b3006b", size_mm=size, shape="star"))
            for low, high, text, size in classes
        ],
    )


def pick_labels(record: Record) -> str:
    """Each suggested site's rank and gain, written beside it."""
    counted = "gain_pop" in record.get("fields", ())
    gain, places, unit = ('"gain_pop"', 0, "people") if counted else ('"gain_km2"', 2, "km²")
    text = f"concat(\"priority\", if({gain} < 0, ': ', ': +'), format_number({gain}, {places}), ' {unit}')"
    return labels(text, distance_mm=3.5)
