"""Threads and a real Dask cluster give the results of a plain run."""

import os
import signal

import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.cli import main

distributed = pytest.importorskip("distributed")
MODEL = qc.Model()
SITES = qc.theory.poisson_sites((0, 0, 95_000, 95_000), spacing=1000, seed=1)


@pytest.fixture(scope="module")
def client():
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(processes=True, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def tasks_run(client):
    return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)


@pytest.mark.parametrize("kind", ["q", "scaled", "exact"])
def test_cells_do_not_depend_on_who_draws_them(client, kind):
    alone = qc.Network(SITES).cells(MODEL, kind=kind, workers=1)
    before = tasks_run(client)
    for running in ({"workers": 3}, {"client": client}):
        cells = qc.Network(SITES).cells(MODEL, kind=kind, **running)
        assert shapely.equals_exact(cells.geometry.array, alone.geometry.array, 0).all()
    assert tasks_run(client) > before + 2


@pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
def test_cells_on_terrain_do_not_either(client, sample_data):
    sites = qc.read_sites(sample_data / "sites.gpkg").iloc[::40]
    options = {"terrain": sample_data / "terrain.tif", "terrain_step": 100, "terrain_reach": 4000}
    alone = qc.Network(sites, **options).cells(MODEL, kind="scaled", workers=1)
    before = tasks_run(client)
    cells = qc.Network(sites, **options).cells(MODEL, kind="scaled", client=client)
    assert shapely.equals_exact(cells.geometry.array, alone.geometry.array, 0).all()
    assert tasks_run(client) > before + 2


def test_sites_are_sent_once(client, monkeypatch):
    sizes, submit = [], client.submit

    def measured(function, *arguments, **settings):
        sizes.extend(len(argument) for argument in arguments if isinstance(argument, bytes))
        return submit(function, *arguments, **settings)

    monkeypatch.setattr(client, "submit", measured)
    qc.Network(SITES).cells(MODEL, kind="scaled", client=client, area=(0, 0, 50_000, 50_000))
    assert len(sizes) > 2
    assert sum(size > SITES.nbytes for size in sizes) == 1


def test_a_map_survives_the_death_of_a_worker(client):
    alive = list(client.run(os.getpid).values())

    def kill_one(share, step):
        if step == "Mapping" and share > 0.2 and len(alive) == 2:
            os.kill(alive.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))  # Windows has only the second.

    values, _ = qc.Network(SITES).reliability_map(MODEL, pixel_size=50, client=client, progress=kill_one)
    assert len(alive) == 1
    assert np.array_equal(values, qc.Network(SITES).reliability_map(MODEL, pixel_size=50)[0], equal_nan=True)


def test_the_command_takes_a_scheduler(client, sample_data, tmp_path):
    words = ["map", str(sample_data / "sites.gpkg"), "--group", "operator", "--pixel-size", "50", "-o"]
    before = tasks_run(client)
    assert main([*words, str(tmp_path / "far.tif"), "--scheduler", client.scheduler.address]) == 0
    assert tasks_run(client) > before + 2
    assert main([*words, str(tmp_path / "near.tif")]) == 0
    assert (tmp_path / "far.tif").read_bytes() == (tmp_path / "near.tif").read_bytes()


@pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
@pytest.mark.parametrize("on_terrain", [False, True])
def test_planning_answers_do_not_depend_on_who_works_them_out(client, sample_data, on_terrain):
    sites = qc.read_sites(sample_data / "sites.gpkg").iloc[::40]
    sites = sites.to_crs(sites.estimate_utm_crs())
    area = sites.geometry.iloc[:1].buffer(3000)
    options = {"terrain": sample_data / "terrain.tif", "terrain_step": 100, "terrain_reach": 4000}

    def answers(**running):
        network = qc.Network(sites, **(options if on_terrain else {}))
        yield network.suggest_sites(MODEL, 1, area=area, spacing=1500, **running)
        yield network.compare(MODEL, switch_off=sites.iloc[:1], area=area, **running).changes
        yield network.gaps(MODEL, area=area, **running)
        yield network.sector_neighbours(MODEL, area=area, **running)
        if not on_terrain:
            yield network.neighbours(MODEL, area=area, **running)

    before = tasks_run(client)
    for alone, spread in zip(answers(workers=2), answers(client=client), strict=True):
        assert len(alone)
        assert alone.to_wkb().equals(spread.to_wkb())
    assert tasks_run(client) > before + 2
