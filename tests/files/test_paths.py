"""Odd names of outputs either work or get one clear message."""

import bisect

import numpy as np
import pytest

from qcells_core.errors import QCellsError
from qcells_core.files.formats import LAYERS
from qcells_core.geo.write.layer_files import check_layer_output, write_layer
from qcells_core.geo.write.rasters import check_raster_output, write_raster


@pytest.fixture
def write(cells, raster_of):
    def write(path):
        if str(path).endswith(".tif"):
            raster = raster_of(np.ones((1, 2, 2), "int32"), lookup={"value": np.ones(1)})
            write_raster(raster, path, overwrite=True, cog=True)
        else:
            write_layer(cells, path, layer="cells", overwrite=True)

    return write


@pytest.mark.parametrize("ending", [".gpkg", ".shp", ".csv", ".tif"])
def test_a_tilde_is_a_home_folder_only_where_there_is_one(tmp_path, monkeypatch, write, ending):
    home = tmp_path / "home"
    home.mkdir()
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    write(f"~draft{ending}")
    write(f"~/a{ending}")
    assert (tmp_path / f"~draft{ending}").is_file() and (home / f"a{ending}").is_file()
    with pytest.raises(QCellsError, match="The folder ~no-such-user does not exist"):
        write(f"~no-such-user/a{ending}")


@pytest.mark.parametrize("ending", [*LAYERS, ".tif"])
def test_a_long_name_works_or_is_refused_before_the_work(tmp_path, write, ending):
    check = check_raster_output if ending == ".tif" else check_layer_output

    def named(length):
        return tmp_path / ("n" * (length - len(ending)) + ending)

    def is_refused(length):
        try:
            check(named(length))
        except QCellsError as refusal:
            assert "too long" in str(refusal) and not list(tmp_path.iterdir())
            return True
        return False

    assert is_refused(300)
    longest = bisect.bisect(range(300), False, lo=100, key=is_refused) - 1
    assert 100 < longest <= 255
    path = named(longest)
    for _ in range(2):
        write(path)
    assert path.is_file() and not list(tmp_path.glob(".*"))


def test_a_null_character(tmp_path, write):
    with pytest.raises(QCellsError, match="null character"):
        write(tmp_path / "a\0.gpkg")
