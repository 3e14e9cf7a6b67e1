"""``qcells calibrate``, which writes a fit, and on request its residuals and its report."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from .. import options
from ..answers import calibrate
from ..errors import QCellsError
from .flags import Command, add_options, add_output

if TYPE_CHECKING:
    from .session import Session


def _flags(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "The fit, for --calibration: a .gpkg with the styled residuals, or a bare .json.")
    parser.add_argument("--output-layer", metavar="NAME", help="The residuals' name in that GeoPackage.")
    parser.add_argument("--report", metavar="FILE.html", help="Also write a page that shows the errors.")
    parser.add_argument("--residuals", metavar="FILE", help="Also save the residuals, such as to .csv.")
    add_options(parser.add_argument_group("reading the measurements"), calibrate.LAYOUT.values())


def _calibrate(session: Session) -> None:
    from ..files.staging import Staging, split_source
    from ..geo.calibrating import stage_text
    from ..geo.write.layer_files import write_layers
    from ..job import Job

    arguments = session.arguments
    written = _checked_outputs(session)
    file, layer = split_source(arguments.measurements)
    given = session.values(calibrate.LAYOUT.values())
    reading = {keyword: given[option.name] for keyword, option in calibrate.LAYOUT.items()}
    fit = session.network._calibrate(
        session.model,
        file if layer else arguments.measurements,
        session.values(calibrate.SETTINGS),
        reading | ({"layer": layer} if layer else {}),
        session.values(options.READING) | {"layer": None},
        Job(**session.local),
    )
    with Staging() as staging:
        fit._stage(arguments.output, arguments.output_layer, staging, overwrite=arguments.overwrite)
        if arguments.residuals:
            session.say(write_layers({None: fit.points}, arguments.residuals, staging))
        if arguments.report:
            stage_text(fit._page(), arguments.report, staging)
    session.report([*fit._outcome.lines(), "", *fit._outcome.term_lines(), "", f"Wrote {', '.join(written)}"])


def _checked_outputs(session: Session) -> list[str]:
    from ..geo.calibrating import check_fit_output
    from ..geo.write.layer_files import check_layer_output
    from ..paths import resolved
    from ..views.report.contents import check_report_output

    arguments = session.arguments
    rules = {"overwrite": arguments.overwrite, "inputs": session.inputs}
    check_fit_output(arguments.output, arguments.output_layer, **rules)
    if arguments.residuals:
        if resolved(arguments.residuals) == resolved(arguments.output):
            raise QCellsError("--residuals names the same file as -o. Give it one of its own.")
        check_layer_output(arguments.residuals, **rules)
    if arguments.report:
        check_report_output(arguments.report, **rules)
    _ = session.model
    return list(filter(None, [arguments.output, arguments.residuals, arguments.report]))


CALIBRATE = Command("calibrate", calibrate.ANSWER.summary, calibrate.ANSWER.inputs, _flags, _calibrate)
