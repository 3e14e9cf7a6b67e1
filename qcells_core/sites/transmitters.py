"""The transmitters of one group and carrier: those that interfere with each other."""

from __future__ import annotations

import dataclasses
import weakref
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..arrays import Floats, Ints
from ..cluster import SentOnce
from ..radio.link_budget import DEFAULT_BEAMWIDTH_DEG, DEFAULT_VERTICAL_BEAMWIDTH_DEG

CALIBRATED = ("carrier_gain_db", "own_gain_db", "measured")
"""The columns that a calibration sets."""


@dataclass(frozen=True, eq=False)
class Transmitters(SentOnce):
    """One row per transmitter. Every array is (n,), except ``xy``, which is (n, 2).

    Attributes:
        xy: Positions in the plane, in its metres. Rows share a position only if they share a mast.
        mast: The mast of each row, numbered from 0 in order of first appearance.
        power_dbm: Radiated power at the peak of the pattern.
        azimuth_deg: Clockwise from the plane's +y axis; NaN for an omnidirectional antenna.
        beamwidth_deg: The horizontal half-power beamwidth.
        height_m: Above the receiver, in ground metres; 0 for the paper's flat model.
        tilt_deg: Below the horizon; NaN for an antenna with no vertical pattern.
        vertical_beamwidth_deg: The vertical half-power beamwidth.
        antenna: Its position among the study's antenna files; NaN for the built-in pattern. With a file the
            beamwidths are not used, and the tilt is mechanical.
        loss_file: Its position among the study's imported losses; NaN if it has none.
        frequency_mhz: NaN for the model's, as are ``bandwidth_mhz`` and ``load``.
        band_loss_db: What its frequency adds to the path loss of the model that it was tuned to.
        carrier_gain_db: What a calibration adds to the level of all its carrier's transmitters.
        own_gain_db: What it adds to this one's besides. Both lessen the loss, and leave the power as it is.
        measured: Its position among the calibration's transmitters; NaN if it is not one of them.
        scale: Plane metres per ground metre at the site. Heights, ranges and path loss against noise
            are converted with it; ratios of distances need no converting.
    """

    xy: Floats
    mast: Ints
    power_dbm: Floats = field(metadata={"default": 46.0})
    azimuth_deg: Floats = field(metadata={"default": np.nan})
    beamwidth_deg: Floats = field(metadata={"default": DEFAULT_BEAMWIDTH_DEG})
    height_m: Floats = field(metadata={"default": 0.0})
    tilt_deg: Floats = field(metadata={"default": np.nan})
    vertical_beamwidth_deg: Floats = field(metadata={"default": DEFAULT_VERTICAL_BEAMWIDTH_DEG})
    frequency_mhz: Floats = field(metadata={"default": np.nan})
    bandwidth_mhz: Floats = field(metadata={"default": np.nan})
    load: Floats = field(metadata={"default": np.nan})
    band_loss_db: Floats = field(metadata={"default": 0.0})
    scale: Floats = field(metadata={"default": 1.0})
    antenna: Floats = field(metadata={"default": np.nan})
    loss_file: Floats = field(metadata={"default": np.nan})
    carrier_gain_db: Floats = field(metadata={"default": 0.0})
    own_gain_db: Floats = field(metadata={"default": 0.0})
    measured: Floats = field(metadata={"default": np.nan})

    @classmethod
    def at(cls, xy: ArrayLike, *, mast: ArrayLike | None = None, **columns: ArrayLike) -> Transmitters:
        """Transmitters at these positions, each on its own mast unless ``mast`` says otherwise."""
        points = np.ascontiguousarray(xy, dtype=float).reshape(-1, 2)
        masts = np.arange(len(points)) if mast is None else np.asarray(mast)
        values = {each.name: each.metadata["default"] for each in dataclasses.fields(cls) if each.metadata}
        values |= columns
        arrays = {name: np.broadcast_to(np.asarray(values[name], float), len(points)) for name in values}
        return cls(points, masts, **arrays)

    def __len__(self) -> int:
        return len(self.xy)

    def __getstate__(self) -> dict[str, Floats]:
        return {column.name: getattr(self, column.name) for column in dataclasses.fields(self)}

    @cached_property
    def tree(self) -> KDTree:
        """The k-d tree of the positions, which every search shares."""
        return _Tree(self)

    @cached_property
    def gain_db(self) -> Floats:
        """All that a calibration adds to each one's level, wherever it is received."""
        return self.carrier_gain_db + self.own_gain_db

    @cached_property
    def strength_dbm(self) -> Floats:
        """The power that would be received as strongly at the model's frequency."""
        return self.power_dbm - self.band_loss_db + self.gain_db

    @cached_property
    def equal_power(self) -> bool:
        """Whether all are equally strong."""
        return bool((self.strength_dbm == self.strength_dbm[:1]).all())

    @property
    def has_load(self) -> bool:
        """Whether they have loads of their own."""
        return not np.isnan(self.load_range[0])

    @property
    def loads_differ(self) -> bool:
        """Whether no one load serves them all."""
        return self.load_range[0] < self.load_range[1]

    @cached_property
    def load_range(self) -> tuple[float, float]:
        """The lowest and the highest load; NaN where the model's holds."""
        return (float(self.load.min()), float(self.load.max())) if len(self) else (np.nan, np.nan)

    @cached_property
    def is_flat_omni(self) -> bool:
        """Whether there are no patterns, heights or shared masts."""
        flat = np.isnan(self.azimuth_deg) & np.isnan(self.tilt_deg) & (self.height_m == 0)
        return bool((flat & np.isnan(self.antenna)).all()) and len(self.first_of_mast) == len(self)

    @cached_property
    def first_of_mast(self) -> Ints:
        """(masts,): the first row of each mast."""
        return np.unique(self.mast, return_index=True)[1]

    @cached_property
    def masts(self) -> Transmitters:
        """One flat, omnidirectional transmitter per mast, like its strongest but at its lowest load."""
        if self.is_flat_omni:
            return self
        order = np.lexsort((-self.strength_dbm, self.mast))
        strongest = self.take(order[np.searchsorted(self.mast[order], np.arange(len(self.first_of_mast)))])
        kept = ("power_dbm", "frequency_mhz", "bandwidth_mhz", "band_loss_db", "scale", "loss_file")
        columns = {name: getattr(strongest, name) for name in (*kept, *CALIBRATED)}
        load = np.full(len(strongest), np.nan)
        np.fmin.at(load, self.mast, self.load)
        return Transmitters.at(self.xy[self.first_of_mast], load=load, **columns)

    def take(self, rows: Ints) -> Transmitters:
        """These rows alone, with their masts numbered anew."""
        columns = {column.name: getattr(self, column.name)[rows] for column in dataclasses.fields(self)}
        return Transmitters(**{**columns, "mast": number_in_order(columns["mast"])})

    def joined(self, *others: Transmitters) -> Transmitters:
        """These rows and then the others', whose masts are numbered on from those before them."""
        parts = (self, *others)
        names = [column.name for column in dataclasses.fields(self)]
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        first_masts = np.cumsum([0, *(part.mast.max(initial=-1) + 1 for part in parts[:-1])])
        columns["mast"] += np.repeat(first_masts, [len(part) for part in parts])
        return Transmitters(**columns)


class _Tree(KDTree):
    """It travels to a cluster as its transmitters, which are there already."""

    def __init__(self, transmitters: Transmitters) -> None:
        super().__init__(transmitters.xy, balanced_tree=False)
        self._transmitters = weakref.ref(transmitters)

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._transmitters(), "tree")


def number_in_order(labels: Ints) -> Ints:
    """Replace labels by 0, 1, 2, … in order of first appearance."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]
