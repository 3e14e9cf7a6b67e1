"""Released names keep working. ``python -m tests.surface.surface`` pins new ones, and never drops any."""

from pathlib import Path

import pytest

from tests.surface.surface import PARTS


@pytest.mark.parametrize("part", PARTS)
def test_the_surface_is_the_pinned_one(part):
    pinned = set(Path(__file__).with_name(f"{part}.txt").read_text("utf-8").splitlines())
    current = set(PARTS[part]())
    assert sorted(pinned - current) == [], "these promises are broken"
    assert sorted(current - pinned) == [], "these are new: pin them once their names are right"
