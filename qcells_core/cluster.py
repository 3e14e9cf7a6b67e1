"""Work spread over a ``dask.distributed`` cluster. Dask is imported only by whoever made the client."""

from __future__ import annotations

import pickle  # nosec B403: it packs our own objects for the user's own workers
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .errors import QCellsError

_POLL_SECONDS = 0.1
_TASKS_PER_THREAD = 3


class Cluster:
    """Runs items on a client's workers, a few at a time, so that the client holds few results at once."""

    def __init__(self, client: Any) -> None:
        if not all(hasattr(client, name) for name in ("submit", "nthreads", "cancel")):
            raise QCellsError(
                f"client is {client!r}. Give a dask.distributed.Client (pip install 'qcells[dask]'), "
                "or leave it out."
            )
        self._client = client

    def map(
        self,
        function: Callable[[Any, Any], Any],
        shared: Any,
        items: Sequence[Any],
        advance: Callable[[float], None],
    ) -> Iterator[Any]:
        """Yield ``function(shared, item)`` for each item in order."""
        client = self._client
        # As a task, and not scattered data, it can be made again if the workers that hold it die.
        sent = client.submit(pickle.loads, pickle.dumps(shared, protocol=5), pure=False)  # nosec B301
        ahead = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1)
        pending: deque[Any] = deque()
        try:
            for done in range(len(items)):
                for item in items[done + len(pending) : done + ahead]:
                    pending.append(client.submit(function, sent, item, pure=False))
                while True:
                    advance(done / len(items))
                    try:
                        result = pending[0].result(timeout=_POLL_SECONDS)
                        break
                    except TimeoutError:
                        continue
                pending.popleft()
                yield result
        finally:
            client.cancel([*pending, sent])
