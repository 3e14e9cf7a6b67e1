"""The algorithms that draw cells and maps."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qcells_core import options
from qcells_core.answers import arcs, cells, coverage, maps, points
from qcells_core.options import Input, Option

from ..translation import tr
from .answer_algorithm import AnswerAlgorithm

if TYPE_CHECKING:
    from ..run import Run


class Coverage(AnswerAlgorithm):
    """The main job, as ``qcells run`` does it."""

    ANSWER = coverage.ANSWER
    ID = "coverage"
    GROUP = "coverage"
    PAGE = "tutorial-qgis"
    IN_VIEW = ("area", "output_map")
    TITLE = tr("Coverage (cells and reliability map)")
    TAGS = tr("coverage,polygons,reliability,sir,sinr,interference,share,lte,5g")
    HELP = tr(
        "Finds where a network gives reliable service, as polygons and as a map.\n\n"
        "A place is covered where the signal beats the interference of all other sites by the threshold, "
        "more often than the reliability target.\n\n"
        "Choose a preset, such as 4g-outdoor. Exact cells are the covered area. The paper's Q cells, which "
        "on flat ground are outer bounds on it, are further outputs under Advanced.\n\n"
        "If the layer holds several operators, name their column. To look at one place, give a study area, "
        "or a rectangle under Advanced: sites outside it still interfere. Do that for a city, whose cells "
        "are smaller than the pixels of a national map.\n\n"
        "The ground is flat unless you give terrain. Single buildings are not modelled: shadowing stands "
        "for them, and Calibrate to measurements fits the model to a drive test."
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.answers.coverage.main_job import main_job, summary_lines
        from qcells_core.answers.maps.counts import with_count

        papers = any(run.parameters.get(f"OUTPUT_{kind}") for kind in ("Q", "REFINED", "SCALED"))
        result = main_job(
            run.study,
            run.model,
            exact_only=not (papers or run.parameters.get("OUTPUT_SUMMARY")),
            area=run.area,
            crs=run.core_crs(run["raster_crs"]),
            job=run.job.step(0, 0.75),
            raster_job=run.job.step(0.75, 1),
            **run.values([options.PIXEL_SIZE, *cells.CELLS]),
        )
        run.say(result.notes)
        run.report(summary_lines(result.summary, exact_only=not papers))
        raster, count = with_count(result.raster, run.model)
        return {
            **{f"output_{kind}": layer for kind, layer in result.layers.items()},
            "output_map": raster,
            **({"output_count": count} if count else {}),
            "output_summary": json.dumps(result.summary, indent=2, ensure_ascii=False) + "\n",
        }


class Cells(AnswerAlgorithm):
    """One kind of cell."""

    ANSWER = cells.ANSWER
    ID = "cells"
    GROUP = "coverage"
    PAGE = "cells"
    IN_VIEW = ("kind", "area")
    TITLE = tr("Cells of one kind")
    TAGS = tr("coverage,polygons,voronoi,service area,best server,exact,bound")
    HELP = tr(
        "Draws one polygon for each site, with the site's attributes and its true area.\n\n"
        "exact: where the site gives the service, with every interferer counted.\n"
        "scaled: a quick estimate of that.\n"
        "q, second order and refined: on flat ground outer bounds, outside which the site covers nothing.\n"
        "cloned: the Q cell with each interferer doubled.\n"
        "service: where the site is the strongest, with no gaps."
    )


class ReliabilityMap(AnswerAlgorithm):
    """A raster of the field."""

    ANSWER = maps.ANSWER
    ID = "reliabilitymap"
    GROUP = "coverage"
    PAGE = "signal"
    IN_VIEW = ("quantity", "area", "pixel_size")
    TITLE = tr("Reliability map")
    TAGS = tr("raster,heatmap,reliability,sir,sinr,best server,signal,rsrp,bit rate,operators,interference")
    HELP = tr(
        "Maps the reliability, the mean SIR, the best server, the signal (RSRP under an LTE or 5G preset), "
        "the bit rate, how many operators cover, or how many servers are near the best (pilot pollution). "
        "Every site interferes.\n\n"
        "The reliability of a place is the chance, over the fading, that the signal "
        "beats the interference by "
        "the threshold. The colours turn from orange to blue at the target.\n\n"
        "With an operator column, band 1 is the best operator and further bands hold each one. "
        "The count of operators has one band."
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.answers.maps.map_raster import map_raster

        settings = run.values([maps.QUANTITY, options.PIXEL_SIZE, options.MARGIN])
        crs = run.core_crs(run["raster_crs"])
        return {"output": map_raster(run.study, run.model, area=run.area, crs=crs, job=run.job, **settings)}


class Arcs(AnswerAlgorithm):
    """The true boundaries of Q cells."""

    ANSWER = arcs.ANSWER
    ID = "arcs"
    GROUP = "coverage"
    PAGE = "cells"
    IN_VIEW = ("kind", "area")
    TITLE = tr("Arcs of Q cells")
    TAGS = tr("arcs,circles,boundary,interferers,geometry")
    HELP = tr(
        "Gives the boundary of each Q cell as circular arcs, one for each strong interferer.\n\n"
        "Every arc has its site, its interferer, its centre, its radius and its end angles."
    )


class Points(AnswerAlgorithm):
    """The field at the user's own points."""

    ANSWER = points.ANSWER
    ID = "points"
    GROUP = "coverage"
    PAGE = "signal#points"
    TITLE = tr("Coverage at points")
    TAGS = tr("points,addresses,sample,query,reliability,sir,best server,signal,rsrp,bit rate,drive test")
    HELP = tr(
        "Says for each point which site serves it, how reliably, and whether it is covered.\n\n"
        "It also gives the mean SIR, and the number of interferers that would each spoil the link alone. "
        "With a preset it adds the signal (RSRP for LTE and 5G) and the bit rate. "
        "With an operator column there is one row for each point and operator."
    )

    def settings(self, run: Run, inputs: Iterable[Option | Input]) -> dict[str, Any]:
        from qcells_core.study.columns import find_column

        settings = super().settings(run, inputs)
        if "site_id" in settings:
            table = run.features("points")
            settings["site_id"] = table[find_column("site_id", settings["site_id"], table)]
        return settings
