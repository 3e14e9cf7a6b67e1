"""What the report says, part by part."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...answers.curve.curve_layer import curve_layer
from ...answers.gaps.gap_layer import gap_layer
from ...answers.neighbours.neighbour_layer import neighbour_layer
from ...answers.overlap.overlap_layer import overlap_layer
from ...answers.routes.route_layers import route_layers
from ...answers.shared.features import ratio
from ...answers.shared.population.sources import People
from ...answers.shared.results import Layer
from ...answers.zones.zone_layer import ANY_BAND, zone_layer
from ...arrays import Column, Floats, Ints
from ...errors import QCellsError
from ...files.formats import PathLike
from ...files.staging import Staging, check_output, write_failure
from ...job import SERIAL, Job
from ...radio import Model
from ...sites.region import polygons_only, prepared
from ...study.network import Shapes, Study
from ...symbols.levels import group_counts
from ...version import __version__
from . import audit, pictures, wording
from .markup import Heading, bullets, facts, figure, page, paragraph, table
from .named import Named

MOST_ROWS = 300
TOP = 10
_TABLED_TARGETS = (0.5, 0.8, 0.9, 0.95, 0.99)


def make_report(
    study: Study,
    model: Model,
    *,
    title: str,
    sources: Mapping[str, str],
    area: Shapes | None = None,
    zones: Named | None = None,
    routes: Named | None = None,
    population: People | None = None,
    notes: Sequence[str] = (),
    job: Job = SERIAL,
) -> tuple[str, list[str]]:
    """The page, and the notes that making it raised. The page lists those after the earlier ``notes``.

    ``sources`` says, under each input's name, where it came from and how it was filtered.
    """
    for option, layer in (("zone_name", zones), ("route_name", routes)):
        if layer:
            layer.names(option)  # A wrong column is refused before the long work.
    report = _Report(study, model, area, zones, population)
    several = len(report.groups) > 1
    weights = [2, 4, 2, 5 * several, 2, 3 * bool(zones), bool(routes), 2]
    parts = job.step(0, 1, "Making the report").split(weights)
    sections = {"Summary": report.summary(next(parts))}
    gaps = gap_layer(study, model, area=area, population=population, job=next(parts))
    sections["Map"] = report.map(gaps, next(parts))
    sections["White zones"] = report.white_zones(next(parts))
    sections["Inputs"] = [facts(audit.input_facts(study, sources))]
    sections["Model and limits"] = report.model_and_limits()
    sections["Coverage curve"] = report.curve(next(parts))
    sections["Zones"] = report.by_zone(next(parts))
    sections["Routes"] = report.routes(routes, next(parts))
    sections["Gaps"] = report.gaps(gaps)
    sections["Neighbours"] = report.neighbours(next(parts))
    raised = list(dict.fromkeys(report.notes))
    listed = list(dict.fromkeys([*notes, *raised]))
    sections["Notes"] = [bullets(listed) if listed else paragraph(wording.NO_NOTES)]
    sections = {name: pieces for name, pieces in sections.items() if pieces}
    return page(str(title), sections, wording.FOOTER.format(version=__version__)), raised


def check_report_output(path: PathLike, *, overwrite: bool, inputs: Iterable[PathLike]) -> None:
    """Refuse, before any long work, a report that could not or should not be written."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise QCellsError(
            f"The report is a web page, so end the name {Path(path).name} in .html. "
            "A browser can then save it as PDF."
        )
    check_output(path, overwrite=overwrite, inputs=inputs)


def write_report(text: str, path: PathLike) -> None:
    """Write the page. A failed write leaves an earlier file as it was."""
    with Staging() as staging:
        try:
            staging.path(path).write_text(text, "utf-8")
        except OSError as error:
            raise write_failure(path, error) from error


def _leading(gaps: Layer) -> dict[str, Column]:
    """The columns and the ``geometry`` of the gaps that rank first."""
    rows = gaps.columns["priority"] <= TOP
    return {
        name: values[rows]
        for name, values in (gaps.columns | {"geometry": np.asarray(gaps.geometry)}).items()
    }


