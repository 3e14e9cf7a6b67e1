"""How long work runs: its progress, its cancelling, and the threads or the cluster it is spread over."""

from __future__ import annotations

import copy
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from numbers import Integral
from typing import Any, TypeVar

from .cluster import Cluster
from .errors import QCellsError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[float, str], object]
"""Called with the share done (0 to 1) and the current step's name. It cancels by raising."""

POLL_SECONDS = 0.1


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
            raise QCellsError(f"workers is {workers!r}. Give a whole number from 1 up, or leave it out.")
        self.workers = workers or available_cores()
        self._cluster = None if client is None else Cluster(client)
        self._progress = progress
        self._start, self._end, self._label = 0.0, 1.0, ""

    def step(self, start: float, end: float, label: str | None = None) -> Job:
        """The part of this job between two shares of it. One that is given a name starts now."""
        part = copy.copy(self)
        part._start, part._end = self._overall(start), self._overall(end)
        if label:
            part._label = label
            part.advance(0.0)
        return part

    def split(self, weights: Sequence[float]) -> Iterator[Job]:
        """One part after another, each as long as its weight."""
        total, done = float(sum(weights)) or 1.0, 0.0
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

        An item should take well under a second, since cancelling waits for those under way.
        ``function`` lives at module level and ``shared`` can be pickled, so that a cluster can take over.
        """
        if self._cluster is not None and len(items) > 1:
            yield from self._cluster.map(function, shared, items, self.advance)
        elif self.workers == 1 or len(items) < 2:
            for done, item in enumerate(items):
                self.advance(done / len(items))
                yield function(shared, item)
        else:
            yield from self._map_on_threads(function, shared, items)
        self.advance(1.0)

    def _map_on_threads(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]
    ) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.workers, thread_name_prefix="qcells")
        pending: deque[Future[Result]] = deque()
        try:
            for done in range(len(items)):
                for item in items[done + len(pending) : done + 3 * self.workers]:
                    pending.append(pool.submit(function, shared, item))
                self.advance(done / len(items))
                while not wait([pending[0]], POLL_SECONDS).done:
                    self.advance(done / len(items))
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _overall(self, share: float) -> float:
        return self._start + share * (self._end - self._start)


SERIAL = Job(workers=1)
"""No progress and no threads: the default, and what work inside an item uses."""
