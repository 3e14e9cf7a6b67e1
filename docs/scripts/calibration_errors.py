"""Print the tables of docs/calibration-method.md, and draw its plot.

python docs/scripts/calibration_errors.py FOLDER [SET ...]

The folder has one folder for each drive test, with sites.csv and measurements.csv.
"""

from __future__ import annotations

import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from figure_style import BLUE, save
from scipy.special import ndtr

import qcells_core as qc

START = qc.Model.from_preset("lte-1800-urban")
COLUMNS = {
    "dortmund": {},
    "recife": {"azimuth": "azimuth"},
    "chengdu": {"azimuth": "azimuth", "height": "height", "tilt": "tilt", "power": "rs_power_dbm"},
    "bekaa": {"height": "height", "power": "power_dbm"},
}
THRESHOLDS_DBM = (-100, -90, -80)


def drive_test(folder: Path) -> tuple[qc.Network, Any, dict[str, Any]]:
    """The network, the measurements with their ``frequency_mhz``, and the arguments of ``calibrate``."""
    is_chengdu = folder.name == "chengdu"
    sites, rows = (
        qc.read_sites(folder / name, crs=32648 if is_chengdu else None)
        for name in ("sites.csv", "measurements.csv")
    )
    terrain = next(folder.glob("terrain.tif"), None)
    network = qc.Network(sites, id="site", frequency="frequency_mhz", terrain=terrain, **COLUMNS[folder.name])
    rows["frequency_mhz"] = rows.site.map(sites.set_index("site").frequency_mhz)
    return network, rows, {"signal": "signal_dbm", "site_id": "site", "block_m": 200 if is_chengdu else 500}


def left_out(network: qc.Network, rows: Any, arguments: dict[str, Any]) -> pd.DataFrame:
    """Predict each fifth of the squares from the others, by public calls and on a grid of our own."""
    corners = rows.to_crs(rows.estimate_utm_crs()).get_coordinates() // arguments["block_m"]
    square = corners.groupby(["x", "y"]).ngroup().to_numpy()
    fold = np.random.default_rng(0).permutation(square.max() + 1)[square] % 5
    parts = []
    for k in range(5):
        fit = network.calibrate(START, rows[fold != k], **arguments)
        part = rows[fold == k].copy()
        part["predicted_dbm"] = fit.network.signal_at(fit.model, part, "site")
        part["shadowing_db"] = fit.model.shadowing_db
        if "sinr_db" in part:
            part["sinr_after"] = sinr_db(fit.network, fit.model, part)
        parts.append(part)
    return pd.concat(parts)


def sinr_db(network: qc.Network, model: qc.Model, rows: Any) -> pd.Series:
    """That of the best server in the band that was measured."""
    model = replace(model, shadowing_db=0, min_signal_dbm=None)
    return pd.concat(
        pd.Series(network.bands[mhz].coverage_at(model, own[["geometry"]]).sir_db.to_numpy(), own.index)
        for mhz, own in rows.groupby("frequency_mhz")
    )


def promises(held: pd.DataFrame) -> None:
    """The chance that the level passes a threshold against how often it does, and the SINR likewise."""
    figure, (chances, ratios) = plt.subplots(1, 2, figsize=(9, 4.2))
    tables = []
    for threshold in THRESHOLDS_DBM:
        chance = ndtr((held.predicted_dbm - threshold) / held.shadowing_db)
        table = pd.DataFrame({"predicted": chance, "passed": held.signal_dbm > threshold})
        table["bin"] = np.minimum(chance * 10 // 1, 9)
        means = table.groupby("bin").mean()
        chances.plot(
            means.predicted,
            means.passed,
            "o-",
            markersize=4,
            label=f"above {threshold} dBm".replace("-", "−"),
        )
        tables.append(table)
    bins = pd.concat(tables).groupby("bin")
    print(bins.mean().assign(rows=bins.size()).round(3))
    chances.plot([0, 1], [0, 1], color="0.5", linewidth=0.8, zorder=0)
    chances.set(title="Level", xlabel="Predicted chance", ylabel="Share of measurements that pass")
    chances.legend()

    for name in ("sinr_before", "sinr_after"):
        errors = held.sinr_db - held[name]
        print(
            f"{name}: correlation {held.sinr_db.corr(held[name]):.2f}, bias {errors.mean():+.1f} dB, "
            f"error {rms(errors):.1f} dB; the measurements spread by {held.sinr_db.std():.1f} dB"
        )
    tenths = held.groupby(pd.qcut(held.sinr_after, 10, labels=False))
    middle = tenths.sinr_after.median()
    low, median, high = (tenths.sinr_db.quantile(share) for share in (0.1, 0.5, 0.9))
    ratios.fill_between(middle, low, high, color=BLUE, alpha=0.2, linewidth=0, label="80% of measurements")
    ratios.plot(middle, median, "o-", markersize=4, label="median")
    ratios.axline((10, 10), slope=1, color="0.5", linewidth=0.8, zorder=0)
    ratios.set(title="SINR", xlabel="Predicted (dB)", ylabel="Measured (dB)")
    ratios.legend(loc="upper left")
    save(figure, "calibration-chances")


def rms(errors: pd.Series) -> float:
    return float(np.sqrt((errors**2).mean()))


def main(folder: str, *names: str) -> None:
    warnings.simplefilter("ignore", qc.QCellsWarning)
    for name in names or COLUMNS:
        network, rows, arguments = drive_test(Path(folder, name))
        fit = network.calibrate(START, rows, **arguments)
        print(f"{name}: before {fit.rmse_before_db:.2f}, rmse_db {fit.rmse_db:.2f}, bias {fit.bias_db:+.2f}")
        print(fit.terms[fit.terms.kept].to_string(columns=["name", "value"]), flush=True)
        held = left_out(network, rows, arguments)
        print(f"{name}: from outside {rms(held.signal_dbm - held.predicted_dbm):.2f}", flush=True)
        if "sinr_db" in held:
            promises(held.assign(sinr_before=sinr_db(network, START, held)))


if __name__ == "__main__":
    main(*sys.argv[1:])
