"""A first pass over a text file: its encoding, and whether it keeps within the limits."""

from __future__ import annotations

import codecs
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ..errors import QCellsError
from ..job import Job
from . import limits
from .files import Content

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("éèêàâçôîûëïùœ", "äöüß", "áéíóúñüàèòç", "ãõáéíóúâêôçà", "àèéìòù", "åäöé", "æøåé", "áéíóúðæö")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_CYRILLIC = ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґјљњћђџ",)
ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1251": _CYRILLIC,
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
    "cp1254": ("çğıöşüâi̇",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "iso8859-2": _CENTRAL,
    "cp850": _WESTERN,
    "mac-roman": _WESTERN,
    "cp852": _CENTRAL,
    "cp866": _CYRILLIC,
    "koi8-r": _CYRILLIC,
}
"""The legacy code pages, commonest first, with the letters of each language that they serve."""
FREQUENT = set("оеаинтсрвлкαοιετσνηυρ")
SIGNS = set("°º’‘“”–—€«»\xa0´²µ")
ODD_SIGN = re.compile(r"\w[°º‘“”€«»²µ]\w")
"""A sign inside a word is most likely a letter of another code page."""
WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
WIDE_WORD = re.compile(rb"[A-Za-z\x80-\xff]+(?:(?<=[\x80-\xff])[@\[-`{-~][A-Za-z\x80-\xff]*)*")
"""The second byte of a Japanese or Chinese character may also be one of ASCII's signs."""
EAST_ASIAN = {
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
}
"""Korean, GBK, Big5 and Shift-JIS, with the bytes of their everyday characters; the narrowest first."""
SAMPLE_WORDS = 2000
MIXED = "qcells-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(MIXED, _as_cp1252)


@dataclass(frozen=True)
class Text:
    """How to decode a file, and about how many lines it has."""

    encoding: str
    errors: str
    lines: int
    notes: list[str]


def survey(content: Content, encoding: str | None, job: Job, *, one_line: bool = False) -> Text:
    """Read through a file in little memory, so that one past a limit is refused before any parsing."""
    if content.path is not None:
        limits.check_bytes(content.name, content.path.stat().st_size)
    start = content.start()
    known = _wide_encoding(start) or (checked_encoding(encoding) if encoding is not None else None)
    if known and not known.startswith(("utf-16", "utf-32")) and start.startswith(codecs.BOM_UTF8):
        known = "utf-8"
    if not (known or "").startswith(("utf-16", "utf-32")) and is_binary(start):
        raise QCellsError(
            f"{content.name} is not a text table. Save it as CSV or as an Excel workbook (.xlsx)."
        )
    decoder = codecs.getincrementaldecoder("utf-8")()
    is_utf8 = True
    feeds = 0
    returns = 0
    run = 0
    words: set[bytes] = set()
    for block in content.blocks():
        job.advance(0.0)
        feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
        limits.check_shape(content.name, max(feeds, returns) - 1)
        breaks = [at for at in (block.find(b"\n"), block.find(b"\r")) if at >= 0]
        if not one_line and run + min(breaks, default=len(block)) > limits.MAX_LINE_BYTES:
            raise QCellsError(
                f"{content.name} has a line of more than {limits.MAX_LINE_BYTES:,} bytes, which is "
                "the limit. "
                "Save it as a table with one site on each line."
            )
        run = len(block) - 1 - max(block.rfind(b"\n"), block.rfind(b"\r")) if breaks else run + len(block)
        if known is None:
            try:
                is_utf8 = is_utf8 and decoder.decode(block) is not None
            except UnicodeDecodeError:
                is_utf8 = False
            if len(words) < (1 if is_utf8 else 10 * SAMPLE_WORDS) and not block.isascii():
                words.update(word[:60] for word in set(WIDE_WORD.findall(block)) if not word.isascii())
    lines = max(feeds, returns) + 1
    if known is not None or (is_utf8 and not decoder.getstate()[0]):
        return Text(known or "utf-8", "strict", lines, [])
    cure = "If names look wrong, give encoding (--encoding), such as cp1250, gbk, big5 or shift_jis."
    sample = sorted(words)[:: 1 + len(words) // SAMPLE_WORDS]
    valid = sum("\ufffd" not in word.decode("utf-8", "replace") for word in sample)
    if is_utf8 or start.startswith(codecs.BOM_UTF8) or (4 * valid > len(sample) and not _east_asian(sample)):
        return Text(
            "utf-8", MIXED, lines, [f"{content.name} mixes UTF-8 with other bytes, read as cp1252. {cure}"]
        )
    guess = guess_code_page(sample)
    return Text(
        guess, "replace", lines, [f"{content.name} is not UTF-8; its encoding was guessed as {guess}. {cure}"]
    )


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
    return (
        _wide_encoding(start) is None
        and 50 * len(re.findall(rb"[\x00-\x08\x0e-\x19]", body)) > len(body) + 50
    )


def _wide_encoding(start: bytes) -> str | None:
    for mark, name in MARKS:
        if start.startswith(mark):
            return name
    # Without a mark, digits and separators give UTF-16 away: every other byte is zero.
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > max(len(start) / 5, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def guess_code_page(words: list[bytes]) -> str:
    """The code page in which these words look most like those of one language."""
    plain = [part for word in words for part in WORD.findall(word) if not part.isascii()]
    return _east_asian(words) or max(ALPHABETS, key=lambda name: _likeness(plain, name))


def _east_asian(words: list[bytes]) -> str | None:
    """The two-byte encoding in which nearly all characters are everyday ones that stand together, if any."""
    if min((byte for word in words for byte in word if byte > 127), default=255) >= 0xC0:
        return None  # Cyrillic and Greek capitals pair up into Chinese.

    def share(encoding: str) -> float:
        runs = [run for word in words for run in re.findall(r"[^\0-\x7f]+", word.decode(encoding, "replace"))]
        common = sum(
            bool(EAST_ASIAN[encoding].fullmatch(letter.encode(encoding, "replace")))
            for run in runs
            if len(run) > 1
            for letter in run
        )
        return common / sum(map(len, runs)) if common >= 4 else 0.0

    shares = {encoding: share(encoding) for encoding in EAST_ASIAN}
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= 0.75 else None


def _likeness(words: list[bytes], encoding: str) -> float:
    latin = ALPHABETS[encoding][0][0] < "\u0370"
    letters: Counter[str] = Counter()
    score = 0.0
    for raw in words:
        word = raw.decode(encoding, "replace")
        high = [letter for letter in word if not letter.isascii() and letter not in SIGNS]
        score += len(word) - len(high) - sum(map(str.isascii, word))
        score -= 2 * word.count("\ufffd")
        score -= len(ODD_SIGN.findall(word))
        score -= sum(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
        if ALPHABETS[encoding] is _WESTERN:
            score -= len(re.findall("ç[^aouãõ]", word))
        # Latin words are mostly plain letters; Cyrillic and Greek ones have none.
        if (len(high) == len(word) > 2) if latin else any(map(str.isascii, word)):
            score -= len(high)
        else:
            letters.update(letter.lower()[0] for letter in high)
    score += 0.2 * sum(letters[letter] for letter in FREQUENT)
    return score + max(sum(letters[letter] for letter in set(alphabet)) for alphabet in ALPHABETS[encoding])
