"""Plots of one antenna and of one path."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..answers.profile.profile_layer import profile_lines, sight_of
from ..files.records import Record
from ..symbols import colours
from ..tables.msi import Pattern, beam

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEPTH_DB = 40
_BLUE = colours.ABOVE[-1]
_GROUND = "#c9b28f"
_CLUTTER = "#4f8a4c"


def pattern_lines(pattern: Pattern) -> list[str]:
    """A file's name, frequency and gain; then its horizontal beam, and its vertical one."""
    facts = [pattern.path.name]
    facts += [f"{pattern.frequency_mhz:g} MHz"] if pattern.frequency_mhz else []
    facts += [] if pattern.gain_dbi is None else [f"{pattern.gain_dbi:.1f} dBi"]
    aside, width = beam(pattern.horizontal)
    tilt, height = beam(pattern.vertical, 90)
    off_axis = f", {abs(aside):.0f}° to the {'right' if aside > 0 else 'left'}" * (abs(aside) >= 1)
    return [
        ", ".join(facts),
        "Horizontal: omnidirectional" if width == 360 else f"Horizontal: {width:.0f}° wide{off_axis}",
        f"Vertical: {height:.3g}° wide" + f", {abs(tilt):g}° {'down' if tilt > 0 else 'up'}" * bool(tilt),
    ]


def draw_pattern(figure: Figure, pattern: Pattern) -> Figure:
    """The horizontal cut from above and the vertical one from the side, in dB below the peak."""
    figure.set_size_inches(9, 5.2)
    figure.set_layout_engine("constrained")
    title, *captions = pattern_lines(pattern)
    figure.suptitle(title, parse_math=False)
    degrees = np.linspace(0, 360, 1441)
    cuts = (pattern.horizontal, pattern.vertical)
    labels = (
        ["azimuth", *(f"{angle}°" for angle in range(30, 360, 30))],
        ["0°", "30°", "60°", "ground", *[""] * 5, "sky", "−60°", "−30°"],
    )
    for k, ahead in enumerate("NE"):
        ax: Any = figure.add_subplot(1, 2, k + 1, projection="polar")
        gain_db = -cuts[k].at(degrees).clip(max=_DEPTH_DB)
        ax.set_theta_zero_location(ahead)
        ax.set_theta_direction(-1)
        ax.plot(np.radians(degrees), gain_db, color=_BLUE, linewidth=1.4)
        ax.fill(np.radians(degrees), gain_db, color=_BLUE, alpha=0.15)
        ax.set_thetagrids(range(0, 360, 30), labels[k], fontsize=9)
        ax.set_rgrids([-30, -20, -10, -3], ["−30", "−20", "−10", "−3 dB"], angle=(195, 255)[k], fontsize=8)
        ax.set_ylim(-_DEPTH_DB, 1)
        ax.grid(linewidth=0.4)
        ax.set_title(captions[k], fontsize=10)
    return figure


def draw_profile(figure: Figure, columns: Mapping[str, Any], record: Record) -> Figure:
    """The path over the curved earth, and below it the loss to each place."""
    sight = sight_of(columns, record)
    km, loss_db = columns["distance_m"] / 1000, columns["loss_db"]
    ground = columns["ground_m"] + sight.bulge
    has_loss = not np.isnan(loss_db[-1])
    figure.set_size_inches(9, 6 if has_loss else 4.5)
    figure.set_layout_engine("constrained")
    axes = figure.subplots(1 + has_loss, sharex=True, squeeze=False, height_ratios=[3, 1][: 1 + has_loss])[
        :, 0
    ]
    ax = axes[0]

    top = max((ground + columns["clutter_m"]).max(), (sight.line + sight.fresnel).max())
    lowest = min(columns["ground_m"].min(), (sight.line - sight.fresnel).min())
    base = lowest - 0.08 * (top - lowest)
    ax.fill_between(km, base + sight.bulge, ground, color=_GROUND, linewidth=0, label="Ground")
    curve = f"Earth's bulge, {sight.bulge.max():.1f} m"
    ax.fill_between(km, base, base + sight.bulge, color=colours.OTHER, linewidth=0, label=curve)
    if columns["clutter_m"].any():
        ax.fill_between(
            km, ground, ground + columns["clutter_m"], color=_CLUTTER, linewidth=0, label="Clutter"
        )
    ax.plot(km, ground, color="#6b5636", linewidth=0.7)
    zone = (sight.line - sight.fresnel, sight.line + sight.fresnel)
    ax.fill_between(km, *zone, color=_BLUE, alpha=0.25, linewidth=0, label="First Fresnel zone")
    ax.plot(km, sight.line, color=_BLUE, linewidth=1.2, label="Line of sight")
    ends = km[[0, -1]]
    ax.vlines(ends, ground[[0, -1]], sight.line[[0, -1]], color=colours.INK, linewidth=2)
    ax.plot(ends, sight.line[[0, -1]], "o", color=colours.INK, markersize=4)
    ax.set(ylim=(base, top + 0.06 * (top - lowest)), ylabel="Height (m)")
    ax.set_title("\n".join(profile_lines(columns, record)), fontsize=11, parse_math=False)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.02 if has_loss else -0.16), ncols=5, frameon=False)
    if has_loss:
        axes[1].plot(km, loss_db, color=colours.LOSS, linewidth=1.2)
        axes[1].set_ylabel("Path loss (dB)")
        axes[1].invert_yaxis()
        axes[1].grid(linewidth=0.4)
    axes[-1].set(xlim=(-0.01 * km[-1], 1.01 * km[-1]), xlabel="Distance from the site (km)")
    return figure
