"""Networks, sample points, and brute force in the form of a field's reading."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from qcells_core.field import Reading
from qcells_core.field.fading import reliability_from
from qcells_core.sites.transmitters import Transmitters
from tests.brute_force import Links


def _all_pairs(sites, model, points):
    links = Links.of(sites, model, points)
    if links.knows_fading:
        reliability = links.reliability
    else:
        # This checks only the far field. test_kernel.py checks the kernel.
        weights = links.threshold * links.ratios.T
        reliability = reliability_from(model, weights, None, links.threshold * links.noise)
    return Reading(reliability, links.server, np.minimum(links.sinr_db, 200))


def _round_sites(sites, count, seed=0):
    """Points spread equally over the masts, from 1% to 5 times the distance to the nearest other one."""
    rng, xy = np.random.default_rng(seed), sites.xy[sites.first_of_mast]
    mast = rng.integers(len(xy), size=count)
    radius = cKDTree(xy).query(xy[mast], 2)[0][:, 1] * 10 ** rng.uniform(-2, 0.7, count)
    angle = rng.uniform(0, 2 * np.pi, count)
    return xy[mast] + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _three_sectors(xy, first_azimuth, **radio):
    azimuth = (np.broadcast_to(first_azimuth, len(xy))[:, None] + [0, 120, 240]).ravel()
    return Transmitters.at(
        xy.repeat(3, axis=0), mast=np.arange(len(xy)).repeat(3), azimuth_deg=azimuth, **radio
    )


@pytest.fixture(scope="session")
def networks():
    rng = np.random.default_rng(1)
    poisson = rng.uniform(0, 30_000, (1200, 2))
    towns = [rng.normal(rng.uniform(0, 5e4, 2), spread, (250, 2)) for spread in (0.2, 30, 300, 3000)]
    clustered = np.vstack([*towns, rng.uniform(0, 5e4, (60, 2)), [[2.4e6, 1e6]]]) + np.array([6e5, 6.8e6])
    return {
        "poisson": Transmitters.at(poisson),
        "lattice": Transmitters.at(np.mgrid[:32, :32].reshape(2, -1).T * 500.0),
        "clustered": Transmitters.at(clustered),
        "small cells": Transmitters.at(clustered, power_dbm=rng.choice([24, 49], len(clustered))),
        "sectors": _three_sectors(
            poisson[:400], rng.uniform(0, 360, 400), height_m=30, tilt_deg=6, scale=1.01
        ),
        # With one azimuth for all, the kinks of a whole town's patterns add up.
        "aligned sectors": _three_sectors(clustered[::3], 0.0),
        "odd beams": Transmitters.at(
            clustered,
            azimuth_deg=rng.choice([40, 40, 40, np.nan], len(clustered)),
            beamwidth_deg=rng.choice([10, 33, 160], len(clustered)),
            height_m=rng.uniform(0, 60, len(clustered)),
            tilt_deg=rng.choice([-2, 12, np.nan], len(clustered)),
        ),
    }


@pytest.fixture(scope="session")
def all_pairs():
    return _all_pairs


@pytest.fixture(scope="session")
def round_sites():
    return _round_sites
