"""Rayleigh coverage from all pairs on a fine grid, sharing no code with the engine."""

import numpy as np
import shapely

SIDE = 4000.0
AREA = (0.0, 0.0, SIDE, SIDE)


def scattered(count=20, seed=1):
    return np.random.default_rng(seed).uniform(-400, SIDE + 400, (count, 2))


def grid(count=200_000):
    """Points of a golden-ratio lattice over the area, and the km² of each."""
    steps = np.arange(count) + 0.5
    return SIDE * np.column_stack([steps / count, steps * (5**0.5 - 1) / 2 % 1]), SIDE**2 / 1e6 / count


def powers(sites, model, points, power_dbm=46.0):
    """(points, sites) mean powers in mW, for a loss of ``loss_1km_db`` or else 0 dB at 1 km."""
    km2 = ((points[:, :1] - sites[:, 0]) ** 2 + (points[:, 1:] - sites[:, 1]) ** 2) / 1e6
    return 10 ** ((np.asarray(power_dbm) - (model.loss_1km_db or 0)) / 10) * km2 ** (-model.alpha / 2)


def reliability(sites, model, points, power_dbm=46.0):
    power = powers(sites, model, points, power_dbm)
    server, signal = power.argmax(axis=1), power.max(axis=1)
    factors = 1 - model.load + model.load / (1 + model.threshold * power / signal[:, None])
    factors[np.arange(len(points)), server] = 1
    u = factors.prod(axis=1)
    if model.noise_dbm is not None:
        u *= np.exp(-model.threshold * 10 ** (model.noise_dbm / 10) / signal)
    return u * (np.hypot(*(points - sites[server]).T) <= (model.max_range or np.inf))


def covered(sites, model, points, power_dbm=46.0):
    return reliability(sites, model, points, power_dbm) > model.reliability


def xy_of(frame):
    return shapely.get_coordinates(frame.geometry)


def by_definition(sites, points):
    """Reliability, mean SIR in dB, server and dominant interferers under the default model."""
    power = np.hypot(*(points[:, None] - shapely.get_coordinates(sites.geometry)).T).T ** -4.0
    weights = np.sort(power / power.max(axis=1, keepdims=True), axis=1)[:, :-1]
    dominant = (weights > 0.25).sum(axis=1)
    return (
        np.prod(1 / (1 + weights), axis=1),
        -10 * np.log10(weights.sum(axis=1)),
        power.argmax(axis=1),
        dominant,
    )
