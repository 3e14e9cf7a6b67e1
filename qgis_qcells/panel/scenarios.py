"""The named scenarios that a project keeps. Only panels and dialogs read them, and never an algorithm."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsProject

_SCOPE = "qcells"
_PATHS = ("CALIBRATION", "MODEL", "ANTENNA", "ANTENNA_FOLDER", "LOSSES", "TERRAIN_FOLDER", "CLUTTER_FOLDER")


@dataclass(frozen=True)
class Scenario:
    """A name, and values by Processing's parameter IDs: a layer by its ID, and a choice by its position."""

    name: str
    parameters: dict[str, Any] = field(default_factory=dict)

    def changed(self, values: dict[str, Any]) -> Scenario:
        """With these values in place of its own. A blank one takes the setting away."""
        merged = self.parameters | values
        return Scenario(self.name, {key: v for key, v in merged.items() if v not in (None, "", [])})


def stored(project: QgsProject) -> list[Scenario]:
    """All of the project's, in the order in which they were made."""
    try:
        entries = json.loads(project.readEntry(_SCOPE, "scenarios", "[]")[0])
        return [Scenario(str(each["name"]), _followed(project, dict(each["parameters"]))) for each in entries]
    except (ValueError, TypeError, KeyError):
        return []


def active(project: QgsProject) -> Scenario | None:
    """The one that the panel shows."""
    scenarios = stored(project)
    name = project.readEntry(_SCOPE, "active")[0]
    return next((each for each in scenarios if each.name == name), scenarios[0] if scenarios else None)


def save(project: QgsProject, scenario: Scenario, *, replacing: str | None = None) -> None:
    """Keep it in place of the one of its name, or of that named ``replacing``, and make it the active one."""
    scenarios = {each.name: each for each in stored(project)} | {replacing or scenario.name: scenario}
    _write(project, list(scenarios.values()))
    activate(project, scenario.name)


def activate(project: QgsProject, name: str) -> None:
    """Make it the active one."""
    project.writeEntry(_SCOPE, "active", name)


def remove(project: QgsProject, name: str) -> None:
    """Forget it. Its layers and results stay."""
    _write(project, [each for each in stored(project) if each.name != name])


def note_home(project: QgsProject) -> None:
    """Call as the project is written, so that files which are moved along with it are found again."""
    if scenarios := stored(project):
        _write(project, scenarios)
        project.writeEntry(_SCOPE, "home", project.absolutePath())


def _write(project: QgsProject, scenarios: list[Scenario]) -> None:
    project.writeEntry(_SCOPE, "scenarios", json.dumps([vars(each) for each in scenarios]))


def _followed(project: QgsProject, parameters: dict[str, Any]) -> dict[str, Any]:
    then, now = project.readEntry(_SCOPE, "home")[0], project.absolutePath()
    for key in _PATHS if then and now and then != now else ():
        path = str(parameters.get(key, "")).replace("\\", "/")
        if path.startswith(then + "/") and os.path.exists(moved := now + path.removeprefix(then)):
            parameters[key] = moved
    return parameters
