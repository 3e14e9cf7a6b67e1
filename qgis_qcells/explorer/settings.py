"""What the explorer remembers, and how a project stores it."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from qgis.core import QgsProject

from qcells_core.errors import QCellsError
from qcells_core.options import model_from
from qcells_core.radio import Model
from qcells_core.radio.presets import PRESETS
from qcells_core.views.explorer import Aim, Trial

from ..translation import tr

FORMAT = 1
PROJECT_ENTRY = ("qcells", "explorer")
COLUMNS = ("group", "carrier", "frequency", "power", "azimuth", "height", "tilt")
RASTERS = ("terrain", "population_raster")
SLIDERS = ("threshold_db", "reliability", "alpha", "min_signal_dbm", "location_probability")
NO_LEVEL_DBM = -160
"""Far below any receiver's noise, so that it limits nothing."""
_TEXTS = ("layer", *COLUMNS, *RASTERS, "operator", "preset", "scenario")


@dataclass(frozen=True)
class Settings:
    """None is a blank, or a slider that stands where the preset or the scenario put it.

    Attributes:
        layer: The ID of the site layer, as ``RASTERS`` are those of theirs.
        operator: The value of the column ``group`` that is shown.
        trials: Those of each operator, which is the empty text without a ``group``.
        scenario: The name of the one that is followed, which then gives all but the sliders and the trials.
        alone: Whether the user has chosen to follow no scenario.
    """

    layer: str | None = None
    group: str | None = None
    power: str | None = None
    azimuth: str | None = None
    operator: str | None = None
    preset: str | None = None
    threshold_db: float | None = None
    reliability: float | None = None
    alpha: float | None = None
    carrier: str | None = None
    trials: dict[str, tuple[Trial, ...]] = field(default_factory=dict)
    frequency: str | None = None
    min_signal_dbm: float | None = None
    location_probability: float | None = None
    height: str | None = None
    tilt: str | None = None
    terrain: str | None = None
    population_raster: str | None = None
    scenario: str | None = None
    alone: bool = False

    def values(self, *names: str) -> dict[str, Any]:
        """These settings by name, without the blank ones."""
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def model(self) -> tuple[Model, list[str]]:
        """The model where no scenario is followed, and notes on it."""
        return model_from(self.values("preset", *SLIDERS))

    def parameters(self) -> dict[str, Any]:
        """The network and the preset, by Processing's parameter IDs."""
        values = {"input": self.layer, **self.values(*COLUMNS, *RASTERS)}
        if self.terrain:
            values["terrain"] = [self.terrain]
        if self.preset:
            values["preset"] = PRESETS.index(self.preset)
        return {name.upper(): value for name, value in values.items()}

    def on_layer(self, layer: str | None) -> Settings:
        """The same model and ground for another layer."""
        return Settings(layer, **self.values("preset", "scenario", "alone", *RASTERS, *SLIDERS))

    def at_rest(self) -> Settings:
        """With the sliders where the preset or the scenario puts them."""
        blank: dict[str, Any] = dict.fromkeys(SLIDERS)
        return replace(self, **blank)

    def write(self, project: QgsProject) -> None:
        """Store the settings, which marks the project as changed."""
        project.writeEntry(*PROJECT_ENTRY, json.dumps({"format": FORMAT, **asdict(self)}))


def read_settings(project: QgsProject) -> Settings:
    """What the project stores, or the defaults."""
    text = project.readEntry(*PROJECT_ENTRY)[0]
    if not text:
        return Settings()
    try:
        stored = json.loads(text)
        is_newer = stored["format"] > FORMAT
        settings = Settings() if is_newer else _parsed(stored)
        settings.model()
    except (ValueError, TypeError, KeyError, AttributeError):
        raise QCellsError(
            tr("The explorer's settings in this project are damaged. Set them again.")
        ) from None
    if is_newer:
        raise QCellsError(
            tr(
                "The explorer's settings in this project are from a later Q Cells. Upgrade the plugin to use "
                "them. Changing anything here replaces them."
            )
        )
    return settings if project.mapLayer(settings.layer or "") else settings.on_layer(None)


def _parsed(stored: dict[str, Any]) -> Settings:
    given = {name: value for name, value in stored.items() if value is not None}
    values: dict[str, Any] = {
        name: (str if name in _TEXTS else float)(given[name]) for name in given.keys() & {*_TEXTS, *SLIDERS}
    }
    trials = {
        operator: tuple(_trial(trial) for trial in listed) for operator, listed in given["trials"].items()
    }
    return Settings(**values, trials=trials, alone=bool(given.get("alone")))


def _trial(stored: dict[str, Any]) -> Trial:
    ends = [None if end is None else (float(end[0]), float(end[1])) for end in (stored["was"], stored["now"])]
    if not any(ends) or not all(math.isfinite(sum(end)) for end in ends if end):
        raise ValueError(stored)
    aims = tuple(
        Aim(
            None if sector is None else float(sector),
            None if carrier is None else str(carrier),
            float(degrees),
        )
        for sector, carrier, degrees in stored.get("aims", ())
    )
    if not all(abs(aim.degrees) <= 360 for aim in aims):
        raise ValueError(stored)
    return Trial(ends[0], ends[1], aims)
