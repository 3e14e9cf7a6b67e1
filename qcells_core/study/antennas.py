"""From the ``antenna`` option to the patterns, and each row's place among them."""

from __future__ import annotations

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import QCellsError
from ..paths import expanded
from ..radio.link_budget import SITE_HEIGHT_M
from ..tables.files import listing, local_path
from ..tables.msi import EXTENSIONS, Pattern, read_pattern
from .columns import NO_LABEL, Columns, as_label, columns_named, find_column

_DIRECTIONAL_DB = 6.0
_OTHER_BAND_RATIO = 1.35


def read_antennas(
    columns: Columns, options: Mapping[str, Any], read: Mapping[str, Floats]
) -> tuple[tuple[Pattern, ...], Floats]:
    """The patterns, and the position of each kept row's, or NaN. ``read`` holds their radio values."""
    given, folder = options.get("antenna"), options.get("antenna_folder")
    if given is None:
        for option in ("antenna_folder", "antenna_mirror"):
            if options.get(option):
                raise QCellsError(
                    f"{option} has no effect without antenna. Give antenna too, or leave it out."
                )
        return (), np.full(len(columns.kept), np.nan)
    files = _files(columns, given, folder)
    position = {file: k for k, file in enumerate(dict.fromkeys(filter(None, files)))}
    patterns = tuple(read_pattern(file, mirror=bool(options.get("antenna_mirror"))) for file in position)
    index = np.array([position[file] if file else np.nan for file in files], float)
    columns.note(np.isnan(index), "no antenna name", "They keep the built-in pattern.")
    if patterns:
        _note_doubts(columns, patterns, index, read)
        if "height" not in read and options.get("terrain") is None:
            columns.notes.append(
                "The sites have no height, so their antenna files are aimed from the model's site_height_m, "
                f"or else from {SITE_HEIGHT_M:g} m."
            )
    return patterns, index


def _files(columns: Columns, given: Any, folder: Any) -> list[Path | None]:
    """Each kept row's file."""
    is_one = isinstance(given, str | os.PathLike)
    if is_one and not (isinstance(given, str) and columns_named(given, columns.table)):
        if os.path.isfile(expanded(given)) or (folder is None and Path(given).suffix):
            return [local_path(given)] * len(columns.kept)
        if not Path(given).suffix and not (folder and _Library(folder).matches(os.fspath(given))):
            find_column("antenna", os.fspath(given), columns.table)
        cells = [os.fspath(given)] * len(columns.kept)
    else:
        values = columns.table[find_column("antenna", given, columns.table)] if is_one else given
        cells = np.broadcast_to(columns.cells("antenna", values), columns.kept.shape).tolist()
    if folder is None:
        raise QCellsError(
            "antenna holds names of files. Give their folder as antenna_folder (--antenna-folder)."
        )
    library = _Library(folder)
    name_of = {cell: _name(cell) for cell in dict.fromkeys(cells)}
    found = {name: library.matches(name) for name in name_of.values() if name}
    if missing := [name for name, files in found.items() if not files]:
        row = columns.row_numbers[columns.kept[[name_of[cell] for cell in cells].index(missing[0])]]
        others = f" Neither is there one for {listing(missing[1:], 5)}." if missing[1:] else ""
        raise QCellsError(
            f"There is no antenna file for {missing[0]!r} (row {row}) in {library.folder}. "
            f"{library.hint(missing[0])}{others} Add the file, correct the name, or empty the cell to keep "
            "the built-in pattern."
        )
    for name, files in found.items():
        if len(files) > 1:
            raise QCellsError(
                f"The antenna {name!r} may be {listing(library.relative(file) for file in files)}. "
                "Write the one that is meant, or remove the others."
            )
    return [found[name_of[cell]][0] if name_of[cell] else None for cell in cells]


def _name(cell: Any) -> str:
    """A model number may have been read as a float."""
    name = os.fspath(cell).strip() if isinstance(cell, str | os.PathLike) else str(as_label(cell))
    return "" if name == NO_LABEL else name


class _Library:
    """The files in a folder and those below it."""

    def __init__(self, folder: Any) -> None:
        if not isinstance(folder, str | os.PathLike) or not os.path.isdir(expanded(folder)):
            raise QCellsError(
                f"antenna_folder is {str(folder)!r}, which is no folder. Give that of the files."
            )
        self.folder = expanded(folder)
        self._by_stem: dict[str, list[Path]] = {}
        for parent, _, names in sorted(os.walk(self.folder)):
            for name in sorted(names):
                if not name.startswith("."):
                    self._by_stem.setdefault(_stem(name), []).append(Path(parent, name))

    def relative(self, file: Path) -> str:
        return file.relative_to(self.folder).as_posix()

    def matches(self, name: str) -> list[Path]:
        """The files that fit best: by the path and the extension where the name has them."""
        wanted = "/" + name.replace("\\", "/").casefold()
        files = self._by_stem.get(_stem(wanted.rpartition("/")[2]), [])
        for spell in (str.casefold, _stem):
            for fits in (str.__eq__, str.endswith):
                if found := [file for file in files if fits(spell(f"/{self.relative(file)}"), spell(wanted))]:
                    return found
        return files

    def hint(self, name: str) -> str:
        stem = _stem(name)
        near = difflib.get_close_matches(stem, self._by_stem, 5) or [s for s in self._by_stem if stem in s]
        files = [self.relative(file) for each in near or self._by_stem for file in self._by_stem[each]]
        if not files:
            return "That folder is empty."
        return f"Near matches: {listing(files, 5)}." if near else f"It holds {listing(files, 5)}."


def _stem(name: str) -> str:
    """In lower case, and without an extension of ours. Other dots belong to the name."""
    stem, extension = os.path.splitext(name.casefold())
    return stem if extension in EXTENSIONS else stem + extension


def _note_doubts(
    columns: Columns, patterns: tuple[Pattern, ...], index: Floats, read: Mapping[str, Floats]
) -> None:
    def of_rows(values: list[Any]) -> Floats:
        return np.array([*values, np.nan], float)[np.nan_to_num(index, nan=-1).astype(int)]

    notes = [note for pattern in patterns for note in pattern.notes]
    columns.notes.extend(notes[:5] + [f"There are {len(notes) - 5:,} more such notes."] * (len(notes) > 5))
    unknown = np.full(len(index), np.nan)
    columns.note(
        np.isnan(read.get("azimuth", unknown))
        & (of_rows([pattern.horizontal.loss_db.max() for pattern in patterns]) > _DIRECTIONAL_DB),
        "a directional antenna file but no azimuth",
        "They are omnidirectional, with the file's vertical pattern.",
    )
    if "tilt" in read:
        columns.note(
            (np.abs(read["tilt"]) > 0) & (np.abs(of_rows([pattern.tilt_deg for pattern in patterns])) >= 1),
            "a tilt, and an antenna file that is tilted already",
            "The tilt was added to the file's as a mechanical one, so it must not hold the electrical tilt.",
        )
    ratio = read.get("frequency", unknown) / of_rows([pattern.frequency_mhz for pattern in patterns])
    columns.note(
        np.maximum(ratio, 1 / ratio) > _OTHER_BAND_RATIO,
        "an antenna file that was measured in another band",
        "It was used all the same.",
    )
