"""The report's maps and curves, as the bytes of image files."""

from __future__ import annotations

import io
import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ...answers.shared.results import Layer
from ...arrays import Column, Floats, Geometries
from ...job import Job
from ...radio import Model
from ...sites.region import polygons_only
from ...sites.shapes import total_bounds
from ...study.network import Shapes, Study
from ...symbols import colours
from ...symbols.colours import share_classes
from ...symbols.levels import group_counts
from ..plots import draw_map, new_figure, scale_bar, score_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
OLDEST_MATPLOTLIB = (3, 6)
NONE_DRAWN = "The report has no pictures. For those, install matplotlib {}.{} or later.".format(
    *OLDEST_MATPLOTLIB
)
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
        for row in reversed(range(len(places))):
            ax = panel_of[gaps["group"][row]] if "group" in gaps else panels[0]
            _number(ax, places[row], gaps["priority"][row])
    return saved(figure, "png")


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
        label = f"Target {model.target:g}"
        handles["target"] = ax.axvline(model.target, color=colours.OTHER, linewidth=0.8, label=label)
        ax.set(xlim=(0, 1), ylim=(0, 102), xlabel=f"{score_name(model)} target", ylabel="Covered (%)")
        ax.grid(color="#ececec")
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(handles=list(handles.values()), ncols=5, **_BELOW)
    return saved(figure, "svg")


def zone_map(study: Study, zones: Layer, polygons: Geometries) -> bytes:
    """A PNG of the zones, which are ``polygons`` in the plane, shaded by their covered share."""
    figure, panels = _panels(zones.columns, _aspect(polygons))
    classes = share_classes()
    field = zones.record["field"]
    shades = np.array([colour for *_, colour in classes] + [colours.OTHER])
    shade = shades[np.searchsorted([high for _, high, *_ in classes], zones.columns[field])]
    _shade(study, polygons, [(ax, shade[rows]) for ax, rows in panels], outlined=True)
    keys = [(label, colour) for *_, label, colour in classes]
    if np.isnan(zones.columns[field]).any() and field == "pop_share":
        keys.append(("nobody", colours.OTHER))
    _legend(figure, keys, "People covered" if field == "pop_share" else "Area covered")
    return saved(figure, "png")


def overlap_map(study: Study, overlap: Layer, gaps: dict[str, Column]) -> bytes:
    """A PNG of how many groups cover, with these white zones numbered."""
    polygons = polygons_only(study.shapes_in(Shapes(np.asarray(overlap.geometry)), "The overlap"))
    figure, ((ax, _),) = _panels({}, _aspect(polygons), single_inches=7.0)
    counts = group_counts(len(overlap.record["groups"]))
    shades = np.array([colour for _, colour, _ in counts])
    _shade(study, polygons, [(ax, shades[overlap.columns["n_groups"]])], outlined=False)
    if len(gaps["priority"]):
        places = study.plane.points_in(np.column_stack([gaps["worst_x"], gaps["worst_y"]]))
        for place, priority in zip(places[::-1], gaps["priority"][::-1], strict=True):
            _number(ax, place, priority)
    _legend(figure, [(label, colour) for _, colour, label in counts], "Groups that cover")
    return saved(figure, "png")


def _number(ax: Axes, place: Floats, number: int) -> None:
    badge = {"boxstyle": "round,pad=0.2", "facecolor": colours.PAPER, "linewidth": 0.4}
    ax.text(place[0], place[1], str(number), fontsize=7, ha="center", va="center", bbox=badge)


def _aspect(polygons: Geometries) -> float:
    xmin, ymin, xmax, ymax = total_bounds(polygons)
    return float(np.clip((ymax - ymin) / (xmax - xmin), 0.35, 1.2))


def _shade(study: Study, polygons: Geometries, panels: list[tuple[Axes, Column]], *, outlined: bool) -> None:
    """Fill the polygons on each of the axes, in its own colours."""
    from matplotlib.collections import PathCollection

    xmin, ymin, xmax, ymax = total_bounds(polygons)
    size = max(xmax - xmin, ymax - ymin)
    margin = 0.01 * size
    drawn = shapely.area(polygons) > 0
    # Simplified one by one, neighbours part a little, which only an outline hides.
    paths = _paths(shapely.simplify(polygons[drawn], size / 3000) if outlined else polygons[drawn])
    width = min(0.4, 6 / math.sqrt(len(paths)))
    for ax, shades in panels:
        edges: Any = "#555555" if outlined else "face"
        ax.add_collection(PathCollection(paths, facecolors=shades[drawn], edgecolors=edges, linewidths=width))
        ax.set(xlim=(xmin - margin, xmax + margin), ylim=(ymin - margin, ymax + margin), aspect="equal")
        ax.set_axis_off()
    scale_bar(panels[0][0], float(study.plane.scale(np.array([[xmin + xmax, ymin + ymax]]) / 2)[0]))


def _legend(figure: Figure, keys: list[tuple[str, str]], title: str) -> None:
    from matplotlib.patches import Patch

    handles = [Patch(facecolor=colour, edgecolor="#555555", label=label) for label, colour in keys]
    figure.legend(handles=handles, title=title, ncols=min(len(keys), 9), columnspacing=1.0, **_BELOW)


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


def saved(figure: Figure, image_format: str) -> bytes:
    """The bytes of its file."""
    image = io.BytesIO()
    with warnings.catch_warnings():
        # The tables spell out a name whose script matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image, format=image_format, dpi=_DPI, bbox_inches="tight")
    return image.getvalue()
