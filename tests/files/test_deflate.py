"""Our own Deflate blocks, read back by zlib."""

import zlib

import numpy as np
import pytest

from qcells_core.files import deflate


def planes(height, width, share, seed=0):
    """Noise in the middle two planes, and this share of it in the outer two."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(0, 256, (height, 4, width), np.uint8)
    rows[:, ::3] *= rng.random((height, 2, width)) < share
    return rows.reshape(height, -1)


@pytest.mark.parametrize("width", [16, 256, 512])
@pytest.mark.parametrize("share", [0, 0.004, 0.05, 0.5, 1])
def test_zlib_reads_every_byte_and_run(width, share):
    rows = planes(256, width, share)
    assert zlib.decompress(deflate._with_middle_stored(rows)) == rows.tobytes()


@pytest.mark.parametrize("kind", ["rough", "smooth", "blank", "all noise"])
def test_the_stream_is_about_as_short_as_zlibs(kind):
    rows = planes(512, 512, 1 if kind == "all noise" else 0.01)
    if kind == "smooth":
        rows[:, 512:1024] %= 3
    elif kind == "blank":
        rows[:] = 0
    stream = deflate.deflate_planes(rows)
    assert zlib.decompress(stream) == rows.tobytes()
    assert len(stream) < 1.06 * len(deflate.deflate(rows))
    assert (stream == deflate._with_middle_stored(rows)) == (kind == "rough")
