"""The look that the manual's plots share."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import qcells_core as qc

IMAGES = Path(__file__).parents[1] / "images"
# Okabe and Ito's colours, which colour-blind readers tell apart.
COLOURS = BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)

plt.switch_backend("Agg")
plt.rcParams.update(
    {
        "axes.prop_cycle": plt.cycler(color=[*COLOURS, "0.2", "0.6"]),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 10,
        "figure.constrained_layout.use": True,
        "figure.figsize": (5.6, 4.0),
        "font.size": 9,
        "legend.frameon": False,
    }
)


def save(figure: Figure, name: str) -> None:
    """Write a palette PNG, which is a third of the size of a full-colour one."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=110, bbox_inches="tight")
    plt.close(figure)
    IMAGES.mkdir(exist_ok=True)
    picture = (
        Image.open(buffer).convert("RGB").quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    )
    picture.save(IMAGES / f"{name}.png", optimize=True)


def frame(axes: Axes, bounds: Any, sites: Any, *, size: float = 12) -> None:
    """Make a map of the box, with the (n, 2) sites on top."""
    axes.scatter(
        *np.transpose(sites), s=size, color="black", edgecolor="white", linewidth=size / 30, zorder=5
    )
    axes.set(xlim=bounds[::2], ylim=bounds[1::2], aspect="equal", xticks=[], yticks=[], xlabel="", ylabel="")
    axes.spines[:].set(visible=True, color="0.7")


def shade(axes: Axes, network: qc.Network, model: qc.Model, bounds: Any) -> Any:
    """Colour the box by reliability, in steps of 0.1."""
    x, y = np.meshgrid(np.linspace(*bounds[::2], 400), np.linspace(*bounds[1::2], 400))
    values = network.reliability_at(model, np.c_[x.ravel(), y.ravel()]).reshape(x.shape)
    return axes.contourf(x, y, values, np.linspace(0, 1, 11), cmap="viridis")


def legend_below(figure: Figure, handles: list[Any], columns: int) -> None:
    figure.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns)
