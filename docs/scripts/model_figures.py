"""Draw the plots of docs/model.md into docs/images, and print its tables."""

from __future__ import annotations

import math
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from figure_style import RED, frame, save, shade

import qcells_core as qc
from qcells_core import theory
from qcells_core.answers.cells import KINDS
from qcells_core.propagation.antenna import pattern_loss_db
from qcells_core.radio.presets import ENVIRONMENTS, PRESETS

SAMPLE = Path(__file__).parents[2] / "sample_data"
SITES = np.array([(0, 0), (1900, 500), (-400, 1900), (-2000, -300), (500, -1900), (-450, -350)], dtype=float)
BOUNDS = (-2600, -2600, 2600, 2600)


def maps(name: str, panels: dict[str, tuple[qc.Network, qc.Model, Any]], kind: str) -> None:
    """Reliability side by side, with one kind of cell outlined."""
    figure, row = plt.subplots(1, len(panels), figsize=(2.7 * len(panels) + 0.7, 2.9))
    for axes, (title, (network, model, sites)) in zip(row, panels.items(), strict=True):
        filled = shade(axes, network, model, BOUNDS)
        cells = network.cells(model, kind=kind, area=np.multiply(BOUNDS, 1.1).tolist())
        cells.boundary.plot(ax=axes, color=RED, lw=0.9)
        frame(axes, BOUNDS, sites)
        axes.set_title(title)
    figure.colorbar(filled, ax=row, label="reliability", shrink=0.85)
    save(figure, f"model-{name}")


def fading_and_load() -> None:
    fadings = {
        "p = q = 0.5": qc.Fading(0.5, 0.5),
        "Rayleigh": qc.Fading(),
        "p = q = 3": qc.Fading(3, 3),
        "pessimistic": qc.Fading.pessimistic(),
        "optimistic": qc.Fading.optimistic(),
        "none": qc.Fading(math.inf, math.inf),
    }
    curves = [
        {label: qc.Model(fading=fading) for label, fading in fadings.items()},
        {f"load {load}": qc.Model(load=load) for load in (1, 0.7, 0.4, 0.2)},
    ]
    figure, row = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True)
    network, along = qc.Network(np.array([(0, 0), (1000, 0)])), np.linspace(0, 499.9, 300)
    for axes, models in zip(row, curves, strict=True):
        for label, model in models.items():
            axes.plot(along, network.reliability_at(model, np.c_[along, 0 * along]), label=label)
        axes.set(xlabel="metres from the site towards an interferer 1 km away", xlim=(150, 500))
        axes.legend(loc="lower left")
    row[0].set(ylabel="P(SIR > 0 dB)", title="Fading")
    row[1].set(title="Load, with Rayleigh fading")
    save(figure, "model-fading-load")


def power_noise_and_carriers() -> None:
    plain, macros = qc.Model(), qc.Network(SITES[:5])
    panels = {
        "Equal powers": (qc.Network(SITES), plain, SITES),
        "One site 22 dB weaker": (qc.Network(SITES, power=np.array([46, 46, 46, 46, 46, 24])), plain, SITES),
    }
    maps("power", panels, "q")
    limits = {
        "Interference alone": plain,
        "With noise": qc.Model(noise_dbm=-92, loss_1km_db=136),
        "max_range = 600 m": qc.Model(max_range=600),
    }
    maps("noise", {title: (macros, model, SITES[:5]) for title, model in limits.items()}, "exact")
    layer = gpd.GeoDataFrame({"channel": list("AABABB")}, geometry=gpd.points_from_xy(*SITES.T))
    networks = {
        "One carrier": qc.Network(SITES),
        "Two carriers": qc.Network(layer, crs="plane", carrier="channel"),
    }
    maps("carriers", {title: (network, plain, SITES) for title, network in networks.items()}, "exact")


def sectors() -> None:
    figure, axes = plt.subplots(figsize=(6, 2.6))
    angle = np.linspace(-180, 180, 721)
    for beamwidth in (33, 65, 90):
        axes.plot(angle, -pattern_loss_db(angle / beamwidth), label=f"beamwidth {beamwidth}°")
    axes.set(xlabel="angle from the azimuth (°)", ylabel="gain (dB)", xticks=range(-180, 181, 60))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    save(figure, "model-pattern")
    xy, azimuth = np.repeat(SITES[:5], 3, axis=0), np.tile([0, 120, 240], 5)
    networks = {
        "Three sectors": qc.Network(xy, azimuth=azimuth),
        "30 m high, tilted 3°": qc.Network(xy, azimuth=azimuth, height=30, tilt=3),
        "Middle mast tilted 15°": qc.Network(
            xy, azimuth=azimuth, height=30, tilt=np.repeat([15, 3], [3, 12])
        ),
    }
    maps("sectors", {title: (network, qc.Model(), xy) for title, network in networks.items()}, "exact")


