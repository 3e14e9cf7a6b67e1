"""The sites, shapes and models that the tests of the answers share."""

import numpy as np
import pyproj
import shapely

from qcells_core.sites.region import prepared
from tests.brute_force import Links

SIDE = 4000.0
AREA = (0.0, 0.0, SIDE, SIDE)
HALF_POINT = 0.005
ORIGIN = np.array([700_000.0, 6_600_000.0])
GEOD = pyproj.Geod(ellps="WGS84")
NOISY = {"noise_dbm": -95, "loss_1km_db": 128}
CASES = {
    "stringent": ({}, {}),
    "balanced": ({"reliability": 0.5}, {}),
    "lax with noise": ({"threshold_db": -8, **NOISY}, {}),
    "low load with range": ({"load": 0.15, "max_range": 1500}, {}),
    "power and noise": (NOISY, {"power": "dbm"}),
    "carriers": ({"threshold_db": 3}, {"carrier": "band"}),
    "sectors": ({"reliability": 0.7}, {"azimuth": "azimuth"}),
}


def scattered(count=20, seed=1):
    return np.random.default_rng(seed).uniform(-400, SIDE + 400, (count, 2))


def grid(count=200_000):
    """Points of a golden-ratio lattice over the area, and the km² of each."""
    steps = np.arange(count) + 0.5
    return SIDE * np.column_stack([steps / count, steps * (5**0.5 - 1) / 2 % 1]), SIDE**2 / 1e6 / count


def xy_of(frame):
    return shapely.get_coordinates(frame.geometry)


def brute(sites, model, options, xy):
    """The reliability at points, and whether the Q cells hold them."""
    best, possible = np.zeros(len(xy)), np.zeros(len(xy), bool)
    for _, own in sites.groupby(sites[options["carrier"]] if "carrier" in options else np.zeros(len(sites))):
        radio = {"power_dbm": own.dbm.values} if "power" in options else {}
        if "azimuth" in options:
            grid_north = pyproj.Proj(2154).get_factors(*xy_of(own.to_crs(4326)).T).meridian_convergence
            radio["azimuth_deg"] = own.azimuth.values - grid_north
        links = Links(xy_of(own), model, xy, scale=0.99905, **radio)  # The scale of Lambert-93 here.
        best = np.maximum(best, links.reliability)
        possible |= links.in_q_cell
    return best, possible


def grid_in(polygon, side=230):
    """A fine grid, turned so that it does not line up with straight edges."""
    xmin, ymin, xmax, ymax = polygon.bounds
    steps = np.linspace(-0.72, 0.72, int(1.44 * side)) * max(xmax - xmin, ymax - ymin)
    z = (steps + 1j * steps[:, None]).ravel() * np.exp(0.4j) + complex(xmin + xmax, ymin + ymax) / 2
    return np.column_stack([z.real, z.imag])[shapely.contains_xy(prepared(polygon), z.real, z.imag)]


def square(centre, side):
    return shapely.box(*(centre - side / 2), *(centre + side / 2))


def blocks_on_edges(sites, model, options):
    """Squares of 12 m and 100 m where coverage ends, and where the bound does."""
    line = ORIGIN + np.linspace([-6000, -5200], [6000, 4000], 20_000)
    u, possible = brute(sites, model, options, line)
    edges = [*np.flatnonzero(np.diff(u > model.reliability))[:2], *np.flatnonzero(np.diff(possible))[:1]]
    return [square(line[edge] + 1, side) for edge in edges for side in (12, 100)]
