"""Whatever stops a run, the outputs of the run before are still there, byte for byte."""

import errno
import itertools
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from qcells_core.errors import QCellsError
from qcells_core.files.formats import LAYERS
from qcells_core.files.staging import Staging, check_output
from qcells_core.geo.write.layer_files import write_layer
from qcells_core.geo.write.rasters import write_raster

POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits, modes, links or pipes")
WINDOWS = pytest.mark.skipif(sys.platform != "win32", reason="only Windows keeps an open file in its place")


def contents(folder):
    return {file.name: file.is_dir() or file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def write(cells, raster_of):
    """Writes a small output, or one of a few hundred kB in any format."""
    random = np.random.default_rng(0)
    large = pd.concat([cells] * 400, ignore_index=True)
    large["remark"] = [random.bytes(120).hex() for _ in range(len(large))]
    large = large.set_geometry(large.simplify(150))
    large.attrs = cells.attrs

    def write(path, *, small=False):
        if path.suffix in (".tif", ".tiff"):
            values = random.random((1, 8, 8) if small else (1, 256, 256), dtype="float32")
            write_raster(raster_of(values), path, overwrite=True, cog=path.suffix == ".tiff")
        else:
            write_layer(cells if small else large, path, overwrite=True)

    return write


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", tmp_path]
    if (
        sys.platform != "linux"
        or not shutil.which("mount")
        or subprocess.run(mount, capture_output=True).returncode
    ):
        pytest.skip("mounting a small disk is not allowed here")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


@pytest.mark.parametrize("ending", [*LAYERS, ".tif", ".tiff"])
def test_full_disk(small_disk, write, ending):
    path, filler = small_disk / f"out{ending}", small_disk / "filler"
    write(path)
    needed = sum(map(len, contents(small_disk).values()))
    for file in small_disk.iterdir():
        file.unlink()
    write(path, small=True)
    before = contents(small_disk)
    for room in (0, needed // 2, needed - 5000):
        filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - room))
        with pytest.raises(QCellsError, match="disk is full"):
            write(path)
        filler.unlink()
        assert contents(small_disk) == before


