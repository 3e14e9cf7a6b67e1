"""Shadowing straight from its definition, with nothing from the product.

Interferers fade by Rayleigh's law, and the server by Nakagami's with m = 1 or 2.
"""

import numpy as np


def served(model, levels, masts, draws=12_000):
    """The (m,) chance that any carrier covers, and the (m, n) that each site of the first serves and covers.

    For each carrier, ``levels`` has the (m, n) median mW and ``masts`` the (n,) mast of each site.
    """
    random = np.random.default_rng(5)
    own = random.standard_normal((draws, max(map(max, masts)) + 1)) * (1 - model.shadowing_correlation) ** 0.5
    common = random.standard_normal((draws, 1)) * model.shadowing_correlation**0.5
    gain = (10 ** (model.shadowing_db * (own + common) / 10)).astype(np.float32)
    assert model.fading.q == 1 and model.fading.p in (1, 2)
    threshold = model.fading.p * 10 ** (model.threshold_db / 10)
    noise = 0 if model.noise_dbm is None else 10 ** (model.noise_dbm / 10)
    floor = (
        0 if model.min_signal_dbm is None else 10 ** ((model.min_signal_dbm - model.signal_offset_db) / 10)
    )
    covered = np.zeros((len(levels[0]), draws), bool)
    shares = np.zeros(levels[0].shape)
    for carrier, (level, mast) in enumerate(zip(levels, masts, strict=True)):
        gains = gain[:, mast]
        for place, median in enumerate(level.astype(np.float32)):
            power = gains * median
            server, signal = power.argmax(axis=1), power.max(axis=1)
            power[np.arange(draws), server] = 0
            alone = 1 / (1 + threshold * power / signal[:, None])
            against = 1 - model.load + model.load * alone
            reliability = against.prod(axis=1) * np.exp(-threshold * noise / signal)
            if model.fading.p == 2:  # L(s) − s L′(s), for the Laplace transform L of interference and noise.
                slopes = model.load * alone * (1 - alone) / against
                reliability *= 1 + slopes.sum(axis=1) + threshold * noise / signal
            passes = (reliability > model.reliability) & (signal >= floor)
            covered[place] |= passes
            if carrier == 0:
                shares[place] = np.bincount(server, passes, len(median)) / draws
    return covered.mean(axis=1), shares
