"""The options of neighbours, comparisons, gaps and suggested sites."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ..errors import QCellsError
from ..radio import Model
from .model import MODEL, model_from
from .option import Option

_THRESHOLDS = ("threshold_db", "rho", "signal_fraction", "bit_rate_mbps")

GAIN = Option(
    "gain",
    "switch",
    "Add the area gained without each interferer",
    "Adds gain_km2: how much more of the study area the site's Q cell would hold without that interferer.",
    default=True,
    advanced=False,
)

RANK_BY = Option(
    "rank_by",
    "choice",
    "Rank by",
    "What counts. By default people if a population is given, or else area.",
    choices=("area", "population"),
)
MIN_AREA = Option(
    "min_area_km2",
    "number",
    "Smallest gap (km²)",
    "Smaller gaps are left out, and a note gives their total.",
    default=0.0,
    advanced=False,
)

OTHER_HELP = "The network after the change, or another operator's, with the same columns as the sites."
OTHER_MODEL = (
    Option(
        "other_settings",
        "text",
        "Model settings after the change",
        "Those that differ, such as load=0.5, threshold_db=-3.",
        advanced=False,
    ),
    Option(
        "other_model",
        "file",
        "Saved model after the change",
        "A model saved as JSON, or an earlier output. By default the same model.",
    ),
)
ADD_HELP = (
    "New sites, such as suggested ones. Each is its group's typical site, but for what its fields "
    "power_dbm, height_m, tilt_deg, azimuths and carriers say."
)
SWITCH_OFF_AT_HELP = "Switch off the sites that stand at these points, or within these polygons."
SWITCH_OFF = Option(
    "switch_off",
    "text",
    "IDs of sites to switch off",
    "Values of site_id, with commas between. Each is one transmitter: one sector on one carrier.",
    advanced=False,
)
SWITCH_OFF_MASTS = Option(
    "switch_off_masts",
    "text",
    "IDs of whole masts to switch off",
    "Values of mast_id, or the site_id of any sector, with commas between. All of the operator's sectors "
    "and carriers on those masts go off.",
    advanced=False,
)
GROUP_PAIR = (
    Option(
        "before_group",
        "text",
        "Compare this operator",
        "A value of the operator column. By default each operator is compared with itself.",
        advanced=False,
    ),
    Option(
        "after_group",
        "text",
        "With this operator",
        "The operator whose coverage counts as after. By default the same one.",
        advanced=False,
    ),
)

CANDIDATES_HELP = "Points where a site could stand. By default a grid over the study area."
COUNT = Option(
    "count",
    "integer",
    "Number of new sites",
    "For each operator. Fewer come back if no candidate gains any more.",
    default=3,
    advanced=False,
)
SEARCH = (
    COUNT,
    Option(
        "spacing",
        "number",
        "Spacing of the grid of candidates (m)",
        "In metres. By default finer where the masts stand closer.",
    ),
    RANK_BY,
    Option(
        "new_group",
        "text",
        "Operator that builds",
        "A value of the operator column. By default each operator in turn.",
        advanced=False,
    ),
    Option(
        "new_carriers",
        "text",
        "Carriers of a new site",
        "With commas between. By default those that at least half of the operator's masts have.",
    ),
    Option(
        "new_power",
        "text",
        "Power of a new site (dBm)",
        "A number, or a column of the candidates. By default the carrier's median.",
    ),
    Option(
        "new_height",
        "text",
        "Antenna height of a new site (m)",
        "A number, or a column of the candidates. By default the carrier's median.",
    ),
    Option(
        "new_tilt",
        "text",
        "Downtilt of a new site (°)",
        "A number, or a column of the candidates. By default the carrier's median.",
    ),
    Option(
        "new_azimuths",
        "text",
        "Azimuths of a new site",
        "Such as 60,180,300, or omni. By default the commonest number of sectors, evenly spaced from north.",
    ),
)


def other_model_from(
    values: Mapping[str, Any], saved: Model | None, other_saved: Model | None
) -> tuple[Model | None, list[str]]:
    """The model after a change, or None if it stays, and notes.

    ``values`` holds the ``MODEL`` and ``OTHER_MODEL`` options. ``other_settings`` changes ``other_saved``
    if there is one, and else the model that the rest and ``saved`` give.
    """
    if not values.get("other_settings"):
        return other_saved, []
    known, changed = {option.name: option for option in MODEL if option.type != "file"}, dict[str, Any]()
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
