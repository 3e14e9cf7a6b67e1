"""The scenario file: lines of ``name = value`` that hold a study's inputs and model for every face."""

from __future__ import annotations

import difflib
import math
import os
import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from .. import options
from ..errors import QCellsError
from ..files.formats import PathLike
from ..files.staging import Staging, check_output, split_source, write_failure
from ..job import SERIAL
from ..options import Input, Option
from ..options.antennas import ANTENNAS
from ..options.losses import LOSSES
from ..paths import expanded, resolved
from ..tables.encodings import scan_text
from ..tables.files import Content, local_path, readable

FORMAT = 1
_LAND = (*options.LANDSCAPE, *LOSSES)


def _plain(kind: Any, *names: str) -> list[Option]:
    return [Option(name, kind, name, "") for name in names]


_SECTIONS: dict[str, Iterable[Option | Input]] = {
    "scenario": (*_plain("integer", "format"), *_plain("text", "name")),
    "sites": (*_plain("file", "sites"), *_plain("text", "crs"), *options.READING, options.WHERE),
    "columns": [option for option in options.NETWORK if option not in (*ANTENNAS, *_LAND)],
    "antennas": ANTENNAS,
    "landscape": _LAND,
    "study": (
        *_plain("file", "area", "zones", "population"),
        *_plain("text", "area_where", "zone_name"),
        options.POPULATION_FIELD,
        options.COMBINE,
    ),
    "model": (*options.MODEL, options.CALIBRATION),
}
SETTINGS = {each.name: each for section in _SECTIONS.values() for each in section}
"""All that a file may hold. A name is a flag's, with underscores."""

_LISTS = ("where", "area_where", "terrain", "clutter")
_THRESHOLDS = ("threshold_db", "rho", "signal_fraction", "bit_rate_mbps")
# What a setting from elsewhere takes out of the file: its rivals, and what described the value it replaces.
_DISPLACES = {
    **dict.fromkeys(_THRESHOLDS, _THRESHOLDS),
    **{name: (f"{name}_unit",) for name in ("power", "frequency", "bandwidth")},
    "height": ("height_unit", "height_above"),
    "load": ("load_column", "load_unit"),
    "load_column": ("load_unit",),
    "terrain": ("terrain_unit",),
    "clutter": ("clutter_classes",),
    "area": ("area_where",),
    "zones": ("zone_name",),
    "population": ("population_field",),
    "preset": ("model",),
    "model": tuple(option.name for option in options.MODEL),
}
_NEEDED_BY = {
    "terrain": ("terrain_reach", "terrain_floor", "height_above", "summit_radius"),
    "antenna": ("antenna_folder", "antenna_mirror"),
    "losses": ("losses_values", "losses_pattern"),
    "frequency": ("band",),
}
_YES_NO = dict.fromkeys(("yes", "true", "on", "1"), True) | dict.fromkeys(("no", "false", "off", "0"), False)
_LINE = re.compile(r"-{0,2}([A-Za-z][\w -]*?)\s*[=:]\s*(.*)")
_QUOTED = re.compile(r"""(?:"([^"]*)"|'([^']*)'|“([^”]*)”)(?:\s+#.*)?""")
_NO_SETTING = re.compile(r"|[#;].*|\[[^\]]*\]\s*(?:[#;].*)?")
_MOST_BYTES = 1 << 22
_HEAD = """\
# A scenario of Q Cells. Paths are relative to this file.
# Repeat its run with: qcells run --scenario FILE -o results
"""


@dataclass(frozen=True)
class ScenarioFile:
    """The ``values`` of a file by name, with paths made absolute, and the ``notes`` on reading it."""

    path: Path
    values: dict[str, Any]
    notes: list[str]

    def beside(
        self, given: Iterable[str], without: Iterable[str], wanted: Container[str], notes: list[str]
    ) -> dict[str, Any]:
        """The ``wanted`` values that still hold where others are ``given``, less those to do ``without``."""
        given = list(given)
        without = [setting_named(name, "To leave out") for name in without]
        gone = {*given, *without}
        for name in without:
            gone.update(_NEEDED_BY.get(name, ()))
            if name not in (*_THRESHOLDS, "load", "preset", "model"):
                gone.update(_DISPLACES.get(name, ()))
        notes += self.notes
        for name in given:
            if lost := [each for each in _DISPLACES.get(name, ()) if each in self.values.keys() - gone]:
                notes.append(f"As {name} is given, the scenario's {', '.join(lost)} was not used.")
                gone.update(lost)
        kept = {name: value for name, value in self.values.items() if name in wanted and name not in gone}
        # Without a population of its own, the field is a column of the zones.
        if "population" not in (*kept, *given) and not ("zones" in wanted and "zones" in (*kept, *given)):
            kept.pop("population_field", None)
        for name, value in kept.items():
            for each in value if isinstance(value, list) else [value]:
                if _is_path(name, each) and not os.path.exists(split_source(each)[0]):
                    raise QCellsError(
                        f"{self.path.name} gives {name} as {each}, which does not exist. Its paths are "
                        "relative to its own folder: copy the data along with it, or correct the path."
                    )
        return kept


