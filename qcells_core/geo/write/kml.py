"""KML and KMZ, in the colours of the QGIS style."""

from __future__ import annotations

import html
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely

from ...errors import QCellsError
from ...outputs.styles import renderer_for
from ...symbols import colours
from ...symbols.renderers import Renderer, Symbol, escaped, fill, single
from .attributes import plain_rows
from .export import Export
from .wgs84 import to_wgs84

_PIXELS_PER_MM = 7
# Over aerial imagery a fill as faint as on the map would not show.
_LEAST_OPACITY = 0.35
_TITLES = ("site_id", "name_1", "site", "id_1")


def write_kml(export: Export, path: Path) -> None:
    """Write plain KML."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(_document(export))


def write_kmz(export: Export, path: Path) -> None:
    """Write zipped KML, no larger than the plain ZIP format holds, which is all that viewers unpack."""
    size = 0
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
        archive.open("doc.kml", "w") as file,
    ):
        for data in map(str.encode, _document(export)):
            size += len(data)
            if size > zipfile.ZIP64_LIMIT:
                raise QCellsError(
                    "This layer is too large for a .kmz file, which holds 2 GB of KML. "
                    "Write a GeoPackage (.gpkg), or fewer rows or columns."
                )
            file.write(data)


def _document(export: Export) -> Iterator[str]:
    shapes = to_wgs84(export.shapes, export.extension)
    renderer = (export.record and renderer_for(export.record)) or single(fill(colours.ABOVE[-1], opacity=0))
    names = list(export.table.columns)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'
    yield f"<Document><name>{escaped(export.name)}</name>\n"
    for number, (_, _, symbol) in enumerate(renderer.classes):
        yield _style(symbol, number)
    for key, text in export.metadata.items():
        yield f'<ExtendedData><Data name="{key}"><value>{escaped(text)}</value></Data></ExtendedData>\n'
    yield '<Schema name="fields" id="fields">\n'
    for name, column in export.table.items():
        yield f'<SimpleField name="{escaped(name)}" type="{_field_type(column)}"/>\n'
    yield "</Schema>\n"
    folded = [name.casefold() for name in names]
    title = next((folded.index(name) for name in _TITLES if name in folded), None)
    field = names.index(renderer.field) if renderer.field in names else None
    for row, shape in zip(plain_rows(export.table), shapes, strict=True):
        label = "" if title is None or row[title] is None else str(row[title])
        style = _class_of(None if field is None else row[field], renderer)
        yield (
            f"<Placemark><name>{escaped(_without_markup(label))}</name>{_balloon(names, row)}"
            f"<styleUrl>#s{style}</styleUrl>{_data(names, row)}{_geometry(shape)}</Placemark>\n"
        )
    yield "</Document>\n</kml>\n"


def _field_type(column: Any) -> str:
    if column.dtype.kind == "i":
        # KML's int has 32 bits. Longer numbers stay exact as text.
        return "int" if (column.dropna().abs() < 2**31).all() else "string"
    return {"b": "bool", "f": "double"}.get(column.dtype.kind, "string")


def _without_markup(label: str) -> str:
    """Viewers take a name for HTML. The data keep the exact text."""
    return label.replace("<", "‹").replace(">", "›")


def _balloon(names: list[str], row: tuple[Any, ...]) -> str:
    """The attributes as HTML, escaped twice. Google Earth's own table would run the markup in a value."""
    texts = ("" if v is None else f"{v:.7g}" if isinstance(v, float) else str(v) for v in row)
    cells = (
        f"<tr><th align=left>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>"
        for name, text in zip(names, texts, strict=True)
    )
    table = "<table>" + "".join(cells).replace("$[", "&#36;[") + "</table>"
    return f'<Snippet maxLines="0"/><description>{escaped(table)}</description>'


def _data(names: list[str], row: tuple[Any, ...]) -> str:
    values = "".join(
        f'<SimpleData name="{escaped(name)}">{escaped(int(v) if isinstance(v, bool) else v)}</SimpleData>'
        for name, v in zip(names, row, strict=True)
        if v is not None
    )
    return f'<ExtendedData><SchemaData schemaUrl="#fields">{values}</SchemaData></ExtendedData>'


def _class_of(value: Any, renderer: Renderer) -> int:
    """The first class that matches, else the last."""
    text = f"{value:.0f}" if isinstance(value, float) and value.is_integer() else str(value)
    for number, (match, _, _) in enumerate(renderer.classes):
        if isinstance(match, tuple):
            if isinstance(value, int | float) and match[0] <= value <= match[1]:
                return number
        elif {text, str(value), "" if value is None else text} & (
            match if isinstance(match, frozenset) else {match}
        ):
            return number
    return len(renderer.classes) - 1


def _style(symbol: Symbol, number: int) -> str:
    width = max(symbol.width_mm * _PIXELS_PER_MM, 1)
    return (
        f'<Style id="s{number}"><IconStyle><color>{_abgr(symbol.colour, 1)}</color></IconStyle>'
        f"<LineStyle><color>{_abgr(symbol.outline, 1)}</color><width>{width:.1f}</width></LineStyle>"
        f"<PolyStyle><color>{_abgr(symbol.colour, max(symbol.opacity, _LEAST_OPACITY))}</color></PolyStyle>"
        "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>\n"
    )


def _abgr(colour: str, opacity: float) -> str:
    return bytes([round(255 * opacity), *colours.rgb(colour)[::-1]]).hex()


def _geometry(shape: Any) -> str:
    if shape is None or shape.is_empty:
        return ""
    if hasattr(shape, "geoms"):
        return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"
    if shape.geom_type == "Point":
        return f"<Point>{_coordinates(shape)}</Point>"
    if shape.geom_type != "Polygon":
        return f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"
    shell, *holes = (f"<LinearRing>{_coordinates(ring)}</LinearRing>" for ring in shapely.get_rings(shape))
    inner = "".join(f"<innerBoundaryIs>{hole}</innerBoundaryIs>" for hole in holes)
    return f"<Polygon><tessellate>1</tessellate><outerBoundaryIs>{shell}</outerBoundaryIs>{inner}</Polygon>"


def _coordinates(shape: Any) -> str:
    numbers = shapely.get_coordinates(shape).ravel().tolist()
    return f"<coordinates>{('%.9f,%.9f ' * (len(numbers) // 2) % tuple(numbers)).rstrip()}</coordinates>"
