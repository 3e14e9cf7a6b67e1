"""The subcommands that say where the holes are, and what a change would do."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING, Any

from .. import options
from ..errors import QCellsError
from ..options import planning
from .flags import Command, add_area, add_layer_output, add_options
from .population import add_population, population_files, population_values

if TYPE_CHECKING:
    from .session import Session

_GAPS = (planning.RANK_BY, planning.MIN_AREA)


def _neighbours_flags(parser: argparse.ArgumentParser) -> None:
    add_layer_output(parser)
    add_area(parser)
    add_options(parser, [planning.GAIN])


def _neighbours(session: Session) -> None:
    session.check_output()
    settings = session.values([planning.GAIN]) | session.local
    session.write(
        session.network.neighbours(session.model, area=session.area, **settings), "pairs of neighbours"
    )


def _compare_flags(parser: argparse.ArgumentParser) -> None:
    add_layer_output(parser)
    parser.add_argument(
        "--totals", metavar="FILE", help="Also save the totals, such as to a .csv or .xlsx file."
    )
    parser.add_argument("--difference", metavar="FILE.tif", help="Also map the change in reliability.")
    add_options(parser, [options.PIXEL_SIZE, options.COG])
    parser.add_argument("--raster-crs", metavar="CRS", help=options.RASTER_CRS_HELP)
    add_area(parser)
    add_population(parser)
    change = parser.add_argument_group("what changes (one or more)")
    change.add_argument("--other", metavar="FILE", help=planning.OTHER_HELP)
    change.add_argument(
        "--other-where",
        action="append",
        metavar="COLUMN=VALUE",
        help="In place of --where: the rows of --other, or else of SITES, that are the network after.",
    )
    add_options(
        change, [*planning.GROUP_PAIR, *planning.OTHER_MODEL, planning.SWITCH_OFF, planning.SWITCH_OFF_MASTS]
    )
    change.add_argument("--switch-off-at", metavar="FILE", help=planning.SWITCH_OFF_AT_HELP)
    change.add_argument("--add", metavar="FILE", help=planning.ADD_HELP)


def _compare(session: Session) -> None:
    from ..geo.crs import ProjCrs
    from ..geo.rasters import write_raster
    from ..geo.writing import write_layers
    from ..job import Job
    from ..study.formats import stem_of
    from ..study.staging import Staging

    arguments = session.arguments
    _check_comparison(session)
    crs = ProjCrs(arguments.raster_crs) if arguments.raster_crs else None
    settings = _changes(session) | session.values(planning.GROUP_PAIR) | population_values(session)
    comparison = session.network.compare(session.model, area=session.area, **settings, **session.local)
    with Staging() as staging:
        if arguments.difference:
            job = Job(**session.local)
            raster = comparison._comparer.raster(arguments.pixel_size, crs, job)
            session.say(
                write_raster(
                    raster, arguments.difference, overwrite=True, cog=arguments.cog, staging=staging, job=job
                )
            )
        name = arguments.output_layer or stem_of(arguments.output)
        session.say(write_layers({name: comparison.changes}, arguments.output, staging))
        if arguments.totals:
            session.say(
                write_layers({stem_of(arguments.totals): comparison.totals}, arguments.totals, staging)
            )
    written = ", ".join(filter(None, [arguments.output, arguments.totals, arguments.difference]))
    session.report([repr(comparison), "", f"Wrote {written}"])


def _check_comparison(session: Session) -> None:
    from ..geo.rasters import check_raster_output
    from ..geo.writing import check_layer_output

    arguments = session.arguments
    named = (arguments.other, arguments.other_model, arguments.switch_off_at, arguments.add)
    inputs = [*session.inputs, *filter(None, named), *population_files(session)]
    session.check_output(*inputs)
    if arguments.totals:
        if os.path.abspath(arguments.totals) == os.path.abspath(arguments.output):
            raise QCellsError("--totals names the same file as -o. Give it one of its own.")
        check_layer_output(arguments.totals, overwrite=arguments.overwrite, inputs=inputs)
    if arguments.difference:
        check_raster_output(arguments.difference, overwrite=arguments.overwrite, inputs=inputs)
    elif arguments.pixel_size is not None or arguments.cog:
        raise QCellsError("--pixel-size and --cog are for the map of --difference. Give that too.")
    elif arguments.raster_crs:
        raise QCellsError("--raster-crs is for the map of --difference. Give that too.")
    if arguments.switch_off and arguments.switch_off_at:
        raise QCellsError("--switch-off and --switch-off-at both say which sites go. Give one of them.")


def _changes(session: Session) -> dict[str, Any]:
    from ..geo.records import read_model
    from .session import select

    arguments = session.arguments
    saved = [read_model(path) if path else None for path in (arguments.model, arguments.other_model)]
    other_model, notes = planning.other_model_from(
        session.values([*options.MODEL, *planning.OTHER_MODEL]), *saved
    )
    session.say(notes)
    changes = {"other_model": other_model, **session.values([planning.SWITCH_OFF, planning.SWITCH_OFF_MASTS])}
    if arguments.other or arguments.other_where:
        sites = session.read_sites(arguments.other or arguments.sites)
        where = (
            (arguments.other_where, "--other-where")
            if arguments.other_where
            else (arguments.where, "--where")
        )
        changes["other"] = session.network_of(select(sites, *where))
    for name, path in (("switch_off", arguments.switch_off_at), ("add", arguments.add)):
        if path:
            changes[name] = session.read_features(path)
    return changes


def _gaps_flags(parser: argparse.ArgumentParser) -> None:
    add_layer_output(parser)
    add_area(parser)
    add_population(parser)
    add_options(parser, _GAPS)


def _gaps(session: Session) -> None:
    session.check_output(*population_files(session))
    settings = session.values(_GAPS) | population_values(session) | session.local
    session.write(session.network.gaps(session.model, area=session.area, **settings), "gaps")


def _suggest_flags(parser: argparse.ArgumentParser) -> None:
    add_layer_output(parser)
    parser.add_argument("--candidates", metavar="FILE", help=planning.CANDIDATES_HELP)
    add_area(parser)
    add_population(parser)
    add_options(parser, planning.SEARCH)


def _suggest(session: Session) -> None:
    from ..geo.frames import FrameColumns
    from ..study.records import record_from_text
    from ..study.results import RECORD_KEY
    from ..study.suggestions import suggestion_lines

    path = session.arguments.candidates
    session.check_output(*filter(None, [path]), *population_files(session))
    settings = session.values(planning.SEARCH) | population_values(session) | session.local
    candidates = session.read_features(path) if path else None
    picks = session.network.suggest_sites(session.model, candidates=candidates, area=session.area, **settings)
    session.write(picks, "suggested site" + "s" * (len(picks) != 1))
    session.report(suggestion_lines(FrameColumns(picks), record_from_text(picks.attrs[RECORD_KEY]) or {}))


PLANNING_COMMANDS = (
    Command("gaps", "The uncovered places, ranked, each with its cause.", _gaps_flags, _gaps),
    Command(
        "neighbours", "Each site's strong interferers, as lines or a table.", _neighbours_flags, _neighbours
    ),
    Command(
        "compare",
        "What is gained and lost between two networks, operators or models, or with sites off or added.",
        _compare_flags,
        _compare,
    ),
    Command("suggest", "The new sites that add the most area or people.", _suggest_flags, _suggest),
)
