"""What differs between systems and between versions of QGIS."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsApplication


def test_ubuntu_22_gets_a_command_that_its_pip_knows(application, monkeypatch):
    from qgis_qcells.requirements import cure

    monkeypatch.setattr(np, "__version__", "1.21.5")
    words = shlex.split(cure(["NumPy", "SciPy", "Shapely"], "debian"))
    assert {word for word in words if word.startswith("--")} == {"--user", "--upgrade", "--no-deps"}
    assert words[-3:] == ["numpy>=1.24,<2", "scipy>=1.10,<1.16", "shapely>=2.0,<2.2"]
    assert "PIP_BREAK_SYSTEM_PACKAGES=1" in words


@pytest.mark.parametrize(("numpy", "wanted"), [("1.26.4", '"scipy>=1.10,<1.16"'), ("2.2.0", '"scipy>=1.10"')])
def test_scipy_is_chosen_to_suit_the_numpy_at_hand(application, monkeypatch, numpy, wanted):
    from qgis_qcells.requirements import cure

    monkeypatch.setattr(np, "__version__", numpy)
    assert cure(["SciPy"], "flatpak").endswith(wanted)


def test_qgis_3_and_4_are_offered_the_same_raster_formats(application):
    provider = QgsApplication.processingRegistry().providerById("qcells")
    assert provider.supportedOutputRasterLayerExtensions() == ["tif", "tiff"]
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [("GTiff", "tif"), ("GTiff", "tiff")]


def test_the_range_of_versions_alone_declares_qgis_4():
    metadata = (Path(__file__).parents[2] / "metadata.txt").read_text("utf-8")
    assert "qgisMaximumVersion=4.99" in metadata and "supportsQt6" not in metadata
