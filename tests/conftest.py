import json
import os
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest

NUMERICAL = {"answers", "cells", "field", "propagation", "theory", "views", "test_cluster.py"}


@pytest.fixture(scope="session")
def reference():
    """Expected values for nine sites, computed straight from the definitions."""
    return json.loads((Path(__file__).parent / "data" / "reference.json").read_text())


@pytest.fixture(scope="session")
def registers():
    """The folder of real site registers, which are not part of the repository."""
    folder = os.environ.get("QCELLS_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("QCELLS_DATA does not name a folder of real site registers")
    return Path(folder)


@pytest.fixture(scope="session")
def sample_data():
    return Path(__file__).parents[1] / "sample_data"


@pytest.fixture
def town():
    """Sixty synthetic sites of two operators near Paris, in Lambert-93."""
    import geopandas as gpd  # Not at the top: QGIS's Python may lack it.

    xy = np.random.default_rng(7).uniform(0, 9000, (60, 2)) + np.array([650_000, 6_860_000])
    columns = {"name": [f"{n:03d}" for n in range(60)], "operator": ["North", "South"] * 30}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy.T), crs=2154, index=range(100, 160))


@pytest.fixture(autouse=True)
def workers_leave_the_warning_filters_alone(monkeypatch):
    """Two threads inside ``catch_warnings`` at once can silence every later note, but only now and then."""
    enter = warnings.catch_warnings.__enter__

    def checked(self):
        assert not threading.current_thread().name.startswith("qcells"), "catch_warnings on a worker thread"
        return enter(self)

    monkeypatch.setattr(warnings.catch_warnings, "__enter__", checked)


@pytest.hookimpl(hookwrapper=True)
def pytest_collect_file():
    """Only the source is searched for docstring examples: some modules here import QGIS."""
    outcome = yield
    outcome.force_result([found for found in outcome.get_result() if type(found).__name__ != "DoctestModule"])


def pytest_addoption(parser):
    parser.addoption("--one-case", action="store_true", help="Run only the last case of each numerical test.")


def pytest_collection_modifyitems(config, items):
    """Cases of one numerical test take the same calls, so one of them shows whether old libraries serve."""
    if not config.getoption("--one-case"):
        return
    last = {(item.path, getattr(item, "originalname", item.name)): item for item in items}
    chosen = set(last.values())
    spared = {item for item in items if item not in chosen and NUMERICAL & set(item.path.parts[-3:])}
    config.hook.pytest_deselected(items=list(spared))
    items[:] = [item for item in items if item not in spared]
