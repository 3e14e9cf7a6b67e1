"""Networks, sample points and a float64 sum over all pairs that shares no geometry with the engine."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from qcells_core.field import Reading
from qcells_core.field.fading import reliability_from
from qcells_core.sites.transmitters import Transmitters


def _received_dbm(sites, model, points):
    """(n, m): mean powers from the definitions, with path loss in the plane's metres."""
    dx, dy = (points[:, axis] - sites.xy[:, axis, None] for axis in (0, 1))
    ground, height = np.hypot(dx, dy), (sites.height_m * sites.scale)[:, None]
    off_azimuth = (np.degrees(np.arctan2(dx, dy)) - sites.azimuth_deg[:, None] + 180) % 360 - 180
    off_tilt = np.degrees(np.arctan2(height, ground)) - sites.tilt_deg[:, None]
    horizontal = np.nan_to_num(np.minimum(12 * (off_azimuth / sites.beamwidth_deg[:, None]) ** 2, 30))
    vertical = np.nan_to_num(np.minimum(12 * (off_tilt / sites.vertical_beamwidth_deg[:, None]) ** 2, 30))
    path_loss = 10 * model.alpha * np.log10(np.hypot(ground, height) / 1000) + (model.loss_1km_db or 0)
    return sites.power_dbm[:, None] - np.minimum(horizontal + vertical, 30) - path_loss


def _relative_powers(sites, model, points):
    """The servers (m,), and the interferers' powers (n, m) and the noise (m,) relative to theirs."""
    dbm = _received_dbm(sites, model, points)
    server, signal_dbm = dbm.argmax(axis=0), dbm.max(axis=0)
    ratios = 10 ** ((dbm - signal_dbm) / 10)
    ratios[server, np.arange(len(points))] = 0
    if model.noise_dbm is None:
        return server, ratios, np.zeros(len(points))
    return server, ratios, 10 ** ((model.noise_dbm - signal_dbm) / 10) / sites.scale[server] ** model.alpha


def _all_pairs(sites, model, points):
    server, ratios, noise = _relative_powers(sites, model, points)
    theta, load = model.threshold, model.load
    if (model.fading.p, model.fading.q) == (1, 1):
        reliability = (1 - load + load / (1 + theta * ratios)).prod(axis=0) * np.exp(-theta * noise)
    else:
        reliability = reliability_from(model, theta * ratios, None, theta * noise)
    sir_db = np.minimum(-10 * np.log10(load * ratios.sum(axis=0) + noise + 1e-30), 200)
    return Reading(reliability, server, sir_db)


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
def relative_powers():
    return _relative_powers


@pytest.fixture(scope="session")
def round_sites():
    return _round_sites
