"""The tutorial's steps, clicked through in the real desktop, give the figures that its page quotes."""

import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial-qgis.md").read_text("utf-8")


@pytest.fixture(scope="module")
def seen(desktop):
    return desktop(Path(__file__).with_name("tutorial_session.py"))


def test_the_quoted_logs(seen):
    quoted = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    for block, step in zip(quoted, ("coverage", "suggest", "compare"), strict=True):
        for line in block.splitlines():
            assert " ".join(line.split()) in " ".join(seen[step].split())


def test_the_quoted_tables(seen):
    zones = sorted(seen["zones"])
    quotes = [
        f"{sum(zone[1] for zone in zones) / sum(zone[2] for zone in zones):.1%} of",
        *(f"| {name} | {people:,.0f} | {share:.2f} |" for share, _, people, name in zones[:3]),
        *(f"| {people:,.0f} | {km2:.2f} | {cause} |" for people, km2, cause in seen["gaps"][:3]),
        *(f"| {rank} | {gain:,.0f} | {total:,.0f} |" for rank, gain, total in seen["picks"]),
        f"These three sites add {seen['picks'][2][2]:,.0f} people",
    ]
    assert [quote for quote in quotes if quote not in PAGE] == []
