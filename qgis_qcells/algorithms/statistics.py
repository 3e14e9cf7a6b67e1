"""The algorithms that say who is covered."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qcells_core.answers import cell_weights, curve, routes, zones
from qcells_core.options import Input, Option
from qcells_core.views import report

from ..parameters import SITES, ZONE_POPULATION
from ..translation import tr
from .answer_algorithm import AnswerAlgorithm

if TYPE_CHECKING:
    from ..run import Run


class ZoneStatistics(AnswerAlgorithm):
    """Coverage by district."""

    ANSWER = zones.ANSWER
    ID = "zonestatistics"
    GROUP = "planning"
    PAGE = "statistics#zones"
    IN_VIEW = ("population_raster", "zone_population", "combine")
    TITLE = tr("Coverage by zone")
    TAGS = tr("zonal statistics,districts,communes,population,people,share,percent,obligation")
    HELP = tr(
        "Gives the covered area and people of each district, with every interferer counted.\n\n"
        "It also gives the mean reliability, and the share that Q cells prove to be uncovered. Shares run "
        "from 0 to 1.\n\n"
        "People come from a raster, from points or polygons with a count, or from a column of the zones.\n\n"
        "With an operator column there is one row for each zone and operator. Filter the layer by its "
        "group field to map one operator, or combine the operators. The log gives the totals."
    )


class CellWeights(AnswerAlgorithm):
    """The table of transmitter by zone."""

    ANSWER = cell_weights.ANSWER
    ID = "cellweights"
    GROUP = "planning"
    PAGE = "job-statistician"
    IN_VIEW = ("zone_name", "id", "population_raster")
    TITLE = tr("Cell weights by zone")
    TAGS = tr("mobile phone data,call detail records,cdr,counts,districts,areal interpolation")
    HELP = tr(
        "Gives the table that turns counts for each cell into counts for each district.\n\n"
        "Join your counts on “Site ID”, multiply them by “P(zone | cell)”, and sum by zone. “P(cell | zone)” "
        "is the share of a zone that a cell serves. Both go by people if a population is given, or else by "
        "area. With "
        "shadowing, neighbouring cells share the ground between them.\n\n"
        "Every ID of the sites is in the table, merged ones too. “Zone” counts the zones from 0, and "
        "“Zone name” holds the field that you choose, to join on."
    )

    def settings(self, run: Run, inputs: Iterable[Option | Input]) -> dict[str, Any]:
        return super().settings(run, inputs) | {"zone_table": run.features(zones.ZONES.name)}


class CoverageCurve(AnswerAlgorithm):
    """The network's own meta distribution."""

    ANSWER = curve.ANSWER
    ID = "coveragecurve"
    GROUP = "planning"
    PAGE = "statistics#the-coverage-curve"
    IN_VIEW = ("area", "population_raster")
    TITLE = tr("Coverage curve")
    TAGS = tr("meta distribution,curve,reliability target,poisson,universal bound,table")
    HELP = tr(
        "Gives the covered share of an area, and of its people, at every reliability target.\n\n"
        "Beside it stand the share that randomly placed (Poisson) sites would cover, and the universal "
        "bound. Both are for endless networks, so a chosen area can exceed the bound.\n\n"
        "The result is a table. The report draws it."
    )


class Routes(AnswerAlgorithm):
    """Coverage along lines."""

    ANSWER = routes.ANSWER
    ID = "routes"
    GROUP = "planning"
    PAGE = "statistics#routes"
    IN_VIEW = ("combine", "output")
    TITLE = tr("Coverage along routes")
    TAGS = tr("roads,railways,lines,length,outage,drive test,corridor")
    HELP = tr(
        "Gives the covered length and the longest outage of each road or railway.\n\n"
        "An outage ends where its feature does, so dissolve a road that comes in many features first.\n\n"
        "With an operator column there is one row for each route and operator. Filter the layers by their "
        "group field to map one operator."
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.answers.routes.route_layers import route_layers

        whole, stretches = route_layers(
            run.study, run.model, job=run.job, **self.settings(run, self.ANSWER.inputs)
        )
        return {
            "output": run.joined(whole, routes.ROUTES),
            "output_stretches": run.joined(stretches, routes.ROUTES),
        }


class Report(AnswerAlgorithm):
    """The HTML report."""

    ANSWER = report.REPORT
    ID = "report"
    GROUP = "planning"
    PAGE = "statistics#the-report"
    IN_VIEW = ("title", "area", "zones", "population_raster")
    TITLE = tr("Coverage report")
    TAGS = tr("report,html,print,pdf,summary,tables,curve")
    HELP = tr(
        "Writes one HTML file with the map, the model and its limits, the tables and the curves.\n\n"
        "It opens offline, and a browser prints it or saves it as PDF. Zones, routes and a population "
        "each add to it."
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.views.report.contents import make_report
        from qcells_core.views.report.named import Named

        study = run.study
        zones_named, routes_named = (
            Named(run.shapes(name.parent), run.features(name.parent), run[name.name])
            if run.is_given(name.parent)
            else None
            for name in report.NAMES
        )
        text, notes = make_report(
            study,
            run.model,
            area=run.area,
            zones=zones_named,
            routes=routes_named,
            population=run.population(zones_named.shapes if zones_named else None),
            sources=sources_of(run),
            title=run["title"] or report.TITLE.default,
            notes=[run.worded(note) for note in study.notes],
            job=run.job,
        )
        run.say(notes)
        return {"output": text}


def sources_of(run: Run) -> dict[str, str]:
    """What the report says of each input."""
    from qcells_core.views.report.audit import file_name

    said = {
        "sites" if name == SITES.name else name: ", ".join(
            [file_name(source.file) if source.file else f"the layer {source.name}", *source.filters]
        )
        for name, source in run.sources.items()
    }
    if run.takes("extent") and run.rectangle("extent"):
        said["area"] = f"the rectangle {run['extent']}"
    said |= {
        name: run[name]
        for name in ("population_field", ZONE_POPULATION.name)
        if run.takes(name) and run[name]
    }
    return said | ({"model": file_name(run["model"])} if run["model"] else {})
