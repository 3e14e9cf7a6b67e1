import json
import os
from pathlib import Path

import pytest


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


def pytest_ignore_collect(collection_path):
    """Helpers are not searched for docstring examples, since some import QGIS."""
    return (collection_path.suffix == ".py" and not collection_path.name.startswith("test_")) or None
