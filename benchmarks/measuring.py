"""Clocks, peak memory, and the table that they fill."""

from __future__ import annotations

import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

Result = TypeVar("Result")

# A child's peak would start at its parent's, so a small Python stands between.
_LAUNCHER = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(os.waitstatus_to_exitcode(status))
"""


def timed(work: Callable[[], Result], repeats: int = 3, *, cpu: bool = False) -> tuple[float, Result]:
    """The shortest wall or CPU time of a few runs, and the result. A run of ten seconds is not repeated."""
    clock = time.process_time if cpu else time.perf_counter
    times: list[float] = []
    while True:
        gc.collect()
        start = clock()
        result = work()
        times.append(clock() - start)
        if len(times) == repeats or sum(times) > 10:
            return min(times), result
        del result


def process(command: Sequence[object], repeats: int = 1, **environment: str) -> tuple[float, float]:
    """The wall time in seconds and the peak memory in MB of a command."""
    words = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    seconds, done = timed(
        lambda: subprocess.run(words, capture_output=True, text=True, env=os.environ | environment), repeats
    )
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    return seconds, int(done.stdout) / 1e6


def table(title: str, *headings: str) -> None:
    """Start a Markdown table."""
    print(f"\n### {title}\n")
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: str) -> None:
    """One line of the current table."""
    print(f"| {' | '.join(cells)} |", flush=True)
