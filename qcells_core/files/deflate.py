"""Deflate (RFC 1951, in zlib's wrapper) for what TIFF's predictors leave: runs and noise."""

from __future__ import annotations

import struct
import zlib
from functools import cache
from itertools import groupby, pairwise

import numpy as np

from ..arrays import Ints
from ..runs import opens_run

_SAMPLED_EVERY = 32
_MOST_GROWTH = 1.05
_LONGEST_RUN = 256
# The bits for each byte, for the end of a block, and for each class of lengths. Steps of 0 and ±1 are cheap.
_CODE_LENGTHS = [2, 3, *[12] * 253, 3, 11, *[6] * 28, 12]
_END_OF_BLOCK = 256


def deflate(rows: Ints) -> bytes:
    """The (height, width) values as a zlib stream. A search for matches other than runs gains little."""
    packer = zlib.compressobj(1, memLevel=9, strategy=zlib.Z_RLE)
    return packer.compress(rows.data) + packer.flush()


def deflate_planes(rows: Ints) -> bytes:
    """The same for rows that hold the first bytes of their numbers, then the second, third and fourth.

    On a rough map the middle two are noise. Storing them is four times as quick as what zlib does.
    """
    sample = rows[::_SAMPLED_EVERY].copy()
    size = sample.size / 2 + 2 * np.count_nonzero(sample.reshape(len(sample), 4, -1)[:, ::3])
    return _with_middle_stored(rows) if size < _MOST_GROWTH * len(deflate(sample)) else deflate(rows)


def _with_middle_stored(rows: Ints) -> bytes:
    flat, quarter = rows.ravel(), rows.shape[1] // 4
    first, middle, last = (struct.pack("<Hh", size, ~size) for size in (quarter, 2 * quarter, 3 * quarter))
    parts: list[bytes | memoryview] = [b"\x78\x01\0", first, flat[:quarter].data, b"\0"]
    header, data = _codes()[0], flat.data
    between = flat[3 * quarter : -quarter].reshape(-1, 4 * quarter)[:, : 2 * quarter]
    for start, block in zip(range(quarter, len(flat), 4 * quarter), _sparse_blocks(between), strict=False):
        parts += middle, data[start : start + 2 * quarter], header, block
    parts += last, data[-3 * quarter :], b"\x03\0"  # An empty block ends the stream.
    return b"".join([*parts, struct.pack(">I", zlib.adler32(data))])


def _sparse_blocks(rows: Ints) -> list[bytes]:
    """Each row, of mostly zeros, as the body of a block and the three zero bits that open a stored one."""
    _, symbols, zeros = _codes()
    opens = rows != 0
    opens[:, ::_LONGEST_RUN] = True
    start = np.flatnonzero(opens)
    code, width = symbols.take(rows.take(start), axis=1)
    run, run_width = zeros.take(np.diff(start, append=rows.size) - 1, axis=1)
    code |= run << width
    width += run_width

    last = np.searchsorted(start, np.arange(1, len(rows) + 1) * rows.shape[1]) - 1
    code[last] |= symbols[0, _END_OF_BLOCK] << width[last]
    width[last] += symbols[1, _END_OF_BLOCK] + 3
    width[last] += -np.diff(width.cumsum()[last], prepend=0) % 8
    end = width.cumsum()
    word, shift = (end - width) >> 6, (end - width) & 63
    # Some code starts in each word of 64 bits, and the last that does may spill into the next.
    first = np.flatnonzero(opens_run(word))
    words = np.append(np.bitwise_or.reduceat(code << shift, first), 0)
    words[1:] |= np.bitwise_or.reduceat(code >> 1 >> 63 - shift, first)
    packed = words.astype("<i8").tobytes()
    return [packed[begin:stop] for begin, stop in pairwise([0, *(end[last] >> 3).tolist()])]


@cache
def _codes() -> tuple[bytes, Ints, Ints]:
    """A block's header; and (2, n) the bits and their number, for each symbol and for each count of zeros."""

    def number(value: int, width: int) -> str:
        return f"{value:0{width}b}"[::-1][:width]

    def table(codes: list[str]) -> Ints:
        return np.array([[int(bits[::-1] or "0", 2) for bits in codes], list(map(len, codes))], np.int64)

    symbols, taken = [""] * len(_CODE_LENGTHS), 0
    for length, symbol in sorted((length, symbol) for symbol, length in enumerate(_CODE_LENGTHS)):
        symbols[symbol] = f"{taken >> 15 - length:0{length}b}"
        taken += 1 << 15 - length
    zeros = [symbols[0] * count for count in range(4)]
    for over_three in range(_LONGEST_RUN - 4):
        extra = max(over_three.bit_length() - 3, 0)
        step, rest = divmod(over_three, 2**extra)
        zeros.append(symbols[0] + symbols[_END_OF_BLOCK + 1 + 4 * extra + step] + number(rest, extra) + "0")

    # 286 symbols and two distances. A length takes five bits, and "six more" three. It all fills 34 bytes.
    header = "001" + number(29, 5) + number(1, 5) + number(15, 4) + "100" + "000" * 2 + "101" * 16
    for length, run in groupby([*_CODE_LENGTHS, 1, 1]):
        sixes, rest = divmod(len(list(run)) - 1, 6)
        header += f"1{length:04b}" * (1 + rest) + "011" * sixes
    return int(header[::-1], 2).to_bytes(len(header) // 8, "little"), table(symbols), table(zeros)
