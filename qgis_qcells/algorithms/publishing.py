"""The algorithms that give the maps which operators and regulators publish."""

from __future__ import annotations

from qcells_core.answers import covered_area, overlap

from ..translation import tr
from .answer_algorithm import AnswerAlgorithm


class CoveredArea(AnswerAlgorithm):
    """Dissolved coverage."""

    ANSWER = covered_area.ANSWER
    ID = "coveredarea"
    GROUP = "planning"
    PAGE = "statistics#covered-area"
    IN_VIEW = ("levels", "combine", "area")
    TITLE = tr("Covered area (dissolved)")
    TAGS = tr("dissolve,union,publish,shapefile,regulator,operator,signal,levels,bands,rsrp,contours")
    HELP = tr(
        "Gives one valid polygon of all that each operator covers, ready to hand over.\n\n"
        "With signal levels there is a polygon for each operator and level: the covered places that have at "
        "least that signal. Each lies inside those of lower levels. Levels need a preset, or a path loss.\n\n"
        "The log gives each polygon's share of the area and of the people."
    )


class GroupOverlap(AnswerAlgorithm):
    """Who covers where."""

    ANSWER = overlap.ANSWER
    ID = "groupoverlap"
    GROUP = "planning"
    PAGE = "statistics#overlap-of-groups"
    IN_VIEW = ("area", "population_raster")
    TITLE = tr("Overlap of operators")
    TAGS = tr("operators,groups,overlap,white zones,not-spots,partial not-spots,competition,population")
    HELP = tr(
        "Splits the study area by which operators cover, with one polygon for each set of them. Give the "
        "operator column.\n\n"
        "One polygon is where nobody covers. The log gives the area and the people that "
        "none, one, some and all of the operators cover.\n\n"
        "Give a study area, or the sea and the land beyond the network count as uncovered."
    )
