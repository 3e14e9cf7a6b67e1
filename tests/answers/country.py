"""What the tests of zones, curves and routes share: models, shapes and expected values."""

import numpy as np
import pyproj
import shapely

from qcells_core.sites.region import prepared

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


def brute(sites, model, options, xy):
    """The reliability at points, and whether the Q cells hold them."""
    best, possible = np.zeros(len(xy)), np.zeros(len(xy), bool)
    for _, own in sites.groupby(sites[options["carrier"]] if "carrier" in options else np.zeros(len(sites))):
        dx, dy = xy[:, :1] - own.geometry.x.values, xy[:, 1:] - own.geometry.y.values
        distance = np.hypot(dx, dy) / 0.99905  # The scale of Lambert-93 here.
        dbm = own.dbm.values if "power" in options else 46
        dbm = dbm - (model.loss_1km_db or 0) - 10 * model.alpha * np.log10(distance / 1000)
        if "azimuth" in options:
            lon, lat = own.to_crs(4326).get_coordinates().values.T
            grid_north = pyproj.Proj(2154).get_factors(lon, lat).meridian_convergence
            off = (np.degrees(np.arctan2(dx, dy)) + grid_north - own.azimuth.values + 180) % 360 - 180
            dbm = dbm - np.minimum(12 * (off / 65) ** 2, 30)
        rows, server = np.arange(len(xy)), dbm.argmax(axis=1)
        weights = 10 ** ((model.threshold_db + dbm - dbm[rows, server, None]) / 10)
        weights[rows, server] = 0
        factors = 1 - model.load + model.load / (1 + weights)
        alone = 1.0 * (distance[rows, server] <= (model.max_range or np.inf))
        if model.noise_dbm:
            alone *= np.exp(-(10 ** ((model.threshold_db + model.noise_dbm - dbm[rows, server]) / 10)))
        best = np.maximum(best, factors.prod(axis=1) * alone)
        possible |= np.minimum(factors.min(axis=1), alone) > model.reliability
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
