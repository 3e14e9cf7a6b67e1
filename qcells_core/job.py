"""How long work runs: its progress, its cancelling, and the threads or the cluster it is spread over."""

from __future__ import annotations

import copy
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from .cluster import Cluster
from .errors import Cancelled, QCellsError
from .memory import keep_freed_memory

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[float, str], object]
"""Called with the share done (0 to 1) and the current step's name. It cancels by raising."""

POLL_SECONDS = 0.1
_MOST_THREADS = 1024
_CHECK: ContextVar[Callable[[], None] | None] = ContextVar("qcells_check", default=None)


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Job:
    """A stretch of the progress bar, and the means to work through it.

    The progress callback is only ever called on the thread that started the work.
    """

    def __init__(
        self, progress: Progress | None = None, *, workers: int | None = None, client: Any = None
    ) -> None:
        if workers is not None and (not isinstance(workers, Integral) or workers < 1):
            raise QCellsError(f"workers is {workers!r:.40}. Give a whole number from 1 up, or leave it out.")
        self.workers = min(workers or available_cores(), _MOST_THREADS)
        self._cluster = None if client is None else Cluster(client)
        self._progress = progress
        self._start = 0.0
        self._end = 1.0
        self._label = ""

    def step(self, start: float, end: float, label: str | None = None) -> Job:
        """The part of this job between two shares of it. One that is given a name starts now."""
        part = copy.copy(self)
        part._start, part._end = self._overall(start), self._overall(end)
        if label:
            part._label = label
            part.advance(0.0)
        return part

    def here(self) -> Job:
        """The same job without its cluster, for work that is quicker done than sent."""
        part = copy.copy(self)
        part._cluster = None
        return part

    def split(self, weights: Sequence[float]) -> Iterator[Job]:
        """One part after another, each as long as its weight."""
        total = float(sum(weights)) or 1.0
        done = 0.0
        for weight in weights:
            self.advance(done / total)
            yield self.step(done / total, (done + weight) / total)
            done += weight

    def advance(self, share: float) -> None:
        """Report that this share of the job is done, which also lets the callback cancel."""
        if self._progress is not None:
            self._progress(self._overall(share), self._label)

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]
    ) -> Iterator[Result]:
        """Yield ``function(shared, item)`` for each item in order, with few results held at a time.

        Cancelling waits for the items under way, so one that may take a second calls ``checkpoint``.
        ``function`` lives at module level and ``shared`` can be pickled, so that a cluster can take over.
        """
        if self._cluster is not None and len(items) > 1:
            yield from self._cluster.map(function, shared, items, self.advance)
        elif self.workers == 1 or len(items) < 2:
            for done, item in enumerate(items):
                check = None if self._progress is None else partial(self.advance, done / len(items))
                yield _run(function, shared, item, check)
        else:
            yield from self._map_on_threads(function, shared, items)
        self.advance(1.0)

    @contextmanager
    def meanwhile(self, work: Callable[[Job], object]) -> Iterator[None]:
        """Have ``work`` done by the end of the block, on threads of its own if there are several workers.

        It fills the moments in which the block's threads wait for each other.
        """
        if self.workers == 1:
            work(self.step(0, 0))
            yield
            return
        with _threads(1) as (pool, check):
            future = pool.submit(work, Job(lambda *_: check(), workers=self.workers))
            yield
            self._wait_for(future, 1.0)

    def _map_on_threads(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]
    ) -> Iterator[Result]:
        pending: deque[Future[Result]] = deque()
        with _threads(self.workers) as (pool, check):
            for done in range(len(items)):
                for item in items[done + len(pending) : done + 3 * self.workers]:
                    pending.append(pool.submit(_run, function, shared, item, check))
                yield self._wait_for(pending.popleft(), done / len(items))

    def _wait_for(self, future: Future[Result], share: float) -> Result:
        self.advance(share)
        while not wait([future], POLL_SECONDS).done:
            self.advance(share)
        return future.result()

    def _overall(self, share: float) -> float:
        return self._start + share * (self._end - self._start)


@contextmanager
def _threads(count: int) -> Iterator[tuple[ThreadPoolExecutor, Callable[[], None]]]:
    """A pool, and a check that cancels its work once the block is left."""
    pool = ThreadPoolExecutor(count, thread_name_prefix="qcells", initializer=keep_freed_memory)
    stopped = threading.Event()

    def check() -> None:
        if stopped.is_set():
            raise Cancelled

    try:
        yield pool, check
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def checkpoint() -> None:
    """Called now and then inside a long item, so that cancelling need not wait for its end."""
    check = _CHECK.get()
    if check is not None:
        check()


def _run(
    function: Callable[[Shared, Item], Result], shared: Shared, item: Item, check: Callable[[], None] | None
) -> Result:
    token = _CHECK.set(check or _CHECK.get())
    try:
        checkpoint()
        return function(shared, item)
    finally:
        _CHECK.reset(token)


SERIAL = Job(workers=1)
"""No progress and no threads: the default, and what work inside an item uses."""
