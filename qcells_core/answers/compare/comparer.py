"""Two networks or two models over one area: what is gained, lost and kept, and the change in reliability."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ...arrays import Column, Floats, Geometries
from ...cells.channel import Channel
from ...errors import QCellsError
from ...field import Field
from ...job import SERIAL, Job
from ...radio import Model
from ...sites.crs import Crs
from ...sites.grid import Grid
from ...sites.plane import WIDEST_DEG
from ...sites.region import Region
from ...study.network import Shapes, Study
from ..maps import NODATA
from ..shared.canvas import Canvas, Tile
from ..shared.cover import Cover, Known, combined_cover
from ..shared.coverages import Coverage, combine_details, coverages_of, fields_of
from ..shared.new_sites import Places
from ..shared.population.sources import People
from ..shared.results import Layer, Raster, make_record, stacked
from ..shared.totals import Measures, all_inside
from .changes import changes_between
from .sides import Side, paired

_CHANGES = ("gained", "lost", "kept")


class Comparer:
    """A network before, and after any of these changes. It refuses bad input before any long work.

    Args:
        other: The network after. By default the same one.
        other_model: The model after. By default the same one.
        before_group: The one group to look at. By default each meets the group of its name.
        after_group: The group that it meets.
        switch_off: IDs, or ``Places``, of the sites that are gone after.
        switch_off_masts: IDs of masts that are gone after, with all their sectors and carriers.
        add: The sites that are new after.
        combine: ``any`` or ``all``, to compare what the groups of each side cover together.
        flat_before: Whether the side before has the power law on flat ground, whatever the study has.
    """

    def __init__(
        self,
        study: Study,
        model: Model,
        *,
        other: Study | None = None,
        other_model: Model | None = None,
        before_group: Any = None,
        after_group: Any = None,
        switch_off: Any = None,
        switch_off_masts: Any = None,
        add: Places | None = None,
        area: Shapes | None = None,
        combine: str | None = None,
        flat_before: bool = False,
        job: Job = SERIAL,
    ) -> None:
        if flat_before and study.link_source is None:
            raise QCellsError(
                "flat_before compares flat ground with terrain, and there is none. Give terrain."
            )
        if not flat_before and all(
            change is None for change in (other, other_model, after_group, switch_off, switch_off_masts, add)
        ):
            raise QCellsError(
                "There is nothing to compare with. Give other (another network), other_model, switch_off, "
                "switch_off_masts, add, or before_group and after_group."
            )
        if other is not None and (other.plane.crs is None) != (study.plane.crs is None):
            raise QCellsError(
                "One network has a CRS and the other lies in a plain plane. Give both a CRS, or neither."
            )
        if other is not None and other.plane.degrees_from(study.plane) > WIDEST_DEG:
            raise QCellsError(
                "The two networks lie on different parts of the globe. Check the CRS of each, and the order "
                "of its coordinates."
            )
        if combine is not None and (before_group, after_group) != (None, None):
            raise QCellsError(
                "combine takes all groups together, and before_group and after_group choose one. "
                "Give one or the other."
            )
        self.combine = combine
        self.notes: list[str] = []
        other = study if other is None else other.in_plane(study.plane)
        first = (
            (study.on_flat_ground(), replace(model, propagation="power-law"))
            if flat_before
            else (study, model)
        )
        self.before = Side.of(*first, self.notes)
        self.after = Side.of(other, model if other_model is None else other_model, self.notes)
        if before_group is not None:
            self.before.keep("before_group", before_group)
        if after_group is not None:
            self.after.keep("after_group", after_group)
            if len(self.before.groups) > 1:
                raise QCellsError("after_group needs the group to compare it with. Give before_group too.")
        elif before_group is not None and len(self.after.groups) > 1:
            self.after.keep("before_group", before_group)
        self.pairs = [(combine, combine)]
        if combine is None:
            self.pairs = paired(self.before, self.after, self.notes)
            self.after.groups = {group: self.after.groups[group] for _, group in self.pairs}
        if switch_off is not None or switch_off_masts is not None:
            self.after.switch_off(switch_off, switch_off_masts, self.notes)
        if add is not None:
            self.after.add(add, self.notes, combine)
        # A place that several groups cover is named after the first, so those that change lead.
        same = {group for group, own in self.before.groups.items() if own == self.after.groups.get(group)}
        old, new = (
            coverages_of(dict(sorted(side.groups.items(), key=lambda item: item[0] in same)), combine)
            for side in (self.before, self.after)
        )
        self._coverages = [(old[first], new[second]) for first, second in self.pairs]
        self.region = self._footprint(job) if area is None else study.region(model, area, self.notes)

    def layers(self, population: People | None = None, job: Job = SERIAL) -> tuple[Layer, Layer]:
        """The polygons of each change and serving site, and the totals of each pair of groups."""
        before, after = self.before, self.after
        measures = Measures(before.study, self.region, population, job.step(0, 0.05))
        tables = []
        shapes = []
        totals = []
        parts = job.step(0.05, 1).split([1] * len(self.pairs))
        for pair, (was, now), part in zip(self.pairs, self._coverages, parts, strict=True):
            known: Known = {}
            old = combined_cover(was, before.model, self.region, part.step(0, 0.3, "Coverage before"), known)
            if after.model is not before.model:
                known.clear()
            new = combined_cover(now, after.model, self.region, part.step(0.3, 0.6, "Coverage after"), known)
            changes = changes_between(old, new, part.step(0.6, 0.85, "Comparing"))
            sums = {}
            for change, counting in zip(_CHANGES, part.step(0.85, 1).split([1, 1, 3]), strict=True):
                side, cover, whose = (before, old, was) if change == "lost" else (after, new, now)
                polygons = getattr(changes, change)
                rows = np.flatnonzero(~shapely.is_empty(polygons))
                sizes = measures.of(polygons[rows], counting)
                order = np.argsort(-sizes[0], kind="stable")
                sums[change] = sizes.sum(axis=1)
                table = {"change": np.full(len(rows), change, object), **self._groups(pair, len(rows))}
                table |= self._servers(side, whose.members, cover, rows[order]) | {
                    "area_km2": sizes[0, order]
                }
                tables.append(table | ({"pop_total": sizes[1, order]} if measures.population else {}))
                shapes.append(polygons[rows[order]])
            totals.append(self._groups(pair, 1) | _totals(measures, sums))
        notes = list(dict.fromkeys([*self.notes, *measures.notes]))
        columns = stacked(tables)
        if after.site_ids.dtype != before.site_ids.dtype:
            columns["site_id"] = np.array([None if v is None else str(v) for v in columns["site_id"]], object)
        geometry: Geometries = before.study.plane.shapes_out(np.concatenate(shapes))
        return (
            Layer(columns, geometry, self._record("changes", **measures.details), notes=notes),
            Layer(stacked(totals), None, self._record("totals", **measures.details)),
        )

    def raster(self, pixel_size: float | None = None, crs: Crs | None = None, job: Job = SERIAL) -> Raster:
        """The reliability after less that before, with a band for each pair of groups."""
        before, after = self.before, self.after
        sides = zip(self._coverages[0], (before.model, after.model), strict=True)
        lattice_m = min(
            filter(None, (c.pixel_m(model) for side, model in sides for c in side.members)), default=None
        )
        canvas = Canvas.over(before.study.plane, self.region, pixel_size, crs, len(self.pairs), lattice_m)
        fields = [(fields_of(was, before.model), fields_of(now, after.model)) for was, now in self._coverages]
        names = [", ".join(filter(None, ["change in reliability", _pair_name(*pair)])) for pair in self.pairs]

        def tiles() -> Iterator[Tile]:
            part = job.step(0, 1, "Mapping the difference")
            painter = _Painter(canvas, fields)
            yield from canvas.tiles(
                _paint, painter, nodata=NODATA, bands=len(names), model=after.model, job=part
            )

        wkt = canvas.crs.wkt if canvas.crs else None
        record = self._record("difference")
        return Raster(canvas.grid, wkt, names, "float32", NODATA, tiles, record, notes=self.notes)

    def _footprint(self, job: Job) -> Region:
        """That of the network before, so that a series of changes shares one area, unless it is too small."""
        before, after = self.before, self.after
        region = before.study.footprint(before.model, job.step(0, 0.5, "Finding the footprint"))
        xy = np.concatenate(
            [np.zeros((0, 2)), *(c.transmitters.xy for g in after.groups.values() for c in g)]
        )
        escaped = not all_inside(region, xy)
        was, now = ((type(side.study.link_source), side.model.propagation) for side in (before, after))
        grown = was != now and after.study.reach_m(after.model) > before.study.reach_m(before.model)
        ranged = after.model.max_range != before.model.max_range
        if (escaped and after.study is not before.study) or ranged or grown:
            wider = shapely.union(region.shape, after.study.footprint(after.model, job.step(0.5, 1)).shape)
            return Region(wider, "the two footprints together")
        if escaped:
            self.notes.append(
                f"Some new sites lie outside {region.name}, and only what they change inside it counts. "
                "Give an area that holds them."
            )
        return region

    def _groups(self, pair: tuple[Any, Any], count: int) -> dict[str, Column]:
        names = {"group": pair[0]} | ({"to_group": pair[1]} if str(pair[0]) != str(pair[1]) else {})
        return {
            name: np.full(count, str(group), object) for name, group in names.items() if group is not None
        }

    def _servers(self, side: Side, channels: list[Channel], cover: Cover, rows: Column) -> dict[str, Column]:
        columns = {"site_id": side.site_ids[cover.row[rows]]}
        if self.combine:
            columns["site_group"] = np.array([str(c.group) for c in channels], object)[cover.channel[rows]]
        if self.before.study.carrier_field or self.after.study.carrier_field:
            carriers = [None if c.carrier is None else str(c.carrier) for c in channels]
            columns["carrier"] = np.array(carriers, object)[cover.channel[rows]]
        return columns

    def _record(self, content: str, **details: Any) -> dict[str, Any]:
        details |= combine_details(self.before.study, self.combine)
        return make_record(
            content,
            self.before.model,
            self.before.study,
            other_model=self.after.model,
            other_study=self.after.study,
            **details,
        )


def total_lines(totals: Layer) -> list[str]:
    """The totals in words."""
    columns = totals.columns
    area = totals.record["area"]
    lines = list[str]()
    for row in range(len(columns["net_km2"])):
        value = {name: values[row] for name, values in columns.items()}
        if name := _pair_name(value.get("group"), value.get("to_group", value.get("group"))):
            lines.append(f"{name}:")
        for unit, spelt, form, whole in (
            ("km2", "km²", ",.6g", area["km2"]),
            ("pop", "people", ",.0f", area.get("people")),
        ):
            if whole:
                old, new, net = (value[f"{what}_{unit}"] for what in ("before", "after", "net"))
                lines += [
                    f"Covered: {old:{form}} {spelt} before and {new:{form}} after, or {old / whole:.2%} and "
                    f"{new / whole:.2%} of the {whole:{form}} {spelt} in {area['name']}.",
                    f"  Gained {value[f'gained_{unit}']:{form}}, lost {value[f'lost_{unit}']:{form}}, "
                    f"net {net:+{form}} {spelt}.",
                ]
    return lines


def _pair_name(before: Any, after: Any) -> str:
    return " to ".join(dict.fromkeys(str(group) for group in (before, after) if group is not None))


def _totals(measures: Measures, sums: dict[str, Floats]) -> dict[str, Column]:
    gained, lost, kept = (sums[change] for change in _CHANGES)
    figures = {"before": kept + lost, "after": kept + gained, **sums, "net": gained - lost}
    table: dict[str, Any] = {"area": measures.region.name, "area_km2": measures.whole[0]}
    table |= {f"{name}_km2": values[0] for name, values in figures.items()}
    table |= {
        "old_share": (kept + lost)[0] / measures.whole[0],
        "new_share": (kept + gained)[0] / measures.whole[0],
    }
    if measures.population:
        table |= {"pop_total": measures.whole[1]} | {
            f"{name}_pop": values[1] for name, values in figures.items()
        }
    return {name: np.array([value], object if name == "area" else float) for name, value in table.items()}


@dataclass(frozen=True)
class _Painter:
    """What painting needs: for each pair of groups, the field of each carrier before and after."""

    canvas: Canvas
    fields: list[tuple[Coverage[Field], Coverage[Field]]]


def _paint(painter: _Painter, window: Grid) -> Floats:
    def best(fields: Coverage[Field]) -> Floats:
        readings = (
            painter.canvas.read(field, window, (field.model.score,)).score for field in fields.members
        )
        return fields.combined(readings, np.zeros((window.height, window.width), np.float32))

    return np.array([best(new) - best(old) for old, new in painter.fields], np.float32)
