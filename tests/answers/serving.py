"""Who serves a place under shadowing, by a Monte Carlo over every site, and cell weights as a matrix."""

import numpy as np


def simulated_shares(links, model, mast, carrier, draws=200):
    """(sites, points): each site's share of the draws that cover a point, where enough of them do."""
    random = np.random.default_rng(0)
    count, sites = links.received_mw.shape
    every = np.arange(count)
    wins, covering = np.zeros((sites, count)), np.zeros(count)
    noise_mw = 0 if model.noise_dbm is None else 10 ** (model.noise_dbm / 10)
    own, common = model.shadowing_db * np.sqrt([1 - model.shadowing_correlation, model.shadowing_correlation])
    for _ in range(draws):
        db = random.normal(0, own, (count, mast.max() + 1)) + random.normal(0, common, (count, 1))
        power = links.received_mw * np.exp(db * np.log(10) / 10)[:, mast]
        covered = np.zeros(count, bool)
        for each in np.unique(carrier):
            heard = power * (carrier == each)
            best = heard.argmax(axis=1)
            signal = heard[every, best]
            heard[every, best] = 0
            against = 1 - model.load + model.load / (1 + model.threshold * heard / signal[:, None])
            covers = against.prod(axis=1) * np.exp(-model.threshold * noise_mw / signal) > model.reliability
            covers &= links.ground_m[every, best] <= (model.max_range or np.inf)
            covers &= 10 * np.log10(signal) + model.signal_offset_db >= (model.min_signal_dbm or -np.inf)
            wins[best, every] += covers
            covered |= covers
        covering += covered
    return wins / wins.sum(axis=0).clip(1) * (covering / draws > model.location_probability)


def matrix(table, field, shape):
    values = np.zeros(shape)
    placed = table[table.zone.notna()]
    values[placed.site_id.astype(int), placed.zone.astype(int)] = placed[field]
    return values
