"""Check maps on terrain against one profile for each site and place, with every site interfering.

python -m benchmarks.terrain_accuracy sites.csv terrain.tif --crs 2154 --where Operateur=20801
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import rasterio
import shapely
from scipy import ndimage
from scipy.interpolate import RectBivariateSpline

import qcells_core as qc
from qcells_core.arrays import Floats
from qcells_core.propagation.modelled import REACH_M
from tests import profiles
from tests.brute_force import Links

from .measuring import row, table

STEP_M = 90
_WITHIN_DB = 1.5
_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) * STEP_M / 2


@dataclass(frozen=True)
class Errors:
    """Of one model's map. ``rule`` is the share of places that the rule for far links alone gets wrong."""

    median_db: float
    within_range: float
    agreement: float
    covered: float
    rule: float
    rule_db: float


def sites_on(register: gpd.GeoDataFrame, terrain: str) -> gpd.GeoDataFrame:
    """The distinct sites that stand on the raster."""
    with rasterio.open(terrain) as raster:
        inside = register.to_crs(raster.crs).within(shapely.box(*raster.bounds))
    return register[inside].drop_duplicates("geometry")


def measure(sites: gpd.GeoDataFrame, terrain: str, models: list[qc.Model], count: int) -> list[Errors]:
    """At ``count`` random pixels within 10 km of a site. The models share their frequency and heights."""
    xy = shapely.get_coordinates(sites.geometry)
    network = qc.Network(sites, terrain=terrain)
    heights_at = _heights(terrain, sites.crs, xy)
    area = shapely.intersection(shapely.box(*sites.total_bounds), sites.buffer(10_000).union_all())
    maps: Any = [
        [
            network.reliability_map(model, quantity=quantity, pixel_size=STEP_M, area=area)
            for quantity in ("signal_dbm", "reliability")
        ]
        for model in models
    ]
    values, grid = maps[0][0]
    rows, columns = np.nonzero(np.isfinite(values))
    chosen = np.random.default_rng(0).choice(len(rows), count, replace=False)
    pixels = rows[chosen], columns[chosen]
    points = np.column_stack(grid.transform * (pixels[1] + 0.5, pixels[0] + 0.5))

    def reference(places: Floats) -> Floats:
        site_m = models[0].site_height_m or 30
        return profiles.between(heights_at, xy, places, STEP_M, site_m, 1.5, models[0].frequency_mhz)

    losses = reference(points)
    found = []
    for model, ((signal, _), (reliability, _)) in zip(models, maps, strict=True):
        truth = _links(xy, model, points, losses)
        error = signal[pixels] - truth.signal_dbm
        off = np.flatnonzero(np.abs(error) > _WITHIN_DB)
        corners = (points[off, None] + _CORNERS).reshape(-1, 2)
        around = _links(xy, model, corners, reference(corners)).signal_dbm.reshape(-1, 4)
        around = np.c_[around, truth.signal_dbm[off]] - signal[pixels][off, None]
        outside = (around.min(axis=1) > _WITHIN_DB) | (around.max(axis=1) < -_WITHIN_DB)
        ruled = _with_rule(network, xy, model, points, truth)
        found.append(
            Errors(
                float(np.median(np.abs(error))),
                1 - outside.sum() / count,
                float(((reliability[pixels] > model.reliability) == truth.covered).mean()),
                float(truth.covered.mean()),
                float((ruled.covered != truth.covered).mean()),
                float(np.quantile(np.abs(ruled.sinr_db - truth.sinr_db), 0.95)),
            )
        )
    return found


def _links(xy: Floats, model: qc.Model, points: Floats, losses: Floats) -> Links:
    diffraction, level, whole = losses
    if model.propagation == "p1812":
        added = whole - (model.default_power_dbm - Links(xy, model, points).received_dbm)
    else:
        added = model.terrain_weight * (diffraction - level).clip(0)
    return Links(xy, model, points, band_loss_db=added)


def _with_rule(network: qc.Network, xy: Floats, model: qc.Model, points: Floats, truth: Links) -> Links:
    """The reference, but for the links beyond the reach, which are the product's."""
    ours = (
        network._study.channels(model, [])[0]
        .propagation(model)
        .power(np.arange(len(xy)), *points.T[..., None])
    )
    mixed = np.where(truth.ground_m > REACH_M, 10 * np.log10(ours), truth.received_dbm)
    return Links(xy, model, points, band_loss_db=Links(xy, model, points).received_dbm - mixed)


def _heights(terrain: str, crs: pyproj.CRS, xy: Floats) -> Callable[[Floats, Floats], Floats]:
    """Bilinear heights in the raster's own pixels. A void takes the nearest height."""
    with rasterio.open(terrain) as raster:
        values = raster.read(1, masked=True)
        to_raster = pyproj.Transformer.from_crs(crs, raster.crs, always_xy=True)
        axes = [
            np.linspace(low - 5000, high + 5000, 4) for low, high in zip(xy.min(0), xy.max(0), strict=True)
        ]
        east, north = np.meshgrid(*axes, indexing="ij")
        known = ~raster.transform * to_raster.transform(east, north)
    nearest = ndimage.distance_transform_edt(
        np.ma.getmaskarray(values), return_distances=False, return_indices=True
    )
    filled = values.data.astype(float)[tuple(nearest)]
    column_at, row_at = (RectBivariateSpline(*axes, each - 0.5).ev for each in known)
    return lambda x, y: ndimage.map_coordinates(
        filled, [row_at(x, y), column_at(x, y)], order=1, mode="nearest"
    )


def main() -> None:
    """Print the errors of both propagation models under two presets."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.terrain_accuracy", description=__doc__)
    parser.add_argument("register", help="Sites of equal power and height, without sectors.")
    parser.add_argument("terrain", help="One raster of about 90 m.")
    parser.add_argument("--crs", required=True, help="The register's CRS, a conformal projection in metres.")
    parser.add_argument("--where", required=True, metavar="COLUMN=VALUE", help="One operator's rows.")
    parser.add_argument("--points", type=int, default=1500)
    flags = parser.parse_args()
    warnings.simplefilter("ignore", qc.QCellsWarning)
    register = qc.read_sites(flags.register, crs=flags.crs)
    column, value = flags.where.split("=")
    sites = sites_on(register[register[column].astype(str) == value], flags.terrain)
    presets = [qc.Model.from_preset(name, site_height_m=30) for name in ("lte-800-rural", "4g-outdoor")]
    models = [replace(model, propagation=each) for model in presets for each in ("power-law", "p1812")]
    headings = (
        "median error",
        "within 1.5 dB of the range",
        "covered",
        "agree",
        "rule: wrong",
        "rule: SINR, 95%",
    )
    table(f"{len(sites)} sites, {flags.points:,} pixels", "preset", "propagation", *headings)
    for model, found in zip(models, measure(sites, flags.terrain, models, flags.points), strict=True):
        shares = (found.within_range, found.covered, found.agreement, found.rule)
        figures = (
            f"{found.median_db:.2f} dB",
            *(f"{share:.1%}" for share in shares),
            f"{found.rule_db:.1f} dB",
        )
        row(str(model.preset), model.propagation, *figures)


if __name__ == "__main__":
    main()
