"""How often faults planted in a register are found: ``python -m docs.scripts.suspect_sectors``.

It prints its table in calibration-method.md. The real drive tests are under ``QCELLS_DATA``.
"""

import os
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import qcells_core as qc
from qcells_core.answers.calibrate.aims import LEAST_TURN_DEG, likely_azimuths, turn_deg

SAMPLE = Path(__file__).parents[2] / "sample_data"
MODEL = qc.Model.from_preset("4g-outdoor", pattern_weight=0)
FAULTS = (45, 60, 90, 180, "swap")
LEAST_READINGS = 30


def sample():
    """With the register put right, so that every alarm is a false one."""
    sites = qc.read_sites(SAMPLE / "sectors.csv").query("operator == 'Example Mobile' and carrier == 'L800'")
    true = sites.sector.map({"E125-1": 180, "E125-2": 60, "E121-2": 160}).fillna(sites.azimuth)
    drive = pd.read_csv(SAMPLE / "drive_test.csv").query("-200 < rsrp < 0")
    network = qc.Network(sites.assign(azimuth=true), id="sector", azimuth="azimuth", power="power_dbm")
    return network, drive.cell, drive[["lon", "lat"]], drive.rsrp


def real(name, crs=None, **columns):
    folder = Path(os.environ["QCELLS_DATA"], "measurements", name)
    drive = pd.read_csv(folder / "measurements.csv")
    network = qc.Network(
        qc.read_sites(folder / "sites.csv", crs=crs), id="site", azimuth="azimuth", **columns
    )
    return network, drive.site, drive.iloc[:, 1:3], drive.signal_dbm


def measure(name, drive, rounds, masts_at_once):
    network, ids, places, dbm = drive
    study = network._study
    (channel,) = study.channels(MODEL, [])
    listed = channel.transmitters
    reading, row = study.named(ids.to_numpy())
    site = study.transmitter_in(channel)[row]
    xy = study.plane.points_in(places.to_numpy())[reading]
    excess_db = dbm.to_numpy()[reading] - channel.propagation(MODEL).signal_dbm(site, *xy.T)

    def check(azimuths):
        likely = likely_azimuths(replace(listed, azimuth_deg=azimuths), site, xy, excess_db)
        return np.abs(turn_deg(azimuths, likely)) >= LEAST_TURN_DEG, likely

    rng = np.random.default_rng(1)
    doubted = check(listed.azimuth_deg)[0]
    sound = np.flatnonzero((np.bincount(site, minlength=len(listed)) >= LEAST_READINGS) & ~doubted)
    cells, misses, others = [], [], 0
    for fault in FAULTS:
        size = 2 if fault == "swap" else 1
        masts = np.flatnonzero(np.bincount(listed.mast[sound]) >= size)
        found = []
        for _ in range(rounds):
            chosen = rng.permutation(masts)[:masts_at_once]
            wrong = np.array([rng.permutation(sound[listed.mast[sound] == each])[:size] for each in chosen])
            azimuths = listed.azimuth_deg.copy()
            azimuths[wrong] = azimuths[wrong[:, ::-1]] + (
                size == 1 and fault * rng.choice([-1, 1], wrong.shape)
            )
            named, likely = check(azimuths)
            found += named[wrong].all(axis=1).tolist()
            misses += np.abs(turn_deg(listed.azimuth_deg, likely))[wrong][named[wrong]].tolist() * (size == 1)
            others += (named & ~doubted).sum() - named[wrong].sum()
        cells.append(f"{sum(found)} of {len(found)}")
    cells += [f"{np.median(misses):.0f}°", f"{others} in {rounds * len(FAULTS)} runs"]
    print(f"| {name} | {doubted.sum()} of {len(np.unique(site))} | {' | '.join(cells)} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", qc.QCellsWarning)
    measure("The synthetic sample", sample(), 4, 8)
    measure("Recife", real("recife"), 12, 1)
    measure("Chengdu", real("chengdu", 32648, power="rs_power_dbm"), 10, 2)