def setting_named(text: str, where: str) -> str:
    """The setting that this spelling means."""
    name = re.sub("[ -]", "_", text.strip().lower())
    if name not in SETTINGS:
        close = difflib.get_close_matches(name, SETTINGS, 1)
        cure = f"Did you mean {close[0]}?" if close else "Give it as a flag, or take it out."
        raise QCellsError(f"{where}: {text!r:.60} is no setting of a scenario. {cure}")
    return name


def read_scenario_file(path: PathLike) -> ScenarioFile:
    """Read and check a file. Whether the files that it names exist is asked when they are wanted."""
    file = resolved(local_path(path))
    notes: list[str] = []
    values: dict[str, Any] = {}
    for number, line in enumerate(_text(file, notes).splitlines(), 1):
        where = f"{file.name}, line {number}"
        if _NO_SETTING.fullmatch(line := line.strip().lstrip("\ufeff")):
            continue
        if not (found := _LINE.fullmatch(line)):
            raise QCellsError(
                f"{where}: {line!r:.60} is no setting. A scenario has lines such as sites = sites.csv, and "
                "comments start with #."
            )
        name = setting_named(found[1], where)
        if not (text := _unquoted(found[2])):
            continue
        if name == "load" and math.isnan(_number(text)):
            name = "load_column"
        value = _value(SETTINGS[name], text, where)
        if name == "format" and value > FORMAT:
            raise QCellsError(
                f"{file.name} is a scenario of format {value}, and this version of Q Cells reads up to "
                f"{FORMAT}. Upgrade Q Cells."
            )
        if name in _LISTS:
            values.setdefault(name, []).extend(_listed(name, value))
        elif values.setdefault(name, value) != value:
            raise QCellsError(f"{where}: {name} is given a second time. Keep one of them.")
    if not values:
        raise QCellsError(f"{file.name} holds no settings. Give it lines such as sites = sites.csv.")
    return ScenarioFile(file, _with_paths(values, file.parent, partial(_absolute, file.parent)), notes)


def write_scenario_file(values: Mapping[str, Any], path: PathLike, staging: Staging | None = None) -> None:
    """Write settings, whose paths are absolute or relative to the working folder, in place of any file."""
    path = expanded(path)
    given = {
        setting_named(name, path.name): value
        for name, value in values.items()
        if value is not None and value is not False and value != ""
    }
    given = _with_paths(given | {"format": FORMAT}, Path.cwd(), partial(_relative, path.parent))
    blocks = [_HEAD]
    for title, section in _SECTIONS.items():
        lines = [
            f"{each.name} = {_written(each.name, item)}\n"
            for each in section
            if each.name in given
            for item in _listed(each.name, given[each.name])
        ]
        blocks += [f"[{title}]\n{''.join(lines)}"] if lines else []
    check_output(path, overwrite=True)
    try:
        with Staging() as own:
            (staging or own).path(path).write_text("\n".join(blocks), encoding="utf-8")
    except OSError as error:
        raise write_failure(path, error) from error


def bounds_in(text: str) -> tuple[float, ...] | None:
    """The numbers of an area that is given as XMIN,YMIN,XMAX,YMAX; None for a file."""
    try:
        return tuple(float(edge) for edge in text.split(","))
    except ValueError:
        return None


