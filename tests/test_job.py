import itertools
import threading

import pytest

from qcells_core.errors import Cancelled
from qcells_core.job import Job, checkpoint


def square(offset, item):
    return offset + item**2


def endless(started, _):
    started.set()
    for _ in itertools.count():
        checkpoint()


@pytest.mark.parametrize("workers", [1, 3])
def test_results_come_in_order_and_progress_only_rises(workers):
    shares = []
    job = Job(lambda share, _: shares.append(share), workers=workers).step(0.5, 1, "Squaring")
    assert list(job.map(square, 1, range(40))) == [1 + n**2 for n in range(40)]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0.5, 1)


@pytest.mark.parametrize("workers", [1, 3])
def test_cancelling_reaches_into_a_long_item(workers):
    started = threading.Event()

    def cancel(*_):
        if started.is_set():
            raise Cancelled

    with pytest.raises(Cancelled):
        list(Job(cancel, workers=workers).map(endless, started, range(5)))
    checkpoint()


@pytest.mark.parametrize("workers", [1, 3])
def test_work_done_meanwhile_is_ready_after_the_block_or_raises(workers):
    done = []
    with Job(workers=workers).meanwhile(lambda job: done.extend(job.map(square, 1, range(4)))):
        pass
    assert done == [1, 2, 5, 10]
    with pytest.raises(ZeroDivisionError), Job(workers=workers).meanwhile(lambda _: 1 / 0):
        pass


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_cancelling_ends_work_done_meanwhile(workers):
    started = threading.Event()
    before = threading.active_count()

    def cancel(*_):
        if started.is_set():
            raise Cancelled

    job = Job(cancel, workers=workers)
    with pytest.raises(Cancelled), job.meanwhile(lambda side: list(side.map(endless, started, range(5)))):
        pass
    assert threading.active_count() == before
