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
    scale: Floats = field(metadata={"default": 1.0})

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
    def equal_power(self) -> bool:
        """Whether all transmit equally strongly."""
        return bool((self.power_dbm == self.power_dbm[:1]).all())

    @cached_property
    def is_flat_omni(self) -> bool:
        """Whether there are no patterns, heights or shared masts."""
        flat = np.isnan(self.azimuth_deg) & np.isnan(self.tilt_deg) & (self.height_m == 0)
        return bool(flat.all()) and len(self.first_of_mast) == len(self)

    @cached_property
    def first_of_mast(self) -> Ints:
        """(masts,): the first row of each mast."""
        return np.unique(self.mast, return_index=True)[1]

    @cached_property
    def masts(self) -> Transmitters:
        """One flat, omnidirectional transmitter per mast, with the mast's highest power."""
        if self.is_flat_omni:
            return self
        first = self.first_of_mast
        power_dbm = np.full(len(first), -np.inf)
        np.maximum.at(power_dbm, self.mast, self.power_dbm)
        return Transmitters.at(self.xy[first], power_dbm=power_dbm, scale=self.scale[first])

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
