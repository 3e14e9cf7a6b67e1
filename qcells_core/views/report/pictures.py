"""The report's maps and curves, as the bytes of image files."""

from __future__ import annotations

import io
import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ...answers.shared.results import Layer
from ...arrays import Column, Geometries
from ...job import Job
from ...radio import Model
from ...sites.shapes import total_bounds
from ...study.network import Shapes, Study
from ...symbols import colours
from ...symbols.colours import share_classes
from ..plots import draw_map, new_figure, scale_bar

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
OLDEST_MATPLOTLIB = (3, 6)
_DPI = 170
_WIDTH_INCHES = 9.0
_BELOW: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "frameon": False}


def can_draw() -> bool:
    """Whether there is a matplotlib that will do. A QGIS may have none, or an old one."""
    try:
        import matplotlib
    except ImportError:
        return False
    return tuple(map(int, matplotlib.__version__.split(".")[:2])) >= OLDEST_MATPLOTLIB


def reliability_map(
    study: Study, model: Model, area: Shapes | None, gaps: dict[str, Column], job: Job
) -> bytes:
    """A PNG of the reliability, with a panel for each group, and these gaps numbered."""
    figure = new_figure()
    panels = draw_map(figure, study, model, {}, area, job=job)
    groups = list(study.by_group(model, []))
    if len(panels) == len(groups) and len(gaps["priority"]):
        places = study.plane.points_in(np.column_stack([gaps["worst_x"], gaps["worst_y"]]))
        panel_of = {str(group): ax for group, ax in zip(groups, panels, strict=True)}
        badge = {"boxstyle": "round,pad=0.2", "facecolor": colours.PAPER, "linewidth": 0.4}
        for row in reversed(range(len(places))):
            ax = panel_of[gaps["group"][row]] if "group" in gaps else panels[0]
            x, y = places[row]
            ax.text(x, y, str(gaps["priority"][row]), fontsize=7, ha="center", va="center", bbox=badge)
    return _saved(figure, "png")


def curves(curve: Layer, model: Model) -> bytes:
    """An SVG of the covered share against the target, with a panel for each group."""
    figure, panels = _panels(curve.columns, 0.7, single_inches=7.0)
    looks: dict[str, dict[str, Any]] = {
        "share": {"label": "Area", "color": colours.ABOVE[-1], "linewidth": 2},
        "pop_share": {"label": "People", "color": colours.UNCOVERED, "linewidth": 1.3},
        "poisson": {"label": "Poisson network", "color": colours.INK, "linestyle": "--", "linewidth": 1},
        "bound": {"label": "Universal bound", "color": colours.INK, "linestyle": ":", "linewidth": 1.2},
    }
    handles = {}
    for ax, rows in panels:
        for field, look in looks.items():
            if field in curve.columns and np.isfinite(curve.columns[field][rows]).any():
                handles[field] = ax.plot(curve.columns["u"][rows], 100 * curve.columns[field][rows], **look)[
                    0
                ]
        label = f"Target {model.reliability:g}"
        handles["target"] = ax.axvline(model.reliability, color=colours.OTHER, linewidth=0.8, label=label)
        ax.set(xlim=(0, 1), ylim=(0, 102), xlabel="Reliability target", ylabel="Covered (%)")
        ax.grid(color="#ececec")
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(handles=list(handles.values()), ncols=5, **_BELOW)
    return _saved(figure, "svg")


def zone_map(study: Study, zones: Layer, polygons: Geometries) -> bytes:
    """A PNG of the zones, which are ``polygons`` in the plane, shaded by their covered share."""
    from matplotlib.collections import PathCollection
    from matplotlib.patches import Patch

    xmin, ymin, xmax, ymax = total_bounds(polygons)
    figure, panels = _panels(zones.columns, float(np.clip((ymax - ymin) / (xmax - xmin), 0.35, 1.2)))
    classes = share_classes()
    field = zones.record["field"]
    drawn = shapely.area(polygons) > 0
    paths = _paths(shapely.simplify(polygons[drawn], max(xmax - xmin, ymax - ymin) / 3000))
    shades = np.array([colour for *_, colour in classes] + [colours.OTHER])
    for ax, rows in panels:
        shade = np.searchsorted([high for _, high, *_ in classes], zones.columns[field][rows][drawn])
        edges: dict[str, Any] = {"edgecolors": "#555555", "linewidths": min(0.4, 6 / math.sqrt(len(paths)))}
        ax.add_collection(PathCollection(paths, facecolors=shades[shade], **edges))
        margin = 0.01 * max(xmax - xmin, ymax - ymin)
        ax.set(xlim=(xmin - margin, xmax + margin), ylim=(ymin - margin, ymax + margin), aspect="equal")
        ax.set_axis_off()
    scale_bar(panels[0][0], float(study.plane.scale(np.array([[xmin + xmax, ymin + ymax]]) / 2)[0]))
    keys = [(label, colour) for *_, label, colour in classes]
    if np.isnan(zones.columns[field]).any() and field == "pop_share":
        keys.append(("nobody", colours.OTHER))
    figure.legend(
        handles=[Patch(facecolor=colour, edgecolor="#555555", label=label) for label, colour in keys],
        title="People covered" if field == "pop_share" else "Area covered",
        ncols=len(keys),
        columnspacing=1.0,
        **_BELOW,
    )
    return _saved(figure, "png")


def _panels(
    columns: dict[str, Column], aspect: float, single_inches: float = _WIDTH_INCHES
) -> tuple[Figure, list[tuple[Axes, Any]]]:
    """A figure with axes for each of the first groups, and each one's rows."""
    groups = list(dict.fromkeys(columns["group"]))[:MOST_PANELS] if "group" in columns else [None]
    across = math.ceil(math.sqrt(len(groups)))
    down = math.ceil(len(groups) / across)
    width = single_inches if across == 1 else _WIDTH_INCHES
    figure = new_figure(figsize=(width, (width / across * aspect + 0.3) * down + 0.2), layout="constrained")
    panels: list[tuple[Axes, Any]] = []
    for position, group in enumerate(groups):
        ax = figure.add_subplot(down, across, position + 1)
        ax.set_title(group or "", fontsize=11, parse_math=False)
        panels.append((ax, slice(None) if group is None else columns["group"] == group))
    return figure, panels


def _paths(polygons: Geometries) -> list[Any]:
    from matplotlib.path import Path

    # Holes are left unfilled only if they run against their shells.
    parts, polygon = shapely.get_parts(shapely.normalize(polygons), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1) > 0, Path.MOVETO, Path.LINETO)
    cuts = np.flatnonzero(np.diff(polygon[part[ring]])) + 1
    return [Path(*each) for each in zip(np.split(xy, cuts), np.split(codes, cuts), strict=True)]


def _saved(figure: Figure, image_format: str) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        # The tables spell out a name whose script matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image, format=image_format, dpi=_DPI, bbox_inches="tight")
    return image.getvalue()
