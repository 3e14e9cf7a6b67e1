"""``qcells profile`` and ``qcells antenna``."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from ..answers import profile
from ..options.antennas import MIRROR, PATTERN, PATTERN_PLOT
from .flags import Command, add_layer_output, add_output

if TYPE_CHECKING:
    from .session import Session


def _profile_flags(parser: argparse.ArgumentParser) -> None:
    add_layer_output(parser)
    parser.add_argument("--plot", metavar="FILE.png", help=f"{profile.PLOT.help} Also .svg or .pdf.")


def _profile(session: Session) -> None:
    from ..answers.profile.profile_layer import profile_lines
    from ..files.records import RECORD_KEY, record_from_text
    from ..files.staging import Staging
    from ..geo.frames import FrameColumns
    from ..views.picture_files import check_picture_output, stage_picture
    from ..views.plots import new_figure
    from ..views.radio_plots import draw_profile

    arguments = session.arguments
    session.check_output()
    if arguments.plot:
        check_picture_output(arguments.plot, overwrite=arguments.overwrite, inputs=session.inputs)
    try:
        point: Any = [float(number) for number in arguments.point.split(",")]
    except ValueError:
        point = session.read_features(arguments.point)
    site_id = session.values([profile.SITE])["site_id"]
    table = session.network.path_profile(session.model, site_id, point)
    with Staging() as staging:
        if arguments.plot:
            figure = draw_profile(
                new_figure(), FrameColumns(table), record_from_text(table.attrs[RECORD_KEY])
            )
            stage_picture(figure, arguments.plot, staging)
        session.write(table, "rows of the profile")
    session.report_totals(profile_lines, table)


def _antenna_flags(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [-o FILE.png] [options]"
    parser.add_argument(PATTERN.name, metavar="FILE", help=PATTERN.help)
    add_output(parser, f"{PATTERN_PLOT.help} Also .svg or .pdf.", "FILE.png", required=False)


def _antenna(session: Session) -> None:
    from ..files.staging import Staging
    from ..tables.msi import read_pattern
    from ..views.picture_files import check_picture_output, stage_picture
    from ..views.plots import new_figure
    from ..views.radio_plots import draw_pattern, pattern_lines

    arguments = session.arguments
    pattern = read_pattern(arguments.input, mirror=arguments.antenna_mirror)
    session.say(pattern.notes)
    lines = pattern_lines(pattern)
    if arguments.output:
        check_picture_output(arguments.output, overwrite=arguments.overwrite, inputs=[arguments.input])
        with Staging() as staging:
            stage_picture(draw_pattern(new_figure(), pattern), arguments.output, staging)
        lines.append(f"Wrote the plot to {arguments.output}")
    session.report(lines)


PROFILE = Command("profile", profile.ANSWER.summary, profile.ANSWER.inputs, _profile_flags, _profile)
ANTENNA = Command(
    "antenna",
    "Describe an antenna file, and plot its pattern.",
    (MIRROR,),
    _antenna_flags,
    _antenna,
    reads_sites=False,
    takes_model=False,
)
