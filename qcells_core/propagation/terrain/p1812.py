"""The median loss of Recommendation ITU-R P.1812-6 over land, from what a path's profile gives.

At 50% of time ducting drops out. Lengths are in metres, and the arrays of a ``Path`` broadcast.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arithmetic import NEPERS_PER_DB
from ...arrays import Floats

# The Recommendation's maps of refractivity may not be redistributed. These are its mid-latitude values.
_LAPSE_RATE = 45.0
_SEA_LEVEL_REFRACTIVITY = 325.0
EARTH_RADIUS_M = 6_371_000 * 157 / (157 - _LAPSE_RATE)
"""The median effective radius."""
_NO_DIFFRACTION_BELOW = -0.78


class Path(NamedTuple):
    """All that the loss needs to know of a profile. None of it depends on the frequency.

    Attributes:
        length_m: Along the ground.
        step_m: The profile's, which keeps every edge this far from both ends.
        rise_m: Of the receiver above the transmitter.
        obstruction: λν|ν|/2 of Bullington's edge, in metres. It is negative on a clear path.
        site_m, receiver_m: The antennas' heights above the smooth earth.
        bend: The angle between the two horizon rays, in radians.
    """

    length_m: Floats
    step_m: float
    rise_m: Floats
    obstruction: Floats
    site_m: Floats
    receiver_m: Floats
    bend: Floats


def wavelength_m(mhz: float) -> float:
    """As the Recommendation rounds it."""
    return 299.8 / mhz


def free_space_db(distance2: Floats, mhz: float) -> Floats:
    """The loss over this squared distance."""
    return np.log(distance2) * (1 / NEPERS_PER_DB) + (92.4 + 20 * math.log10(mhz / 1000) - 60)


def diffraction_db(path: Path, mhz: float, smooth: Floats | None = None) -> Floats:
    """The delta-Bullington loss. ``smooth`` is the obstruction of the smooth earth, if a profile gave it."""
    loss = _bullington_db(path.obstruction, path.length_m, mhz)
    length, site, receiver = np.broadcast_arrays(path.length_m, path.site_m, path.receiver_m)
    # Even a quick bound on the clearance leaves most paths among hills out of the dear part.
    sunk = 1 - length * length * (0.5 / EARTH_RADIUS_M) / np.maximum(site, receiver)
    near = np.flatnonzero(site * receiver * sunk < length * (0.0762 * wavelength_m(mhz)))
    length, site, receiver = (values.ravel().take(near) for values in (length, site, receiver))
    sphere, edge = _sphere_db(length, site, receiver, path.step_m, mhz)
    edge = edge if smooth is None else smooth.ravel().take(near)
    loss.reshape(-1)[near] += np.maximum(sphere - _bullington_db(edge, length, mhz), 0)
    return loss


def excess_db(path: Path, diffraction: Floats, mhz: float) -> Floats:
    """The loss above free space: that of diffraction, or less where scatter carries the signal."""
    ghz = mhz / 1000
    scatter = (
        190.1 + 5 * math.log10(ghz) - 2.5 * math.log10(ghz / 2) ** 2 - 0.15 * _SEA_LEVEL_REFRACTIVITY - 92.4
    )
    slope = path.rise_m / path.length_m
    lead = diffraction - (scatter + 573 * path.bend - np.log1p(slope * slope) * (1 / NEPERS_PER_DB))
    both = np.maximum(lead, 0) + np.log1p(np.exp(np.abs(lead).clip(max=80) * (-2 * NEPERS_PER_DB))) * (
        0.5 / NEPERS_PER_DB
    )
    return np.maximum(diffraction - both, 0)


def level_excess_db(length_m: Floats, site_m: float, receiver_m: float, mhz: float) -> Floats:
    """The loss above free space over level, open ground."""
    length = np.maximum(length_m, 1).astype(float)
    site, receiver = (np.full(length.shape, max(height, 0.1)) for height in (site_m, receiver_m))
    sphere, edge = _sphere_db(length, site, receiver, 0, mhz)
    horizons = (np.sqrt(site) + np.sqrt(receiver)) * math.sqrt(2 / EARTH_RADIUS_M)
    path = Path(
        length, 0, receiver - site, edge, site, receiver, np.maximum(length / EARTH_RADIUS_M - horizons, 0)
    )
    return excess_db(path, np.maximum(sphere, _bullington_db(edge, length, mhz)), mhz)


def _bullington_db(obstruction: Floats, length_m: Floats, mhz: float) -> Floats:
    nu = np.copysign(np.sqrt(np.abs(obstruction) * (2 / wavelength_m(mhz))), obstruction)
    shifted = np.maximum(nu, _NO_DIFFRACTION_BELOW) - 0.1
    edge = np.log(np.sqrt(shifted * shifted + 1) + shifted) * (2 / NEPERS_PER_DB) + 6.9
    edge *= nu > _NO_DIFFRACTION_BELOW
    return edge + (1 - np.exp(edge * (-1 / 6))) * (10 + 2e-5 * length_m)


def _sphere_db(
    length: Floats, site: Floats, receiver: Floats, step_m: float, mhz: float
) -> tuple[Floats, Floats]:
    """The loss over the smooth earth, and that earth's obstruction."""
    radius = EARTH_RADIUS_M
    total = site + receiver
    roots = np.sqrt(site) + np.sqrt(receiver)
    # Where the ray is reflected, and how far the direct one clears the earth there.
    m = length * length / (4 * radius * total)
    scale = np.sqrt((m + 1) / (3 * m))
    tilt = 1.5 * (site - receiver) / (total * scale * (m + 1))
    out = length * (0.5 + scale * np.sin(np.arcsin(tilt.clip(-1, 1)) / 3))
    back = np.maximum(length - out, 1e-3)
    clearance = (site * back + receiver * out) / length - out * back / (2 * radius)
    needed = 17.456 * np.sqrt(out * back * (wavelength_m(mhz) / 1000) / length)
    grazing_radius = 0.5 * (length / roots) ** 2
    beyond = grazing_radius >= radius
    first = _first_term_db(np.minimum(grazing_radius, radius), length, site, receiver, mhz)
    loss = np.where(beyond, first, np.maximum(1 - clearance / needed, 0) * np.maximum(first, 0))

    # Past the horizon the edge is where the two horizon rays cross.
    sag = length / (2 * radius)
    slope = (receiver - site) / length
    forward = sag - np.sqrt(site * (2 / radius)) - slope
    backward = sag - np.sqrt(receiver * (2 / radius)) + slope
    out = np.minimum(np.maximum(out, step_m), length - step_m).clip(1e-3)
    back = length - out
    clearance = (site * back + receiver * out) / length - out * back / (2 * radius)
    clear = -clearance * clearance * length / (out * back + 1e-6)
    return loss, np.where(beyond, forward * backward * length, clear)


