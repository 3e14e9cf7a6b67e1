import warnings
from pathlib import Path

import pytest

import qcells_core as qc


@pytest.fixture(scope="session")
def inputs():
    """One synthetic network, saved the ways real registers are."""
    return Path(__file__).parents[1] / "data" / "inputs"


@pytest.fixture
def read(tmp_path):
    """``read_sites`` of a path, or of text or bytes saved under a name, with the warnings silenced."""

    def read(content, name="sites.csv", **options):
        path = content
        if not isinstance(content, Path):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", qc.QCellsWarning)
            return qc.read_sites(path, **options)

    return read
