"""A model's settings, their ranges, and when two models are equal."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..checks import number_between, shown
from ..errors import QCellsError
from .fading import Fading
from .link_budget import ENVIRONMENTS, path_loss

RANGES: dict[str, tuple[float, float, str]] = {
    "threshold_db": (-60, 60, ", in dB"),
    "reliability": (0.001, 0.99999, ", such as 0.8 for 80%"),
    "alpha": (1.5, 8, ""),
    "load": (0.001, 1, ", such as 0.5 for 50%"),
    "max_range": (0.01, 1e7, ", in metres"),
    "noise_dbm": (-200, 0, ", in dBm"),
    "loss_1km_db": (0, 300, ", in dB"),
    "default_power_dbm": (-30, 100, ", in dBm"),
    "min_signal_dbm": (-200, -1, ", in dBm: levels such as RSRP are negative, as in -105"),
    "signal_offset_db": (-60, 60, ", in dB"),
    "extra_loss_db": (-30, 100, ", in dB: a loss is positive, as in 10"),
    "max_loss_db": (10, 300, ", in dB: a loss is positive, as in 140"),
    "receiver_height_m": (0, 500, ", in metres"),
    "frequency_mhz": (30, 100_000, ", in MHz, such as 1800"),
    "bandwidth_mhz": (0.001, 5000, ", in MHz, such as 20"),
    "terrain_weight": (0, 2, ", such as 0.5 for half of the diffraction loss"),
    "pattern_weight": (0, 2, ", such as 0.5 for half of the antenna pattern's loss"),
    "shadowing_db": (0, 20, ", in dB, such as 8"),
    "shadowing_correlation": (0, 1, ", such as 0.5"),
    "location_probability": (0.01, 0.99, ", such as 0.9 for 90%"),
    "site_height_m": (1, 1000, ", in metres"),
    "bit_rate_mbps": (1e-8, 50_000, ", in Mbit/s"),
}
PROPAGATIONS = ("power-law", "p1812")
_NEED_PATH_LOSS = ("noise_dbm", "min_signal_dbm", "max_loss_db")
# Settings that format 1 of a record lacks. The first kind changes what is covered, and the second never does.
LATER_SETTINGS = (
    "min_signal_dbm",
    "extra_loss_db",
    "max_loss_db",
    "receiver_height_m",
    "propagation",
    "terrain_weight",
    "pattern_weight",
    "shadowing_db",
    "shadowing_correlation",
    "location_probability",
)
DESCRIPTIONS = (
    "signal_offset_db",
    "frequency_mhz",
    "bandwidth_mhz",
    "environment",
    "bit_rate_mbps",
    "preset",
    "site_height_m",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """The checked values of a ``Model``, which describes them."""

    threshold_db: float = 0.0
    reliability: float = 0.8
    alpha: float = 4.0
    fading: Fading = field(default_factory=Fading)
    load: float = 1.0
    max_range: float | None = None
    noise_dbm: float | None = None
    loss_1km_db: float | None = None
    default_power_dbm: float = 46.0
    min_signal_dbm: float | None = None
    signal_offset_db: float = 0.0
    extra_loss_db: float = 0.0
    max_loss_db: float | None = None
    receiver_height_m: float | None = None
    frequency_mhz: float | None = None
    bandwidth_mhz: float | None = None
    environment: str | None = None
    bit_rate_mbps: float | None = None
    preset: str | None = None
    site_height_m: float | None = None
    propagation: str = PROPAGATIONS[0]
    terrain_weight: float = 0.5
    shadowing_db: float = 0.0
    shadowing_correlation: float = 0.5
    location_probability: float = 0.9
    pattern_weight: float = 1.0

    def __post_init__(self) -> None:
        for name, limits in RANGES.items():
            value = getattr(self, name)
            if value is not None or getattr(Settings, name) is not None:
                object.__setattr__(self, name, number_between(name, value, *limits))
        if not isinstance(self.fading, Fading):
            raise QCellsError(f"fading is {shown(self.fading)}. Give a Fading, such as Fading(p=2, q=1).")
        if self.environment is not None and self.environment not in ENVIRONMENTS:
            raise QCellsError(
                f"environment is {shown(self.environment)}. Give one of {', '.join(ENVIRONMENTS)}."
            )
        if not isinstance(self.preset, str | None):
            raise QCellsError(f"preset is {shown(self.preset)}. Give a name, or leave it out.")
        if self.propagation not in PROPAGATIONS:
            raise QCellsError(f"propagation is {shown(self.propagation)}. Give {' or '.join(PROPAGATIONS)}.")
        if self.propagation == "p1812" and self.loss_1km_db is None:
            # It only sizes the footprint, and says that levels are known.
            object.__setattr__(
                self, "loss_1km_db", path_loss("free-space", self.frequency_mhz or 1000, 1, [])[0]
            )
        for name in _NEED_PATH_LOSS:
            if getattr(self, name) is not None and self.loss_1km_db is None:
                raise QCellsError(
                    f"{name} needs the path loss at 1 km to weigh the signal against it. "
                    "Give loss_1km_db as well, or start from a preset."
                )

    def __eq__(self, other: object) -> bool:
        return self._demands == other._demands if isinstance(other, Settings) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._demands)

    @cached_property
    def _demands(self) -> tuple[Any, ...]:
        """A model that was saved before it had descriptions still equals its preset."""
        settings = [
            getattr(self, each.name) for each in dataclasses.fields(self) if each.name not in DESCRIPTIONS
        ]
        return (*settings, self.min_signal_dbm and self.signal_offset_db)


def all_settings(model: Settings) -> tuple[Any, ...]:
    """A key for caches, which unlike equality heeds the descriptions."""
    return tuple(getattr(model, each.name) for each in dataclasses.fields(model))
