"""Print the tables in statistics.md: CPU time and accuracy on a national network.

    python docs/scripts/statistics_figures.py sites.csv

The file is Arcep's register of mobile sites, "Mon réseau mobile" 2018_01 (Licence Ouverte), in Lambert-93.
The zones, the people and the routes are synthetic.
"""

from __future__ import annotations

import argparse
import tempfile
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from planning_timings import OPERATOR, timed

import qcells_core as qc

MODEL = qc.Model()
ZONES = 3500
ROUTES = 1000
CHECKED = 25
GRID = 290
PIXEL_M = 500
PEOPLE_CRS = 3035


def make_zones(xy: np.ndarray, footprint: shapely.Geometry) -> gpd.GeoDataFrame:
    """Tiles of the footprint that are small where the sites are dense, as districts are."""
    rng = np.random.default_rng(0)
    seeds = rng.choice(xy, ZONES, replace=False) + rng.normal(0, 200, (ZONES, 2))
    tiles = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=footprint))
    return gpd.GeoDataFrame(geometry=shapely.intersection(tiles, footprint), crs=2154)


def make_routes(xy: np.ndarray) -> gpd.GeoDataFrame:
    """Lines of 100 km that wander from a site."""
    rng = np.random.default_rng(1)
    heading = rng.uniform(0, 2 * np.pi, (ROUTES, 1)) + rng.normal(0, 0.2, (ROUTES, 101)).cumsum(axis=1)
    steps = 1000 * np.stack([np.cos(heading), np.sin(heading)], axis=-1)
    lines = shapely.linestrings(rng.choice(xy, ROUTES)[:, None] + steps.cumsum(axis=1))
    return gpd.GeoDataFrame(geometry=lines, crs=2154)


def write_people(zones: gpd.GeoDataFrame, path: Path) -> None:
    """A raster of very uneven counts over the zones, in another CRS."""
    west, south, east, north = zones.to_crs(PEOPLE_CRS).total_bounds
    height = int((north - south) / PIXEL_M) + 3
    width = int((east - west) / PIXEL_M) + 3
    transform = rasterio.Affine(PIXEL_M, 0, west - PIXEL_M, 0, -PIXEL_M, north + PIXEL_M)
    with rasterio.open(path, "w", "GTiff", width, height, 1, PEOPLE_CRS, transform, "float32") as file:
        file.write(np.random.default_rng(2).lognormal(2, 1.5, (height, width)), 1)
    print(f"{height * width / 1e6:.1f} million pixels")


def on_a_grid(network: qc.Network, zone: shapely.Geometry, people: Path) -> tuple[float, float, float]:
    """A zone's ``share``, ``u_mean`` and ``pop_share``, from points spread evenly over it."""
    west, south, east, north = zone.bounds
    steps = (np.arange(GRID) + 0.5) / GRID
    x, y = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
    inside = shapely.contains_xy(zone, x, y)
    points = gpd.GeoSeries.from_xy(x[inside], y[inside], crs=2154)
    u = network.reliability_at(MODEL, points, workers=1)
    moved = points.to_crs(PEOPLE_CRS)
    with rasterio.open(people) as file:
        columns, rows = ~file.transform * (moved.x.to_numpy(), moved.y.to_numpy())
        weights = file.read(1)[rows.astype(int), columns.astype(int)]
    covered = u > MODEL.reliability
    return covered.mean(), u.mean(), np.average(covered, weights=weights)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sites")
    warnings.simplefilter("ignore", qc.QCellsWarning)
    sites = qc.read_sites(parser.parse_args().sites, crs=2154).query(f"Operateur == {OPERATOR}")
    xy = shapely.get_coordinates(sites.geometry)
    network = qc.Network(sites)
    zones = make_zones(xy, network.footprint()[0])
    with tempfile.TemporaryDirectory() as folder:
        people = Path(folder, "people.tif")
        write_people(zones, people)
        # A new network each time, since one keeps what its field has learnt.
        timed("zone_statistics", qc.Network(sites).zone_statistics, MODEL, zones)
        found = timed("with the raster", qc.Network(sites).zone_statistics, MODEL, zones, population=people)
        timed("coverage_curve", qc.Network(sites).coverage_curve, MODEL, population=people)
        timed("coverage_along", qc.Network(sites).coverage_along, MODEL, make_routes(xy))
        samples = {
            "smallest": found.nsmallest(CHECKED, "area_km2"),
            "at random": found.sample(CHECKED, random_state=0),
        }
        for name, sample in samples.items():
            truth = [on_a_grid(network, zone, people) for zone in sample.geometry]
            worst = (sample[["share", "u_mean", "pop_share"]] - np.array(truth)).abs().max()
            print(f"{name}, {sample.area_km2.min():.2f} to {sample.area_km2.max():.2f} km²:")
            print(worst.round(5).to_string())


if __name__ == "__main__":
    main()
