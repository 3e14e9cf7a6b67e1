"""Longitudes and latitudes in their many spellings."""

from __future__ import annotations

import math
import re
import unicodedata

from .numbers import SIMPLE, tidy

HEMISPHERES = {
    **dict.fromkeys(("n", "north", "nord", "norte", "noord", "nb", "sš", "с", "сш"), "N"),
    **dict.fromkeys(("s", "south", "sud", "süd", "sur", "sul", "zuid", "zb", "jš", "ю", "юш"), "S"),
    **dict.fromkeys(
        ("e", "east", "est", "este", "leste", "l", "ost", "oost", "ol", "ö", "ø", "vd", "в", "вд"), "E"
    ),
    **dict.fromkeys(("w", "west", "ouest", "oeste", "ovest", "wl", "v", "zd", "з", "зд"), "W"),
    "o": "O",  # West in French, Spanish, Italian and Portuguese, but east in German and Dutch.
}
PLACES = {
    **dict.fromkeys(("°", "d", "deg", "degree", "degrees", "g", "gr", "grad"), 0),
    **dict.fromkeys(("'", "m", "min"), 1),
    **dict.fromkeys(('"', "sec", "sek"), 2),
}
"""What a sign makes of the number before it: degrees, minutes or seconds."""
LOOK_ALIKES = str.maketrans(
    dict.fromkeys("º˚⁰ᵒ∘◦*^\ufffd", "°")
    | dict.fromkeys("′’‘‛´`ʹʼˈ＇", "'")
    | dict.fromkeys("″”“„ʺ˝¨＂〃", '"')
    | {"Â": ""}  # What is left of a degree sign that went from UTF-8 through cp1252.
)
PIECE = re.compile(r"[0-9]+(?:[.,][0-9]+)?|[^\W\d_]+|[^\s:_]")
LONGEST_ANGLE = 60
NOT_AN_ANGLE = (math.nan, "")


def angle(text: str) -> tuple[float, str]:
    """Signed degrees (NaN if this is no angle), and the hemisphere: N, S, E, W, O or "".

    The sign of O is left to the caller.
    """
    if len(text) > LONGEST_ANGLE:
        return NOT_AN_ANGLE
    text = tidy(text)
    if SIMPLE.fullmatch(text) and not re.fullmatch(r"\d{1,3}E(\d\d|\d{4}([.,]\d+)?)", text):
        return float(text.replace(",", ".")), ""
    text = _normalised(text)
    negative = text.startswith("-")
    pieces = PIECE.findall(text[1:] if text.startswith(("-", "+")) else text)
    fields: list[str] = []
    places: list[int] = []
    side = ""
    for at, piece in enumerate(pieces):
        after_number = at > 0 and pieces[at - 1][0] in "0123456789"
        word = piece.lower()
        if piece[0] in "0123456789":
            fields.append(piece.replace(",", "."))
            places.append(places[-1] + 1 if places else 0)
        elif word in PLACES and after_number and PLACES[word] >= places[-1]:
            places[-1] = PLACES[word]
        elif word in HEMISPHERES and not side:
            side = HEMISPHERES[word]
        elif piece not in ("-", "/") or not after_number or at == len(pieces) - 1:  # 3.7- may be −3.7.
            return NOT_AN_ANGLE
    if not fields or places[0] != 0 or places[-1] > 2 or (negative and side in ("N", "E")):
        return NOT_AN_ANGLE
    if side and places == list(range(len(places))):
        fields = _split_digits(fields, side)
        places = list(range(len(fields)))
    values = [float(field) for field in fields]
    # Sixty seconds come from rounding. A fraction anywhere but last means that this is something else.
    if any(value > 60 for value in values[1:]) or any(value % 1 for value in values[:-1]):
        return NOT_AN_ANGLE
    degrees = sum(value / 60**place for value, place in zip(values, places, strict=True))
    return (-degrees if negative or side in ("S", "W") else degrees), side


def _normalised(text: str) -> str:
    text = unicodedata.normalize("NFC", text.translate(LOOK_ALIKES)).replace("''", '"').replace('""', '"')
    text = re.sub(r"([сювзsjvz])\. ?([шдšd])\.?", r"\1\2", text)
    text = re.sub(r"^([+-]?\d{1,3})'(\d{4,})$", r"\1.\2", text)  # The Spanish raised decimal comma.
    text = re.sub(r"(?<=\d)o(?= ?\d)", "°", text)
    # A CSV reader moves a seconds sign that was not doubled.
    text = re.sub(r'(\d)([NSEWO])"$', r'\1"\2', text)
    # In 48d51m30s the s is seconds, not south.
    text = re.sub(r"(m ?[\d.,]+ ?)s(?![a-z]{2})|(M ?[\d.,]+ ?)S(?= ?[NSEWO]$)", r'\1\2"', text)
    text = re.sub(r"""(?<=\d)(["'°])([.,]\d+)""", r"\2\1", text)  # 30".5
    if re.search("[NSEWO]", text):
        text = re.sub(r"(?<![\d.])(\d{1,3})\.(\d\d)\.(\d\d)", r"\1 \2 \3", text)
    return re.sub(r"(?<=\d)[.,](?!\d)", " ", text).rstrip(". ")


def _split_digits(fields: list[str], side: str) -> list[str]:
    """Split 485130N, 4851.5N and 48N5130 into degrees, minutes and seconds."""
    whole, point, fraction = fields[-1].partition(".")
    if len(fields) == 2 and len(whole) == 4:
        return [fields[0], whole[:2], whole[2:] + point + fraction]
    if len(fields) == 1 and len(whole) in (6, 7):
        return [whole[:-4], whole[-4:-2], whole[-2:] + point + fraction]
    # Five digits may be DDDMM or DMMSS, unless they are padded as navigation receivers do.
    has_minutes = len(whole) == 4 if side in "NS" else len(whole) == 5 and (whole[0] == "0" or point)
    if len(fields) == 1 and has_minutes:
        return [whole[:-2], whole[-2:] + point + fraction]
    return fields
