"""The subcommands that draw cells and maps. Heavy modules load only when one runs."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from .. import options
from .flags import Command, add_area, add_layer_output, add_options, add_output

if TYPE_CHECKING:
    from .session import Session


def _run_flags(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "The folder for coverage.gpkg, reliability.tif, map.png and summary.json.", "FOLDER")
    add_area(parser)
    add_options(parser, [options.PIXEL_SIZE, *options.CELLS, options.COG])
    parser.add_argument("--raster-crs", metavar="CRS", help=options.RASTER_CRS_HELP)


def _run(session: Session) -> None:
    from ..geo.coverage import check_folder, write_coverage
    from ..study.coverage import summary_lines

    arguments, model = session.arguments, session.model
    check_folder(arguments.output, overwrite=arguments.overwrite, inputs=session.inputs)
    settings = session.values([options.PIXEL_SIZE, *options.CELLS, options.COG])
    summary = write_coverage(
        session.network,
        model,
        arguments.output,
        area=session.area,
        raster_crs=arguments.raster_crs,
        **settings,
        **session.running,
    )
    session.report(
        [
            *summary_lines(summary),
            "",
            f"Wrote coverage.gpkg, reliability.tif, map.png and summary.json to {arguments.output}",
        ]
    )


def _cells_flags(parser: argparse.ArgumentParser) -> None:
    text = f"{options.KIND.help} One of: {', '.join(options.KINDS)}."
    parser.add_argument("--kind", required=True, help=text)
    add_layer_output(parser)
    add_area(parser)
    add_options(parser, options.CELLS)


def _cells(session: Session) -> None:
    kind = options.choose("kind", session.arguments.kind, options.KINDS)
    session.check_output()
    settings = session.values(options.CELLS)
    session.write(
        session.network.cells(session.model, kind=kind, area=session.area, **settings, **session.running),
        f"{kind} cells",
    )


def _map_flags(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "The GeoTIFF to write.", "FILE.tif")
    add_area(parser)
    add_options(parser, [options.QUANTITY, options.PIXEL_SIZE, options.COG])
    parser.add_argument("--raster-crs", metavar="CRS", help=options.RASTER_CRS_HELP)


def _map(session: Session) -> None:
    from ..geo.rasters import check_raster_output

    arguments, model = session.arguments, session.model
    check_raster_output(arguments.output, overwrite=arguments.overwrite, inputs=session.inputs)
    session.network.reliability_map(
        model,
        arguments.output,
        area=session.area,
        crs=arguments.raster_crs,
        overwrite=arguments.overwrite,
        **session.values([options.QUANTITY, options.PIXEL_SIZE, options.COG]),
        **session.running,
    )
    session.report([f"Wrote the {arguments.quantity} map to {arguments.output}"])


def _arcs_flags(parser: argparse.ArgumentParser) -> None:
    add_layer_output(parser)
    add_area(parser)
    add_options(parser, [options.ARC_KIND])


def _arcs(session: Session) -> None:
    session.check_output()
    session.write(
        session.network.arcs(session.model, kind=session.arguments.kind, area=session.area, **session.local),
        "arcs",
    )


def _points_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--points", required=True, metavar="FILE", help="The addresses or other points to judge."
    )
    add_layer_output(parser)


def _points(session: Session) -> None:
    session.check_output(session.arguments.points)
    points = session.read_features(session.arguments.points)
    session.write(session.network.coverage_at(session.model, points, **session.local), "points")


def _model_flags(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "Save the model as JSON.", "FILE.json", required=False)


def _model(session: Session) -> None:
    from ..study.formats import check_extension
    from ..study.staging import check_output

    arguments, model = session.arguments, session.model
    if arguments.output:
        check_extension(arguments.output, (".json",))
        check_output(arguments.output, overwrite=arguments.overwrite, inputs=filter(None, [arguments.model]))
        model.save(arguments.output, overwrite=arguments.overwrite)
    facts = {**model.to_dict(), "fading": f"{model.fading.p:g},{model.fading.q:g}"}
    facts |= {name: getattr(model, name) for name in ("stringency", "rho", "rho_cloned", "regime")}
    session.report(
        f"{name:<18} {f'{v:.6g}' if isinstance(v, float) else v}"
        for name, v in facts.items()
        if v is not None
    )


COMMANDS = (
    Command(
        "run",
        "The main job: four kinds of cell, a reliability map, a picture and a summary.",
        _run_flags,
        _run,
    ),
    Command("cells", "One kind of cell, as a polygon layer.", _cells_flags, _cells),
    Command("map", "A raster of reliability, mean SIR or the best server.", _map_flags, _map),
    Command(
        "arcs", "The true arcs of Q cells, with their centres, radii and interferers.", _arcs_flags, _arcs
    ),
    Command(
        "points",
        "The server, reliability, mean SIR and dominant interferers at points.",
        _points_flags,
        _points,
    ),
    Command(
        "model",
        "Show a model's settings, ρ and regime, and save it.",
        _model_flags,
        _model,
        reads_sites=False,
    ),
)
