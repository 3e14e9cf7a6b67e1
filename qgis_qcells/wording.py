"""The core's help, notes and errors in the words of the dialogs.

The core calls an option by its Python name, often with its flag: ``give max_range (--max-range)``. Here
that becomes the control's label. The user's own words stay: quoted ones, file names and lists of columns.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import cache

from qcells_core import options
from qcells_core.answers.catalogue import ALIASES, ANSWERS
from qcells_core.options import Input, Option

from .translation import tr

CHOICES = {
    "second_order": "second order",
    "per_site": "per site",
    "sir_db": "mean SIR",
    "signal_dbm": "signal",
    "rate_mbps": "bit rate",
    "n_groups": "number of operators",
    "n_servers": "number of servers",
    "location_probability": "location probability",
}
"""How a dialog lists the choices whose names are no words."""
USERS_COLUMNS = ("power_dbm", "height_m", "tilt_deg", "site_group")
"""Columns that users name in their own layers, and so must be spelt out."""

# What QGIS does in another way than Python and the command.
_PHRASES = {
    "covered_area (qcells covered-area)": "“Covered area (dissolved)”",
    "sector_neighbours (sector-neighbours)": "“Neighbour list by sector”",
    "with write_losses": "with “Loss of each transmitter”",
    "that calibrate saved": "that “Calibrate to measurements” saved",
    "explode() in geopandas, or Multipart to Singleparts in QGIS": "use “Multipart to singleparts”",
    "the raster's CRS (crs, --raster-crs)": "raster_crs",
    "the model (read_model, --model)": "model (--model)",
    "population (--population)": "“Population raster” or “Population layer”",
    "other (another network)": "other (--other)",
    "switch_off_masts, add,": "switch_off_masts, add (--add),",
    "plane for a floor plan": "switch on plane (--plane) for a floor plan",
    "or as plane if": "or switch on plane (--plane) if",
    "Give x or longitude first": "Give the easting or the longitude first",
    "the field u_edge": "a field",
    "its u_edge": "that field",
    "copy to zone_name": "copy to the result",
    "under combine that": "when operators are combined that",
    "'per_site'": "'per site'",
    "Give an area, or": "Give a study area, or",
    "with where or band": "with where (--where) or band",
    "rho and bound are": "The distance ratio and the bound are",
    "and poisson for": "and the Poisson share for",
    "so poisson is": "so the Poisson share is",
    "map of location_probability": "map of the location probability",
    "column named site_id": 'column named "site_id"',
    "a raster <site_id>.tif": "a .tif named after its site ID,",
    "<site_id>.tif": "a .tif named after the site ID",
    "load=0.5, threshold_db=-3": "Load=50%, Threshold=-3",
}
_NEVER_WORDS = ("alpha", "rho", "nu")
_FLAGS = re.compile(r" \((--[a-z][^()]*)\)")
_TOKEN = re.compile(
    r"""(?P<users>"[^"]*"|“[^”]*”|(?<![\w'])'[^']*'(?!\w)"""
    r"|^In \w+,|^\w+ was written as text"
    r"|\b(?:(?:columns|groups) are|as (?:one|two) of|IDs are such as) .*?(?=\. |, and |, or |: |$))"
    r"|(?<![\w./\\|=-])(?P<name>[a-z][a-z0-9_]*)(?![\w/\\'-]|\.\w)(?P<equals>=?)"
)
# A name that is also a plain word means the option only where the sentence uses it as a name.
_ASKED_FOR = re.compile(r"(\b[Gg]ive|\b[Gg]ive both|\b[Ll]eave|\b[Cc]heck|\beffect without) $")
_NAMED_AS = re.compile(r"\b(columns?|IDs|network|folder) as $")
_LISTED = re.compile(r"”(, | and | or )$")
_ENDS = re.compile(r"[.,;:]|$| (and|or|as|too|out|instead|to|an?|such|another)\b")


def in_dialog_words(text: str, inputs: Iterable[Option | Input] = ()) -> str:
    """The text, with the labels of an algorithm's ``inputs`` and of the network's and model's options.

    >>> in_dialog_words("Give max_range (--max-range), or a preset.")
    'Give “Maximum range (m)”, or a preset.'
    """
    labels = {**_common_labels(), **{each.name: each.label for each in inputs}}
    for phrase, said in _PHRASES.items():
        text = text.replace(phrase, said)
    parts = _FLAGS.split(text)
    said = ""
    for part, flags in zip(parts[::2], [*parts[1::2], ""], strict=True):
        flagged = [flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", flags)]
        if flags and not any(name in labels for name in flagged):
            part, flagged = f"{part} ({flags})", []  # It is no flag of ours, and so the user's text.
        said = _reworded(said, part, flagged, labels)
    return said


def _reworded(said: str, part: str, flagged: list[str], labels: Mapping[str, str]) -> str:
    """Add ``part`` to what is ``said``. The last mention in it of each ``flagged`` option is its name."""
    tokens = list(_TOKEN.finditer(part))
    last = {token["name"]: token.start() for token in tokens}
    named = {last.get(name.removeprefix("measurements_")): name for name in flagged if name in labels}
    done = 0
    for token in tokens:
        said += part[done : token.start()]
        done = token.end()
        name = named.get(token.start(), token["name"])
        if token["users"]:
            said += token["users"]
        elif name in labels and (token.start() in named or _is_option(name, said, part[token.end("name") :])):
            said += f"“{tr(labels[name])}”" + " = " * bool(token["equals"])
        else:
            said += _other_name(name) + token["equals"]
    return said + part[done:]


def _is_option(name: str, before: str, after: str) -> bool:
    if name == "site_id":  # Mostly the field of that name.
        return bool(_ASKED_FOR.search(before))
    if "_" in name or name in _NEVER_WORDS or after.startswith("="):
        return True
    if not before or before.endswith(". "):  # A plain word would have a capital here.
        return after.startswith(" ")
    return bool(_ENDS.match(after)) and any(cue.search(before) for cue in (_ASKED_FOR, _NAMED_AS, _LISTED))


def _other_name(name: str) -> str:
    """A choice as it is listed, and a result's field as the attribute table heads it."""
    if name in CHOICES:
        return CHOICES[name]
    if name in USERS_COLUMNS:
        return f'"{name}"'
    return f"“{tr(ALIASES[name])}”" if "_" in name and name in ALIASES else name


@cache
def _common_labels() -> dict[str, str]:
    own = [each for answer in ANSWERS.values() for each in answer.inputs if "_" in each.name]
    shared = (*options.READING, *options.NETWORK, *options.MODEL, options.WHERE, options.CALIBRATION)
    return {"crs": "CRS of the sites", "plane": "Coordinates are plain metres"} | {
        each.name: each.label for each in (*own, *shared)
    }