class _Report:
    """Each method gives the pieces of one section."""

    def __init__(
        self, study: Study, model: Model, area: Shapes | None, zones: Named | None, population: People | None
    ) -> None:
        self.study = study
        self.model = model
        self.area = area
        self.zones = zones
        self.population = population
        self.notes: list[str] = []
        self.shares: dict[str, Column] = {}
        self.groups = study.by_group(model, self.notes)
        self.first = next(iter(self.groups.values()))[0]
        self.draws = pictures.can_draw()
        if not self.draws:
            self.notes.append(pictures.NONE_DRAWN)
        elif len(self.groups) > pictures.MOST_PANELS:
            self.notes.append(
                f"The report draws curves and zones for the first {pictures.MOST_PANELS} groups only."
            )

    def summary(self, job: Job) -> list[str]:
        study = self.study
        region = study.region(self.model, self.area, self.notes, job.step(0, 0.1, "Finding the footprint"))
        in_units = shapely.transform(np.array([region.shape]), lambda xy: xy / study.plane.unit_m)
        whole = Shapes(in_units, study.plane.crs)
        by_band = len(study.bands) > 1
        layer = zone_layer(
            study, self.model, zones=whole, population=self.population, by_band=by_band, job=job.step(0.1, 1)
        )
        columns = self._kept(layer)
        columns |= self._site_counts(columns, region.shape)
        totals = columns["band"] == ANY_BAND if by_band else slice(None)
        self.shares = {name: columns[name][totals] for name in ("share", "pop_share") if name in columns}
        area_km2 = columns.pop("area_km2")[0]
        people = columns.pop("pop_total")[0] if "pop_total" in columns else None
        return [
            paragraph(wording.opening(self.model, region.name, area_km2, people)),
            table(columns, wording.coverage_headings("", area_km2), range(len(columns["share"]))),
            paragraph(
                wording.PROVEN
                if "proven_out" in columns
                else wording.NOT_PROVEN.format(unlike=self.first.unlike_the_paper(self.model))
            ),
            paragraph(wording.accuracy(study.calibration)),
        ]

    def map(self, gaps: Layer, job: Job) -> list[str]:
        if not self.draws:
            return []
        numbered = _leading(gaps)
        image = pictures.reliability_map(self.study, self.model, self.area, numbered, job)
        caption = wording.MAP + (
            wording.MAP_GAPS
            if len(gaps.columns["priority"]) and len(self.groups) <= pictures.MOST_PANELS
            else ""
        )
        return [figure(image, "image/png", caption, "Map of the reliability")]

    def model_and_limits(self) -> list[str]:
        stated = audit.model_facts(self.study, self.model)
        derived = {name: value for name, value in self.model.describe().items() if name not in stated}
        if self.study.inputs[3].get("losses") is not None:
            derived["Path loss"] = "imported"
            derived.pop("Range of a lone site", None)
        saved = {wording.SAVED_MODEL: json.dumps(self.model.to_dict())}
        return [facts(stated | derived | saved), bullets(wording.limits(self.study, self.model))]

    def white_zones(self, job: Job) -> list[str]:
        if len(self.groups) < 2:
            return []
        where: dict[str, Any] = {"area": self.area, "population": self.population}
        overlap = overlap_layer(self.study, self.model, **where, job=job.step(0, 0.5))
        gaps = gap_layer(self.study, self.model, **where, combine="any", job=job.step(0.5, 1))
        patches = self._kept(overlap)
        labels = [label for *_, label in group_counts(len(self.groups))]
        columns = {"label": np.array(labels, object)}
        for amount, share in (("area_km2", "share"), ("pop_total", "pop_share")):
            if amount in patches:
                columns[amount] = np.bincount(patches["n_groups"], patches[amount], len(labels))
                columns[share] = ratio(columns[amount], np.full(len(labels), columns[amount].sum()))
        headings = wording.overlap_headings(columns["area_km2"].sum())
        pieces = [paragraph(wording.OVERLAP), table(columns, headings, range(len(labels)))]
        if self.draws:
            image = pictures.overlap_map(self.study, overlap, _leading(gaps))
            caption = wording.OVERLAP_MAP if len(gaps.columns["priority"]) else ""
            pieces.append(figure(image, "image/png", caption, "Map of how many groups cover"))
        return [*pieces, *self.gaps(gaps)]

    def curve(self, job: Job) -> list[str]:
        layer = curve_layer(self.study, self.model, area=self.area, population=self.population, job=job)
        columns = self._kept(layer)
        # The curve is sampled. It must pass through the summary's exact share, and not rise on either side.
        beyond = columns["u"] - self.model.target
        for name, shares in self.shares.items():
            exact = np.repeat(shares, len(beyond) // len(shares))
            columns[name][:] = columns[name].clip(
                np.where(beyond > 0, 0, exact), np.where(beyond < 0, 1, exact)
            )
        pieces = [paragraph(wording.curve(self.model, "bound" in columns))]
        if self.draws:
            image = pictures.curves(layer, self.model)
            pieces.append(figure(image, "image/svg+xml", "", "Covered share against the reliability target"))
        rows = np.flatnonzero(np.isin(columns["u"], [*_TABLED_TARGETS, self.model.target]))
        return [*pieces, table(columns, wording.CURVE_HEADINGS, rows)]

    def by_zone(self, job: Job) -> list[str]:
        if (zones := self.zones) is None:
            return []
        measure = partial(zone_layer, self.study, self.model, zones=zones.shapes, population=self.population)
        compared = 1 < len(self.groups) <= pictures.MOST_PANELS
        apart, together = job.split([1, compared])
        layer = measure(job=apart)
        columns = self._kept(layer)
        pieces = []
        columns["name"] = zones.names("zone_name")[layer.rows]
        if self.draws:
            polygons = polygons_only(self.study.shapes_in(zones.shapes, "The zone layer"))
            image = pictures.zone_map(self.study, layer, polygons)
            pieces.append(figure(image, "image/png", "", "Map of the zones by covered share"))
        what, whole, part = (
            ("people", "pop_total", "pop_cov") if self.population else ("area", "area_km2", "cov_km2")
        )
        rows, caption = self._worst(
            layer.columns[whole] - layer.columns[part], "zones", f"most uncovered {what}"
        )
        if compared:
            of_any = measure(combine="any", job=together)
            pieces.append(
                self._side_by_side(columns, of_any, rows, f"The covered share of each zone's {what}.")
            )
        headings = wording.coverage_headings("Zone", float(np.median(columns["area_km2"])))
        return [*pieces, table(columns, headings, rows, caption)]

    def routes(self, routes: Named | None, job: Job) -> list[str]:
        if routes is None:
            return []
        layer = route_layers(self.study, self.model, routes=routes.shapes, job=job)[0]
        columns = self._kept(layer) | {"name": routes.names("route_name")[layer.rows]}
        rows, caption = self._worst(columns["outage_km"], "routes", "longest outages")
        headings = wording.route_headings(float(np.median(columns["length_km"])))
        return [table(columns, headings, rows, caption)]

    def gaps(self, layer: Layer) -> list[str]:
        self.notes += layer.notes
        combined = "combine" in layer.record
        if not len(layer.columns["priority"]):
            return [paragraph(wording.NO_WHITE_ZONES if combined else wording.NO_GAPS)]
        columns = _leading(layer)
        if combined:
            del columns["group"]
        source = self.study.plane.source
        headings = wording.gap_headings(
            float(np.median(columns["area_km2"])), degrees=bool(source and source.is_geographic)
        )
        said = wording.GAPS.format(
            count=len(layer.columns["priority"]), by="people" if self.population else "area"
        )
        if self.zones:
            columns["zone"] = self.zones.holding(self.study, columns["geometry"])
            said += wording.GAP_ZONES
        return [paragraph(said), table(columns, headings, range(len(columns["priority"])))]

    def neighbours(self, job: Job) -> list[str]:
        if not self.first.has_disks:
            return []
        layer = neighbour_layer(self.study, self.model, area=self.area, job=job)
        columns = self._kept(layer)
        gain_km2 = layer.columns["gain_km2"]
        if not len(gain_km2):
            return []
        order = np.argsort(-gain_km2, kind="stable")
        group = columns.get("group", np.full(len(order), "None"))[order]
        rows = np.concatenate([order[group == str(each)][:TOP] for each in self.groups])
        headings = wording.neighbour_headings(float(np.median(gain_km2[rows])))
        return [paragraph(wording.NEIGHBOURS), table(columns, headings, rows)]

    def _site_counts(self, columns: Mapping[str, Column], shape: shapely.Geometry) -> dict[str, Column]:
        """For the group and band of each row: its masts within the shape, and all of them."""
        channels = [channel for own in self.groups.values() for channel in own]
        counts = []
        for row in range(len(columns["share"])):
            own = [
                channel
                for channel in channels
                if ("group" not in columns or columns["group"][row] == str(channel.group))
                and ("band" not in columns or columns["band"][row] in (ANY_BAND, str(channel.band)))
            ]
            masts = self.study.mast_row[np.concatenate([channel.rows for channel in own])]
            inside = shapely.intersects_xy(
                prepared(shape), np.concatenate([channel.transmitters.xy for channel in own])
            )
            counts.append((len(np.unique(masts[inside])), len(np.unique(masts))))
        return dict(zip(("inside", "sites"), np.transpose(counts), strict=True))

    def _side_by_side(self, columns: Mapping[str, Column], of_any: Layer, rows: Ints, caption: str) -> str:
        """A row for each zone among the ``rows``, and a column for each group and for any of them."""
        count = len(self.groups)
        field = of_any.record["field"]
        shares = np.column_stack(
            [columns.get(field, np.nan * columns["share"]).reshape(-1, count), of_any.columns[field]]
        )
        titles = [*map(str, self.groups), "Any group"]
        headings = [
            Heading("name", "Zone"),
            *(Heading(str(n), title, ".1%") for n, title in enumerate(titles)),
        ]
        wide = {"name": columns["name"][::count]} | {str(n): each for n, each in enumerate(shares.T)}
        return table(wide, headings, rows[::count] // count, caption)

    def _kept(self, layer: Layer) -> dict[str, Column]:
        """The layer's columns, less those that are empty throughout. Its notes join the report's."""
        self.notes += layer.notes
        return {
            name: values
            for name, values in layer.columns.items()
            if values.dtype.kind != "f" or not np.isnan(values).all()
        }

    def _worst(self, badness: Floats, what: str, reason: str) -> tuple[Ints, str]:
        """All rows or, if they are too many, those of the worst features; and a caption that says so."""
        by_feature = np.nan_to_num(badness).reshape(-1, len(self.groups))
        shown = max(MOST_ROWS // len(self.groups), 1)
        if len(by_feature) <= shown:
            return np.arange(len(badness)), ""
        worst = np.argsort(-by_feature.max(axis=1), kind="stable")[:shown]
        caption = (
            f"Of {len(by_feature):,} {what}, the {shown:,} with the {reason}. "
            f"The command qcells {what}, and its counterparts in Python and QGIS, give them all."
        )
        return np.arange(len(badness)).reshape(by_feature.shape)[worst].ravel(), caption
