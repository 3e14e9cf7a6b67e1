"""The dialogs on a laptop's screen, in the real desktop."""

from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def seen(desktop):
    return desktop(Path(__file__).with_name("dialogs_session.py"), screen="1366x768")


def test_a_first_run_needs_no_scrolling(seen):
    assert len(seen) > 20
    assert {name: each["beyond"] for name, each in seen.items() if any(each["beyond"])} == {}
    # A title bar and a task bar take the rest.
    assert all(each["size"][0] <= 1366 and each["size"][1] <= 690 for each in seen.values())
    assert {"INPUT", "PRESET", "AREA", "OUTPUT_EXACT", "OUTPUT_MAP"} < set(seen["coverage"]["in_view"])
    assert not {"OUTPUT_Q", "NU", "RHO", "SCENARIO"} & set(seen["coverage"]["in_view"])


def test_the_rest_is_under_advanced(seen):
    labels = {text.removesuffix(" [optional]") for text in seen["coverage"]["advanced"]}
    assert {"What counts as covered", "Further outputs", "Scaled Q cells", "Summary"} < labels


def test_help_opens_the_installed_manual(seen):
    pages = {name: Path(each["help"]) for name, each in seen.items()}
    assert all(
        page.exists() and page.parts[-4:-1] == ("plugins", "qgis_qcells", "manual") for page in pages.values()
    )
    assert (pages["calibrate"].name, pages["gaps"].name) == ("calibration.html", "planning.html")


def test_percentages_can_be_typed(seen):
    assert [seen["coverage"][name] for name in ("RELIABILITY", "LOAD", "LOCATION_PROBABILITY")] == [
        0.9,
        0.01,
        95,
    ]