@POSIX
@pytest.mark.parametrize("ending", [*LAYERS, ".tif", ".tiff"])
def test_file_size_limit(tmp_path, write, ending):
    import resource

    path = tmp_path / f"out{ending}"
    write(path)
    before = contents(tmp_path)
    largest = max(map(len, before.values()))
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for limit in (largest // 2, largest - 300):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, usual[1]))
        try:
            with pytest.raises(QCellsError, match="Could not write"):
                write(path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert contents(tmp_path) == before


AS_A_USER = """
import os, sys
from qcells_core.errors import QCellsError
from qcells_core.files.staging import Staging, check_output
if os.getuid() == 0:
    os.setuid(65534)
def stage():
    with Staging() as staging:
        staging.path(sys.argv[1]).write_text("new")
for attempt in (lambda: check_output(sys.argv[1], overwrite=True), stage):
    try:
        attempt()
    except QCellsError as error:
        print(error)
"""


@POSIX
def test_read_only_folder():
    # Another user cannot reach pytest's own temporary folder.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "out.csv").write_text("old")
        folder.chmod(0o555)
        child = subprocess.run(
            [sys.executable, "-c", AS_A_USER, folder / "out.csv"], capture_output=True, text=True
        )
        assert child.stdout.count("read-only") == 2, child.stderr
        assert contents(folder) == {"out.csv": b"old"}


STOPPED_HALFWAY = """
import pickle, signal, sys, time
import numpy as np
from qcells_core.geo.write.rasters import write_raster
from qcells_core.geo.write.layer_files import write_layers
from qcells_core.files.staging import Staging
signal.signal(signal.SIGINT, signal.default_int_handler)
cells, raster = pickle.load(sys.stdin.buffer)
def tiles():
    yield 0, 0, np.ones((1, 8, 8), "float32")
    print("writing", flush=True)
    time.sleep(60)
raster.tiles = tiles
with Staging() as staging:
    write_layers({"out": cells}, "out.shp", staging)
    write_layers({"out": cells, "more": cells}, "out.gpkg", staging)
    write_raster(raster, "map.tif", overwrite=True, staging=staging)
"""


@pytest.mark.parametrize("stop", [pytest.param("SIGINT", marks=POSIX), "SIGKILL"])
def test_ctrl_c_and_kill(tmp_path, write, cells, raster_of, stop):
    for name in ("out.shp", "out.gpkg", "map.tif"):
        write(tmp_path / name, small=True)
    before, raster = contents(tmp_path), raster_of(np.ones((1, 8, 8), "float32"))
    raster.tiles = None
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", STOPPED_HALFWAY], cwd=tmp_path, **pipes) as child:
        child.stdin.write(pickle.dumps((cells.iloc[:1], raster)))
        child.stdin.close()
        assert child.stdout.readline().strip() == b"writing", child.stderr.read()
        if stop == "SIGINT":
            child.send_signal(signal.SIGINT)
        else:
            child.kill()
        assert child.wait() != 0
    after = contents(tmp_path)
    assert {name: after[name] for name in before} == before
    assert len(after) - len(before) == (stop == "SIGKILL")
    write(tmp_path / "out.shp", small=True)
    assert contents(tmp_path).keys() == before.keys()


def replace_shapefile(folder):
    with Staging() as staging:
        for part in (".cpg", ".dbf", ".shp", ".shx"):
            staging.path(folder / "a.shp").with_suffix(part).write_text("new")


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("locked", ["a.qix", "a.dbf", "a.shx"])
def test_a_locked_part_undoes_the_others(tmp_path, monkeypatch, locked, links):
    for part in (".dbf", ".shp", ".shx", ".qix"):
        (tmp_path / f"a{part}").write_text("old")
    before, replace = contents(tmp_path), os.replace

    def refuse(*_):
        raise PermissionError(errno.EACCES, "in use")

    monkeypatch.setattr(os, "replace", lambda *two: refuse() if tmp_path / locked in two else replace(*two))
    if not links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(QCellsError, match="open in another program"):
        replace_shapefile(tmp_path)
    assert contents(tmp_path) == before


@pytest.fixture
def files_have_no_numbers(monkeypatch):
    """As on WebDAV and sshfs drives."""
    real = os.stat

    def stat(*arguments, **options):
        kind, (values, named) = real(*arguments, **options).__reduce__()
        return kind((values[0], 0, *values[2:]), named)

    monkeypatch.setattr(os, "stat", stat)


def test_inputs_are_told_from_outputs_on_a_drive_without_file_numbers(tmp_path, files_have_no_numbers):
    (tmp_path / "out").mkdir()
    for name in ("sites.dbf", "other.dbf", "out/sites.dbf"):
        (tmp_path / name).write_text(name)
    assert os.path.samefile(tmp_path / "sites.dbf", tmp_path / "other.dbf")
    for name in ("other.shp", "out/sites.shp"):
        check_output(tmp_path / name, overwrite=True, inputs=[tmp_path / "sites.dbf"])
    with pytest.raises(QCellsError, match="own input"):
        check_output(tmp_path / "out/../sites.shp", overwrite=True, inputs=[tmp_path / "sites.dbf"])


@pytest.mark.parametrize("failures", [1, 2, 99])
@pytest.mark.parametrize("first", range(8))
def test_whichever_moves_fail_no_shapefile_is_mixed_and_the_message_is_true(
    tmp_path, monkeypatch, files_have_no_numbers, first, failures
):
    for part in (".dbf", ".shp", ".shx", ".qix"):
        (tmp_path / f"a{part}").write_text("old")
    before = contents(tmp_path)
    replace = os.replace
    calls = itertools.count()

    def faulty(source, target):
        if first <= next(calls) < first + failures:
            raise OSError(errno.EIO, "Input/output error")
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(QCellsError) as refusal:
        patch.setattr(os, "replace", faulty)
        replace_shapefile(tmp_path)
    message = str(refusal.value)
    assert len({file.read_bytes() for file in tmp_path.glob("a.*")}) <= 1
    assert ("Nothing was replaced" in message) == (contents(tmp_path) == before)
    assert failures > 1 or contents(tmp_path) == before
    check_output(tmp_path / "b.csv", overwrite=False)
    for name in before:
        if contents(tmp_path).get(name) != b"old":
            [kept] = tmp_path.glob(f".qcells-partial-*/old/{name}")
            assert kept.read_bytes() == b"old" and name in message and kept.parents[1].name in message


def test_hidden_copies_of_files_that_are_in_place_are_cleared(tmp_path):
    for name in ("a.gpkg", ".qcells-partial-1/old/a.gpkg", ".qcells-partial-2/old/b.gpkg"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("old")
    (tmp_path / ".qcells-partial-1/new").mkdir()
    check_output(tmp_path / "b.csv", overwrite=False)
    assert contents(tmp_path) == {"a.gpkg": b"old"}


@WINDOWS
@pytest.mark.parametrize(
    ("name", "part"), [("a.gpkg", "a.gpkg"), ("a.shp", "a.dbf"), ("a.csv", "a.qml"), ("a.tif", "a.tif")]
)
def test_an_open_file_is_refused_before_the_work(tmp_path, write, name, part):
    write(tmp_path / name, small=True)
    before = contents(tmp_path)
    with (tmp_path / part).open("rb"):
        with pytest.raises(QCellsError, match=f"{part} is open in another program"):
            check_output(tmp_path / name, overwrite=True)
        check_output(tmp_path / name, overwrite=True, may_be_open=True)
    assert contents(tmp_path) == before


@WINDOWS
@pytest.mark.parametrize("part", ["a.dbf", "a.shx"])
def test_a_file_opened_during_the_work_leaves_no_hidden_copy(tmp_path, write, part):
    write(tmp_path / "a.shp", small=True)
    before = contents(tmp_path)
    with (tmp_path / part).open("rb"), pytest.raises(QCellsError, match=r"open in another.*Nothing was"):
        replace_shapefile(tmp_path)
    assert contents(tmp_path) == before


def test_a_file_marked_read_only_leaves_no_hidden_copy(tmp_path):
    (tmp_path / "a.dbf").write_text("old")
    (tmp_path / "a.dbf").chmod(0o444)
    replace_shapefile(tmp_path)
    assert contents(tmp_path) == dict.fromkeys(("a.cpg", "a.dbf", "a.shp", "a.shx"), b"new")


def test_ctrl_c_waits_until_all_parts_are_in_place(tmp_path, monkeypatch):
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *two: (replace(*two), signal.raise_signal(signal.SIGINT)))
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            replace_shapefile(tmp_path)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert contents(tmp_path) == dict.fromkeys(("a.cpg", "a.dbf", "a.shp", "a.shx"), b"new")


def test_runs_in_one_folder_leave_each_other_alone(tmp_path):
    with Staging() as first:
        first.path(tmp_path / "a.txt").write_text("a")
        with Staging() as second:
            second.path(tmp_path / "b.txt").write_text("b")
    assert contents(tmp_path) == {"a.txt": b"a", "b.txt": b"b"}


@POSIX
def test_a_link_and_the_mode_of_a_replaced_file_stay(tmp_path):
    (tmp_path / "real.txt").write_text("old")
    (tmp_path / "real.txt").chmod(0o640)
    (tmp_path / "link.txt").symlink_to("real.txt")
    with Staging() as staging:
        staging.path(tmp_path / "link.txt").write_text("new")
    assert (tmp_path / "link.txt").is_symlink() and (tmp_path / "real.txt").read_text() == "new"
    assert (tmp_path / "real.txt").stat().st_mode & 0o777 == 0o640


@POSIX
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "out.csv")
    with pytest.raises(QCellsError, match="pipe"):
        check_output(tmp_path / "out.csv", overwrite=True)
