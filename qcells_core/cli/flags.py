"""Flags, made from the options that the faces share."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import options
from ..options import Option

if TYPE_CHECKING:
    from .session import Session

_METAVARS = {
    "number": "N",
    "integer": "N",
    "column": "COLUMN",
    "column_or_number": "COLUMN|N",
    "file": "FILE",
}


@dataclass(frozen=True)
class Command:
    """A subcommand. ``flags`` adds its own; those for the sites and the model are added for it."""

    name: str
    summary: str
    flags: Callable[[argparse.ArgumentParser], None]
    run: Callable[[Session], None]
    reads_sites: bool = True


def add_options(parser: Any, described: Iterable[Option]) -> None:
    """One flag for each option."""
    for option in described:
        flag, text = "--" + option.name.replace("_", "-"), option.help.replace("%", "%%")
        if option.type == "switch":
            action: Any = argparse.BooleanOptionalAction if option.default else "store_true"
            parser.add_argument(flag, action=action, default=option.default, help=text)
            continue
        text += "" if option.default is None else f" Default: {option.default}."
        text += f" One of: {', '.join(option.choices)}." if option.choices else ""
        metavar = _METAVARS.get(option.type, option.name.split("_")[-1].upper())
        convert = {"number": float, "integer": int}.get(option.type, str)
        parser.add_argument(flag, type=convert, default=option.default, metavar=metavar, help=text)


def add_output(
    parser: argparse.ArgumentParser, text: str, metavar: str = "FILE", *, required: bool = True
) -> None:
    """``-o`` and ``--overwrite``."""
    parser.add_argument("-o", "--output", required=required, metavar=metavar, help=text)
    parser.add_argument("--overwrite", action="store_true", help="Replace outputs that exist.")


def add_layer_output(parser: argparse.ArgumentParser) -> None:
    """``add_output`` for one layer."""
    add_output(parser, "The file to write, in the format that its extension names, such as .gpkg or .shp.")
    parser.add_argument(
        "--output-layer", metavar="NAME", help="The layer's name in a GeoPackage or KML file."
    )


def add_area(parser: argparse.ArgumentParser) -> None:
    """``--area`` and its filter."""
    text = "A polygon file (FILE|layername=NAME picks a layer), or XMIN,YMIN,XMAX,YMAX in the sites' CRS. "
    parser.add_argument("--area", metavar="FILE|BOUNDS", help=text + options.AREA_HELP)
    parser.add_argument(
        "--area-where",
        action="append",
        metavar="COLUMN=VALUE",
        help="Use only these polygons of the area file.",
    )


def add_sites(parser: argparse.ArgumentParser) -> None:
    """The register, how to read it, and how the work runs."""
    parser.add_argument("sites", metavar="SITES", help="A table or a point layer of sites.")
    reading = parser.add_argument_group("reading the sites")
    reading.add_argument(
        "--crs", help="The sites' CRS if the file has none: an EPSG code, or plane for plain metres."
    )
    reading.add_argument(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="Use only these rows; the others do not interfere either. Repeat it for more values or columns.",
    )
    add_options(reading, options.READING)
    reading.add_argument(
        "--skipped", metavar="FILE", help="Save every row that was left out, as .csv or .xlsx."
    )
    add_options(parser.add_argument_group("the network"), options.NETWORK)
    running = parser.add_argument_group("running")
    running.add_argument("--workers", type=int, metavar="N", help="Threads to use. By default all cores.")
    running.add_argument("--scheduler", metavar="ADDRESS", help="Draw cells and maps on this Dask cluster.")
    running.add_argument(
        "-q", "--quiet", action="store_true", help="Show no progress. Notes are still shown."
    )
