"""The subcommands. Heavy modules load only when one runs."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ..answers import (
    arcs,
    cell_weights,
    cells,
    coverage,
    covered_area,
    curve,
    gaps,
    losses,
    maps,
    neighbours,
    overlap,
    points,
    routes,
    sector_neighbours,
    suggest,
    zones,
)
from ..answers.answer import Answer
from ..views.report import REPORT
from .calibrate import CALIBRATE
from .compare import COMPARE
from .flags import Command, add_layer_output, add_output
from .links import ANTENNA, PROFILE

if TYPE_CHECKING:
    from .session import Session

_RUN_FILES = "coverage.gpkg, reliability.tif, map.png and summary.json"


def layer_command(
    name: str,
    answer: Answer,
    method: str,
    rows: str | Callable[[argparse.Namespace], str],
    *,
    on_cluster: bool = False,
) -> Command:
    """The command that writes what a ``method`` of the network returns. ``rows`` says what each row is."""

    def run(session: Session) -> None:
        session.check_output()
        settings = session.settings(answer.inputs) | (session.running if on_cluster else session.local)
        frame = getattr(session.network, method)(session.model, **settings)
        session.write(frame, rows if isinstance(rows, str) else rows(session.arguments))
        if answer.totals_by:
            session.report_totals(answer.totals, frame)

    return Command(name, answer.summary, answer.inputs, add_layer_output, run)


def _command(name: str, answer: Answer, run: Callable[[Session], None], output: str, form: str) -> Command:
    return Command(name, answer.summary, answer.inputs, partial(add_output, text=output, metavar=form), run)


def _run(session: Session) -> None:
    from ..answers.coverage.main_job import summary_lines
    from ..geo.coverage import check_folder, write_coverage

    folder = session.arguments.output
    model = session.model
    check_folder(folder, overwrite=session.arguments.overwrite, inputs=session.inputs)
    settings = session.settings(coverage.ANSWER.inputs) | session.running
    summary = write_coverage(session.network, model, folder, **settings)
    session.report([*summary_lines(summary), "", f"Wrote {_RUN_FILES} to {folder}"])


def _map(session: Session) -> None:
    from ..geo.write.rasters import check_raster_output

    arguments = session.arguments
    model = session.model
    check_raster_output(arguments.output, overwrite=arguments.overwrite, inputs=session.inputs)
    settings = session.settings(maps.ANSWER.inputs) | session.running
    settings["crs"] = settings.pop("raster_crs")
    session.network.reliability_map(model, arguments.output, overwrite=arguments.overwrite, **settings)
    session.report([f"Wrote the {arguments.quantity} map to {arguments.output}"])


def _losses(session: Session) -> None:
    arguments = session.arguments
    settings = session.settings(losses.ANSWER.inputs) | session.local
    paths = session.network.write_losses(
        session.model, arguments.output, overwrite=arguments.overwrite, **settings
    )
    session.report([f"Wrote the losses of {len(paths):,} transmitters to {arguments.output}"])


def _report(session: Session) -> None:
    from ..views.report.audit import file_name
    from ..views.report.contents import check_report_output

    arguments = session.arguments
    model = session.model
    check_report_output(arguments.output, overwrite=arguments.overwrite, inputs=session.inputs)
    settings = session.settings(REPORT.inputs) | session.local
    files = {
        name: getattr(arguments, name) for name in ("sites", "area", "zones", "routes", "population", "model")
    }
    if arguments.layer and "|layername=" not in arguments.sites:
        files["sites"] += f"|layername={arguments.layer}"
    if isinstance(session.area, tuple):
        del files["area"]
    sources = {name: file_name(file) for name, file in files.items() if file}
    if arguments.area_where:
        sources["area"] += f", only where {'; '.join(arguments.area_where)}"
    session.network.report(
        model, arguments.output, sources=sources, overwrite=arguments.overwrite, **settings
    )
    session.report([f"Wrote the report to {arguments.output}"])


def _suggest(session: Session) -> None:
    from ..answers.suggest.suggestion_layer import suggestion_lines

    session.check_output()
    settings = session.settings(suggest.ANSWER.inputs) | session.running
    picks = session.network.suggest_sites(session.model, **settings)
    session.write(picks, "suggested site" + "s" * (len(picks) != 1))
    session.report_totals(suggestion_lines, picks)


def _model(session: Session) -> None:
    from ..files.formats import check_extension
    from ..files.staging import check_output

    arguments = session.arguments
    model = session.model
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


_CELLS = replace(
    cells.ANSWER, inputs=(replace(cells.KIND, default=None, required=True), *cells.ANSWER.inputs[1:])
)
_ROUTES = replace(routes.ANSWER, inputs=(*routes.ANSWER.inputs, routes.STRETCHES))
_MODEL_OUTPUT = partial(add_output, text="Save the model as JSON.", metavar="FILE.json", required=False)

COMMANDS = (
    _command("run", coverage.ANSWER, _run, f"The folder for {_RUN_FILES}.", "FOLDER"),
    layer_command("cells", _CELLS, "cells", lambda given: f"{given.kind} cells", on_cluster=True),
    _command("map", maps.ANSWER, _map, "The GeoTIFF to write.", "FILE.tif"),
    layer_command("arcs", arcs.ANSWER, "arcs", "arcs"),
    layer_command("points", points.ANSWER, "coverage_at", "points"),
    Command("model", "Show a model's settings, ρ and regime, and save it.", (), _MODEL_OUTPUT, _model, False),
    layer_command("zones", zones.ANSWER, "zone_statistics", "rows of zone statistics"),
    layer_command("cell-weights", cell_weights.ANSWER, "cell_weights", "cell weights"),
    layer_command("curve", curve.ANSWER, "coverage_curve", "curve points"),
    layer_command(
        "routes",
        _ROUTES,
        "coverage_along",
        lambda given: "stretches" if given.stretches else "rows of route statistics",
    ),
    layer_command("covered-area", covered_area.ANSWER, "covered_area", "covered areas"),
    layer_command("group-overlap", overlap.ANSWER, "group_overlap", "sets of groups"),
    _command("report", REPORT, _report, "The report to write.", "FILE.html"),
    layer_command("gaps", gaps.ANSWER, "gaps", "gaps", on_cluster=True),
    layer_command("neighbours", neighbours.ANSWER, "neighbours", "pairs of neighbours", on_cluster=True),
    layer_command(
        "sector-neighbours",
        sector_neighbours.ANSWER,
        "sector_neighbours",
        "pairs of neighbours",
        on_cluster=True,
    ),
    _command("losses", losses.ANSWER, _losses, "The folder for <site_id>.tif.", "FOLDER"),
    COMPARE,
    Command("suggest", suggest.ANSWER.summary, suggest.ANSWER.inputs, add_layer_output, _suggest),
    PROFILE,
    ANTENNA,
    CALIBRATE,
)
