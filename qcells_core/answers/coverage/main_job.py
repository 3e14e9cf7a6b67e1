"""The main job: four kinds of cell, the reliability map, and the figures that sum them up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ...radio.limits import signal_name
from ...radio.model import model_of
from ...sites.crs import Crs
from ...sites.region import Region
from ...sites.unions import union_in_tiles
from ...study.network import Shapes, Study
from ..cells.cell_maker import CellMaker
from ..cells.cell_options import MAIN_KINDS, CellOptions
from ..cells.plane_cells import PlaneCells
from ..maps.map_raster import deciding_quantity, map_raster
from ..shared.cover import cover_of
from ..shared.results import Layer, Raster, make_record

_PROGRESS_WEIGHTS = {"q": 2, "refined": 2, "scaled": 2, "exact": 6}


@dataclass
class Coverage:
    """``cells`` are the ``layers`` while still in the plane. The raster is computed as it is read."""

    layers: dict[str, Layer]
    cells: dict[str, list[PlaneCells]]
    raster: Raster
    region: Region
    summary: dict[str, Any]
    notes: list[str]


def main_job(
    study: Study,
    model: Model,
    *,
    area: Shapes | None = None,
    pixel_size: float | None = None,
    crs: Crs | None = None,
    exact_only: bool = False,
    job: Job = SERIAL,
    raster_job: Job = SERIAL,
    **options: Any,
) -> Coverage:
    """Everything that ``qcells run`` gives. ``options`` are those of ``CellOptions``."""
    maker = CellMaker(study, model, area, CellOptions(**options))
    kinds = ("exact",) if exact_only else MAIN_KINDS
    for kind in kinds:
        maker.check(kind)
    region = maker.region(job.step(0, 0.05, "Finding the footprint"))
    quantity = deciding_quantity(model)
    raster = map_raster(
        study, model, quantity=quantity, pixel_size=pixel_size, area=area, crs=crs, job=raster_job
    )
    parts = job.step(0.05, 0.95).split([_PROGRESS_WEIGHTS[kind] for kind in kinds])
    cells = {kind: maker.make(kind, part) for kind, part in zip(kinds, parts, strict=True)}
    layers = {kind: maker.layer(kind, made) for kind, made in cells.items()}
    notes = list(dict.fromkeys(maker.notes + raster.notes))
    if model.shadowing_db and any(len(channels) > 1 for channels in maker.groups.values()):
        notes.append(
            "With shadowing, carriers together cover more than their cells do. The map and the exact share "
            "count them together. For that area as polygons, use covered_area (qcells covered-area)."
        )
    summary = _summary(maker, cells, job.step(0.95, 1, "Adding up")) | {"notes": study.notes + notes}
    return Coverage(layers, cells, raster, region, summary, notes)


def summary_lines(summary: dict[str, Any], *, exact_only: bool = False) -> list[str]:
    """The summary as a planner reads it. ``exact_only`` leaves out the paper's cells, and their ρ and ν."""
    model, area = summary["model"], summary["area"]
    unit, per_km2 = ("km²", 1.0) if area["km2"] >= 1 else ("m²", 1e6)
    digits = 0 if area["km2"] * per_km2 >= 5000 else 2
    ratio = "SIR" if model["noise_dbm"] is None else "SINR"
    law = "by ITU-R P.1812" if model.get("propagation") == "p1812" else f"α = {model['alpha']:.3g}"

    def row(name: Any, covered: dict[str, Any], remark: str) -> str:
        size = f"{covered['km2'] * per_km2:>12,.{digits}f} {unit}"
        return f"  {name:<8} {size}  {covered['share']:>6.1%}  {remark}"

    lines = [
        f"Sites:   {summary['sites']:,} used, from {summary['rows']:,} rows"
        + (
            f", with {summary['transmitters']:,} transmitters"
            if summary["transmitters"] > summary["sites"]
            else ""
        ),
        f"Target:  {ratio} above {model['threshold_db']:.3g} dB with reliability "
        f"{model['reliability']:g}, {law}",
        *_level_lines(model_of(summary)),
        *(f"Only:    {words}" for words in summary.get("filters", ())),
        *([f"Grid:    pixels of {summary['pixel_m']:g} m"] if "pixel_m" in summary else []),
        *([] if exact_only else [f"Regime:  {summary['regime']}, ρ = {summary['rho']:.4g}"]),
        f"Shares are of {area['name']}, {area['km2'] * per_km2:,.{digits}f} {unit}.",
    ]
    for group in summary["groups"]:
        title = f"{'All sites' if group['group'] is None else group['group']}: {group['sites']:,} sites"
        if group["nu"] is not None and not exact_only:
            title += f", ν = {group['nu']:.3f}"
            title += "" if summary["regime"] == "stringent" else f" at ρ = {group['scaled_rho']:.3f}"
        lines += ["", title]
        kinds = ["exact"] if exact_only else group["covered"]
        lines += [row(kind, group["covered"][kind], group["covered"][kind]["quality"]) for kind in kinds]
        lines += ["  Exact cells of each band, in MHz:"] if "bands" in group else []
        for band in group.get("bands", ()):
            counts = ((band["sites"], "site"), (len(band["carriers"]), "carrier"))
            size = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts)
            lines.append(row(band["band_mhz"], band["covered"]["exact"], size))
    return lines


