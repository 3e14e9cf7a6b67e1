"""P.1812's median loss on whole profiles, step by step as the Recommendation has it. It shares no code with
the product. Distances are in km and frequencies in GHz. Profiles are (m, n + 1), at equal steps."""

import numpy as np

RADIUS = 6371 * 157 / (157 - 45)


def bullington(heights, x, a, b, ghz):
    d, inner = x[:, -1], x[:, 1:-1]
    if not inner.size:
        return 0 * d
    rest = d[:, None] - inner
    raised = heights[:, 1:-1] + 500 * inner * rest / RADIUS
    s = ((raised - a[:, None]) / inner).max(axis=1)
    t = ((raised - b[:, None]) / rest).max(axis=1)

    def nu(at, height):
        return (height - a - (b - a) * at / d) * np.sqrt(0.002 * d * ghz / (0.2998 * at * (d - at)))

    with np.errstate(all="ignore"):
        crossing = (b - a + t * d) / (s + t)
        v = np.where(s < (b - a) / d, nu(inner.T, raised.T).max(axis=0), nu(crossing, a + s * crossing))
    edge = np.where(v > -0.78, 6.9 + 20 * np.log10(np.hypot(v - 0.1, 1) + v - 0.1), 0)
    return edge + (1 - np.exp(-edge / 6)) * (10 + 0.02 * d)


def above_smooth_earth(ground, x, a, b):
    d, step = x[:, -1], np.diff(x)
    v1 = (step * (ground[:, 1:] + ground[:, :-1])).sum(axis=1)
    v2 = step * (ground[:, 1:] * (2 * x[:, 1:] + x[:, :-1]) + ground[:, :-1] * (x[:, 1:] + 2 * x[:, :-1]))
    v2 = v2.sum(axis=1)
    start, end = (2 * v1 * d - v2) / d**2, (v2 - v1 * d) / d**2
    if x.shape[1] > 2:
        inner = x[:, 1:-1]
        excess = ground[:, 1:-1] - a[:, None] - (b - a)[:, None] * inner / d[:, None]
        high = excess.max(axis=1).clip(0)
        p, q = (excess / inner).max(axis=1), (excess / (d[:, None] - inner)).max(axis=1)
        start, end = start - high * p / (p + q), end - high * q / (p + q)
    return a - np.minimum(start, ground[:, 0]), b - np.minimum(end, ground[:, -1])


def first_term(radius, d, a, b, ghz):
    sigma = 0.054 / ghz
    k = 0.036 * (radius * ghz) ** (-1 / 3) * (21**2 + sigma**2) ** -0.25 * np.hypot(22, sigma)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * (ghz / radius**2) ** (1 / 3) * d
    total = -np.where(x >= 1.6, 11 + 10 * np.log10(x) - 17.6 * x, -20 * np.log10(x) - 5.6488 * x**1.425)
    for height in (a, b):
        y = 0.9575 * beta**2 * (ghz**2 / radius) ** (1 / 3) * height
        with np.errstate(invalid="ignore"):
            gain = np.where(
                y > 2, 17.6 * np.sqrt(y - 1.1) - 5 * np.log10(y - 1.1) - 8, 20 * np.log10(y + 0.1 * y**3)
            )
        total -= np.maximum(gain, 2 + 20 * np.log10(k))
    return total


def sphere(d, a, b, ghz):
    c, m = (a - b) / (a + b), 250 * d**2 / (RADIUS * (a + b))
    angle = np.pi / 3 + np.arccos(1.5 * c * np.sqrt(3 * m / (m + 1) ** 3)) / 3
    d1 = d / 2 * (1 + 2 * np.sqrt((m + 1) / (3 * m)) * np.cos(angle))
    d2 = d - d1
    clearance = ((a - 500 * d1**2 / RADIUS) * d2 + (b - 500 * d2**2 / RADIUS) * d1) / d
    needed = 17.456 * np.sqrt(d1 * d2 * 0.2998 / ghz / d)
    roots = np.sqrt(a) + np.sqrt(b)
    within = (1 - clearance / needed).clip(0) * first_term(500 * (d / roots) ** 2, d, a, b, ghz).clip(0)
    return np.where(d >= np.sqrt(0.002 * RADIUS) * roots, first_term(RADIUS, d, a, b, ghz), within)


def losses(ground, length_m, site_m, receiver_m, mhz, clutter=0):
    """(m,) each: the diffraction loss and the whole loss."""
    ghz, d = mhz / 1000, np.asarray(length_m) / 1000
    x = d[:, None] * np.linspace(0, 1, ground.shape[1])
    a, b = ground[:, 0] + site_m, ground[:, -1] + receiver_m
    a0, b0 = above_smooth_earth(ground, x, a, b)
    smooth = sphere(d, a0, b0, ghz) - bullington(0 * ground, x, a0, b0, ghz)
    diffraction = bullington(ground + clutter, x, a, b, ghz) + smooth.clip(0)

    def horizon(heights, run, own):
        return (1000 * np.arctan((heights - own[:, None]) / (1000 * run) - run / (2 * RADIUS))).max(axis=1)

    ahead = horizon(np.c_[ground[:, 1:-1], b], x[:, 1:], a)
    behind = horizon(np.c_[a, ground[:, 1:-1]], d[:, None] - x[:, :-1], b)
    free = 92.4 + 20 * np.log10(ghz) + 10 * np.log10(d**2 + ((a - b) / 1000) ** 2)
    scatter = 190.1 + 25 * np.log10(ghz) - 2.5 * np.log10(ghz / 2) ** 2 + 20 * np.log10(d) - 0.15 * 325
    scatter += 0.573 * (1000 * d / RADIUS + ahead + behind)
    whole = -5 * np.log10(10 ** (-0.2 * scatter) + 10 ** (-0.2 * (free + diffraction)))
    return diffraction, np.maximum(whole, free)


def between(heights_at, sites, points, step_m, site_m, receiver_m, mhz, clutter_at=None):
    """(3, m, n) for one profile from each of n sites to each of m points: the diffraction loss, that on
    level ground, and the whole loss. ``heights_at`` takes x and y."""
    offset = points[:, None] - sites
    length = np.maximum(np.hypot(offset[..., 0], offset[..., 1]), 1)
    steps = np.maximum(np.round(length / step_m), 1).astype(int)
    site_m = np.broadcast_to(site_m, len(sites))
    result = np.empty((3, *length.shape))
    for count in np.unique(steps):
        point, site = np.nonzero(steps == count)
        xy = sites[site, :, None] + offset[point, site, :, None] * np.linspace(0, 1, count + 1)
        ground = heights_at(xy[:, 0], xy[:, 1])
        clutter = 0 if clutter_at is None else clutter_at(xy[:, 0], xy[:, 1])
        given = (length[point, site], site_m[site], receiver_m, mhz)
        result[0, point, site], result[2, point, site] = losses(ground, *given, clutter)
        result[1, point, site] = losses(0 * ground, *given)[0]
    return result
