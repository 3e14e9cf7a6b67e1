import numpy as np
import pytest

from qcells_core.sites import screening
from qcells_core.sites.screening import screen, skipped_notes


def town(centre, spread, count=200, seed=0):
    return np.random.default_rng(seed).normal(centre, spread, (count, 2))


@pytest.mark.parametrize("count", [8, 500])
@pytest.mark.parametrize(
    ("centre", "spread", "degrees"),
    [((2.3, 48.8), 2, True), ((35, 32), 0.1, True), ((-75, 40), 3, True), ((6.5e5, 6.8e6), 2e5, False),
     ((5.3e5, 1.8e5), 1e4, False)],
)  # fmt: skip
def test_swapped_rows(centre, spread, degrees, count):
    xy = town(centre, spread, count)
    xy[3] = xy[3, ::-1]
    reasons = screen(xy, degrees=degrees, plain=False)
    assert list(np.flatnonzero(reasons != "")) == [3] and reasons[3] == screening.SWAPPED


def test_a_whole_batch_of_swapped_rows():
    xy = town((2.3, 48.8), 1.5, 1000)
    xy[:200] = xy[:200, ::-1].copy()
    assert list(np.flatnonzero(screen(xy, degrees=True, plain=False) != "")) == list(range(200))


@pytest.mark.parametrize(
    ("xy", "degrees"),
    [
        ([*town((-95, 38), 6), (-149.9, 61.2), (-157.8, 21.3)], True),
        ([*town((2.3, 47), 2), (55.5, -21.1), (-61.5, 16.2), (45.2, -12.8)], True),
        ([*town((5.3e5, 1.8e5), 2e4), *town((1.8e5, 5.3e5), 1e4, 30)], False),
        ([*town((5.3e5, 1.8e5), 2e4), (4.5e5, 1.2e6)], False),
        ([*town((0.01, 51.5), 0.1), (0, 51.5)], True),
        (town((180, -17), 1), True),
    ],
)
def test_genuine_remote_sites_stay(xy, degrees):
    assert set(screen(np.array(xy), degrees=degrees, plain=False)) == {""}


@pytest.mark.parametrize(
    ("row", "degrees", "reason"),
    [
        ((np.nan, 1), True, screening.NO_COORDINATES),
        ((0, 0), False, screening.ORIGIN),
        ((2.3, 488), True, screening.OUT_OF_RANGE),
        ((235, 48.8), True, screening.OUT_OF_RANGE),
        ((1e300, 1), False, screening.OUT_OF_RANGE),
        ((2.3, 0), True, screening.PLACEHOLDER),
        ((-9999, -9999), False, screening.PLACEHOLDER),
        ((2.3, 48.8), False, screening.DEGREES_IN_GRID),
    ],
)
def test_reasons(row, degrees, reason):
    xy = np.array([row, *(town((2.3, 48.8), 0.1) if degrees else town((6.5e5, 6.8e6), 1e4))])
    assert list(screen(xy, degrees=degrees, plain=False)) == [reason] + [""] * 200
    assert (screen(xy, degrees=False, plain=True) != "").sum() == (reason == screening.NO_COORDINATES)


def test_notes():
    notes = skipped_notes(["", "a", *"b" * 7], range(2, 11), ["x", "007", *[None] * 7])
    assert notes == [
        'Skipped 1 row (a): row 3 ("007").',
        "Skipped 7 rows (b): rows 4, 5, 6, 7, 8 and 2 more.",
    ]
