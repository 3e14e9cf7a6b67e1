"""Symbols and renderers as QGIS style XML, in the spelling that QGIS 3.22 and later all read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from html import escape

from ..files.column_names import xml_text
from .colours import INK, PAPER, Stop, rgb

FIRST_GROUP_KEY = "group 0"
"""What QGIS knows the legend entry of the group that is shown by."""
_FULL_WIDTH_ACROSS_MM = 12
_THINNEST_MM = 0.02


@dataclass(frozen=True)
class Symbol:
    """One way to draw a shape. Make it with ``fill``, ``line`` or ``marker``."""

    type: str
    colour: str
    opacity: float
    outline: str
    width_mm: float
    dash: str = "solid"
    size_mm: float = 0.0
    shape: str = "circle"
    thinning: bool = False


@dataclass(frozen=True)
class Renderer:
    """Which symbol each feature gets. Make it with ``single``, ``categorised`` or ``graduated``.

    Attributes:
        classes: (match, label, symbol). The match is a text, a set of texts, a range, or None for all.
        groups: Values of ``group_field`` whose features would hide each other. Each gets the classes under
            its name in the legend, and only the first is ticked.
        order_by: A field whose higher values are drawn on top.
        tints: A colour for each of the ``groups``, in place of the symbols' own.
        first_only: Whether only the first class is ticked.
    """

    type: str
    field: str | None
    classes: Sequence[tuple[str | frozenset[str] | tuple[float, float] | None, str, Symbol]]
    group_field: str | None = None
    groups: Sequence[str] = ()
    order_by: str | None = None
    tints: Sequence[str] = ()
    first_only: bool = False


def fill(
    colour: str,
    *,
    opacity: float = 1.0,
    outline: str | None = None,
    width_mm: float = 0.2,
    dash: str = "solid",
    thinning: bool = False,
) -> Symbol:
    """A polygon symbol. The opacity is that of the inside alone.

    A ``thinning`` outline narrows with the shape (``area_km2``) and the scale, so that cities do not blot.
    """
    return Symbol("fill", colour, opacity, outline or colour, width_mm, dash, thinning=thinning)


def line(colour: str, *, opacity: float = 1.0, width_mm: float = 0.3, dash: str = "solid") -> Symbol:
    """A line symbol."""
    return Symbol("line", colour, opacity, colour, width_mm, dash)


def marker(colour: str = INK, *, size_mm: float = 1.6, shape: str = "circle", outline: str = PAPER) -> Symbol:
    """A point symbol. ``shape`` is a QGIS name, such as ``triangle`` or ``star``."""
    return Symbol("marker", colour, 1.0, outline, 0.2, size_mm=size_mm, shape=shape)


def single(symbol: Symbol) -> Renderer:
    """One symbol for every feature."""
    return Renderer("singleSymbol", None, [(None, "", symbol)])


def categorised(field: str, classes: Sequence[tuple[str | frozenset[str], str, Symbol]]) -> Renderer:
    """A symbol for each (value, label, symbol)."""
    return Renderer("categorizedSymbol", field, classes)


def graduated(field: str, classes: Sequence[tuple[float, float, str, Symbol]]) -> Renderer:
    """A symbol for each (low, high, label, symbol). A value on a boundary takes the earlier class."""
    return Renderer("graduatedSymbol", field, [((low, high), text, s) for low, high, text, s in classes])


def ramp(stops: Sequence[Stop], *, opacity: float = 0.85) -> str:
    """Band 1 of a raster, blended between these stops."""
    return _shaded(stops, "INTERPOLATED", stops[-1].value, opacity)


def classes(stops: Sequence[Stop], *, opacity: float = 0.85) -> str:
    """Band 1 of a raster, in classes that end at these stops. The last is infinite."""
    return _shaded(stops, "DISCRETE", stops[-2].value, opacity)


def palette(stops: Sequence[Stop], *, opacity: float = 0.85) -> str:
    """Band 1 of an integer raster, with a colour for each value."""
    entries = [tag("paletteEntry", value=s.value, color=s.colour, label=s.label, alpha=255) for s in stops]
    return _raster("paletted", tag("colorPalette", *entries), opacity)


def renderer_xml(renderer: Renderer) -> str:
    """The ``renderer-v2`` element."""
    tints = renderer.tints or [""] * max(len(renderer.groups), 1)
    drawn = [_tinted(symbol, tint) for tint in tints for _, _, symbol in renderer.classes]
    symbols = tag("symbols", *(_symbol(symbol, i) for i, symbol in enumerate(drawn)))
    whole = partial(tag, "renderer-v2")
    if renderer.order_by:
        clause = f'<orderByClause asc="1">{escaped(_column(renderer.order_by))}</orderByClause>'
        whole = partial(whole, tag("orderby", clause), enableorderby=1)
    if renderer.groups:
        return whole(_rules(renderer), symbols, type="RuleRenderer")
    if renderer.field is None:
        return whole(symbols, type=renderer.type)
    entries = [
        tag("range", lower=match[0], upper=match[1], label=label, symbol=i, render="true")
        if isinstance(match, tuple)
        else _category(
            match or "", label=label, symbol=i, render=str(not (i and renderer.first_only)).lower()
        )
        for i, (match, label, _) in enumerate(renderer.classes)
    ]
    group = tag("ranges" if renderer.type == "graduatedSymbol" else "categories", *entries)
    # QGIS looks for a field of this name before it reads the text as an expression.
    return whole(group, symbols, type=renderer.type, attr=renderer.field)


def labels(expression: str, *, distance_mm: float) -> str:
    """The ``labeling`` element: the value of an expression beside each point, on a white halo."""
    halo = tag("text-buffer", bufferDraw=1, bufferSize=1, bufferSizeUnits="MM", bufferColor=_rgba(PAPER, 1))
    text = tag(
        "text-style",
        halo,
        fieldName=expression,
        isExpression=1,
        fontSize=10,
        fontSizeUnit="Point",
        fontWeight=50,
        textColor=_rgba(INK, 1),
    )
    placement = tag("placement", placement=0, dist=distance_mm, distUnits="MM", priority=5)
    return tag("labeling", tag("settings", text, placement, tag("rendering", drawLabels=1)), type="simple")


def options(values: Mapping[str, object], **attributes: object) -> str:
    """A map of settings."""
    entries = (tag("Option", name=name, type="QString", value=value) for name, value in values.items())
    return tag("Option", *entries, type="Map", **attributes)


def tag(element: str, /, *children: str, **attributes: object) -> str:
    """An element whose children are XML already, and whose attributes are any text."""
    start = element + "".join(f' {name}="{escaped(value)}"' for name, value in attributes.items())
    return "\n".join([f"<{start}>", *children, f"</{element}>"]) if children else f"<{start}/>"


def escaped(value: object) -> str:
    """Any value as XML text, fit for an attribute too."""
    return escape(xml_text(str(value))).replace("\n", "&#10;").replace("\r", "&#13;").replace("\t", "&#9;")


def _tinted(symbol: Symbol, tint: str) -> Symbol:
    if not tint:
        return symbol
    return replace(symbol, colour=tint, outline=symbol.outline if symbol.type == "marker" else tint)


def _category(match: str | frozenset[str], **attributes: object) -> str:
    if isinstance(match, str):
        return tag("category", value=match, **attributes)
    return tag("category", *(tag("val", value=value) for value in sorted(match)), **attributes)


def _rules(renderer: Renderer) -> str:
    filters = _filters(renderer)
    parents = []
    for position, group in enumerate(renderer.groups):
        first = position * len(filters)
        children = [
            tag("rule", filter=filters[i], label=label, symbol=first + i, key=f"class {first + i}")
            for i, (_, label, _) in enumerate(renderer.classes)
        ]
        whose = f"{_column(renderer.group_field)} = {_literal(group)}"
        rule = partial(
            tag, "rule", filter=whose, label=group, checkstate=int(position == 0), key=f"group {position}"
        )
        parents.append(rule(symbol=first) if renderer.field is None else rule(*children))
    return tag("rules", *parents, key="groups")


def _filters(renderer: Renderer) -> list[str]:
    """An expression for each class. Every rule that fits is drawn, so no two may share a boundary."""
    column = _column(renderer.field)
    filters = []
    taken = set[float]()
    for match, _, _ in renderer.classes:
        if isinstance(match, tuple):
            above, below = ("<" if end in taken else "<=" for end in match)
            # QGIS would compare true and false with a number as text.
            filters.append(f"{match[0]} {above} to_real({column}) AND to_real({column}) {below} {match[1]}")
            taken.update(match)
        else:
            filters.append("ELSE" if match is None else f"{column} = {_literal(str(match))}")
    return filters


def _column(name: str | None) -> str:
    return '"{}"'.format(str(name).replace('"', '""'))


def _literal(text: str) -> str:
    return "'{}'".format(text.replace("\\", "\\\\").replace("'", "''"))


def _shaded(stops: Sequence[Stop], kind: str, high: float, opacity: float) -> str:
    items = [tag("item", value=s.value, color=s.colour, label=s.label, alpha=255) for s in stops]
    low = stops[0].value
    # A continuous legend labels only its two ends, and so would not name the break.
    legend = tag("rampLegendSettings", useContinuousLegend=0)
    shader = tag(
        "colorrampshader", *items, legend, colorRampType=kind, clip=0, minimumValue=low, maximumValue=high
    )
    return _raster(
        "singlebandpseudocolor",
        tag("rastershader", shader),
        opacity,
        classificationMin=low,
        classificationMax=high,
    )


def _raster(kind: str, body: str, opacity: float, **attributes: object) -> str:
    return tag(
        "pipe", tag("rasterrenderer", body, type=kind, band=1, opacity=opacity, alphaBand=-1, **attributes)
    )


def _symbol(symbol: Symbol, number: int) -> str:
    inside = _rgba(symbol.colour, symbol.opacity)
    settings: dict[str, object]
    if symbol.type == "line":
        settings = {"line_color": inside, "line_width": symbol.width_mm, "line_style": symbol.dash}
    else:
        settings = {
            "color": inside,
            "outline_color": _rgba(symbol.outline, 1.0),
            "outline_width": symbol.width_mm,
            "outline_style": symbol.dash if symbol.width_mm else "no",
        }
    if symbol.type == "marker":
        settings |= {"name": symbol.shape, "size": symbol.size_mm}
    kind = {"class": "Simple" + symbol.type.title()}
    thinning = _thinning(symbol.width_mm) if symbol.thinning else ""
    layer = tag("layer", options({**settings, "joinstyle": "round"}), thinning, enabled=1, **kind)
    return tag("symbol", layer, type=symbol.type, name=number, alpha=1, clip_to_extent=1)


def _thinning(width_mm: float) -> str:
    """A width that follows the shape's size on the map. A legend has no shape, and shows the full width."""
    across_mm = 'sqrt("area_km2") * 1e6 / @map_scale'
    scaled = f"clamp({_THINNEST_MM}, {width_mm} * {across_mm} / {_FULL_WIDTH_ACROSS_MM}, {width_mm})"
    rule = options({"active": "true", "type": 3, "expression": scaled}, name="outlineWidth")
    properties = tag("Option", rule, name="properties", type="Map")
    return tag("data_defined_properties", tag("Option", properties, type="Map"))


def _rgba(colour: str, opacity: float) -> str:
    return ",".join(map(str, (*rgb(colour), round(255 * opacity))))
