"""The pictures of a fit, as the bytes of PNG files."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..answers.calibrate import ERROR_CLASSES
from ..arrays import Floats, Ints
from ..study.network import Study
from ..symbols import colours
from .plots import new_figure, scale_bar
from .report.pictures import saved

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 20_000
_DISTANCE_CLASSES = 14
_LEAST_IN_CLASS = 5
_DOTS: dict[str, Any] = {"color": colours.ABOVE[1], "linewidths": 0}


def against_predicted(measured: Floats, predicted: dict[str, Floats]) -> bytes:
    """A panel for each prediction, under its title."""
    low, high = np.nanquantile([measured, *predicted.values()], [0.0005, 0.9995]) + np.array([-3, 3])
    figure, panels = _panels(predicted, 4.3)
    for ax, values in zip(panels, predicted.values(), strict=True):
        _dots(ax, values, measured)
        ax.plot([low, high], [low, high], color=colours.INK, linewidth=0.8)
        ax.set(xlim=(low, high), ylim=(low, high), xlabel="Predicted (dBm)")
    panels[0].set_ylabel("Measured (dBm)")
    return saved(figure, "png")


def against_distance(distance_m: Floats, errors: dict[str, Floats]) -> bytes:
    """A panel for each set of errors, with their mean and standard deviation in classes of distance."""
    from matplotlib.ticker import LogLocator, NullFormatter

    distance_m = distance_m.clip(1)
    edges = np.geomspace(0.9 * distance_m.min(), 1.1 * distance_m.max(), _DISTANCE_CLASSES + 1)
    rank = np.digitize(distance_m, edges)
    limit = np.nanquantile(np.abs(list(errors.values())), 0.999) + 2
    figure, panels = _panels(errors, 3.4)
    for ax, values in zip(panels, errors.values(), strict=True):
        _dots(ax, distance_m, values)
        classes = [(rank == each) & np.isfinite(values) for each in np.unique(rank)]
        full = [rows for rows in classes if rows.sum() >= _LEAST_IN_CLASS]
        ax.axhline(0, color=colours.INK, linewidth=0.8)
        ax.errorbar(
            [np.median(distance_m[rows]) for rows in full],
            [values[rows].mean() for rows in full],
            [values[rows].std() for rows in full],
            color=colours.UNCOVERED,
            marker="o",
            markersize=3,
            linewidth=1.2,
        )
        ax.set(xscale="log", xlim=edges[[0, -1]], ylim=(-limit, limit), xlabel="Distance (m)")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if edges[-1] > 10 * edges[0] else (1, 2, 3, 5, 7)))
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    panels[0].set_ylabel("Measured less predicted (dB)")
    return saved(figure, "png")


def error_map(study: Study, xy: Floats, error_db: Floats, masts: Floats, suspects: Floats) -> bytes:
    """The measurements in the colours of their layer, with the measured masts."""
    figure = new_figure(figsize=(7, 6))
    ax = figure.add_subplot()
    shown = _some(len(xy))
    shades = np.array([colour for *_, colour in ERROR_CLASSES])
    rank = np.searchsorted([high for _, high, *_ in ERROR_CLASSES[:-1]], error_db[shown])
    x, y = xy[shown].T
    ax.scatter(x, y, c=shades[rank], s=np.clip(20_000 / len(shown), 3, 25), linewidths=0)
    for *_, label, colour in ERROR_CLASSES[::-1]:
        ax.scatter([], [], color=colour, label=label)
    x, y = masts.T
    ax.scatter(x, y, marker="^", s=14, color=colours.INK, linewidths=0, label="measured mast")
    if len(suspects):
        x, y = suspects.T
        ax.scatter(x, y, s=110, facecolors="none", edgecolors=colours.INK, label="with a suspect sector")
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    ax.apply_aspect()
    scale_bar(ax, float(study.plane.scale(xy[:1])[0]))
    return saved(figure, "png")


def _panels(titles: dict[str, Floats], inches: float) -> tuple[Figure, list[Axes]]:
    figure = new_figure(figsize=(9, inches), layout="constrained")
    panels = list(figure.subplots(1, len(titles), sharey=True, squeeze=False)[0])
    for ax, title in zip(panels, titles, strict=True):
        ax.set_title(title, fontsize=11)
        ax.grid(color="#ececec")
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _dots(ax: Axes, x: Floats, y: Floats) -> None:
    shown = _some(len(x))
    ax.scatter(x[shown], y[shown], s=6, alpha=float(np.clip(30 / np.sqrt(len(shown)), 0.1, 1)), **_DOTS)


def _some(count: int) -> Ints:
    """Rows in no order, so that the last street driven does not hide the others."""
    return np.random.default_rng(0).permutation(count)[:_MOST_POINTS]
