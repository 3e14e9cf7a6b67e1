"""Runs that write to one file at the same time lose none of each other's work."""

import contextlib
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyogrio
import pytest

from qcells_core.errors import QCellsError
from qcells_core.files.staging import Staging
from qcells_core.geo.read.models import read_model
from qcells_core.geo.write.layer_files import write_layer, write_layers
from qcells_core.geo.write.rasters import write_raster


def values_in(path):
    return {name: pyogrio.read_dataframe(path, layer=name)["n"][0] for name, _ in pyogrio.list_layers(path)}


def table(number):
    return pd.DataFrame({"n": [number]})


@pytest.mark.parametrize("before", [{}, {"mine": 0}, {"mine": 0, "second": 0}])
def test_a_layer_written_while_another_is_staged_is_kept(tmp_path, before):
    path = tmp_path / "a.gpkg"
    for name, number in before.items():
        write_layer(table(number), path, layer=name)
    with Staging() as staging:
        write_layers({"first": table(1)}, path, staging)
        write_layer(table(2), path, layer="second", overwrite=True)
        write_layers({"third": table(3)}, path, staging)
    assert values_in(path) == before | {"first": 1, "second": 2, "third": 3}
    assert list(tmp_path.iterdir()) == [path]


def test_threads_add_layers_to_one_new_geopackage(tmp_path):
    start = threading.Barrier(4)

    def add(number):
        start.wait()
        write_layer(table(number), tmp_path / "a.gpkg", layer=f"t{number}")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(4)))
    assert values_in(tmp_path / "a.gpkg") == {f"t{number}": number for number in range(4)}


ADD_LAYERS = """
import sys, pandas as pd
from qcells_core.geo.write.layer_files import write_layer
print(flush=True)
sys.stdin.read()
for number in range(6):
    write_layer(pd.DataFrame({"n": [number]}), sys.argv[1], layer=f"{sys.argv[2]}{number}")
"""


def test_processes_add_layers_to_one_geopackage(tmp_path):
    path = tmp_path / "a.gpkg"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with contextlib.ExitStack() as stack:
        children = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", ADD_LAYERS, path, name], **pipes))
            for name in "abc"
        ]
        for child in children:
            child.stdout.readline()
        for child in children:
            child.stdin.close()
        for child in children:
            assert child.wait() == 0, child.stderr.read().decode()
    assert values_in(path) == {f"{name}{number}": number for name in "abc" for number in range(6)}
    assert list(tmp_path.iterdir()) == [path]


def test_a_name_taken_during_the_work_needs_overwrite(tmp_path, raster_of):
    raster = raster_of(np.ones((1, 2, 2), "float32"))
    tiles = raster.tiles
    raster.tiles = lambda: ((tmp_path / "a.tif").write_text("theirs"), tiles())[1]
    with pytest.raises(QCellsError, match="exists"):
        write_raster(raster, tmp_path / "a.tif")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["theirs"]


def test_a_shared_style_keeps_the_record_of_each_run(tmp_path, cells, model):
    with Staging() as staging:
        write_layers({"a": cells}, tmp_path / "a.shp", staging)
        write_layer(cells, tmp_path / "a.csv")
    assert read_model(tmp_path / "a.shp") == read_model(tmp_path / "a.csv") == model
