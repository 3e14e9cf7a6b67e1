"""The tutorial's steps, clicked through in the real desktop, give the figures that its page quotes."""

import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial-qgis.md").read_text("utf-8")


@pytest.fixture(scope="module")
def seen(desktop):
    return desktop(Path(__file__).with_name("tutorial_session.py"))


def test_the_quoted_messages(seen):
    quoted = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    shown = ([seen["understood"]], seen["coverage"], seen["overlap"])
    for block, sentences in zip(quoted, shown, strict=True):
        for line in block.splitlines():
            assert line in " ".join(sentences)


def test_the_quoted_columns(seen):
    keys = ("GROUP", "ID", "FREQUENCY", "POWER", "AZIMUTH", "HEIGHT", "TILT")
    assert re.findall(r"\| `(\w+)` \|", PAGE) == [seen["columns"][key] for key in keys]


def test_the_list_beside_the_totals(seen):
    assert seen["operators"] == ["Number of operators", "Example Mobile", "Sample Telecom"]


def test_it_ends_with_a_layout(seen):
    assert seen["layouts"] == 1
