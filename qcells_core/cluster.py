"""Work spread over a ``dask.distributed`` cluster. Dask is imported only by whoever made the client."""

from __future__ import annotations

import asyncio
import io
import pickle  # nosec B403
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from .errors import QCellsError, QCellsWarning

_POLL_SECONDS = 0.01
_TASKS_PER_THREAD = 3
_OUT_OF_TOUCH = (OSError, asyncio.TimeoutError, CancelledError)
_ROLL_CALL_SECONDS = 1.0
_FETCH_SECONDS = 5.0
WORKERLESS_SECONDS = 30.0
"""How long a cluster may have no worker, which leaves time to restart one."""
SILENT_SECONDS = 60.0
"""How long the scheduler may take to answer."""


class SentOnce:
    """Marks large, unchanging data that goes to a cluster once, however many steps of a job use it."""


class Cluster:
    """Runs items on a client's workers, a few at a time, so that the client holds few results at once."""

    def __init__(self, client: Any) -> None:
        if not all(hasattr(client, name) for name in ("submit", "nthreads", "cancel")):
            raise QCellsError(
                f"client is {client!r}. Give a dask.distributed.Client (the dask extra), or leave it out."
            )
        self._client = client
        self._lost = False
        self._sent: dict[SentOnce, Any] = {}

    def map(
        self,
        function: Callable[[Any, Any], Any],
        shared: Any,
        items: Sequence[Any],
        advance: Callable[[float], None],
    ) -> Iterator[Any]:
        """Yield ``function(shared, item)`` for each item in order."""
        ahead = _TASKS_PER_THREAD * max(self._threads(), 1)
        sent = self._send(shared)
        pending: deque[Any] = deque()
        try:
            for done in range(len(items)):
                for item in items[done + len(pending) : done + ahead]:
                    pending.append(self._submit(function, sent, item))
                advance(done / len(items))
                result = self._result(pending[0], partial(advance, done / len(items)))
                pending.popleft()
                yield result
        finally:
            # Futures that are dropped are released too, and a scheduler that is lost would not answer.
            if pending and not self._lost:
                with suppress(QCellsError), self._asking():
                    self._client.cancel(list(pending))

    def _wait(self, future: Any, tick: Callable[[], None]) -> None:
        """Until the future is done, as long as there are workers to do it."""
        asked = staffed = time.monotonic()
        noted = False
        while not future.done():
            time.sleep(_POLL_SECONDS)
            tick()
            if time.monotonic() - asked < _ROLL_CALL_SECONDS:
                continue
            asked = time.monotonic()
            if self._threads():
                staffed = asked
            elif asked - staffed > WORKERLESS_SECONDS and not self._adapts:
                raise QCellsError(
                    f"The Dask cluster has had no worker for {WORKERLESS_SECONDS:g} s. Start workers, wait "
                    "until they have joined, and run again; or leave client (--scheduler) out."
                )
            elif asked - staffed > WORKERLESS_SECONDS / 3 and not noted:
                noted = True
                warnings.warn("The Dask cluster has no worker. Waiting for one.", QCellsWarning, stacklevel=2)

    @property
    def _adapts(self) -> bool:
        """Whether the cluster starts workers on demand, which a batch queue may hold back for long."""
        adaptive = getattr(getattr(self._client, "cluster", None), "_adaptive", None)
        return getattr(adaptive, "periodic_callback", None) is not None

    def _threads(self) -> int:
        with self._asking():
            return sum(self._client.nthreads(callback_timeout=SILENT_SECONDS).values())

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._asking():
            return self._client.submit(function, *arguments, pure=False)

    def _result(self, future: Any, tick: Callable[[], None]) -> Any:
        patience = _FETCH_SECONDS
        self._wait(future, tick)
        while future.status != "error":
            # A finished result may go with its worker, and Dask would then wait for it without end.
            with self._asking(), suppress(TimeoutError, asyncio.TimeoutError):
                return future.result(timeout=patience)
            patience *= 2
            self._threads()
            self._wait(future, tick)
        with self._asking():
            error = future.exception()
        if type(error).__name__ == "KilledWorker":
            raise QCellsError(
                "Several Dask workers died on the same part of the work. Give them more memory or fewer "
                "threads, and check that they have this version of Q Cells."
            ) from error
        raise error

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """Dask reports a lost scheduler with many kinds of error, depending on the moment."""
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, _OUT_OF_TOUCH):
                raise
            self._lost = True
            raise QCellsError(
                "The Dask scheduler was lost, or dropped the work. Check that it runs, connect to it anew "
                "and run again; or leave client (--scheduler) out."
            ) from error

    def _send(self, shared: Any, *, whole: bool = False) -> Any:
        """A future of ``shared``. As a task, unlike scattered data, it outlives the workers that hold it."""
        parts: list[Any] = []

        def set_aside(part: Any) -> int | None:
            if whole or not isinstance(part, SentOnce):
                return None
            if part not in self._sent:
                self._sent[part] = self._send(part, whole=True)
            parts.append(self._sent[part])
            return len(parts) - 1

        class Packer(pickle.Pickler):
            persistent_id = staticmethod(set_aside)

        packed = io.BytesIO()
        Packer(packed, protocol=5).dump(shared)
        return self._submit(_unpack, packed.getvalue(), *parts)


def _unpack(packed: bytes, *parts: Any) -> Any:
    """Runs on the user's own workers, and reads only what ``_send`` packed."""

    class Unpacker(pickle.Unpickler):
        persistent_load = staticmethod(parts.__getitem__)

    return Unpacker(io.BytesIO(packed)).load()  # nosec B301
