"""The losses that profiles gave, kept for the whole process so that no later question computes them again.

The most recent stay in memory and the others go to a temporary file, so memory does not grow with the area.
What is kept never changes a result.
"""

from __future__ import annotations

import contextlib
import tempfile
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import IO, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...job import POLL_SECONDS, checkpoint

MEMORY_BYTES = 400 * 2**20
FILE_BYTES = 8 * 2**30
Table = NDArray[np.int16]
Key = TypeVar("Key", bound=Hashable)
Make = Callable[[], Mapping[Hashable, Table]]
"""Computes one entry, and any others that come with it."""


class Store:
    """Threads share it, and no two compute the same entry."""

    def __init__(self, memory_bytes: int = MEMORY_BYTES, file_bytes: int = FILE_BYTES) -> None:
        self.n_computed = 0
        self._memory_bytes = memory_bytes
        self._file_bytes = file_bytes
        self._held: OrderedDict[Hashable, Table] = OrderedDict()
        self._held_bytes = 0
        self._filed: dict[Hashable, tuple[int, tuple[int, ...]]] = {}
        self._file: IO[bytes] | None = None
        self._under_way: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._held or key in self._filed

    def prepare(
        self, keys: Iterable[Key], make: Callable[[list[Key]], Mapping[Any, Table]]
    ) -> Mapping[Any, Table]:
        """Compute together those that no other thread is at, so that threads share the work."""
        done = threading.Event()
        with self._lock:
            own = [key for key in keys if key not in self and key not in self._under_way]
            self._under_way.update(dict.fromkeys(own, done))
        if not own:
            return {}
        try:
            checkpoint()
            made = make(own)
            with self._lock:
                self.n_computed += len(own)
                for name, table in made.items():
                    self._hold(name, table)
            return made
        finally:
            for key in own:
                del self._under_way[key]
            done.set()

    def get(self, key: Hashable, make: Make) -> Table:
        """The entry, which must not be changed."""
        while True:
            with self._lock:
                table = self._found(key)
                other = self._under_way.get(key)
            if table is None and other is None:
                table = self.prepare([key], lambda _: make()).get(key)
            if table is not None:
                return table
            while other and not other.wait(POLL_SECONDS):
                checkpoint()

    def _found(self, key: Hashable) -> Table | None:
        if key in self._held:
            self._held.move_to_end(key)
            return self._held[key]
        if key not in self._filed or self._file is None:
            return None
        start, shape = self._filed[key]
        table: Any = np.empty(shape, np.int16)
        self._file.seek(start)
        self._file.readinto(table)  # type: ignore[attr-defined]
        self._hold(key, table)
        return table

    def _hold(self, key: Hashable, table: Table) -> None:
        if key not in self._held:
            self._held[key] = table
            self._held_bytes += table.nbytes
        while self._held_bytes > self._memory_bytes:
            oldest, table = self._held.popitem(last=False)
            self._held_bytes -= table.nbytes
            # On a full disk it is merely computed again.
            with contextlib.suppress(OSError):
                self._write(oldest, table)

    def _write(self, key: Hashable, table: Table) -> None:
        if key in self._filed:
            return
        self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        start = self._file.seek(0, 2)
        if start > self._file_bytes:
            self._filed.clear()
            start = self._file.seek(self._file.truncate(0))
        if self._file.write(table.tobytes()) == table.nbytes:
            self._filed[key] = (start, table.shape)


STORE = Store()
