"""How well each measured transmitter fits, and which seem to point elsewhere than the register says."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Column, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ...study.columns import as_label, blanked
from ...study.network import Study
from ..shared.results import stacked
from .aims import LEAST_TURN_DEG, likely_azimuths, turn_deg
from .fitting import Fit
from .measurements import Measurements

_MOST_NAMED = 5
# A few readings are often far off by chance. In the ranking, each transmitter has this many average ones too.
_PRIOR_READINGS = 10


def transmitter_table(
    study: Study, measurements: Measurements, fit: Fit, notes: list[str], job: Job = SERIAL
) -> dict[str, Column]:
    """A row for each measured transmitter, worst first. ``study`` is that before the fit."""
    error_db = measurements.dbm - fit.held_out_dbm
    pairs = zip(study.every_channel(fit.model, []), study.calibrated(fit.calibration).parts, strict=True)
    offsets_db = {
        channel: part.merged.transmitters.own_gain_db
        for channel, part in pairs
        if np.isin(channel.rows, fit.site).any()
    }
    tables = []
    for channel, step in zip(offsets_db, job.split([1] * len(offsets_db)), strict=True):
        site = _positions(study, channel, fit.site)
        used = (site >= 0) & np.isfinite(error_db)
        own, row, count = np.unique(site[used], return_inverse=True, return_counts=True)
        aims = _aims(study, channel, fit.model, measurements, step)
        x, y = study.plane.points_out(channel.transmitters.xy[own]).T
        tables.append(
            study.identify(channel.rows[own], [channel], np.zeros(len(own), int))
            | {
                "count": count,
                "bias_db": np.bincount(row, error_db[used]) / count,
                "rmse_db": np.sqrt(np.bincount(row, error_db[used] ** 2) / count),
                "offset_db": offsets_db[channel][own] + 0.0,
            }
            | {name: values[own] for name, values in aims.items()}
            | {"site_x": x, "site_y": y}
        )
    table = stacked(tables)
    squares = table["rmse_db"] ** 2
    excess = (squares - np.average(squares, weights=table["count"])) / (1 + _PRIOR_READINGS / table["count"])
    table = stacked([table], np.argsort(-excess, kind="stable"))
    if found := suspicions(table):
        more = f" There are {len(found) - _MOST_NAMED:,} more in the table of transmitters."
        notes.append(
            f"{' '.join(found[:_MOST_NAMED])}{more * (len(found) > _MOST_NAMED)} Buildings can mislead, so "
            "check on site. The fit keeps the register's azimuths: correct them and fit again."
        )
    return table


def suspicions(table: dict[str, Column]) -> list[str]:
    """A sentence for each wrong azimuth and each swapped pair in a ``transmitter_table``."""
    said: dict[tuple[str, frozenset[str]], str] = {}
    for row in np.flatnonzero(table["suspicion"].astype(bool)):
        name, other = (str(as_label(table[field][row])) for field in ("site_id", "other_id"))
        labels = ", ".join(table[field][row] for field in ("group", "carrier") if field in table)
        where = f" ({labels})" if labels else ""
        aim = f"{table['suggested'][row]:.0f}°, not {table['azimuth'][row]:.0f}°"
        if table["suspicion"][row] == "swapped":
            sentence = f"Sectors {name} and {other}{where} seem swapped: {name} points to about {aim}."
        else:
            sentence = f"Sector {name}{where} seems to point to about {aim}."
            other = aim
        said.setdefault((labels, frozenset((name, other))), sentence)
    return list(said.values())


def _positions(study: Study, channel: Channel, rows: Ints) -> Ints:
    return np.where(rows >= 0, study.transmitter_in(channel)[rows], -1)


def _aims(
    study: Study, channel: Channel, model: Model, measurements: Measurements, job: Job
) -> dict[str, Column]:
    """The fields about azimuths, for each of the channel's transmitters."""
    transmitters = channel.transmitters
    listed = likely = transmitters.azimuth_deg
    # A reading that was matched to its best server would only repeat the register.
    site = _positions(study, channel, measurements.site)
    named = (site >= 0) & ~np.isnan(listed[site])
    if named.any():
        xy = measurements.xy[named]
        bare = channel.propagation(replace(model, pattern_weight=0))
        excess_db = measurements.dbm[named] - bare.signal_dbm(site[named], *xy.T)
        likely = likely_azimuths(transmitters, site[named], xy, excess_db, job)
    wrong = np.flatnonzero(np.abs(turn_deg(listed, likely)) >= LEAST_TURN_DEG)
    north_deg = study.plane.grid_azimuth_deg(transmitters.xy, np.zeros(len(listed)))
    suspicion = np.full(len(listed), None, object)
    suggested = np.full(len(listed), np.nan)
    other = np.full(len(listed), -1)
    for one in wrong:
        others = wrong[transmitters.mast[wrong] == transmitters.mast[one]]
        apart_deg = np.abs([turn_deg(likely[one], listed[others]), turn_deg(listed[one], likely[others])])
        partners = others[apart_deg.max(axis=0) < LEAST_TURN_DEG / 2]
        if len(partners):
            other[one] = partners[0]
            suspicion[one] = "swapped"
            suggested[one] = listed[partners[0]] - north_deg[one]
        else:
            suspicion[one] = "azimuth"
            suggested[one] = 5 * round((likely[one] - north_deg[one]) / 5)
    return {
        "azimuth": (listed - north_deg).round(1) % 360,
        "suspicion": suspicion,
        "suggested": suggested.round(1) % 360,
        "other_id": blanked(study.site_ids[channel.rows[other]], other < 0),
    }