def _first_term_db(radius_m: Floats, length: Floats, site: Floats, receiver: Floats, mhz: float) -> Floats:
    """The first term of the residue series, for vertical polarisation over land."""
    ghz = mhz / 1000
    loss_tangent = 0.054 / ghz
    inverse_root = np.exp(np.log(radius_m / 1000) * (-1 / 3))
    admittance = inverse_root * (
        0.036 * ghz ** (-1 / 3) * (21**2 + loss_tangent**2) ** -0.25 * math.hypot(22, loss_tangent)
    )
    k2 = admittance * admittance
    beta = (1 + k2 * (1.6 + 0.67 * k2)) / (1 + k2 * (4.5 + 1.53 * k2))
    x = beta * inverse_root * inverse_root * length * (0.02188 * ghz ** (1 / 3))
    log_x = np.log(x)
    distance = np.where(
        x >= 1.6,
        11 + log_x * (1 / NEPERS_PER_DB) - 17.6 * x,
        log_x * (-2 / NEPERS_PER_DB) - 5.6488 * np.exp(1.425 * log_x),
    )
    floor = 2 + np.log(admittance) * (2 / NEPERS_PER_DB)
    per_metre = beta * beta * inverse_root * (0.9575 * ghz ** (2 / 3))

    def height_gain(height_m: Floats) -> Floats:
        y = per_metre * height_m
        over = np.maximum(y - 1.1, 0.9)
        high = 17.6 * np.sqrt(over) - np.log(over) * (0.5 / NEPERS_PER_DB) - 8
        return np.maximum(np.where(y > 2, high, np.log(y + 0.1 * y * y * y) * (2 / NEPERS_PER_DB)), floor)

    return -distance - height_gain(site) - height_gain(receiver)
