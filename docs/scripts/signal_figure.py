"""Draw the maps of docs/signal.md into docs/images: python docs/scripts/signal_figure.py"""

from __future__ import annotations

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from figure_style import save
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

import qcells_core as qc
from qcells_core.symbols import levels

SITES = Path(__file__).parents[2] / "sample_data/sites.gpkg"


def main() -> None:
    """One operator's RSRP and bit rate indoors, and how many operators cover."""
    network = qc.Network(qc.read_sites(SITES), group="operator", power="power_dbm")
    model = qc.Model.from_preset("4g-indoor")
    name, first = next(iter(network.groups.items()))
    panels = {
        "signal_dbm": (f"RSRP of {name}", first, levels.signal_classes(model.min_signal_dbm, is_rsrp=True)),
        "rate_mbps": (f"Bit rate of {name}", first, levels.rate_classes()),
        "n_groups": ("Operators that cover", network, levels.group_counts(len(network.groups))),
    }
    figure, all_axes = plt.subplots(1, 3, figsize=(10, 4))
    for axes, (quantity, (title, whose, stops)) in zip(all_axes, panels.items(), strict=True):
        values, _ = whose.reliability_map(model, quantity=quantity, pixel_size=100)
        classes = np.ma.array(np.searchsorted([stop.value for stop in stops], values), mask=np.isnan(values))
        colours = ListedColormap([stop.colour for stop in stops])
        axes.imshow(classes, cmap=colours, vmin=-0.5, vmax=len(stops) - 0.5, interpolation="nearest")
        handles = [Patch(facecolor=stop.colour, edgecolor="0.7", label=stop.label) for stop in stops]
        axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), fontsize=8)
        axes.set_title(title)
        axes.set_axis_off()
    save(figure, "signal-maps")


if __name__ == "__main__":
    main()
