"""The colours and the legend of each quantity."""

from __future__ import annotations

import math

from ...files.records import Record
from ...options import MARGIN
from ...radio import Model
from ...symbols import colours, levels
from ...symbols.renderers import classes, palette, ramp


def reliability(record: Record) -> str:
    """A ramp that breaks at the target."""
    return ramp(colours.reliability_stops(record["model"]["reliability"]))


def location_probability(record: Record) -> str:
    """A ramp that breaks at its target."""
    target = record["model"].get("location_probability", Model.location_probability)
    return ramp(colours.reliability_stops(target))


def sir_db(record: Record) -> str:
    """A ramp that breaks at the threshold."""
    return ramp(colours.sir_stops(record["model"]["threshold_db"]))


def server(record: Record) -> str:
    """A colour for each input row."""
    values = range(1, record["count"] + 1)
    return palette([colours.Stop(value, colours.scattered_colour(value), str(value)) for value in values])


def signal_dbm(record: Record) -> str:
    """Classes of 10 dB that break at the model's lowest signal."""
    lowest_dbm = record["model"].get("min_signal_dbm")
    return classes(levels.signal_classes(lowest_dbm, is_rsrp=record.get("kind") == "RSRP"))


def rate_mbps(record: Record) -> str:
    """Classes of bit rate."""
    return classes(levels.rate_classes())


def n_groups(record: Record) -> str:
    """From none to all."""
    return palette(levels.operator_counts(record["count"]))


def n_servers(record: Record) -> str:
    """Pale where one server dominates, blue for an ordinary handover, and warm from four up."""
    labels = (
        f"1 server within {record.get('margin_db', MARGIN.default):g} dB",
        *(f"{count} servers" for count in (2, 3, 4, 5, "6 or more")),
    )
    tops = (1, 2, 3, 4, 5, math.inf)
    shades = ("#dbeaf5", "#abd0e9", "#74add6", "#f5b861", colours.UNCOVERED, "#7a2500")
    return classes([colours.Stop(*each) for each in zip(tops, shades, labels, strict=True)])
