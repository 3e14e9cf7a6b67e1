"""``qcells compare``, which reads a second network and writes up to three files."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING, Any

from .. import options
from ..answers import compare
from ..answers.compare.other_model import other_model_from
from ..errors import QCellsError
from .flags import Command, add_filter, add_layer_output

if TYPE_CHECKING:
    from .session import Session


def _compare_flags(parser: argparse.ArgumentParser) -> None:
    add_layer_output(parser)
    parser.add_argument(
        "--totals", metavar="FILE", help="Also save the totals, such as to a .csv or .xlsx file."
    )
    parser.add_argument("--difference", metavar="FILE.tif", help="Also map the change in reliability.")
    text = "In place of --where: the rows of --other, or else of SITES, that are the network after."
    add_filter(parser, "--other-where", text)


def _compare(session: Session) -> None:
    from ..files.staging import Staging
    from ..geo.crs import ProjCrs
    from ..geo.write.layer_files import write_layers
    from ..geo.write.rasters import write_raster
    from ..job import Job

    arguments = session.arguments
    _check_comparison(session)
    crs = ProjCrs(arguments.raster_crs) if arguments.raster_crs else None
    settings = _changes(session) | session.settings(
        [*compare.GROUP_PAIR, compare.FLAT_BEFORE, options.AREA, options.POPULATION, options.COMBINE]
    )
    comparison = session.network.compare(session.model, **settings, **session.running)
    with Staging() as staging:
        if arguments.difference:
            job = Job(**session.running)
            raster = comparison._comparer.raster(arguments.pixel_size, crs, job)
            session.say(
                write_raster(
                    raster, arguments.difference, overwrite=True, cog=arguments.cog, staging=staging, job=job
                )
            )
        session.say(write_layers({arguments.output_layer: comparison.changes}, arguments.output, staging))
        if arguments.totals:
            session.say(write_layers({None: comparison.totals}, arguments.totals, staging))
    written = ", ".join(filter(None, [arguments.output, arguments.totals, arguments.difference]))
    session.report([repr(comparison), "", f"Wrote {written}"])


def _check_comparison(session: Session) -> None:
    from ..geo.write.layer_files import check_layer_output
    from ..geo.write.rasters import check_raster_output

    arguments = session.arguments
    session.check_output()
    if arguments.totals:
        if os.path.abspath(arguments.totals) == os.path.abspath(arguments.output):
            raise QCellsError("--totals names the same file as -o. Give it one of its own.")
        check_layer_output(arguments.totals, overwrite=arguments.overwrite, inputs=session.inputs)
    if arguments.difference:
        check_raster_output(arguments.difference, overwrite=arguments.overwrite, inputs=session.inputs)
    elif arguments.pixel_size is not None or arguments.cog:
        raise QCellsError("--pixel-size and --cog are for the map of --difference. Give that too.")
    elif arguments.raster_crs:
        raise QCellsError("--raster-crs is for the map of --difference. Give that too.")
    if arguments.switch_off and arguments.switch_off_at:
        raise QCellsError("--switch-off and --switch-off-at both say which sites go. Give one of them.")


def _changes(session: Session) -> dict[str, Any]:
    from ..geo.read.models import read_model
    from .session import select

    arguments = session.arguments
    saved = [read_model(path) if path else None for path in (arguments.model, arguments.other_model)]
    other_model, notes = other_model_from(
        session.values([*options.MODEL, *compare.OTHER_MODEL]), saved[0], saved[1], session.fitted_model
    )
    session.say(notes)
    changes = {"other_model": other_model, **session.values([compare.SWITCH_OFF, compare.SWITCH_OFF_MASTS])}
    if arguments.other or arguments.other_where:
        sites = session.read_sites(arguments.other or arguments.sites)
        where = (
            (arguments.other_where, "--other-where")
            if arguments.other_where
            else (arguments.where, "--where")
        )
        changes["other"] = session.network_of(
            select(sites, *where, session.values(options.NETWORK)), where[0]
        )
    for name, path in (("switch_off", arguments.switch_off_at), ("add", arguments.add)):
        if path:
            changes[name] = session.read_features(path)
    return changes


COMPARE = Command("compare", compare.ANSWER.summary, compare.ANSWER.inputs, _compare_flags, _compare)
