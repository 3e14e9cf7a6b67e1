"""The subcommands that say who is covered."""

from __future__ import annotations

import argparse
import dataclasses
from typing import TYPE_CHECKING

from ..options.population import POPULATION_FIELD
from ..options.statistics import REPORT, ROUTES_HELP, STRETCHES, TARGETS, ZONE_COUNT_HELP, ZONES_HELP
from .flags import Command, add_area, add_layer_output, add_options, add_output
from .population import add_population, population_files, population_values

if TYPE_CHECKING:
    from .session import Session

_ZONE_COUNT = dataclasses.replace(POPULATION_FIELD, help=f"{POPULATION_FIELD.help} {ZONE_COUNT_HELP}")


def _zones_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--zones", required=True, metavar="FILE", help=ZONES_HELP)
    add_layer_output(parser)
    add_population(parser, _ZONE_COUNT)


def _zones(session: Session) -> None:
    session.check_output(session.arguments.zones, *population_files(session))
    zones, people = session.read_features(session.arguments.zones), population_values(session)
    frame = session.network.zone_statistics(session.model, zones, **people, **session.local)
    session.write(frame, "rows of zone statistics")


def _curve_flags(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "The table to write: .csv, .xlsx, .parquet or .gpkg.")
    parser.add_argument("--output-layer", metavar="NAME", help="The table's name in a GeoPackage.")
    add_area(parser)
    add_options(parser, [TARGETS])
    add_population(parser)


def _curve(session: Session) -> None:
    session.check_output(*population_files(session))
    settings = session.values([TARGETS]) | population_values(session) | session.local
    session.write(
        session.network.coverage_curve(session.model, area=session.area, **settings), "curve points"
    )


def _routes_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--routes", required=True, metavar="FILE", help=ROUTES_HELP)
    add_layer_output(parser)
    add_options(parser, [STRETCHES])


def _routes(session: Session) -> None:
    arguments = session.arguments
    session.check_output(arguments.routes)
    routes = session.read_features(arguments.routes)
    frame = session.network.coverage_along(
        session.model, routes, stretches=arguments.stretches, **session.local
    )
    session.write(frame, "stretches" if arguments.stretches else "rows of route statistics")


def _report_flags(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "The report to write.", "FILE.html")
    add_area(parser)
    parser.add_argument("--zones", metavar="FILE", help=ZONES_HELP)
    parser.add_argument("--routes", metavar="FILE", help=ROUTES_HELP)
    add_population(parser, _ZONE_COUNT)
    add_options(parser, REPORT)


def _report(session: Session) -> None:
    from ..study.report import check_report_output

    arguments, model = session.arguments, session.model
    paths = {name: path for name in ("zones", "routes") if (path := getattr(arguments, name))}
    inputs = [*session.inputs, *paths.values(), *population_files(session)]
    check_report_output(arguments.output, overwrite=arguments.overwrite, inputs=inputs)
    settings = {name: session.read_features(path) for name, path in paths.items()}
    settings |= session.values(REPORT) | population_values(session) | session.local
    session.network.report(
        model, arguments.output, area=session.area, overwrite=arguments.overwrite, **settings
    )
    session.report([f"Wrote the report to {arguments.output}"])


STATISTICS_COMMANDS = (
    Command("zones", "The covered area and people of each district.", _zones_flags, _zones),
    Command(
        "curve",
        "The covered share at every reliability target, beside the Poisson curve and the bound.",
        _curve_flags,
        _curve,
    ),
    Command(
        "routes", "The covered length and the longest outage along roads or railways.", _routes_flags, _routes
    ),
    Command(
        "report", "One HTML file with the map, the model, the tables and the curves.", _report_flags, _report
    ),
)
