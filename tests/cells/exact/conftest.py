"""A brute-force oracle that shares no code with the field, and short ways to build networks."""

import math

import numpy as np
import pytest
import shapely

from qcells_core.cells.channel import Channel
from qcells_core.sites.region import prepared
from qcells_core.sites.transmitters import Transmitters


class Case:
    """Transmitters under a model with Rayleigh fading or none, and their cells."""

    def __init__(self, transmitters, model, margin=8000.0):
        self.transmitters, self.model = transmitters, model
        self.horizon = (*(transmitters.xy.min(axis=0) - margin), *(transmitters.xy.max(axis=0) + margin))
        rows = np.arange(len(transmitters))
        self.channel = Channel(transmitters, self.horizon, rows, np.ones_like(rows))
        self.disks = self.channel.disks
        self.cells = self.channel.exact(model)

    def draw(self, kind="exact"):
        channel = self.channel.as_masts() if kind == "second_order" else self.channel
        which = np.arange(len(channel.transmitters))
        return channel.exact(self.model).draw(kind, which, horizon=self.horizon).polygons

    def draw_disks(self, kind):
        which = np.arange(len(self.transmitters.masts))
        return self.disks.draw(self.model, kind, which, horizon=self.horizon).polygons

    def owner(self, points, kind="exact"):
        """The cell of each of the complex points, or -1."""
        sites, model = self.transmitters, self.model
        offset = points.reshape(-1, 1) - sites.xy @ [1, 1j]
        ground = np.maximum(np.abs(offset), 1e-9)
        dbm = sites.power_dbm - 10 * model.alpha * np.log10(np.hypot(ground, sites.height_m) / 1000)
        if not sites.is_flat_omni:
            aside = (90 - np.degrees(np.angle(offset)) - sites.azimuth_deg + 180) % 360 - 180
            below = np.degrees(np.arctan2(sites.height_m, ground)) - sites.tilt_deg
            beams = np.nan_to_num(aside / sites.beamwidth_deg) ** 2 + np.nan_to_num(below / 10) ** 2
            dbm -= np.minimum(12 * beams, 30)
        server, each = dbm.argmax(axis=1), np.arange(len(dbm))
        weights = model.threshold * 10 ** ((dbm - dbm.max(axis=1, keepdims=True)) / 10)
        weights[each, server] = 0
        if kind == "second_order":
            weights = np.sort(weights, axis=1)[:, -2:]
        noise = 0.0
        if model.noise_dbm is not None:
            noise = model.threshold * 10 ** ((model.noise_dbm + model.loss_1km_db - dbm.max(axis=1)) / 10)
        if math.isinf(model.fading.p):
            reliability = weights.sum(axis=1) + noise < 1
        else:
            reliability = (1 - model.load + model.load / (1 + weights)).prod(axis=1) * np.exp(-noise)
        inside = (reliability > model.reliability) | (kind == "service")
        inside &= ground[each, server] <= (model.max_range or math.inf)
        inside &= shapely.contains_xy(shapely.box(*self.horizon), points.real.ravel(), points.imag.ravel())
        return np.where(inside, server, -1).reshape(points.shape)

    def rim(self, kind="exact", rays=720):
        """(n, rays): the boundary of star-shaped cells as offsets from their sites, by bisection."""
        sites = (self.transmitters.xy @ [1, 1j])[:, None]
        heading = np.exp(2j * np.pi * (np.arange(rays) + 0.3) / rays)
        low, step = np.full((len(sites), rays), math.log(1e-6)), 32.0
        for _ in range(21):
            step /= 2
            low += step * (
                self.owner(sites + np.exp(low + step) * heading, kind) == np.arange(len(sites))[:, None]
            )
        return np.exp(low) * heading

    def area_by_lines(self, row, polygon, kind="exact", lines=500):
        """The true area near the polygon: on each of many lines, its length inside the cell by bisection."""
        left, bottom, right, top = polygon.buffer(0.03 * math.sqrt(polygon.area)).bounds
        # Closer together at both ends, where a round cell's width changes fastest.
        edges = bottom + (top - bottom) * (1 - np.cos(np.linspace(0, np.pi, lines + 1))) / 2
        x, step = np.linspace(left, right, 100, retstep=True)
        grid = x + 1j * (edges[:-1, None] + edges[1:, None]) / 2
        inside = self.owner(grid, kind) == row
        line, place = np.nonzero(inside[:, 1:] != inside[:, :-1])
        crossing, was_inside = grid[line, place], inside[line, place]
        for _ in range(12):
            step /= 2
            crossing = crossing + step * ((self.owner(crossing + step, kind) == row) == was_inside)
        return (np.where(was_inside, 1, -1) * (crossing.real - left) * np.diff(edges)[line]).sum()

    def samples(self, polygons, count=1000):
        """(n, count): points round each transmitter, out to twice the size of its cell."""
        rng, sites = np.random.default_rng(0), self.transmitters.xy @ [1, 1j]
        radius = 2 * np.maximum(np.sqrt(shapely.area(polygons)), 20)[:, None]
        shape = (len(sites), count)
        return sites[:, None] + radius * rng.random(shape) * np.exp(2j * np.pi * rng.random(shape))

    def worst_agreement(self, polygons, kind="exact"):
        points = self.samples(polygons)
        shapely.prepare(polygons)
        drawn = shapely.contains_xy(prepared(polygons)[:, None], points.real, points.imag)
        return (drawn == (self.owner(points, kind) == np.arange(len(polygons))[:, None])).mean(axis=1).min()


@pytest.fixture(scope="session")
def case():
    return Case


@pytest.fixture(scope="session")
def scatter():
    """Random sites about a kilometre apart, at the coordinates of a national grid."""

    def scatter(count, seed=0):
        return np.random.default_rng(seed).uniform(0, 1000 * count**0.5, (count, 2)) + np.array([6e5, 6.8e6])

    return scatter


@pytest.fixture(scope="session")
def sectored():
    """Masts with these sectors, each mast turned at random."""

    def sectored(xy, azimuths=(0, 120, 240), **radio):
        mast = np.repeat(np.arange(len(xy)), len(azimuths))
        turned = np.random.default_rng(1).uniform(0, 360, len(xy))[mast] + np.tile(azimuths, len(xy))
        return Transmitters.at(xy[mast], mast=mast, azimuth_deg=turned % 360, **radio)

    return sectored
