"""Pictures of a network, drawn with matplotlib, which is loaded only here."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ..answers.cells.cell_maker import CellMaker
from ..answers.cells.cell_options import kinds_for
from ..answers.cells.plane_cells import PlaneCells
from ..answers.maps.map_raster import deciding_quantity, map_raster, read_whole
from ..answers.shared.canvas import on_lattice, round_up
from ..arrays import Geometries
from ..errors import QCellsError
from ..job import SERIAL, Job
from ..radio import Model
from ..radio.limits import signal_name
from ..sites.region import Region
from ..study.network import Shapes, Study
from ..symbols import colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DASHES: dict[str, Any] = {
    "solid": "-",
    "dash": (0, (4, 2)),
    "dot": (0, (1, 1.5)),
    "dash dot": (0, (5, 1.5, 1, 1.5)),
}
_POINTS_PER_MM = 72 / 25.4
_MAP_PIXELS = 1600
_MOST_PANELS = 12
_LEGEND_INCHES = 0.35
# With more cells than this in view their outlines would hide the map.
_MOST_OUTLINES = 3000


def new_figure(**settings: Any) -> Figure:
    """A figure that needs no screen and leaves pyplot alone."""
    from matplotlib.figure import Figure

    return Figure(**settings)


def kinds_to_outline(study: Study, model: Model) -> list[str]:
    """What a map shows unasked. The other kinds would only hide the lobes of sectors, or the shadows."""
    return ["exact"] if study.has_sectors or study.link_source else kinds_for(model)


def draw_map(
    figure: Figure,
    study: Study,
    model: Model,
    cells: Mapping[str, list[PlaneCells]],
    area: Shapes | None,
    *,
    axes: Axes | None = None,
    job: Job = SERIAL,
) -> list[Axes]:
    """Reliability under the outlines of ``cells``: a panel per group, or all groups on the given ``axes``."""
    from matplotlib.colors import LinearSegmentedColormap

    region = study.region(model, area, [])
    xmin, ymin, xmax, ymax = region.bounds
    groups = list(study.by_group(model, []))
    panels = groups if axes is None and 1 < len(groups) <= _MOST_PANELS else [None]
    pixels = _MAP_PIXELS / math.ceil(math.sqrt(len(panels)))
    size_m = max(xmax - xmin, ymax - ymin) / pixels
    if lattice_m := study.channels(model, [])[0].pixel_m(model):
        size_m = on_lattice(size_m, lattice_m)
    raster = map_raster(
        study, model, quantity=deciding_quantity(model), pixel_size=size_m, area=area, job=job
    )
    bands = read_whole(raster)
    left, bottom, right, top = (edge * study.plane.unit_m for edge in raster.grid.bounds)
    stops = [(stop.value, stop.colour) for stop in colours.reliability_stops(model.target)]
    ramp = LinearSegmentedColormap.from_list("reliability", stops, N=2000)
    all_axes = [axes] if axes else _panels(figure, len(panels), (ymax - ymin) / (xmax - xmin))
    handles: dict[str, Any] = {}
    for ax, group in zip(all_axes, panels, strict=True):
        band = bands[0 if group is None else 1 + groups.index(group)]
        image = ax.imshow(
            band, cmap=ramp, vmin=0, vmax=1, extent=(left, right, bottom, top), interpolation="nearest"
        )
        handles |= _draw_cells(ax, study, model, cells, group, region)
        outline(ax, np.array([region.shape]), colors=colours.OTHER, linewidths=0.6)
        margin = 0.01 * max(xmax - xmin, ymax - ymin)
        ax.set(xlim=(xmin - margin, xmax + margin), ylim=(ymin - margin, ymax + margin), aspect="equal")
        ax.set_axis_off()
        ax.set_title(_target(model) if len(panels) == 1 else str(group), fontsize=11, parse_math=False)
    if len(panels) > 1:
        figure.suptitle(_target(model), fontsize=12)
    scale_bar(all_axes[0], float(study.plane.scale(np.array([[xmin + xmax, ymin + ymax]]) / 2)[0]))
    name = score_name(model) + " of the best group" * (len(groups) > len(panels))
    bar = figure.colorbar(
        image, ax=all_axes, shrink=0.55, aspect=28, pad=0.02, label=f"{name} (blue is covered)"
    )
    ticks = [tick for tick in (0, 0.2, 0.4, 0.6, 0.8, 1) if abs(tick - model.target) > 0.04]
    bar.set_ticks([*ticks, model.target], labels=[*(f"{t:g}" for t in ticks), f"{model.target:g} target"])
    if handles:
        style: dict[str, Any] = {"ncols": len(handles), "frameon": False, "fontsize": 9, "columnspacing": 1.2}
        if axes:
            axes.legend(handles.values(), handles, loc="upper center", bbox_to_anchor=(0.5, -0.06), **style)
        else:
            # By hand, since matplotlib 3.6 cannot place a legend outside.
            figure.legend(handles.values(), handles, loc="lower center", **style)
            strip = _LEGEND_INCHES / figure.get_figheight()
            figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    return all_axes


def draw_boundary(ax: Axes, maker: CellMaker, site: Any, kinds: list[str]) -> None:
    """Reliability against direction along the outer boundary of one site's cells."""
    study = maker.study
    model = maker.model
    found = [
        (channel, transmitter)
        for channel in study.channels(model, [])
        for transmitter in np.flatnonzero(study.site_ids[channel.rows].astype(str) == str(site))
    ]
    if not found:
        raise QCellsError(f"No site has the site_id {site!r}. Take one from the site_id field of the cells.")
    channel, transmitter = found[0]
    for kind in kinds:
        parts = shapely.get_parts(maker.one(channel, kind, int(transmitter)))
        if not shapely.area(parts).sum():
            continue
        ring = parts[np.argmax(shapely.area(parts))].exterior
        points = shapely.get_coordinates(shapely.segmentize(ring, ring.length / 720))
        east, north = (points - channel.transmitters.xy[transmitter]).T
        angle = np.degrees(np.arctan2(north, east)) % 360
        # Where a limit sets the boundary, the field itself jumps to 0 along it.
        field = channel.field(model)
        values = (field if model.shadowing_db else field.unlimited).at(points, want=(model.score,)).score
        wraps = np.flatnonzero(np.abs(np.diff(angle)) > 180) + 1
        look = colours.KINDS[kind]
        line = (np.insert(angle, wraps, np.nan), np.insert(values, wraps, np.nan))
        ax.plot(*line, color=look.colour, linestyle=_DASHES[look.dash], label=look.label)
    ax.axhline(model.target, color=colours.INK, linewidth=0.7, zorder=1, label=f"Target {model.target:g}")
    ax.set(xlim=(0, 360), xticks=range(0, 361, 45), ylabel=f"{score_name(model)} on the boundary")
    ax.set_xlabel("Direction from the site, in degrees anticlockwise from the x axis")
    ax.set_title(f"Site {site}", parse_math=False)
    ax.legend(frameon=False, fontsize=9, loc="center left", bbox_to_anchor=(1, 0.5))


