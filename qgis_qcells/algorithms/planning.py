"""The algorithms that say where the holes are, and what a change would do."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qcells_core import options
from qcells_core.answers import compare, gaps, neighbours, sector_neighbours, suggest
from qcells_core.answers.compare.other_model import other_model_from
from qcells_core.errors import QCellsError
from qcells_core.options import Input

from ..algorithm import NETWORK
from ..translation import tr
from .answer_algorithm import AnswerAlgorithm, controls_of

if TYPE_CHECKING:
    from qcells_core.answers.shared.new_sites import Places

    from ..run import Run


class Gaps(AnswerAlgorithm):
    """The uncovered places."""

    ANSWER = gaps.ANSWER
    ID = "gaps"
    GROUP = "planning"
    PAGE = "planning#gaps"
    IN_VIEW = ("area", "population_raster", "combine")
    TITLE = tr("Coverage gaps")
    TAGS = tr("holes,not-spots,white spots,white zones,dead zones,uncovered,cause,population,priority")
    HELP = tr(
        "Finds the uncovered places, ranks them by people or area, and names the cause of each.\n\n"
        "Uncovered ground is often one web round the cells. It is cut where it is narrowest, on the lines "
        "between neighbouring masts, so that each gap is one hole between a few sites.\n\n"
        "The cause is interference, with the site that it comes from, or noise, too weak a signal, the "
        "uplink, the maximum range or the terrain's shadow.\n\n"
        "With an operator column each operator has its own gaps. Filter the layer by its group field to "
        "map one. For the white zones, which no operator covers, combine the operators by any."
    )


class Neighbours(AnswerAlgorithm):
    """Strong interferers."""

    ANSWER = neighbours.ANSWER
    ID = "neighbours"
    GROUP = "planning"
    PAGE = "planning#neighbours"
    TITLE = tr("Strong interferers (neighbours)")
    TAGS = tr("neighbours,neighbors,neighbour list,interferers,interference,lines,table")
    HELP = tr(
        "Draws a line from each site to each interferer that sets part of its Q cell's boundary.\n\n"
        "A line gives that share of the boundary, and the area that the Q cell would gain without the "
        "interferer. Save it as CSV or XLSX for a plain table.\n\n"
        "Q cells leave out sectors, tilts and heights, so with those the lines join whole masts."
    )


class SectorNeighbours(AnswerAlgorithm):
    """Neighbour lists."""

    ANSWER = sector_neighbours.ANSWER
    ID = "sectorneighbours"
    GROUP = "planning"
    PAGE = "planning#neighbour-lists-by-sector"
    IN_VIEW = ("id", "area", "population_raster")
    TITLE = tr("Neighbour list by sector")
    TAGS = tr("neighbours,neighbors,handover,handoff,relations,adjacency,ncl,anr,sectors,inter-frequency")
    HELP = tr(
        "Lists the neighbours of each transmitter, ranked by people or area.\n\n"
        "An intra-frequency neighbour is second best, within the handover margin, somewhere that the "
        "transmitter serves. An inter-frequency neighbour serves some of the same ground on another "
        "carrier. Each kind is ranked on its own.\n\n"
        "Name the column of cell IDs as the site ID, and save the result as CSV for a table to load. On "
        "the map, a line leaves its mast along the sector's azimuth."
    )


class Compare(AnswerAlgorithm):
    """Before and after."""

    ANSWER = compare.ANSWER
    ID = "compare"
    GROUP = "planning"
    PAGE = "planning#comparisons"
    IN_VIEW = ("other", "switch_off_at", "add", "population_raster")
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
    INPUTS = (NETWORK[0], *compare.CHANGES, *NETWORK[1:], *controls_of(ANSWER.inputs[len(compare.CHANGES) :]))

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.answers.compare.comparer import Comparer, total_lines

        from ..inputs.saved_model import saved_model

        study = run.study
        saved = [saved_model(run[name]) if run[name] else None for name in ("model", "other_model")]
        other_model, notes = other_model_from(
            run.values([*options.MODEL, *compare.OTHER_MODEL]), saved[0], saved[1], run.fitted_model
        )
        run.say(notes)
        ids = run[compare.SWITCH_OFF.name]
        places = _places(run, compare.SWITCH_OFF_AT)
        if ids and places:
            raise QCellsError(
                tr("The sites to switch off are given both as a layer and by ID. Give one of them.")
            )
        comparer = Comparer(
            study,
            run.model,
            other=run.study_of(compare.OTHER.name) if run.is_given(compare.OTHER.name) else None,
            other_model=other_model,
            switch_off=places or ids,
            switch_off_masts=run[compare.SWITCH_OFF_MASTS.name] or None,
            add=_places(run, compare.ADD),
            area=run.area,
            job=run.job.step(0, 0.05),
            **run.values([*compare.GROUP_PAIR, compare.FLAT_BEFORE, options.COMBINE]),
        )
        raster = comparer.raster(run["pixel_size"], run.core_crs(run["raster_crs"]), run.job.step(0.75, 1))
        changes, totals = comparer.layers(run.population(), run.job.step(0.05, 0.75))
        run.report(total_lines(totals))
        return {"output": changes, "output_totals": totals, "output_difference": raster}


class SuggestSites(AnswerAlgorithm):
    """The best new sites."""

    ANSWER = suggest.ANSWER
    ID = "suggestsites"
    GROUP = "planning"
    PAGE = "planning#new-sites"
    IN_VIEW = ("count", "candidates", "area", "population_raster")
    TITLE = tr("Suggest new sites")
    TAGS = tr("new sites,site selection,placement,optimise,optimize,candidates,rollout,densify,population")
    HELP = tr(
        "Picks the new sites that add the most people or area, one after another.\n\n"
        "A new site also interferes, so its gain is net of what it takes from its neighbours. The search "
        "stops early if no candidate gains.\n\n"
        "A new site is the operator's typical one, which the log describes. Change its power, height, "
        "sectors or carriers under Advanced.\n\n"
        "Combine the operators to place masts that they all share.\n\n"
        "Give a study area, or the search also counts the sea and the land beyond the network. To map what "
        "the picks change, give them to Compare coverage as Sites to add."
    )
    INPUTS = (
        NETWORK[0],
        suggest.COUNT,
        suggest.CANDIDATES,
        *controls_of([options.AREA, options.POPULATION]),
        *NETWORK[1:],
        *suggest.SEARCH[1:],
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.answers.suggest.suggestion_layer import suggestion_layer, suggestion_lines

        layer = suggestion_layer(
            run.study,
            run.model,
            candidates=_places(run, suggest.CANDIDATES),
            job=run.job,
            **self.settings(run, [options.AREA, options.POPULATION, *suggest.SEARCH]),
        )
        run.report(suggestion_lines(layer.columns, layer.record))
        return {"output": run.joined(layer, suggest.CANDIDATES)}


def _places(run: Run, layer: Input) -> Places | None:
    from qcells_core.answers.shared.new_sites import Places

    return Places(run.shapes(layer.name), run.features(layer.name)) if run.is_given(layer.name) else None