def link_budget() -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(8.6, 3.4), width_ratios=[5, 3])
    for environment in ENVIRONMENTS:
        model = qc.Model.from_preset(environment=environment, frequency_mhz=1800)
        valid_km = {
            "indoor": (0.01, 0.15),
            "free-space": (0.01, 20),
            "3gpp-uma": (0.01, 5),
            "3gpp-macro": (0.2, 5),
        }
        km = np.array(valid_km.get(environment, (1, 20)))
        left.semilogx(km, model.loss_1km_db + 10 * model.alpha * np.log10(km), label=environment)
    left.set(xlabel="distance (km)", ylabel="path loss (dB)", title="At 1800 MHz")
    left.xaxis.set_major_formatter("{x:g}")
    left.legend(ncols=2, fontsize=8)
    for mhz in (10, 20, 100):
        rates = np.geomspace(0.083, 4.39, 60) * mhz
        thresholds = [qc.Model.from_preset(bandwidth_mhz=mhz, bit_rate_mbps=r).threshold_db for r in rates]
        right.semilogx(rates, thresholds, label=f"{mhz} MHz")
    right.set(xlabel="bit rate (Mbit/s)", ylabel="threshold (dB)", title="From a bit rate")
    right.xaxis.set_major_formatter("{x:g}")
    right.legend()
    save(figure, "model-link-budget")


def presets() -> None:
    sites = gpd.read_file(SAMPLE / "sites.gpkg").query("operator == 'Example Mobile' and height_m > 10")
    county = gpd.read_file(SAMPLE / "districts.gpkg").dissolve()
    floor = theory.perturbed_lattice((0, 0, 120, 90), spacing=26, variance=0.02, seed=1)
    figure, grid = plt.subplots(2, 4, figsize=(12, 4.8))
    print("| preset | threshold | u | load | α | loss at 1 km | noise | EIRP | ρ | lone range | covered |")
    for axes, name in zip(grid.flat, PRESETS[:8], strict=True):
        model, indoors = qc.Model.from_preset(name), name == "wifi-indoor"
        network = qc.Network(floor if indoors else sites)
        area, bounds = ((0, 0, 120, 90),) * 2 if indoors else (county, county.total_bounds)
        filled = shade(axes, network, model, bounds)
        if not indoors:
            county.envelope.difference(county).plot(ax=axes, color="white", zorder=2)
        covered = network.cells(model, kind="exact", area=area)
        covered.boundary.plot(ax=axes, color=RED, lw=0.9 if indoors else 0.4)
        share = covered.area.sum() / (120 * 90 if indoors else county.area.sum())
        frame(
            axes, bounds, floor if indoors else sites.get_coordinates().to_numpy(), size=12 if indoors else 3
        )
        axes.set_title(f"{name}: {share:.0%} covered")
        print(
            f"| `{name}` | {model.threshold_db:.1f} dB | {model.reliability} | {model.load} "
            f"| {model.alpha:.2f} | {model.loss_1km_db:.1f} dB | {model.noise_dbm:.0f} dBm "
            f"| {model.default_power_dbm:g} dBm | {model.rho:.2f} "
            f"| {float(model.range_m(model.default_power_dbm)):,.0f} m | {share:.0%} |"
        )
    figure.colorbar(filled, ax=grid, label="reliability", shrink=0.6)
    save(figure, "model-presets")


def quality_table() -> None:
    """Ask the code for the quality of every kind under every option."""
    cases: dict[str, tuple[dict[str, Any], qc.Model]] = {
        "the paper's model": ({}, qc.Model()),
        "ρ ≤ 1": ({}, qc.Model(threshold_db=-10)),
        "other fading": ({}, qc.Model(fading=qc.Fading(2.5, 1))),
        "load": ({}, qc.Model(load=0.6)),
        "noise": ({}, qc.Model(noise_dbm=-92, loss_1km_db=136)),
        "`max_range`": ({}, qc.Model(max_range=600)),
        "power": ({"power": np.array([46, 46, 43, 49, 46, 24])}, qc.Model()),
        "azimuth": ({"azimuth": 90}, qc.Model()),
        "height": ({"height": 30}, qc.Model()),
    }
    print("| option |", " | ".join(f"`{kind}`" for kind in KINDS), "|")
    for label, (options, model) in cases.items():
        network, found = qc.Network(SITES, **options), []
        for kind in KINDS:
            try:
                found.append("/".join(pd.unique(network.cells(model, kind=kind).quality)))
            except qc.QCellsError:
                found.append("refused")
        print(f"| {label} |", " | ".join(found), "|")


if __name__ == "__main__":
    warnings.simplefilter("ignore", qc.QCellsWarning)
    fading_and_load()
    power_noise_and_carriers()
    sectors()
    link_budget()
    presets()
    quality_table()
