"""A phone logs the mast whose shadowing happens to favour it. This allows for that lift.

It is greatest far from a mast and off its beams, so it would flatten the slope and the pattern.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, logsumexp, softmax

from ...arrays import Floats, Ints
from ...job import Job
from ...radio import Model
from ...runs import least_of_each, matches
from ...study.network import Study
from .law import Law, Setup, fitted_law
from .measurements import Measurements
from .paths import Paths, paths_along
from .spots import FEWEST_SPOTS, FOLDS, labelled, spot_of

_LINKS = 16
_WITHIN_DB = 30.0
_MASTS = 5
# A scanner has more of its links than this at the very place of another on the same carrier.
_MOST_SHARED = 0.2
_ROUNDS = 3
_SHAPE = ("slope", "pattern weight")
_DRAWS = np.linspace(-3, 6, 13)
_SPREADS_DB = (0.2, 50.0)
_SAMPLE = 600
_STRAY_SHARE = 0.01
# No handover lags so far behind a better sector of the same mast, so the register is wrong there.
_BEHIND_DB = 6.0
# With more of the spots that far behind, strength did not choose the sectors.
_MOST_BEHIND = 1 / 3


@dataclass(frozen=True)
class Rivals:
    """The strongest links on the logged carrier, at one measurement of each spot.

    Attributes:
        spot: That of each measurement, or -1 if it names no transmitter.
        links: Their ``point`` is the spot, and ascends.
    """

    spot: Ints
    links: Paths


def rivals_of(
    study: Study,
    model: Model,
    measurements: Measurements,
    paths: Paths,
    origin: tuple[float, float] | None,
    job: Job,
) -> Rivals | None:
    """None for a scanner's log, where too few rows name their transmitter, and without any azimuth."""
    named = paths[np.flatnonzero(paths.named)]
    channels = study.every_channel(model, [])
    if len(named) < FEWEST_SPOTS or all(np.isnan(each.transmitters.azimuth_deg).all() for each in channels):
        return None
    place = labelled(named.place.real, named.place.imag, named.part)
    heard = np.bincount(place[np.unique(labelled(place, named.site), return_index=True)[1]])
    if heard[heard > 1].sum() > _MOST_SHARED * heard.sum():
        return None
    spot = np.full(len(measurements.dbm), -1)
    spot[named.point] = spot_of(named)
    first = named[np.unique(spot[named.point], return_index=True)[1]]
    pairs = []
    for k, channel in enumerate(channels):
        if len(own := first.point[first.part == k]):
            job.advance(0)
            rows = channel.propagation(model).contenders(measurements.xy[own], _WITHIN_DB, _LINKS).rows
            pairs.append([np.broadcast_to(own, rows.shape)[rows >= 0], channel.rows[rows[rows >= 0]]])
    point, site = np.concatenate(pairs, axis=1)
    links = paths_along(study, model, measurements, point, site, origin, job)
    links = replace(links, point=spot[links.point])
    return Rivals(spot, links[np.argsort(links.point, kind="stable")])


def corrected_law(spots: Paths, rivals: Rivals | None, setup: Setup, job: Job) -> Law:
    """With the slope and the pattern weight of all links. The other terms still follow the logged levels."""
    law = plain = fitted_law(spots, setup)
    if rivals is None or len(spots) < FEWEST_SPOTS:
        return plain
    # One label more than there are spots, so that -1 matches nothing.
    spot, link = matches(rivals.spot[spots.point], rivals.links.point, rivals.spot.max() + 2)
    links = replace(rivals.links[link], point=spot)
    is_own = links.source == spots.source[spot]
    facing = _facing(spots, links[np.flatnonzero(is_own)], setup.model)
    # A transmitter that was never logged may be off, or on another carrier.
    links = links[np.flatnonzero(~is_own & np.isin(links.site, spots.site))]
    if not len(links) or np.mean(facing.pattern > spots.pattern) > _MOST_BEHIND:
        return plain
    mast = labelled(links.point, links.source.real, links.source.imag)
    lift_db = np.zeros(len(spots))
    for _ in range(_ROUNDS):
        job.advance(0)
        leads_db = _leads_db(facing, links, mast, law, setup)
        spread_db = _spread_db(leads_db)
        scatter_db = float((law.left[:, FOLDS] + lift_db).std())
        if spread_db > scatter_db:  # No shadowing could explain which masts were logged.
            return plain
        # What the spread has beyond a mast's own shadowing, such as late handovers, lifts no level.
        own_db = min(spread_db, scatter_db * np.sqrt(1 - setup.model.shadowing_correlation))
        draw = (softmax(_log_chances(leads_db / spread_db), axis=1) * _DRAWS).sum(axis=1)
        lift_db = own_db**2 / spread_db * draw
        law = fitted_law(replace(facing, excess_db=facing.excess_db - lift_db), setup, dict.fromkeys(_SHAPE))
    shape = {name: value for (name, _), value in law.values.items() if name in _SHAPE}
    return replace(fitted_law(spots, setup, shape), is_corrected=True) if shape else plain


def _facing(spots: Paths, sectors: Paths, model: Model) -> Paths:
    """The spots, with the pattern of their mast's best sector where their own lies far behind it."""
    behind = np.zeros(len(spots))
    np.maximum.at(behind, sectors.point, sectors.pattern - spots.pattern[sectors.point])
    behind *= behind > _BEHIND_DB
    gain_db = behind * model.pattern_weight
    return replace(
        spots,
        pattern=spots.pattern + behind,
        level_dbm=spots.level_dbm + gain_db,
        excess_db=spots.excess_db - gain_db,
    )


def _leads_db(spots: Paths, links: Paths, mast: Ints, law: Law, setup: Setup) -> Floats:
    """(spots, ``_MASTS``): how far the logged link's median lies above that of the strongest other masts."""
    lead_db = (spots.level_dbm + law.gain_db(spots, setup))[links.point]
    lead_db -= links.level_dbm + law.gain_db(links, setup)
    best = least_of_each(mast, lead_db)
    best = best[np.lexsort((lead_db[best], links.point[best]))]
    spot = links.point[best]
    rank = np.arange(len(spot)) - np.searchsorted(spot, spot)
    leads_db = np.full((len(spots), _LINKS), np.inf)
    leads_db[spot, rank] = lead_db[best]
    return leads_db[:, :_MASTS]


def _log_chances(leads: Floats) -> Floats:
    """(spots, ``_DRAWS``): that the logged mast has this draw and beats the rest. Both are in spreads."""
    prior = -(_DRAWS**2) / 2
    return log_ndtr(leads[:, :, None] + _DRAWS).sum(axis=1) + prior - logsumexp(prior)


def _spread_db(leads_db: Floats) -> float:
    """The scatter between masts that best explains which were logged."""
    sample = leads_db[:: -(-len(leads_db) // _SAMPLE)]

    def surprise(log_db: float) -> float:
        chances = np.exp(_log_chances(sample / np.exp(log_db))).sum(axis=1)
        return -np.log(chances + _STRAY_SHARE).sum()

    best = minimize_scalar(surprise, bounds=np.log(_SPREADS_DB), method="bounded", options={"xatol": 0.05})
    return float(np.exp(best.x))
