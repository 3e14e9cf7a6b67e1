"""Draw the pictures of planning.md and tutorial-python.md, from the synthetic sample.

python docs/scripts/planning_figures.py
"""

from __future__ import annotations

import warnings
from pathlib import Path

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import shapely
from figure_style import BLUE, RED, frame, save
from matplotlib.patches import Patch

import qcells_core as qc

SAMPLE = Path(__file__).parents[2] / "sample_data"
TOWN = (604_200, 6_787_600, 612_200, 6_793_200)
CHANGES = {"gained": BLUE, "lost": RED, "kept": "0.85"}


def main() -> None:
    warnings.simplefilter("ignore", qc.QCellsWarning)
    sites = qc.read_sites(SAMPLE / "sites.gpkg").query("operator == 'Example Mobile'")
    network, xy = qc.Network(sites), shapely.get_coordinates(sites.geometry)
    model, districts = qc.Model(threshold_db=-3), gpd.read_file(SAMPLE / "districts.gpkg")
    where = {"area": districts, "population": SAMPLE / "population.tif"}
    gaps = network.gaps(model, **where)
    shading = {"cmap": "Oranges", "edgecolor": "0.3", "linewidth": 0.3, "legend": True, "vmin": 0}

    figure, axes = plt.subplots(figsize=(8, 5.2))
    gaps.plot("area_km2", ax=axes, legend_kwds={"label": "Area of the gap (km²)", "shrink": 0.7}, **shading)
    frame(axes, districts.total_bounds + np.array([-500, -500, 500, 500]), xy, size=6)
    save(figure, "planning-gaps")

    network = qc.Network(sites, power="power_dbm")
    model = qc.Model.from_preset("4g-outdoor")
    gaps = network.gaps(model, **where)
    picks = network.suggest_sites(model, 3, **where)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.6))
    bar = {"label": "People in the gap", "orientation": "horizontal", "shrink": 0.7}
    gaps.plot("pop_total", ax=left, legend_kwds=bar, **shading)
    changes = network.compare(model, add=picks, **where).changes
    changes.plot(ax=right, color=changes.change.map(CHANGES))
    picks.plot(ax=right, marker="*", markersize=150, color="white", edgecolor="black", linewidth=0.6)
    handles = [Patch(color=colour, label=change) for change, colour in CHANGES.items()]
    right.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.02), ncols=3)
    for axes, title in ((left, "Gaps in the town"), (right, "With three new sites (stars)")):
        frame(axes, TOWN, xy)
        axes.set(title=title, anchor="N")
    save(figure, "planning-tutorial")


if __name__ == "__main__":
    main()
