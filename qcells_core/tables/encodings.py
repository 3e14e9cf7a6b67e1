"""A first pass over a text file: its encoding, and whether it keeps within the limits."""

from __future__ import annotations

import codecs
import io
import re
from dataclasses import dataclass

from ..errors import QCellsError
from ..job import Job
from . import limits
from .code_pages import guess_code_page, guess_east_asian
from .files import Content

WIDE_WORD = re.compile(rb"[A-Za-z\x80-\xff]+(?:(?<=[\x80-\xff])[@\[-`{-~][A-Za-z\x80-\xff]*)*")
"""The second byte of a Japanese or Chinese character may also be one of ASCII's signs."""
SAMPLE_WORDS = 2000
STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
"""The cp1252 letter for each byte that "surrogateescape" sets aside."""


@dataclass(frozen=True)
class Decoding:
    """How to decode a file, and about how many lines it has."""

    encoding: str
    errors: str
    lines: int
    notes: list[str]

    def repaired(self, text: str) -> str:
        """Decoded text, with the bytes that were not UTF-8 read as cp1252."""
        return text.translate(STRAY_BYTES) if self.errors == "surrogateescape" else text


def scan_text(content: Content, encoding: str | None, job: Job, *, long_lines: bool = False) -> Decoding:
    """Read through a file in little memory, so that one past a limit is refused before any parsing."""
    name = content.name
    if content.path is not None:
        limits.check_bytes(name, content.path.stat().st_size)
    start = content.start()
    known = _known_encoding(name, start, encoding)
    decoder = codecs.getincrementaldecoder("utf-8")()
    is_utf8 = True
    feeds = 0
    returns = 0
    line_bytes = 0
    words: set[bytes] = set()
    for block in content.blocks():
        job.advance(0.0)
        feeds += block.count(b"\n")
        returns += block.count(b"\r")
        limits.check_shape(name, max(feeds, returns) - 1)
        breaks = [at for at in (block.find(b"\n"), block.find(b"\r")) if at >= 0]
        line_bytes += min(breaks, default=len(block))
        if line_bytes > limits.MAX_LINE_BYTES and not long_lines:
            raise QCellsError(
                f"{name} has a line of more than {limits.MAX_LINE_BYTES:,} bytes, which is the limit. "
                "Save it as a table with one site on each line."
            )
        if breaks:
            line_bytes = len(block) - 1 - max(block.rfind(b"\n"), block.rfind(b"\r"))
        if known is None:
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                is_utf8 = False
            if len(words) < (1 if is_utf8 else 10 * SAMPLE_WORDS) and not block.isascii():
                words.update(word[:60] for word in set(WIDE_WORD.findall(block)) if not word.isascii())
    lines = max(feeds, returns) + 1
    if known is not None or (is_utf8 and not decoder.getstate()[0]):
        return Decoding(known or "utf-8", "strict", lines, [])
    cure = "If names look wrong, give encoding (--encoding), such as cp1250, gbk, big5 or shift_jis."
    sample = sorted(words)[:: 1 + len(words) // SAMPLE_WORDS]
    valid = sum("\ufffd" not in word.decode("utf-8", "replace") for word in sample)
    partly_utf8 = 4 * valid > len(sample) and not guess_east_asian(sample)
    if is_utf8 or partly_utf8 or start.startswith(codecs.BOM_UTF8):
        note = f"{name} mixes UTF-8 with other bytes, read as cp1252. {cure}"
        return Decoding("utf-8", "surrogateescape", lines, [note])
    guess = guess_code_page(sample)
    note = f"{name} is not UTF-8; its encoding was guessed as {guess}. {cure}"
    return Decoding(guess, "replace", lines, [note])


def _known_encoding(name: str, start: bytes, given: str | None) -> str | None:
    """The user's encoding, unless the first bytes prove another."""
    known = _wide_encoding(start) or (None if given is None else checked_encoding(given))
    if known and known.startswith(("utf-16", "utf-32")):
        return known
    if is_binary(start):
        raise QCellsError(f"{name} is not a text table. Save it as CSV or as an Excel workbook (.xlsx).")
    return "utf-8" if known and start.startswith(codecs.BOM_UTF8) else known


def checked_encoding(encoding: str) -> str:
    """Python's name for a text encoding."""
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)
        return codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError) as error:
        raise QCellsError(
            f"The encoding {encoding!r} is unknown. Give encoding (--encoding) such as utf-8, cp1252 "
            "or cp1250."
        ) from error


def is_binary(start: bytes) -> bool:
    """Whether a file that starts so is no text in any encoding."""
    body = start.rstrip(b"\0\x1a")
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", body))
    return _wide_encoding(start) is None and 50 * controls > len(body) + 50


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, digits and separators give UTF-16 away: every other byte is zero.
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > max(len(start) / 5, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
