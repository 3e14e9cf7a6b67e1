"""The model after a change."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ...errors import QCellsError
from ...options import MODEL, model_from
from ...radio import Model

_THRESHOLDS = ("threshold_db", "rho", "signal_fraction", "bit_rate_mbps")


def other_model_from(
    values: Mapping[str, Any], saved: Model | None, other_saved: Model | None
) -> tuple[Model | None, list[str]]:
    """The model after a change, or None if it stays, and notes.

    ``values`` holds the ``MODEL`` and ``OTHER_MODEL`` options. ``other_settings`` changes ``other_saved``
    if there is one, and else the model that the rest and ``saved`` give.
    """
    if not values.get("other_settings"):
        return other_saved, []
    known = {option.name: option for option in MODEL if option.type != "file"}
    changed = dict[str, Any]()
    for setting in re.split(r"[,;\s]+(?=[\w-]+\s*=)", values["other_settings"].strip(" ,;")):
        name, _, text = (part.strip() for part in setting.partition("="))
        name = name.lower().replace("-", "_")
        if name not in known or not text:
            raise QCellsError(
                f"other_settings holds {setting!r}. Write NAME=VALUE with any of {', '.join(known)}."
            )
        try:
            changed[name] = float(text) if known[name].type == "number" else text
        except ValueError:
            raise QCellsError(
                f"other_settings holds {setting!r}. Give {name} a number, such as 0.5."
            ) from None
    if other_saved:
        return model_from(changed, other_saved)
    replaced = dict.fromkeys(_THRESHOLDS) if changed.keys() & _THRESHOLDS else {}
    return model_from({**values, **replaced, **changed}, saved)
