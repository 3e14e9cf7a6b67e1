"""Cells drawn for each group and carrier, scaled, clipped, and given their fields."""

from __future__ import annotations

from contextlib import nullcontext
from functools import cached_property, partial
from typing import Any

import numpy as np
import shapely

from ...arrays import Bools, Bounds, Column, Floats, Geometries, Ints
from ...cells.channel import PER_TRANSMITTER, Channel
from ...cells.disks import Drawn
from ...cells.scaled import Fit, GridScaling, Scaling
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...options import choose
from ...radio import Model
from ...radio.settings import all_settings
from ...sites.region import Region
from ...study.columns import blanked
from ...study.network import Shapes, Study
from ..shared.features import group_spellings
from ..shared.results import Layer, make_record, stacked
from . import KINDS
from .cell_notes import SEVERAL_CARRIERS, borrowed_nu_note, long_reach_note, missing_cells_note
from .cell_options import CellOptions
from .plane_cells import PlaneCells

MAX_DISTORTION = 1e-3
# From farther than this many times the network's size, its masts differ by little more than rounding.
_CONTOUR_HORIZON_SIZES = 50


class CellMaker:
    """Makes the cells of one study, model and area, and shares the work between their kinds."""

    def __init__(self, study: Study, model: Model, area: Shapes | None, options: CellOptions) -> None:
        self.study = study
        self.model = model
        self.options = options
        self.notes: list[str] = []
        self.groups = study.by_group(model, self.notes)
        self._channels = [channel for group in self.groups.values() for channel in group]
        self.regimes = {channel.bounding(model).regime for channel in self._channels}
        """The model's, unless the sites have loads of their own."""
        self._area = None if area is None else study.region(model, area, self.notes)
        self._drawn: dict[tuple[Channel, str], tuple[Ints, Drawn]] = {}

    def region(self, job: Job = SERIAL) -> Region:
        """The area that cells are cut to."""
        return self._area or self.study.region(self.model, None, self.notes, job)

    def check(self, kind: str) -> None:
        """Refuse a kind that does not exist under this model and these options."""
        choose("kind", kind, KINDS)
        if kind == "scaled":
            self._scaling(self._channels[0])
        if kind == "scaled" and self.options.nu == "heuristic" and self.regimes != {"stringent"}:
            rho = min(channel.bounding(self.model).rho for channel in self._channels)
            raise QCellsError(
                f"nu='heuristic' is the paper's rule for ρ > 1, and this model has ρ = {rho:.4g}. "
                "Use nu='measured'."
            )
        if kind == "scaled" and self.options.nu in ("poisson", "heuristic") and self.model.alpha <= 2:
            raise QCellsError(
                f"nu={self.options.nu!r} assumes an endless network, whose interference is finite only for "
                "alpha above 2. Use nu='measured'."
            )

    def make(self, kind: str, job: Job = SERIAL) -> list[PlaneCells]:
        """The cells of each channel."""
        self.check(kind)
        channels = self._channels
        if self.options.clip and any(self._draws_in_region(channel, kind) for channel in channels):
            self.region(job.step(0, 0.05, "Finding the footprint"))
        start = 0.05
        if kind == "scaled" and self.options.nu in ("poisson", "heuristic"):
            self.notes += borrowed_nu_note(self.model, str(self.options.nu), channels)
        if kind == "scaled" and self.options.nu != "per_site":
            start = 0.5
            parts = job.step(0.05, start, "Finding ν").split([len(c.rows) for c in channels])
            for channel, part in zip(channels, parts, strict=True):
                self.fit(channel, part)
        if kind == "scaled" and len(channels) > len(self.groups):
            self.notes.append(SEVERAL_CARRIERS)
        parts = job.step(start, 1, f"Drawing {kind} cells").split([len(c.rows) for c in channels])
        made = [self._make(channel, kind, part) for channel, part in zip(channels, parts, strict=True)]
        if self._area is None:
            self.notes += missing_cells_note(self.study, kind, made)
            if kind == "exact" and self.options.clip:
                self.notes += long_reach_note(self.study, self.model, made)
        return made

    def layer(self, kind: str, made: list[PlaneCells]) -> Layer:
        """The cells of all channels in the input's order and CRS."""
        rows = np.concatenate([cells.rows for cells in made])
        order = np.argsort(rows, kind="stable")
        columns = stacked([cells.columns for cells in made], order)
        polygons = np.concatenate([cells.polygons for cells in made])[order]
        if self.study.has_frequency:
            bands = [float(cells.channel.band) for cells in made]
            columns["band_mhz"] = np.repeat(bands, [len(cells.rows) for cells in made])[order]
        details: dict[str, Any] = {"kind": kind}
        if kind in ("refined", "scaled"):
            details["corner_cut"] = self.options.corner_cut
        if kind == "scaled":
            details["nu"] = self.options.nu
        if pixel_m := self._channels[0].pixel_m(self.model):
            details["pixel_m"] = pixel_m
        if self.study.group_field:
            details |= {
                "group_field": self.study.group_field,
                "groups": [str(group) for group in self.groups],
                **group_spellings(self.study),
            }
        record = make_record("cells", self.model, self.study, **details)
        notes = list(dict.fromkeys(self.notes))
        return Layer(columns, self.study.plane.shapes_out(polygons), record, rows=rows[order], notes=notes)

    def one(self, channel: Channel, kind: str, transmitter: int) -> shapely.Geometry:
        """The cell of one transmitter or of its mast, whole if it is bounded."""
        self.check(kind)
        which = np.array([transmitter if kind in PER_TRANSMITTER else channel.transmitters.mast[transmitter]])
        if kind == "scaled":
            drawn = self._scaled(channel, which, self._base(channel, which, SERIAL), SERIAL)[0]
        else:
            drawn = self._draw_these(channel, kind, which, SERIAL)
        return self._clip(drawn, SERIAL)[0][0]

    def horizon(self, *, whole: bool, contoured: bool = False) -> Bounds:
        """The box to draw cells in: round the area and the footprint, or so wide that they are whole."""
        study = self.study
        model = self.model
        far = study.horizon(model, sizes=_CONTOUR_HORIZON_SIZES) if contoured else study.horizon(model)
        boxes = np.array([self._bounds(), far if whole else study.frame(model)])
        return (*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist())

    @cached_property
    def corridor(self) -> shapely.Geometry | None:
        """For a network along lines, the footprint and the area: endless cells are followed only there.

        Such a network fills little of its frame, in whose empty corners every cell meets every other.
        """
        study = self.study
        model = self.model
        if "lax" not in self.regimes or model.has_range:
            return None
        if study.n_transmitters * study.reach_m(model) ** 2 > shapely.box(*study.frame(model)).area / 2:
            return None
        return shapely.union(study.footprint(model).shape, self.region().shape)

    def fit(self, channel: Channel, job: Job = SERIAL) -> Fit | None:
        """The area factor of a channel, unless each site has its own."""
        options = self.options
        if options.nu == "per_site":
            return None
        scaling = self._scaling(channel)
        together = scaling.fitted_together(channel, self.groups[channel.group])
        key = (
            channel.group,
            together[0].carrier,
            all_settings(self.model),
            options.nu,
            options.corner_cut,
            options.regularity,
            scaling.fitted_in(),
        )
        if key not in self.study.measured:
            self.study.measured[key] = scaling.fit(together, job)
        return self.study.measured[key]

    def _scaling(self, channel: Channel) -> Any:
        """Disks shrink or are drawn at another ratio, and pixels are chosen by another margin."""
        study = self.study
        options = self.options
        if not channel.has_disks:
            whole = self._extent(channel, "scaled")["whole"]
            return GridScaling(channel.bounding(self.model), options.nu, self.region, whole)
        horizon = study.horizon(self.model)
        return Scaling(
            channel.bounding(self.model),
            options.nu,
            options.corner_cut,
            options.regularity,
            horizon,
            study.footprint,
        )

    def _ratio(self, channel: Channel, kind: str) -> float:
        model = channel.bounding(self.model)
        return model.rho_cloned if kind == "cloned" else model.rho

    def _is_stringent(self, channel: Channel) -> bool:
        return channel.bounding(self.model).regime == "stringent"

    def _bounds(self) -> Bounds:
        return self._area.bounds if self._area else self.study.frame(self.model)

    def _draw(self, channel: Channel, kind: str, job: Job) -> tuple[Ints, Drawn]:
        if kind == "refined" and not self._is_stringent(channel):
            kind = "q"
        if (channel, kind) not in self._drawn:
            which = channel.reaching(self.model, kind, self._bounds())
            self._drawn[channel, kind] = which, self._draw_these(channel, kind, which, job)
        return self._drawn[channel, kind]

    def _to_scale(self, channel: Channel, job: Job) -> tuple[Ints, Drawn]:
        """The base cells of all masts whose scaled cell may meet the area."""
        if self._scaling(channel).starts_from_refined(channel, self.fit(channel), everywhere=not self._area):
            return self._draw(channel, "refined", job)
        which = channel.reaching(self.model, "scaled", self._bounds())
        return which, self._base(channel, which, job)

    def _base(self, channel: Channel, which: Ints, job: Job) -> Drawn:
        return self._scaling(channel).base(channel, which, self._horizon_for(channel, "refined"), job)

    def _horizon_for(self, channel: Channel, kind: str) -> Bounds:
        # Shrinking and u_edge need all of a cell, however little of it is kept.
        shrinks = kind == "refined" and self._is_stringent(channel)
        whole = not self.options.clip or self.options.u_edge or shrinks
        # Without a range a lax Q cell is unbounded, so there is no whole to look for.
        endless = (
            kind in ("q", "cloned", "refined") and not self.model.has_range and self._ratio(channel, kind) < 1
        )
        return self.horizon(whole=whole and not endless, contoured=channel.is_contoured(self.model, kind))

    def _draw_these(self, channel: Channel, kind: str, which: Ints, job: Job) -> Drawn:
        horizon = self._horizon_for(channel, kind)
        corner_cut = self.options.corner_cut
        extent = self._extent(channel, kind)
        return channel.draw(
            self.model, kind, which, horizon=horizon, corner_cut=corner_cut, job=job, **extent
        )

    def _draws_in_region(self, channel: Channel, kind: str) -> bool:
        """Whether the region may be needed to draw these cells, and not only to clip them."""
        if not channel.has_disks or channel.is_contoured(self.model, kind):
            return True
        return "lax" in self.regimes or (kind == "scaled" and self.options.nu == "per_site")

    def _extent(self, channel: Channel, kind: str) -> dict[str, Any]:
        """Where the cells are wanted, as ``Channel.draw`` takes it."""
        has_area = (self.options.clip or self._area) and self._draws_in_region(channel, kind)
        area = self.region().shape if has_area else None
        return {"within": self.corridor, "area": area, "whole": not self.options.clip or self.options.u_edge}

    def _scaled(self, channel: Channel, which: Ints, base: Drawn, job: Job) -> tuple[Drawn, Floats, Floats]:
        horizon = self._horizon_for(channel, "scaled")
        return self._scaling(channel).scaled(channel, which, base, self.fit(channel), horizon, job)

    def _make(self, channel: Channel, kind: str, job: Job) -> PlaneCells:
        drawn_by = 0.5 if self.options.u_edge else 0.8
        drawing = job.step(0, drawn_by)
        overlaps = self.options.clip and not (self._area or self._draws_in_region(channel, kind))
        with drawing.meanwhile(partial(self.study.footprint, self.model)) if overlaps else nullcontext():
            which, drawn, nu, rho = self._unclipped(channel, kind, drawing)
        polygons, clipped = self._clip(drawn, job.step(drawn_by, drawn_by + 0.1))
        area_km2 = self.study.plane.area_km2(polygons, job.step(drawn_by + 0.1, drawn_by + 0.1))
        keep = area_km2 > 0
        keep[~keep] = ~shapely.is_empty(polygons[~keep])
        polygons = polygons[keep]
        transmitter, n_merged = channel.owners(kind, which[keep])
        n_strong = drawn.n_strong[keep]
        if kind in (*PER_TRANSMITTER, "second_order"):
            masts = channel.transmitters.mast[transmitter]
            n_strong = self._n_strong(channel, masts, job.step(drawn_by + 0.1, drawn_by + 0.2))
        rows = channel.rows[transmitter]
        columns = {"site_id": self.study.site_ids[rows]}
        if self.study.has_sectors:
            columns["mast_id"] = self.study.site_ids[self.study.mast_row[rows]]
        columns |= {
            "n_merged": n_merged,
            "kind": _repeated(kind, len(rows)),
            "quality": self._qualities(channel, kind, polygons, transmitter),
            "clipped": clipped[keep],
            "area_km2": area_km2[keep],
            "rho": rho[keep],
            "nu": nu[keep],
            "n_strong": n_strong.astype(int),
        }
        if self.options.u_edge:
            columns["u_edge"] = self._edge_reliability(channel, drawn, keep, job.step(0.7, 1))
        return PlaneCells(channel, polygons, rows, columns)

    def _unclipped(self, channel: Channel, kind: str, job: Job) -> tuple[Ints, Drawn, Floats, Floats]:
        """The masts or transmitters whose cell may meet the area, their cells, and the ν and ρ of each."""
        if kind != "scaled":
            which, drawn = self._draw(channel, kind, job)
            return which, drawn, np.full(len(which), np.nan), np.full(len(which), self._ratio(channel, kind))
        scaling, fit = self._scaling(channel), self.fit(channel)
        if (
            channel.has_disks
            and (channel, "refined") not in self._drawn
            and scaling.draws_at_once(channel, fit)
        ):
            which = channel.reaching(self.model, "refined", self._bounds())
            drawn, nu, rho = scaling.at_once(channel, which, fit, self._horizon_for(channel, "refined"), job)
            return which, drawn, nu, rho
        share = 0.2 if self.options.nu == "per_site" else 0.9
        which, base = self._to_scale(channel, job.step(0, share))
        return which, *self._scaled(channel, which, base, job.step(share, 1))

    def _edge_reliability(self, channel: Channel, drawn: Drawn, keep: Bools, job: Job) -> Floats:
        if drawn.cut[keep].any():
            self.notes.append(
                "An unbounded cell has no mean reliability on its boundary, so its u_edge is empty."
            )
        bounded = blanked(drawn.polygons, drawn.cut)
        return channel.edge_reliability(self.model, bounded, job)[keep]

    def _clip(self, drawn: Drawn, job: Job) -> tuple[Geometries, Bools]:
        whole = drawn.polygons, np.zeros(len(drawn.polygons), bool)
        if self._area is None and (self.model.max_range or not (self.options.clip or drawn.cut.any())):
            # Every site lies in the footprint, and with a range so does all of its cell.
            return whole
        inside, clipped = self.region().clip(drawn.polygons, job)
        if self.options.clip:
            return inside, clipped
        if (drawn.cut & ~shapely.is_empty(inside)).any():
            self.notes.append(
                f"Some cells are unbounded. Those are cut to {self.region().name}, and marked as clipped."
            )
        return np.where(drawn.cut | shapely.is_empty(inside), inside, drawn.polygons), drawn.cut

    def _n_strong(self, channel: Channel, masts: Ints, job: Job) -> Ints:
        """Those of each mast's Q cell."""
        which, drawn = self._drawn.get((channel, "q"), (masts[:0], None))
        if drawn is None or not np.isin(masts, which).all():
            which, place = np.unique(masts, return_inverse=True)
            horizon = self._horizon_for(channel, "q")
            extent = self._extent(channel, "q")
            return channel.count_strong(self.model, which, horizon=horizon, job=job, **extent)[place]
        return drawn.n_strong[np.searchsorted(which, masts)]

    def _qualities(self, channel: Channel, kind: str, polygons: Geometries, transmitter: Ints) -> Column:
        safe_cut = self.options.corner_cut == "tangent" or not self._is_stringent(channel)
        quality = channel.quality(self.model, kind, safe_cut=safe_cut)
        qualities = _repeated(quality, len(polygons))
        distortion = self.study.plane.distortion(polygons, channel.transmitters.xy[transmitter])
        qualities[(distortion > MAX_DISTORTION) & (quality != "grid")] = "estimate"
        return qualities


def _repeated(text: str, count: int) -> Column:
    """``np.full`` would make a copy of the text for each row."""
    return np.array([text], object).repeat(count)
