"""The settings of the process."""

import gc
import os
import platform
import subprocess
import sys

import pytest

from qcells_core import memory

# Results fill most of a thread's first heap, and temporary arrays then come and go beyond it.
CHURN = """
import resource, threading
import numpy as np
from qcells_core.memory import keep_freed_memory

def work():
    keep_freed_memory()
    results = [np.ones(2**13) for _ in range(950)]
    for turn in range(11):
        if turn == 1:
            before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
        np.sum([each[0] for each in [np.ones(2**17) for _ in range(12)]])
    print(resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before)

threading.Thread(target=work).start()
"""


def page_faults(**settings):
    plain = {name: value for name, value in os.environ.items() if not name.startswith(("MALLOC_", "GLIBC_"))}
    environment = plain | {"QCELLS_KEEP_MEMORY": "1"} | settings
    return int(subprocess.check_output([sys.executable, "-c", CHURN], env=environment))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="Only glibc is tuned.")
@pytest.mark.parametrize("setting", [{"QCELLS_KEEP_MEMORY": "0"}, {"MALLOC_TRIM_THRESHOLD_": "65536"}])
def test_a_thread_reuses_its_memory_unless_the_environment_says_otherwise(setting):
    assert 10 * page_faults() < page_faults(**setting)


def test_a_pause_inside_another_never_leaves_the_collector_off(monkeypatch):
    first = memory.without_collecting()
    first.__enter__()
    is_enabled = gc.isenabled

    def as_the_first_ends():
        answer = is_enabled()
        first.__exit__(None, None, None)
        return answer

    monkeypatch.setattr(gc, "isenabled", as_the_first_ends)
    with memory.without_collecting():
        monkeypatch.undo()
    left_on = gc.isenabled()
    gc.enable()
    assert left_on