def outline(ax: Axes, polygons: Geometries, **style: Any) -> Any:
    """Draw the rings of polygons as lines."""
    from matplotlib.collections import LineCollection

    rings = shapely.get_rings(shapely.get_parts(polygons))
    lines = np.split(shapely.get_coordinates(rings), np.cumsum(shapely.get_num_coordinates(rings))[:-1])
    return ax.add_collection(LineCollection(lines, **style))


def scale_bar(ax: Axes, scale: float = 1.0) -> None:
    """A bar of a round ground length under the map, whose metres are ``scale`` to one on the ground."""
    left, right = ax.get_xlim()
    length_m = round_up((right - left) / scale / 9)
    share = length_m * scale / (right - left)
    place: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False, "color": colours.INK}
    ax.plot([0.01, 0.01 + share], [-0.025, -0.025], linewidth=2.5, solid_capstyle="butt", **place)
    label = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    ax.text(0.02 + share, -0.025, label, va="center", fontsize=9, **place)


def score_name(model: Model) -> str:
    """What an axis calls the quantity that decides coverage."""
    return "Location probability" if model.shadowing_db else "Reliability"


def _target(model: Model) -> str:
    if model.shadowing_db:
        return f"Chance of service under {model.shadowing_db:g} dB of shadowing"
    ratio = "SIR" if model.noise_dbm is None else "SINR"
    limits = []
    if model.min_signal_dbm is not None:
        limits.append(f"the {signal_name(model)} is below {model.min_signal_dbm:.4g} dBm")
    if model.max_loss_db is not None:
        limits.append(f"the loss is above {model.max_loss_db:.4g} dB")
    law = "ITU-R P.1812" if model.propagation == "p1812" else f"α = {model.alpha:.3g}, ρ = {model.rho:.3g}"
    chance = f"Chance of {ratio} above {model.threshold_db:.3g} dB ({law})"
    return f"{chance},\nand 0 where {' or '.join(limits)}" if limits else chance


def _panels(figure: Figure, count: int, aspect: float) -> list[Axes]:
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    width = 8 if count == 1 else 11
    shape = aspect * rows / columns
    height = width * float(np.clip(shape, 0.35, 1.3))
    figure.set_size_inches(float(np.clip(height / shape, 5, width)) + 1.3, height + 0.8 + 0.3 * rows)
    figure.set_layout_engine("constrained")
    return [figure.add_subplot(rows, columns, position + 1) for position in range(count)]


def _draw_cells(
    ax: Axes, study: Study, model: Model, cells: Mapping[str, list[PlaneCells]], group: Any, region: Region
) -> dict[str, Any]:
    from matplotlib.lines import Line2D

    channels = [c for c in study.channels(model, []) if group is None or c.group == group]
    xy = np.concatenate([channel.transmitters.masts.xy for channel in channels])
    xy = xy[((xy >= region.bounds[:2]) & (xy <= region.bounds[2:])).all(axis=1)]
    handles: dict[str, Any] = {}
    if len(xy) > _MOST_OUTLINES:
        return handles
    thinning = float(np.clip(12 / math.sqrt(len(xy) + 1), 0.35, 1.3))
    # Cells of pixels have many specks, which a bold outline would turn into dots like the sites'.
    finer = 0.3 if channels[0].pixel_m(model) else 1.0
    for kind, made in cells.items():
        look = colours.KINDS[kind]
        polygons = np.concatenate([each.polygons for each in made if each.channel in channels])
        width = look.width_mm * _POINTS_PER_MM * thinning * finer
        outline(ax, polygons, colors=look.colour, linewidths=width, linestyles=_DASHES[look.dash])
        handles[look.label] = Line2D([], [], color=look.colour, linestyle=_DASHES[look.dash], linewidth=1.2)
    ax.scatter(xy[:, 0], xy[:, 1], s=7 * thinning**2, color=colours.INK, linewidths=0, zorder=3)
    handles["Site"] = Line2D([], [], color=colours.INK, linestyle="", marker="o", markersize=3)
    return handles
