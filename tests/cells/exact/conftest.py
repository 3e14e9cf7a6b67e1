"""Cells by brute force, and short ways to build networks."""

import math

import numpy as np
import pytest
import shapely

from qcells_core.cells.channel import Channel
from qcells_core.sites.region import prepared
from qcells_core.sites.spacing import Frame
from qcells_core.sites.transmitters import Transmitters
from tests.brute_force import Links


class Case:
    """Transmitters under a model with Rayleigh fading or none, and their cells."""

    def __init__(self, transmitters, model, margin=8000.0):
        self.transmitters, self.model = transmitters, model
        self.horizon = (*(transmitters.xy.min(axis=0) - margin), *(transmitters.xy.max(axis=0) + margin))
        rows = np.arange(len(transmitters))
        self.channel = Channel(transmitters, Frame(self.horizon), rows, np.ones_like(rows))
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
        xy = np.column_stack([points.real.ravel(), points.imag.ravel()])
        links = Links.of(self.transmitters, self.model, xy, interferers=2 if kind == "second_order" else None)
        inside = links.in_range if kind == "service" else links.covered
        inside &= shapely.contains_xy(shapely.box(*self.horizon), *xy.T)
        return np.where(inside, links.server, -1).reshape(points.shape)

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
