"""All answers, found by their folders, and what their results and fields are called."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from ..files.records import Record
from ..symbols import colours
from ..symbols.groups import by_group
from ..symbols.renderers import marker
from .answer import Answer, Content

ANSWERS: dict[str, Answer] = {
    found.name: import_module(f".{found.name}", __package__).ANSWER
    for found in iter_modules([str(Path(__file__).parent)])
    if found.ispkg and found.name != "shared"
}
CONTENTS = {
    "sites": Content("", lambda record: by_group(record, marker, colours.INK)),
    **{name: content for answer in ANSWERS.values() for name, content in answer.contents.items()},
}
ALIASES = {
    "site_id": "Site ID",
    "mast_id": "Mast ID",
    "group": "Operator",
    "site_group": "Operator of the site",
    "carrier": "Carrier",
    "area_km2": "Area (km²)",
    "rho": "Distance ratio ρ",
    "other_id": "Interferer ID",
    "u": "Reliability (0–1)",
    "covered": "Covered",
    "cov_km2": "Covered area (km²)",
    "share": "Covered share (0–1)",
    "u_mean": "Mean reliability (0–1)",
    "u_min": "Lowest reliability (0–1)",
    "pop_total": "People",
    "pop_cov": "People covered",
    "pop_share": "Share of people covered (0–1)",
    "gain_km2": "Area gained (km²)",
    "priority": "Priority",
    **{name: alias for answer in ANSWERS.values() for name, alias in answer.fields.items()},
}


def content_of(record: Record) -> Content:
    """How this record's result is called and drawn. An unknown one has no title and no style."""
    return CONTENTS.get(record.get("content", ""), Content(""))


def title_of(record: Record) -> str:
    """What the result with this record is called, or nothing if the record does not tell."""
    title = content_of(record).title
    return title if isinstance(title, str) else title.get(record.get("kind") or record.get("combine", ""), "")
