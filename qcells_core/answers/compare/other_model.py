"""The model after a change."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ...errors import QCellsError
from ...options import MODEL
from ...radio import Model
from ...study.fitted_model import calibrated_model

_THRESHOLDS = ("threshold_db", "rho", "signal_fraction", "bit_rate_mbps")


def other_model_from(
    values: Mapping[str, Any], saved: Model | None, other_saved: Model | None, fitted: Model | None = None
) -> tuple[Model | None, list[str]]:
    """The model after a change, or None if it stays, and notes.

    ``values`` holds the ``MODEL`` and ``OTHER_MODEL`` options. ``other_settings`` changes ``other_saved``
    if there is one, and else the model that the rest and ``saved`` give. ``fitted`` is a calibration's model.
    """
    if not values.get("other_settings"):
        return calibrated_model({}, other_saved, fitted) if other_saved else (None, [])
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
        return calibrated_model(changed, other_saved, fitted)
    replaced = dict.fromkeys(_THRESHOLDS) if changed.keys() & _THRESHOLDS else {}
    return calibrated_model({**values, **replaced, **changed}, saved, fitted)
