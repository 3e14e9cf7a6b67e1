"""Antenna patterns in the MSI (Planet) format: keyword lines, then a horizontal and a vertical table."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import QCellsError
from ..job import SERIAL
from .encodings import is_binary, scan_text
from .files import Content, local_path, readable

EXTENSIONS = (".msi", ".pln", ".txt", ".ant", ".prn")
_PLANES = ("HORIZONTAL", "VERTICAL")
_MOST_BYTES = 2_000_000
_DEEPEST_DB = 400
_DIPOLE_DBI = 2.15
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_ROW = re.compile(rf"({_NUMBER})(?:\s*[;|]\s*|\s*,\s+|\s+)({_NUMBER})|([^,]+),([^,]+)")
_KEYWORD = re.compile(r"([A-Za-z_]+)[\s:=,;|]*(.*)")
_FORM = "Give an MSI (Planet) file, with the tables HORIZONTAL and VERTICAL of angle and loss in dB."


class Cut(NamedTuple):
    """The loss in one plane, at ascending angles from 0 up to 360."""

    degrees: Floats
    loss_db: Floats

    def at(self, degrees: Floats) -> Floats:
        """The loss at any angles, linear in dB between those of the table."""
        return np.interp(degrees, self.degrees, self.loss_db, period=360)


@dataclass(frozen=True, eq=False)
class Pattern:
    """One antenna file.

    Attributes:
        horizontal: Clockwise from the azimuth, and 0 dB at its peak.
        vertical: Downward from the horizon, and 0 dB at the peak of its front half.
    """

    path: Path
    horizontal: Cut
    vertical: Cut
    frequency_mhz: float | None
    gain_dbi: float | None
    notes: list[str]

    @property
    def tilt_deg(self) -> float:
        """How far below the horizon the beam points."""
        return beam(self.vertical, 90)[0]


def beam(cut: Cut, within_deg: float = 180) -> tuple[float, float]:
    """The direction of the peak that lies so near the axis, and its width between the 3 dB points."""
    turn = np.arange(3600) / 10
    signed = (turn + 180) % 360 - 180
    loss_db = np.where(np.abs(signed) <= within_deg, cut.at(turn), np.inf)
    # Rounding leaves a flat top, whose middle counts.
    peak = float(np.median(signed[loss_db <= loss_db.min() + 1e-9]))
    if cut.at(np.array(peak)) > loss_db.min() + 0.5:
        peak = float(signed[loss_db.argmin()])
    outside = np.flatnonzero(cut.at(peak + turn) > loss_db.min() + 3)
    return round(peak, 1) + 0.0, int(outside[0] + 3599 - outside[-1]) / 10 if len(outside) else 360


def read_pattern(path: str | os.PathLike[str], *, mirror: bool = False) -> Pattern:
    """Read a file. With ``mirror`` its horizontal angles run anticlockwise."""
    file = local_path(path)
    name = file.name
    if file.is_dir():
        raise QCellsError(f"{file} is a folder. {_FORM}")
    with readable(name):
        content = Content(name, partial(file.open, "rb"), file)
        data = content.start(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES or is_binary(data[:4096]):
            raise QCellsError(f"{name} is not an antenna pattern. {_FORM}")
        text = data.decode(scan_text(content, None, SERIAL).encoding, "replace")
    keywords, tables = _sections(name, text)
    horizontal, vertical = (_cut(name, plane, keywords[plane], tables[plane]) for plane in _PLANES)
    notes = []
    if np.median(np.r_[horizontal.loss_db, vertical.loss_db]) < 0 or _only_gains(horizontal, vertical):
        notes.append(f"Most values in {name} are negative, so they were read as gains instead of losses.")
        horizontal, vertical = (Cut(cut.degrees, -cut.loss_db) for cut in (horizontal, vertical))
    if mirror:
        order = np.argsort(-horizontal.degrees % 360)
        horizontal = Cut(-horizontal.degrees[order] % 360, horizontal.loss_db[order])
    peaks_db = horizontal.loss_db.min(), vertical.at(np.arange(-900, 901) / 10).min()
    if max(np.abs(peaks_db)) > 0.5:
        notes.append(
            f"The tables of {name} peak at losses of {peaks_db[0]:.1f} and {peaks_db[1]:.1f} dB. Each was "
            "shifted to peak at 0, since power is the EIRP at the peak."
        )
    horizontal = Cut(horizontal.degrees, horizontal.loss_db - peaks_db[0])
    vertical = Cut(vertical.degrees, vertical.loss_db - peaks_db[1])
    if not -2 <= (tilt := beam(vertical, 90)[0]) <= 45:
        notes.append(
            f"The beam of {name} points {abs(tilt):g}° {'above' if tilt < 0 else 'below'} the horizon. Its "
            "vertical angles were read as degrees downward from the horizon: plot it to check."
        )
    frequency, gain = (keywords.get(key, "").lower() for key in ("FREQUENCY", "GAIN"))
    mhz = _first_number(frequency)
    gain_db = _first_number(gain)
    return Pattern(
        file,
        horizontal,
        vertical,
        mhz * (1000 if "ghz" in frequency or mhz < 30 else 1) if mhz else None,
        None if gain_db is None else gain_db + _DIPOLE_DBI * ("dbi" not in gain),
        notes,
    )


def _only_gains(*cuts: Cut) -> bool:
    return all(cut.loss_db.max() <= 0 for cut in cuts) and any(cut.loss_db.any() for cut in cuts)


def _first_number(text: str) -> float | None:
    found = re.search(_NUMBER, text)
    return float(found[0].replace(",", ".")) if found else None


def _sections(name: str, text: str) -> tuple[dict[str, str], dict[str, list[tuple[float, float]]]]:
    """What follows each keyword, and the rows of each plane."""
    keywords: dict[str, str] = {}
    tables: dict[str, list[tuple[float, float]]] = {}
    rows = None
    for number, written in enumerate(text.replace("\u2212", "-").replace('"', "").splitlines(), 1):
        line = " ".join(written.split()).strip(" ,;|\ufeff\0\x1a")
        if keyword := _KEYWORD.fullmatch(line):
            key = keyword[1].upper()
            # A comment may start with either word too.
            if key in _PLANES and re.fullmatch(rf"({_NUMBER})?", keyword[2]):
                if key in tables:
                    raise QCellsError(
                        f"{name} has a second {key} in line {number}. Give each pattern a file."
                    )
                rows = tables[key] = []
                keywords[key] = keyword[2]
            keywords.setdefault(key, keyword[2])
        elif rows is not None and line and not line.startswith(("#", "!", "//")):
            rows.append(_row(name, number, line))
    for plane in _PLANES:
        if len(tables.get(plane, ())) < 2:
            raise QCellsError(f"{name} has no {plane} table. {_FORM}")
    return keywords, tables


def _row(name: str, number: int, line: str) -> tuple[float, float]:
    found = _ROW.fullmatch(line)
    try:
        angle, loss = (float(cell.replace(",", ".")) for cell in (found.groups() if found else ()) if cell)
    except ValueError:
        angle = loss = np.nan
    if not (abs(angle) <= 360 and abs(loss) <= _DEEPEST_DB):
        raise QCellsError(
            f"Line {number} of {name} is {line[:40]!r}. Write an angle up to 360 and a loss in dB there."
        )
    return angle, loss


def _cut(name: str, plane: str, promised: str, rows: list[tuple[float, float]]) -> Cut:
    written, loss_db = np.array(rows).T
    # Only the ends of a table, such as 0 and 360, may give one direction two values.
    order = np.argsort(written)
    if (twice := (np.diff(written[order]) == 0) & (np.diff(loss_db[order]) != 0)).any():
        raise QCellsError(
            f"The {plane} table of {name} gives {written[order][1:][twice][0]:g}° two values. Delete one."
        )
    degrees, first = np.unique(written % 360, return_index=True)
    gaps = np.diff(np.r_[degrees, degrees[0] + 360])
    is_short = len(degrees) < (_first_number(promised) or 0) and gaps.max() > 1.5 * np.median(gaps)
    start = degrees[gaps.argmax()]
    # The back half of the vertical table is not needed.
    is_behind = plane == "VERTICAL" and start >= 89 and start + gaps.max() <= 271
    if (is_short or gaps.max() > 90) and not is_behind:
        raise QCellsError(
            f"The {plane} table of {name} has no values between {start:g}° and {start + gaps.max():g}°, so "
            "it seems cut short. Fetch the file again, or fill them in."
        )
    return Cut(degrees, loss_db[first])
