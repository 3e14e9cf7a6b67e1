"""Work spread over a ``dask.distributed`` cluster. Dask is imported only by whoever made the client."""

from __future__ import annotations

import io
import pickle  # nosec B403
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .errors import QCellsError

_POLL_SECONDS = 0.01
_TASKS_PER_THREAD = 3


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
        self._sent: dict[SentOnce, Any] = {}

    def map(
        self,
        function: Callable[[Any, Any], Any],
        shared: Any,
        items: Sequence[Any],
        advance: Callable[[float], None],
    ) -> Iterator[Any]:
        """Yield ``function(shared, item)`` for each item in order."""
        client, sent = self._client, self._send(shared)
        ahead = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1)
        pending: deque[Any] = deque()
        try:
            for done in range(len(items)):
                for item in items[done + len(pending) : done + ahead]:
                    pending.append(client.submit(function, sent, item, pure=False))
                advance(done / len(items))
                while not pending[0].done():
                    time.sleep(_POLL_SECONDS)
                    advance(done / len(items))
                yield pending.popleft().result()
        finally:
            if pending:
                client.cancel(list(pending))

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
        return self._client.submit(_unpack, packed.getvalue(), *parts, pure=False)


def _unpack(packed: bytes, *parts: Any) -> Any:
    """Runs on the user's own workers, and reads only what ``_send`` packed."""

    class Unpacker(pickle.Unpickler):
        persistent_load = staticmethod(parts.__getitem__)

    return Unpacker(io.BytesIO(packed)).load()  # nosec B301
