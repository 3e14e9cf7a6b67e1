"""``qcells:zonestatistics``, ``qcells:coveragecurve``, ``qcells:routes`` and ``qcells:report``."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qcells_core.options.statistics import REPORT, ROUTES_HELP, TARGETS, ZONES_HELP

from ..algorithm import NETWORK, Algorithm
from ..parameters import AREA, Input, Output
from ..population import POPULATION, ZONE_POPULATION, is_given, people_of
from ..translation import tr

if TYPE_CHECKING:
    from ..run import Run

ZONES = Input("zones", "polygons", "Zones", ZONES_HELP)
ROUTES = Input("routes", "lines", "Routes", ROUTES_HELP)
REPORT_TITLE = REPORT[0]
NAMES = tuple(
    Input(option.name, "column", option.label, option.help, optional=True, advanced=True, parent=layer.name)
    for option, layer in zip(REPORT[1:], (ZONES, ROUTES), strict=True)
)


class ZoneStatistics(Algorithm):
    """Coverage by district."""

    ID, GROUP = "zonestatistics", "planning"
    TITLE = tr("Coverage by zone")
    TAGS = tr("zonal statistics,districts,communes,population,people,share,percent,obligation")
    HELP = tr(
        "Gives the covered area and people of each district, with every interferer counted.\n\n"
        "It also gives the mean reliability, and the share that Q cells prove to be uncovered. Shares run "
        "from 0 to 1.\n\n"
        "People come from a raster, from points or polygons with a count, or from a column of the zones.\n\n"
        "With an operator column there is one row for each zone and operator. Filter the layer by its "
        "group field to map one operator."
    )
    INPUTS = (NETWORK[0], ZONES, *POPULATION, ZONE_POPULATION, *NETWORK[1:])
    OUTPUTS = (
        Output("output", "polygons", "Coverage by zone", "The zones, with their attributes and results."),
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.zones import zone_statistics

        from ..sheet import Joined

        study, zones = run.study, run.shapes("zones")
        layer = zone_statistics(study, run.model, zones=zones, population=people_of(run, zones), job=run.job)
        return {"output": Joined(layer, run.crs, run.features("zones"))}


class CoverageCurve(Algorithm):
    """The network's own meta distribution."""

    ID, GROUP = "coveragecurve", "planning"
    TITLE = tr("Coverage curve")
    TAGS = tr("meta distribution,curve,reliability target,poisson,universal bound,table")
    HELP = tr(
        "Gives the covered share of an area, and of its people, at every reliability target.\n\n"
        "Beside it stand the share that randomly placed (Poisson) sites would cover, and the universal "
        "bound. Both are for endless networks, so a chosen area can exceed the bound.\n\n"
        "The result is a table. The report draws it."
    )
    INPUTS = (*NETWORK, *AREA, *POPULATION, TARGETS)
    OUTPUTS = (Output("output", "table", "Coverage curve", "One row for each operator and target."),)

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.zones import coverage_curve

        settings = {"area": run.area, "targets": run["targets"], "population": people_of(run)}
        return {"output": coverage_curve(run.study, run.model, job=run.job, **settings)}


class Routes(Algorithm):
    """Coverage along lines."""

    ID, GROUP = "routes", "planning"
    TITLE = tr("Coverage along routes")
    TAGS = tr("roads,railways,lines,length,outage,drive test,corridor")
    HELP = tr(
        "Gives the covered length and the longest outage of each road or railway.\n\n"
        "An outage ends where its feature does, so dissolve a road that comes in many features first.\n\n"
        "With an operator column there is one row for each route and operator. Filter the layers by their "
        "group field to map one operator."
    )
    INPUTS = (NETWORK[0], ROUTES, *NETWORK[1:])
    OUTPUTS = (
        Output(
            "output_stretches",
            "lines",
            "Covered stretches and outages",
            "The routes, cut where coverage begins and ends.",
            optional=True,
        ),
        Output("output", "lines", "Coverage by route", "The routes, with their attributes and results."),
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.routes import coverage_along

        from ..sheet import Joined

        layers = coverage_along(run.study, run.model, routes=run.shapes("routes"), job=run.job)
        named = zip(("output", "output_stretches"), layers, strict=True)
        return {name: Joined(layer, run.crs, run.features("routes")) for name, layer in named}


class Report(Algorithm):
    """The HTML report."""

    ID, GROUP = "report", "planning"
    TITLE = tr("Coverage report")
    TAGS = tr("report,html,print,pdf,summary,tables,curve")
    HELP = tr(
        "Writes one HTML file with the map, the model and its limits, the tables and the curves.\n\n"
        "It opens offline, and a browser prints it or saves it as PDF. Zones, routes and a population "
        "each add to it."
    )
    INPUTS = (
        *NETWORK,
        *AREA,
        replace(ZONES, optional=True),
        replace(ROUTES, optional=True),
        *POPULATION,
        ZONE_POPULATION,
        REPORT_TITLE,
        *NAMES,
    )
    OUTPUTS = (Output("output", "file", "Report", "The file to write.", file_filter="HTML files (*.html)"),)

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.study.report import Named, make_report

        study = run.study
        zones, routes = (
            Named(run.shapes(name.parent), run.features(name.parent), run[name.name])
            if is_given(run, name.parent)
            else None
            for name in NAMES
        )
        text, notes = make_report(
            study,
            run.model,
            area=run.area,
            zones=zones,
            routes=routes,
            population=people_of(run, zones.shapes if zones else None),
            title=run["title"] or REPORT_TITLE.default,
            notes=study.notes,
            job=run.job,
        )
        run.say(notes)
        return {"output": text}