def _level_lines(model: Model) -> list[str]:
    facts = (
        (model.min_signal_dbm, f"{signal_name(model)} of at least {{:g}} dBm"),
        (model.max_loss_db, "a path loss of at most {:g} dB"),
        (model.extra_loss_db or None, "with {:g} dB of extra loss"),
    )
    level = ", ".join(words.format(value) for value, words in facts if value is not None)
    chance = f"above {model.target:g}, under {model.shadowing_db:g} dB of shadowing" * (
        model.shadowing_db > 0
    )
    lines = (("Level:", level), ("Chance:", chance), ("Preset:", model.preset))
    return [f"{title:<9}{text}" for title, text in lines if text]


def _summary(maker: CellMaker, cells: dict[str, list[PlaneCells]], job: Job) -> dict[str, Any]:
    study = maker.study
    model = maker.model
    area_km2 = float(study.plane.area_km2(np.array([maker.region().shape]))[0])
    groups = []
    for (group, channels), part in zip(maker.groups.items(), job.split([1] * len(maker.groups)), strict=True):
        covered: dict[str, Any] = {}
        for kind, made in cells.items():
            if kind == "refined" and "stringent" not in maker.regimes:
                covered[kind] = covered["q"]
                continue
            covered[kind] = _covered(maker, kind, made, channels, area_km2, part)
        bands = []
        for band in sorted({channel.band for channel in channels} - {None}):
            own = [channel for channel in channels if channel.band == band]
            exact = covered["exact"]
            if len(own) < len(channels):
                exact = _covered(maker, "exact", cells["exact"], own, area_km2, part)
            bands.append(
                {
                    "band_mhz": band,
                    "carriers": [channel.carrier for channel in own],
                    "sites": _count_sites(study, own),
                    "covered": {"exact": exact},
                }
            )
        fit = maker.fit(max(channels, key=lambda channel: len(channel.rows))) if "scaled" in cells else None
        groups.append(
            {
                "group": group,
                "sites": _count_sites(study, channels),
                "nu": fit and float(fit.nu[fit.commonest]),
                "scaled_rho": fit and float(fit.rho[fit.commonest]),
                "covered": covered,
                **({"bands": bands} if bands else {}),
            }
        )
    return make_record(
        "summary",
        model,
        study,
        rows=len(study.site_ids),
        sites=sum(group["sites"] for group in groups),
        transmitters=sum(len(channel.rows) for channels in maker.groups.values() for channel in channels),
        regime=model.regime,
        rho=model.rho,
        rho_cloned=model.rho_cloned,
        area={"name": maker.region().name, "km2": area_km2},
        groups=groups,
        **({"pixel_m": pixel_m} if (pixel_m := channels[0].pixel_m(model)) else {}),
        **({"filters": study.filters} if study.filters else {}),
    )


def _count_sites(study: Study, channels: list[Channel]) -> int:
    return len(np.unique(study.mast_row[np.concatenate([channel.rows for channel in channels])]))


def _covered(
    maker: CellMaker, kind: str, made: list[PlaneCells], channels: list[Channel], area_km2: float, job: Job
) -> dict[str, Any]:
    """What the cells of these channels cover together."""
    own = [each for each in made if each.channel in channels]
    # A bound is drawn just outside its range, and so outside a footprint that the range sets.
    km2 = min(_covered_km2(maker, kind, own, area_km2, job), area_km2)
    qualities = {quality for each in own for quality in each.columns["quality"]}
    return {"km2": km2, "share": km2 / area_km2, "quality": _overall(qualities)}


def _overall(qualities: set[str]) -> str:
    best = qualities - {"estimate"}
    return (
        "estimate" if not best else best.pop() + (", but for very large cells" if len(qualities) > 1 else "")
    )


def _covered_km2(maker: CellMaker, kind: str, made: list[PlaneCells], area_km2: float, job: Job) -> float:
    """The area that at least one of a group's cells covers, within the region."""
    regimes = {cells.channel.bounding(maker.model).regime for cells in made}
    if kind == "q" and regimes != {"stringent"} and not maker.model.has_range:
        return area_km2  # Each Q cell then holds its whole service area.
    if kind == "exact" and maker.model.shadowing_db and len(made) > 1:
        # Carriers together cover more than their cells do.
        cover = cover_of([cells.channel for cells in made], maker.model, maker.region(), job)
        return float(maker.study.plane.area_km2(cover.polygons).sum())
    polygons = np.concatenate([cells.polygons for cells in made])
    if not maker.options.clip:
        polygons = maker.region().clip(polygons, job)[0]
    if len(made) == 1 and (kind in ("exact", "scaled") or "lax" not in regimes):
        return float(maker.study.plane.area_km2(polygons).sum())
    return float(maker.study.plane.area_km2(union_in_tiles(polygons, maker.region().bounds, job)).sum())
