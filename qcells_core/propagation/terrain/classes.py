"""The rasters of land cover as positions in ``CLUTTER``: in each pixel, the class that covers most of it."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...arrays import Floats
from ...errors import QCellsError
from .land_cover import CLUTTER
from .legends import NO_DATA, SCHEMES, Legend, guessed_scheme, listed
from .mosaic import BLOCK, Mosaic
from .sheets import Atlas, Sheet

_OPEN = CLUTTER.index("open")
_ALL_OPEN = np.full((BLOCK, BLOCK), _OPEN, np.float32)
_MOST_CLASSES = 256


class Classes(Mosaic):
    """What is unknown is open. ``scheme`` is a key of ``SCHEMES``, a legend, or None to be guessed."""

    n_layers = 1 + len(CLUTTER)

    def __init__(self, atlas: Atlas, step_m: float, scheme: str | Legend | None, notes: list[str]) -> None:
        counts, total = _counted(atlas)
        if scheme is None:
            scheme = guessed_scheme(counts, atlas.lead.raster.name)
            notes.append(
                f"The land cover was read as {scheme}, whose classes its values fit. If it is another "
                "scheme, give clutter_classes (--clutter-classes)."
            )
        legend = SCHEMES[scheme] if isinstance(scheme, str) else scheme
        self.scheme = scheme if isinstance(scheme, str) else {str(v): CLUTTER[c] for v, c in scheme.items()}
        """Its name, or the class of each value."""
        self._values, self._classes = np.array(sorted(legend.items())).T
        _check(counts, total, legend, NO_DATA[scheme] if isinstance(scheme, str) else set(), notes)
        super().__init__(atlas, step_m, sorted(legend.items()))

    def _block(self, down: int, across: int) -> Floats:
        def make() -> Floats:
            shares = self._means(down, across)
            return np.where(np.isnan(shares[0]), _OPEN, shares.argmax(axis=0))

        return self._kept((down, across), make) if self._meeting(down, across) else _ALL_OPEN

    def _layers(self, sheet: Sheet, values: Floats) -> list[Floats]:
        at = self._values.searchsorted(values).clip(max=len(self._values) - 1)
        classes = np.where(self._values[at] == values, self._classes[at], -1).astype(np.int8)
        return [classes >= 0, *(classes == position for position in range(len(CLUTTER)))]


def _counted(atlas: Atlas) -> tuple[Counter[int], int]:
    """How often each value occurs in a sample round the sites, and the size of that."""
    counts: Counter[int] = Counter()
    total = 0
    for sheet, values, _ in atlas.sample():
        found, times = np.unique(values[np.isfinite(values)], return_counts=True)
        if len(found) > _MOST_CLASSES or (found % 1).any():
            raise QCellsError(
                f"The clutter raster {sheet.raster.name} holds measurements, such as heights, and no "
                "classes. Give land cover as whole numbers; if you resample it, take the nearest neighbour."
            )
        counts.update(dict(zip(map(int, found), times.tolist(), strict=True)))
        total += values.size
    if not counts:
        raise QCellsError("The clutter has no classes round the sites, only nodata. Give another raster.")
    return counts, total


def _check(counts: Counter[int], total: int, legend: Legend, no_data: set[int], notes: list[str]) -> None:
    unknown = counts.keys() - legend.keys() - no_data
    known = sum(counts[value] for value in counts.keys() & legend.keys())
    if not known:
        raise QCellsError(
            f"clutter_classes has none of the land cover's values, which are {listed(counts)}. Give the "
            "scheme of this raster, or a table of its values."
        )
    if unknown:
        share = sum(counts[value] for value in unknown) / total
        notes.append(
            f"clutter_classes lacks the values {listed(unknown)}, which cover {max(share, 0.001):.1%} of the "
            "ground round the sites. They count as open, or as the class that shares their pixel."
        )
    if (blank := 1 - (known + sum(counts[value] for value in unknown)) / total) >= 0.01:
        notes.append(f"About {blank:.0%} of the land cover round the sites is nodata, and counts as open.")