def _text(file: Path, notes: list[str]) -> str:
    refusal = QCellsError(
        f"{file.name} is no scenario. Give a text file with lines such as sites = sites.csv."
    )
    if file.is_dir() or file.stat().st_size > _MOST_BYTES:
        raise refusal
    with readable(file.name):
        data = file.read_bytes()
        try:
            decoding = scan_text(Content(file.name, partial(file.open, "rb"), file), None, SERIAL)
        except QCellsError as error:
            raise refusal from error
    if decoding.notes:
        notes.append(f"{file.name} was read as {decoding.encoding}. If names look wrong, save it as UTF-8.")
    return decoding.repaired(
        data.decode(decoding.encoding, decoding.errors.replace("strict", "replace"))
    ).rstrip("\0\x1a")


def _unquoted(text: str) -> str:
    """Quotes keep blanks and #. They know no escapes, so that a Windows path can be pasted."""
    if found := _QUOTED.fullmatch(text):
        return found[1] or found[2] or found[3] or ""
    return re.sub(r"(?:^|\s+)#\s.*", "", text).strip()


def _number(text: str) -> float:
    try:
        # 1,000 could be a thousand.
        return float(re.sub(r",(?!\d{3}$)", ".", text.replace("−", "-")))
    except ValueError:
        return math.nan


def _value(setting: Option | Input, text: str, where: str) -> Any:
    value: Any = text
    if setting.type in ("number", "integer"):
        number = _number(text)
        wanted = "a plain number, such as 1500 or 0.8"
        value = None if math.isnan(number) else int(number) if number.is_integer() else number
    elif setting.type == "switch":
        wanted = "yes or no"
        value = _YES_NO.get(text.lower())
    elif choices := getattr(setting, "choices", ()):
        wanted = f"one of {', '.join(choices)}"
        value = next((each for each in choices if each == text), None)
        # Letter case tells mW from MW.
        if value is None and not setting.name.startswith("power"):
            value = next((each for each in choices if each.lower() == text.lower()), None)
    if value is None:
        raise QCellsError(f"{where}: {setting.name} is {text!r:.60}. Give {wanted}.")
    return float(value) if setting.type == "number" else value


def _listed(name: str, value: Any) -> list[Any]:
    if name.endswith("where") and isinstance(value, str):
        return [each.strip() for each in re.split(r";(?=[^;=]*=)", value.strip("; "))]
    return list(value) if name in _LISTS and isinstance(value, list | tuple) else [value]


def _written(name: str, value: Any) -> str:
    text = (
        "yes" if value is True else str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    )
    for spelt in (text, f'"{text}"', f"'{text}'"):
        if len(text.splitlines()) == 1 and _unquoted(spelt.strip()) == text:
            return spelt
    raise QCellsError(f"{name} is {text!r:.60}, which does not fit on a line of a scenario. Rename it.")


def _is_path(name: str, value: Any) -> bool:
    if name in ("antenna", "clutter_classes"):
        return os.path.isabs(value)
    return SETTINGS[name].type in ("file", "folder", "rasters") and not (name == "area" and bounds_in(value))


def _with_paths(values: Mapping[str, Any], folder: Path, convert: Any) -> dict[str, Any]:
    """The values with each path converted. An antenna may also be a column, and classes a scheme's name."""

    def each(name: str, value: Any) -> Any:
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        if name in ("antenna", "clutter_classes"):
            has_ending = re.search(r"\.[A-Za-z]{3}$", text) and (
                name != "antenna" or "antenna_folder" not in values
            )
            return convert(text) if has_ending or os.path.isfile(_absolute(folder, text)) else text
        return convert(text) if _is_path(name, text) else text

    return {
        name: [each(name, item) for item in _listed(name, value)] if name in _LISTS else each(name, value)
        for name, value in values.items()
    }


def _absolute(folder: Path, source: str) -> str:
    file, bar, layer = source.partition("|layername=")
    # A file that was written by hand on Windows may be read elsewhere.
    if not os.path.exists(folder / expanded(file)):
        file = file.replace("\\", "/")
    return os.path.normpath(folder / expanded(file)) + bar + layer


def _relative(folder: Path, source: str) -> str:
    name, bar, layer = source.partition("|layername=")
    file = Path(os.path.abspath(expanded(name)))
    folder = Path(os.path.abspath(folder))
    # A reader climbs out of the real folder, and not out of a link to it.
    if not file.is_relative_to(folder):
        file, folder = resolved(file.parent) / file.name, resolved(folder)
    # Windows has no relative path to another drive.
    path = Path(os.path.relpath(file, folder)) if file.drive == folder.drive else file
    return path.as_posix() + bar + layer
