"""The algorithms that show one path and one antenna."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qcells_core.answers import profile
from qcells_core.errors import QCellsError
from qcells_core.options.antennas import MIRROR, PATTERN, PATTERN_PLOT

from ..algorithm import NETWORK, Algorithm
from ..translation import tr
from .answer_algorithm import AnswerAlgorithm

if TYPE_CHECKING:
    from ..run import Run

_NO_PLOT = tr("This QGIS cannot draw the plot. For that, install matplotlib 3.6 or later.")


class PathProfile(AnswerAlgorithm):
    """One path, as a table and a plot."""

    ANSWER = profile.ANSWER
    ID = "pathprofile"
    GROUP = "planning"
    PAGE = "terrain#path-profiles"
    IN_VIEW = ("id", "height", "site_id", "point", "plot")
    TITLE = tr("Path profile")
    TAGS = tr("profile,path,terrain,line of sight,los,fresnel,clutter,diffraction,loss,link,plot")
    HELP = tr(
        "Gives the ground, the clutter and the path loss from a site to a place, as a table and a plot.\n\n"
        "The plot shows the line of sight and the first Fresnel zone over the curved earth, and opens from "
        "the Results Viewer. The loss leaves out the antenna's pattern. It needs terrain."
    )
    INPUTS = (NETWORK[0], *ANSWER.inputs, *NETWORK[1:])

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.views.plots import new_figure
        from qcells_core.views.radio_plots import draw_profile
        from qcells_core.views.report.pictures import can_draw

        layer = self.ANSWER.compute(
            run.study, run.model, site_id=run["site_id"], point=run.point("point"), job=run.job
        )
        run.report(self.ANSWER.totals(layer.columns, layer.record))
        if not can_draw():
            run.say([_NO_PLOT])
            return {"output": layer}
        return {"output": layer, "plot": draw_profile(new_figure(), layer.columns, layer.record)}


class PlotAntenna(Algorithm):
    """An antenna file as a picture."""

    ID = "plotantenna"
    GROUP = "preparation"
    PAGE = "antennas"
    IN_VIEW = (MIRROR.name,)
    TITLE = tr("Plot an antenna pattern")
    TAGS = tr("pattern,msi,planet,pln,diagram,polar,beamwidth,tilt,plot")
    HELP = tr(
        "Draws the horizontal and the vertical pattern of an MSI (Planet) file, as Q Cells reads it.\n\n"
        "The picture opens from the Results Viewer. The log gives the gain, the beamwidths and the tilt."
    )
    INPUTS = (PATTERN, replace(MIRROR, advanced=False))
    OUTPUTS = (PATTERN_PLOT,)

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.tables.msi import read_pattern
        from qcells_core.views.plots import new_figure
        from qcells_core.views.radio_plots import draw_pattern, pattern_lines
        from qcells_core.views.report.pictures import can_draw

        pattern = read_pattern(run[PATTERN.name], mirror=run[MIRROR.name])
        run.say(pattern.notes)
        run.report(pattern_lines(pattern))
        if not can_draw():
            raise QCellsError(_NO_PLOT)
        return {"output": draw_pattern(new_figure(), pattern)}
