"""Operators across the layers of a project: each keeps one colour."""

from __future__ import annotations

import json
from collections.abc import Iterable

from qgis.core import QgsProject

from qcells_core.symbols.colours import group_colour

_ENTRY = ("qcells", "operators")


def known_operators(project: QgsProject) -> list[str]:
    """Those that have a colour in this project, in the order in which they got it."""
    try:
        names = json.loads(project.readEntry(*_ENTRY, "[]")[0])
    except ValueError:
        return []
    return [str(name) for name in names] if isinstance(names, list) else []


def colours_in(project: QgsProject, names: Iterable[str]) -> dict[str, str]:
    """The colour of each operator. One that is new to the project takes the next, and keeps it."""
    names = list(names)
    known = known_operators(project)
    positions = {name: position for position, name in enumerate(dict.fromkeys([*known, *names]))}
    if len(positions) > len(known):
        project.writeEntry(*_ENTRY, json.dumps(list(positions)))
    return {name: group_colour(positions[name]) for name in names}
