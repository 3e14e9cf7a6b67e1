"""The legacy encoding of a text, guessed from the letters that it would give."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise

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
EAST_ASIAN = {
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
}
"""Korean, GBK, Big5 and Shift-JIS, with the bytes of their everyday characters; the narrowest first."""


def guess_code_page(words: list[bytes]) -> str:
    """The code page in which these words look most like those of one language."""
    plain = [part for word in words for part in WORD.findall(word) if not part.isascii()]
    return guess_east_asian(words) or max(ALPHABETS, key=lambda name: _language_score(plain, name))


def guess_east_asian(words: list[bytes]) -> str | None:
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


def _language_score(words: list[bytes], encoding: str) -> float:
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
