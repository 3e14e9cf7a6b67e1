"""``qcells:gaps``, ``qcells:neighbours``, ``qcells:compare`` and ``qcells:suggestsites``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qcells_core import options
from qcells_core.errors import QCellsError
from qcells_core.options import planning

from ..algorithm import NETWORK, Algorithm
from ..parameters import AREA, Input, Output
from ..population import POPULATION, is_given, people_of
from ..translation import tr
from .reliability_map import RASTER_CRS

if TYPE_CHECKING:
    from qcells_core.study.new_sites import Places

    from ..run import Run

OTHER = Input("other", "points", "Sites after the change", planning.OTHER_HELP, optional=True)
SWITCH_OFF_AT = Input(
    "switch_off_at", "shapes", "Sites to switch off", planning.SWITCH_OFF_AT_HELP, optional=True
)
ADD = Input("add", "points", "Sites to add", planning.ADD_HELP, optional=True)
CANDIDATES = Input("candidates", "points", "Candidates", planning.CANDIDATES_HELP, optional=True)


class Gaps(Algorithm):
    """The uncovered places."""

    ID, GROUP = "gaps", "planning"
    TITLE = tr("Coverage gaps")
    TAGS = tr("holes,not-spots,white spots,dead zones,uncovered,cause,population,priority")
    HELP = tr(
        "Finds the uncovered places, ranks them by people or area, and names the cause of each.\n\n"
        "Uncovered ground is often one web round the cells. It is cut where it is narrowest, on the lines "
        "between neighbouring masts, so that each gap is one hole between a few sites.\n\n"
        "The cause is interference, with the site that it comes from, or noise, or the maximum range.\n\n"
        "With an operator column each operator has its own gaps. Filter the layer by its group field to "
        "map one."
    )
    INPUTS = (*NETWORK, *AREA, *POPULATION, planning.MIN_AREA, planning.RANK_BY)
    OUTPUTS = (Output("output", "polygons", "Coverage gaps", "One polygon for each uncovered place."),)

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.gaps import gap_layer

        settings = _given(run, [planning.MIN_AREA, planning.RANK_BY])
        return {
            "output": gap_layer(
                run.study, run.model, area=run.area, population=people_of(run), job=run.job, **settings
            )
        }


class Neighbours(Algorithm):
    """Strong interferers."""

    ID, GROUP = "neighbours", "planning"
    TITLE = tr("Strong interferers (neighbours)")
    TAGS = tr("neighbours,neighbors,neighbour list,interferers,interference,lines,table")
    HELP = tr(
        "Draws a line from each site to each interferer that sets part of its Q cell's boundary.\n\n"
        "A line gives that share of the boundary, and the area that the Q cell would gain without the "
        "interferer. Save it as CSV or XLSX for a plain table.\n\n"
        "Q cells leave out sectors, tilts and heights, so with those the lines join whole masts."
    )
    INPUTS = (*NETWORK, *AREA, planning.GAIN)
    OUTPUTS = (Output("output", "lines", "Strong interferers", "One line for each site and interferer."),)

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.neighbours import neighbour_layer

        return {"output": neighbour_layer(run.study, run.model, area=run.area, gain=run["gain"], job=run.job)}


class Compare(Algorithm):
    """Before and after."""

    ID, GROUP = "compare", "planning"
    TITLE = tr("Compare coverage")
    TAGS = tr("before,after,what if,scenario,outage,switch off,decommission,operators,difference,gained,lost")
    HELP = tr(
        "Maps and counts the coverage that a change gains, loses and keeps.\n\n"
        "Give one or more changes: a second layer of sites; sites to switch off or to add; two values of "
        "the operator column; or model settings that differ.\n\n"
        "To switch off sites that you have selected on the map, choose the same layer as Sites to switch "
        "off, and tick Selected features only there alone.\n\n"
        "With an operator column each operator is compared with itself. The log gives the totals."
    )
    INPUTS = (
        NETWORK[0],
        OTHER,
        SWITCH_OFF_AT,
        planning.SWITCH_OFF,
        planning.SWITCH_OFF_MASTS,
        ADD,
        *planning.GROUP_PAIR,
        *planning.OTHER_MODEL,
        *NETWORK[1:],
        *AREA,
        *POPULATION,
        options.PIXEL_SIZE,
        RASTER_CRS,
        options.COG,
    )
    OUTPUTS = (
        Output("output", "polygons", "Changes in coverage", "What each site gains, loses and keeps."),
        Output("output_totals", "table", "Totals of the change", "One row for each operator.", optional=True),
        Output(
            "output_difference",
            "raster",
            "Change in reliability",
            "The reliability after, less that before.",
            optional=True,
        ),
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.comparison import Comparer, total_lines

        from ..saved_model import saved_model

        study = run.study
        saved = [saved_model(run[name]) if run[name] else None for name in ("model", "other_model")]
        other_model, notes = planning.other_model_from(
            run.values([*options.MODEL, *planning.OTHER_MODEL]), *saved
        )
        run.say(notes)
        ids, places = run[planning.SWITCH_OFF.name], _places(run, SWITCH_OFF_AT)
        if ids and places:
            raise QCellsError(
                tr("The sites to switch off are given both as a layer and by ID. Give one of them.")
            )
        comparer = Comparer(
            study,
            run.model,
            other=run.study_of(OTHER.name) if is_given(run, OTHER.name) else None,
            other_model=other_model,
            switch_off=places or ids,
            switch_off_masts=run[planning.SWITCH_OFF_MASTS.name] or None,
            add=_places(run, ADD),
            area=run.area,
            job=run.job.step(0, 0.05),
            **run.values(planning.GROUP_PAIR),
        )
        raster = comparer.raster(run["pixel_size"], run.core_crs(run["raster_crs"]), run.job.step(0.75, 1))
        changes, totals = comparer.layers(people_of(run), run.job.step(0.05, 0.75))
        run.report(total_lines(totals))
        return {"output": changes, "output_totals": totals, "output_difference": raster}


class SuggestSites(Algorithm):
    """The best new sites."""

    ID, GROUP = "suggestsites", "planning"
    TITLE = tr("Suggest new sites")
    TAGS = tr("new sites,site selection,placement,optimise,optimize,candidates,rollout,densify,population")
    HELP = tr(
        "Picks the new sites that add the most people or area, one after another.\n\n"
        "A new site also interferes, so its gain is net of what it takes from its neighbours. The search "
        "stops early if no candidate gains.\n\n"
        "A new site is the operator's typical one, which the log describes. Change its power, height, "
        "sectors or carriers under Advanced.\n\n"
        "Give a study area, or the search also counts the sea and the land beyond the network. To map what "
        "the picks change, give them to Compare coverage as Sites to add."
    )
    INPUTS = (NETWORK[0], planning.COUNT, CANDIDATES, *AREA, *POPULATION, *NETWORK[1:], *planning.SEARCH[1:])
    OUTPUTS = (Output("output", "points", "Suggested sites", "The picks in order, with their gains."),)

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.suggestions import suggestion_layer, suggestion_lines

        from ..sheet import Joined

        study, candidates = run.study, _places(run, CANDIDATES)
        layer = suggestion_layer(
            study,
            run.model,
            candidates=candidates,
            area=run.area,
            population=people_of(run),
            job=run.job,
            **_given(run, planning.SEARCH),
        )
        run.report(suggestion_lines(layer.columns, layer.record))
        return {"output": Joined(layer, run.crs, run.features(CANDIDATES.name)) if candidates else layer}


def _places(run: Run, layer: Input) -> Places | None:
    from qcells_core.study.new_sites import Places

    return Places(run.shapes(layer.name), run.features(layer.name)) if is_given(run, layer.name) else None


def _given(run: Run, described: Any) -> dict[str, Any]:
    return {name: value for name, value in run.values(described).items() if value is not None}
