"""The terms that hold everywhere, by a ridge regression that keeps those which help on places left out."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...radio import Model
from .paths import Paths
from .spots import ENOUGH_SQUARES, FEWEST_SPOTS, FEWEST_SQUARES, FOLDS, folds, grain_m, helps, squares

INTERCEPT = "intercept"
OFFSETS = "transmitter offsets"
# How far each term may be expected to lie from the starting model.
PRIORS = {
    INTERCEPT: 100.0,
    "slope": 1.0,
    "group": 6.0,
    "band": 6.0,
    "pattern weight": 0.5,
    "terrain weight": 0.4,
    "clutter": 4.0,
}
NO_HELP = "it does not help on places left out"
TOO_FEW = "the measurements are too few or too close together"
TOO_ALIKE = "the distances are too alike"
TOO_FLAT = "the level falls more slowly than in free space, which no path does for long"
_ABSENT = {
    "slope": TOO_ALIKE,
    "group": "only one was measured",
    "band": "only one was measured",
    "pattern weight": "no antenna pattern acts on these links",
    "terrain weight": "no weighted diffraction acts on these links",
    "clutter": "the measurements lie in one class of land cover, or none is given",
    OFFSETS: "only one transmitter was measured",
}
_OFFSET_PRIORS_DB = (1.0, 2.0, 4.0, 8.0, 16.0)
_ALPHAS = (2.0, 6.0)
_LEAST_DISTANCE_RATIO = 1.5
# Levels this many grains apart count as independent.
_INDEPENDENT_GRAINS = 4


@dataclass(frozen=True)
class Setup:
    """What a fit starts from.

    Attributes:
        by_law: See ``has_law``.
        groups, bands: Those of each channel, as text.
        own_band: That of the model's frequency.
    """

    model: Model
    by_law: bool
    groups: Ints
    bands: Ints
    own_band: str
    block_m: float


@dataclass(frozen=True)
class Law:
    """The changes from the starting model.

    Attributes:
        values: Under each kept term and its class, which is empty for those that have none.
        offsets_db: Of the transmitters ``sites``, which ascend.
        refused: Why each other term is left alone.
        left: (spots, ``FOLDS`` + 1) measured less fitted, by the fit without each fold and by that of all.
        is_corrected: Whether it allows for a log that holds only the best server.
    """

    values: dict[tuple[str, str], float]
    sites: Ints
    offsets_db: Floats
    refused: dict[str, str]
    left: Floats
    is_corrected: bool = False

    def gain_db(self, paths: Paths, setup: Setup) -> Floats:
        """What the levels of any links gain."""
        at = np.searchsorted(self.sites, paths.site).clip(max=len(self.sites) - 1)
        gain_db = self.offsets_db[at] * (self.sites[at] == paths.site)
        return sum((value * _column(paths, setup, *key) for key, value in self.values.items()), gain_db)


def fitted_law(spots: Paths, setup: Setup, sure: Mapping[str, float | None] | None = None) -> Law:
    """From all the terms that the spots can show, drop one at a time those that do not help.

    Those that are ``sure`` need not help, and are held at their value if they have one.
    """
    sure = sure or {}
    ridge = _Ridge(spots, setup, {name: value for name, value in sure.items() if value is not None})
    square = squares(spots.place, setup.block_m)
    n_squares = square.max() + 1
    kept = list(dict.fromkeys(name for name, _ in ridge.keys)) + [OFFSETS] * (len(ridge.sites) > 1)
    refused = {name: why for name, why in _ABSENT.items() if name not in kept}
    if n_squares < ENOUGH_SQUARES:
        refused |= dict.fromkeys(kept[int(n_squares >= FEWEST_SQUARES) :], TOO_FEW)
        kept = [name for name in kept if name not in refused]
    ridge.choose_shrinkage(kept)
    if "slope" in kept and sure.get("slope") is None and ridge.is_too_flat(kept):
        kept.remove("slope")
        refused["slope"] = TOO_FLAT
    # Among few spots, luck would decide the test of a single term, and that adds more error than it saves.
    together = (
        {INTERCEPT, "slope", "pattern weight", "terrain weight"} if len(spots) < FEWEST_SPOTS else {INTERCEPT}
    )
    for name in [name for name in reversed(kept) if name not in together and name not in sure]:
        # The offsets could stand in for these, but only at the transmitters that were measured.
        among = [each for each in kept if each != OFFSETS or name not in ("group", "band")]
        if not helps(ridge.errors(among), ridge.errors(set(among) - {name}), square):
            kept.remove(name)
            refused[name] = NO_HELP
    if together.issuperset(kept) and not helps(ridge.errors(kept), spots.excess_db, square):
        refused |= dict.fromkeys(kept, NO_HELP)
        kept = []
    values, offsets_db = ridge.solved(kept, FOLDS)
    chosen = {key: value for key, value in zip(ridge.keys, values.tolist(), strict=True) if key[0] in kept}
    left = np.column_stack([ridge.left(kept, fold, slice(None)) for fold in range(FOLDS + 1)])
    return Law(chosen, ridge.sites, offsets_db, refused, left)


def _classes(paths: Paths, setup: Setup, name: str) -> Ints:
    return (
        paths.clutter if name == "clutter" else (setup.groups if name == "group" else setup.bands)[paths.part]
    )


def _column(paths: Paths, setup: Setup, name: str, kind: str) -> Floats:
    """What each level gains if a term rises by 1."""
    if name == INTERCEPT:
        return np.ones(len(paths))
    if name in ("group", "band", "clutter"):
        return 1.0 * (_classes(paths, setup, name) == (int(kind) if name == "clutter" else kind))
    return getattr(paths, name.removesuffix(" weight"))


def _keys(spots: Paths, setup: Setup) -> list[tuple[str, str]]:
    """The terms that differ among these spots."""
    keys = [(INTERCEPT, "")]
    if np.ptp(np.percentile(spots.slope, [5, 95])) > 10 * np.log10(_LEAST_DISTANCE_RATIO):
        keys.append(("slope", ""))
    for name in list(PRIORS)[2:]:
        if name.endswith("weight"):
            keys += [(name, "")] * bool(_column(spots, setup, name, "").std() > 0.1)
        elif len(kinds := np.unique(_classes(spots, setup, name))) > 1:
            # The model's own band keeps the model's intercept.
            keys += [(name, str(kind)) for kind in kinds if (name, kind) != ("band", setup.own_band)]
    return keys


class _Ridge:
    """The normal equations without each fold, and under ``FOLDS`` those of all spots."""

    def __init__(self, spots: Paths, setup: Setup, held: Mapping[str, float]) -> None:
        self.keys = _keys(spots, setup)
        self.sites, self._site = np.unique(spots.site, return_inverse=True)
        self._fold = folds(spots.place, setup.block_m)
        self._table = np.column_stack([*(_column(spots, setup, *key) for key in self.keys), spots.excess_db])
        patch = squares(spots.place, _INDEPENDENT_GRAINS * grain_m(spots), spots.site)
        # A patch that is measured more than the typical one counts no more for it.
        counts = np.bincount(patch, spots.count)
        weight = np.minimum(counts / np.median(counts), 1)[patch] / np.bincount(patch)[patch]
        self._sums = []
        for fold in range(FOLDS + 1):
            weighted = self._table * (weight * (self._fold != fold))[:, None]
            by_site = np.column_stack([np.bincount(self._site, column) for column in weighted.T])
            self._sums.append((np.einsum("ij,ik->jk", weighted, self._table), by_site))
        model = setup.model
        alphas = np.array([min(_ALPHAS[0], model.alpha), max(_ALPHAS[1], model.alpha)])
        limits = {
            "slope": alphas - model.alpha if setup.by_law else (-2.0, 2.0),
            "pattern weight": np.array([0, max(1.5, model.pattern_weight)]) - model.pattern_weight,
            "terrain weight": np.array([0, max(1.5, model.terrain_weight)]) - model.terrain_weight,
        } | {name: (value, value) for name, value in held.items()}
        self._low, self._high = np.array([limits.get(name, (-np.inf, np.inf)) for name, _ in self.keys]).T
        self._priors = np.array([PRIORS[name] for name, _ in self.keys])
        self._by_law = setup.by_law
        self._noise = 8.0**2
        self._offset_prior_db = _OFFSET_PRIORS_DB[-2]

    def choose_shrinkage(self, kept: Collection[str]) -> None:
        """Find the scatter, which says how far to trust the spots, and how widely the offsets spread."""
        for _ in range(2):
            self._noise = max(float(np.mean(self.errors(kept) ** 2)), 0.01)
        errors = {}
        for self._offset_prior_db in _OFFSET_PRIORS_DB:
            errors[self._offset_prior_db] = float(np.mean(self.errors(kept) ** 2))
        self._offset_prior_db = min(errors, key=errors.__getitem__)

    def is_too_flat(self, kept: Collection[str]) -> bool:
        """Whether the slope would be well below its limit."""
        k = self.keys.index(("slope", ""))
        return bool(self._by_law and self.solved(kept, FOLDS, limited=False)[0][k] < self._low[k] - 0.3)

    def solved(self, kept: Collection[str], fold: int, *, limited: bool = True) -> tuple[Floats, Floats]:
        """The value of each key and the offset of each site. One that passes a limit is held there."""
        gram, by_site = self._sums[fold]
        # The first column, of ones, sums each site's weights.
        shrunk = (OFFSETS in kept) / (by_site[:, 0] + self._noise / self._offset_prior_db**2)
        gram = gram - np.einsum("ij,ik->jk", by_site * shrunk[:, None], by_site)
        matrix = gram[:-1, :-1] + np.diag(self._noise / self._priors**2)
        free = np.array([name in kept for name, _ in self.keys])
        values = np.zeros(len(free))
        while free.any():
            rest = gram[:-1, -1] - matrix[:, ~free] @ values[~free]
            values[free] = np.linalg.solve(matrix[np.ix_(free, free)], rest[free])
            beyond = (values < self._low) | (values > self._high)
            if not (limited and beyond.any()):
                break
            values = values.clip(self._low, self._high)
            free &= ~beyond
        return values, shrunk * (by_site @ np.r_[-values, 1])

    def left(self, kept: Collection[str], fold: int, rows: Ints | slice) -> Floats:
        """Measured less fitted at these spots."""
        values, offsets_db = self.solved(kept, fold)
        return np.einsum("ij,j->i", self._table[rows], np.r_[-values, 1]) - offsets_db[self._site[rows]]

    def errors(self, kept: Collection[str]) -> Floats:
        """Measured less fitted at each spot, by the fit without its fold."""
        errors = np.empty(len(self._fold))
        for fold in range(FOLDS):
            rows = np.flatnonzero(self._fold == fold)
            errors[rows] = self.left(kept, fold, rows)
        return errors
