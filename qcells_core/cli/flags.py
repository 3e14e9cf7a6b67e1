"""Flags, made from the options that the faces share."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import options
from ..options import Input, Option

if TYPE_CHECKING:
    from .session import Session

_METAVARS = {
    "number": "N",
    "integer": "N",
    "column": "COLUMN",
    "column_or_number": "COLUMN|N",
    "file": "FILE",
    "folder": "FOLDER",
}


@dataclass(frozen=True)
class Command:
    """A subcommand, with the flags of its ``inputs`` and any more that ``flags`` adds.

    Those for the sites and the model are added for it.
    """

    name: str
    summary: str
    inputs: Iterable[Option | Input]
    flags: Callable[[argparse.ArgumentParser], None]
    run: Callable[[Session], None]
    reads_sites: bool = True
    takes_model: bool = True


class _Load(argparse.Action):
    """A number is the model's load, and a name is the sites' column."""

    def __call__(self, parser: Any, namespace: Any, text: Any, flag: Any = None) -> None:
        try:
            namespace.load = float(text)
        except ValueError:
            if "load_column" not in namespace:
                parser.error(f"argument --load: {text!r} is no number")
            namespace.load_column = text


def add_options(parser: Any, described: Iterable[Option | Input]) -> None:
    """The flag of each option or input."""
    for option in described:
        flag = "--" + option.name.replace("_", "-")
        text = option.help.replace("%", "%%")
        if isinstance(option, Input):
            _add_input(parser, option, flag, text)
            continue
        if option.type == "switch":
            action: Any = argparse.BooleanOptionalAction if option.default else "store_true"
            parser.add_argument(flag, action=action, default=option.default, help=text)
            continue
        text += "" if option.default is None else f" Default: {option.default}."
        text += f" One of: {', '.join(option.choices)}." if option.choices else ""
        metavar = _METAVARS.get(option.type, option.name.split("_")[-1].upper())
        if option.name == "load":
            parser.add_argument(
                flag, action=_Load, metavar="N|COLUMN", help=f"{text} Or a column, as --load-column."
            )
            continue
        if option.type == "rasters":
            parser.add_argument(flag, action="extend", nargs="+", metavar="FILE", help=text)
            continue
        convert = {"number": float, "integer": int}.get(option.type, str)
        parser.add_argument(
            flag, type=convert, default=option.default, required=option.required, metavar=metavar, help=text
        )


def _add_input(parser: Any, layer: Input, flag: str, text: str) -> None:
    if layer.name == "area":
        forms = (
            "A polygon file (FILE|layername=NAME picks a layer), or XMIN,YMIN,XMAX,YMAX in the sites' CRS."
        )
        parser.add_argument(flag, metavar="FILE|BOUNDS", help=f"{forms} {text}")
        add_filter(parser, "--area-where", "Use only these polygons of the area file.")
        return
    if layer.type == "point":
        forms = "X,Y in the sites' CRS, or a file of one point."
        parser.add_argument(flag, required=True, metavar="X,Y|FILE", help=f"{text} {forms}")
        return
    metavar = "FILE" if layer.is_vector else layer.type.upper()
    parser.add_argument(flag, required=not layer.optional, metavar=metavar, help=text)
    if layer.name == "population":
        add_options(parser, [options.POPULATION_FIELD])


def add_filter(parser: Any, flag: str, text: str) -> None:
    """A flag that picks rows, and may be repeated."""
    parser.add_argument(flag, action="append", metavar="COLUMN=VALUE", help=text)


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


def add_sites(parser: argparse.ArgumentParser) -> None:
    """The register, how to read it, and how the work runs."""
    parser.add_argument("sites", metavar="SITES", help="A table or a point layer of sites.")
    reading = parser.add_argument_group("reading the sites")
    reading.add_argument(
        "--crs", help="The sites' CRS if the file has none: an EPSG code, or plane for plain metres."
    )
    add_filter(
        reading,
        "--where",
        "Use only these rows; the others do not interfere either. Repeat it for more values or columns.",
    )
    add_options(reading, options.READING)
    reading.add_argument(
        "--skipped", metavar="FILE", help="Save every row that was left out, as .csv or .xlsx."
    )
    add_options(parser.add_argument_group("the network"), (*options.NETWORK, options.CALIBRATION))
    running = parser.add_argument_group("running")
    running.add_argument("--workers", type=int, metavar="N", help="Threads to use. By default all cores.")
    running.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="Compute cells, maps and planning answers on this Dask cluster.",
    )
    running.add_argument(
        "-q", "--quiet", action="store_true", help="Show no progress. Notes are still shown."
    )
