"""A cluster that fails gives one message. Each test starts its own, on the loopback address."""

import time

import pytest

import qcells_core as qc
from qcells_core import cluster as settings
from qcells_core.job import Job

distributed = pytest.importorskip("distributed")


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setattr(settings, "WORKERLESS_SECONDS", 2.5)
    local = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster,
        distributed.Client(cluster.scheduler_address, set_as_default=False, timeout=5) as client,
    ):
        client.own_cluster = cluster
        yield client


def results(client):
    def doubled(_, item):
        time.sleep(0.02)
        return 2 * item

    return Job(client=client).map(doubled, None, range(20))


def test_a_lost_scheduler_is_named_during_a_run_and_before_the_next(client):
    running = results(client)
    next(running)
    client.own_cluster.close()
    for run in (running, results(client)):
        with pytest.raises(qc.QCellsError, match="scheduler was lost"):
            list(run)


def test_with_no_worker_left_it_says_so_and_then_gives_up(client):
    running = results(client)
    next(running)
    client.own_cluster.scale(0)
    with (
        pytest.warns(qc.QCellsWarning, match="Waiting"),
        pytest.raises(qc.QCellsError, match="no worker for"),
    ):
        list(running)


@pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
def test_a_result_that_goes_with_the_last_worker_is_not_waited_for(client, monkeypatch):
    monkeypatch.setattr(settings, "_FETCH_SECONDS", 0.5)
    fetch, cluster = distributed.Future.result, client.own_cluster

    def too_late(future, timeout=None):
        cluster.scale(0)
        cluster.sync(cluster._correct_state)
        return fetch(future, timeout)

    monkeypatch.setattr(distributed.Future, "result", too_late)
    with pytest.raises(qc.QCellsError, match="no worker for"):
        list(results(client))


@pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
def test_an_adaptive_cluster_is_waited_for(client, monkeypatch):
    monkeypatch.setattr(settings, "WORKERLESS_SECONDS", 0)
    cluster = client.own_cluster
    cluster.scale(0)
    cluster.sync(cluster._correct_state)
    cluster.adapt(minimum=0, maximum=1, interval="2s")
    with distributed.Client(cluster, set_as_default=False) as own:
        assert list(results(own)) == list(range(0, 40, 2))


def test_an_error_of_the_work_is_not_blamed_on_the_scheduler(client):
    def failing(_, item):
        raise FileNotFoundError(item)

    with pytest.raises(FileNotFoundError):
        list(Job(client=client).map(failing, None, range(3)))
