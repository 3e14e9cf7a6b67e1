"""What planners type where the core wants a share or a Python name: ``90%``, or ``Load=50``."""

from __future__ import annotations

import re
from typing import Any

from qcells_core import options
from qcells_core.errors import QCellsError
from qcells_core.radio.settings import RANGES

from .translation import tr

_SHARES = ("reliability", "load", "location_probability", "terrain_weight", "pattern_weight")
PERCENTAGES = {name: RANGES[name][:2] for name in _SHARES} | {"signal_fraction": (0.000001, 0.999999)}
"""The options that take percentages, and their ranges as shares."""
_MODEL = {option.name: option for option in options.MODEL if option.type != "file"}


def core_value(name: str, value: Any) -> Any:
    """An option's value as the core takes it. That of most options is the same."""
    if value is None:
        return None
    if name in PERCENTAGES:
        return _share(name, value, _MODEL[name].label)
    if name == "targets":
        label = "Reliability targets"
        return ",".join(str(_share("reliability", each, label)) for each in str(value).split(","))
    if name == "other_settings":
        return ", ".join(map(_setting, re.split(r"[,;]\s*(?=[^,;=]+=)", value.strip(" ,;"))))
    return "per_site" if (name, value) == ("nu", "per site") else value


def percent_in(text: Any) -> float | None:
    """The share that a text such as ``90 %`` or ``99,5%`` stands for; None for anything else."""
    found = re.fullmatch(r"\s*(\d+(?:[.,]\d*)?|[.,]\d+)\s*%\s*", str(text))
    return float(f"{found[1].replace(',', '.')}e-2") if found else None


def _share(name: str, value: Any, label: str) -> float:
    """A bare number is a percentage only where it could not be a share, so saved values keep their sense."""
    low, high = PERCENTAGES[name]
    share = percent_in(value)
    if share is None:
        try:
            share = float(value)
        except ValueError:
            share = -1.0
        if share > max(high, 1):
            share = round(share / 100, 12)
    if not low <= share <= high:
        refusal = tr("“{label}” is {value}. Give {low:g}% to {high:g}%, such as 80, 80% or 0.8.")
        shown = f"{value:g}" if isinstance(value, float) else str(value).strip() or '""'
        shown += " (100%)" * (shown == "1")
        raise QCellsError(refusal.format(label=tr(label), value=shown, low=100 * low, high=100 * high))
    return share


def _setting(text: str) -> str:
    """``Label=value`` as ``name=value``. Names serve too, and there may be spaces between several."""
    key, _, value = (part.strip() for part in text.partition("="))
    spelt = {_key(word): name for name, each in _MODEL.items() for word in (name, each.label, tr(each.label))}
    if _key(key) not in spelt or not value:
        refusal = tr(
            "“Model settings after the change” holds {text!r}. Write a setting's label and its value, "
            "such as Load=50%, Threshold=-3."
        )
        raise QCellsError(refusal.format(text=text))
    name = spelt[_key(key)]
    value, *more = re.split(r"\s+(?=[^\W\d][^=]*=)", value, maxsplit=1)
    return ", ".join([f"{name}={core_value(name, value)}", *map(_setting, more)])


def _key(label: str) -> str:
    """Without its unit, its symbol, capitals or spaces."""
    return re.sub(r"\(.*\)|α|[\W_]", "", label).casefold()
