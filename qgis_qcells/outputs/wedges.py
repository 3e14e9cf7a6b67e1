"""Sites drawn as sector wedges: turned by azimuth, longer for a lower band, and coloured by operator."""

from __future__ import annotations

import base64
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsMarkerSymbol,
    QgsProject,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSimpleMarkerSymbolLayer,
    QgsSvgMarkerSymbolLayer,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtGui import QColor
from scipy.spatial import KDTree

from qcells_core.errors import QCellsError
from qcells_core.options import NETWORK
from qcells_core.study.columns import NO_LABEL, Columns, as_label
from qcells_core.study.filters import wanted_values
from qcells_core.study.radio_columns import FREQUENCY
from qcells_core.symbols.colours import BANDS, INK, OTHER, PAPER, shades

from ..inputs.features import plain_value
from ..translation import tr
from .operators import colours_in

# 60° wide, with its tip in the middle, so that it turns about the mast.
_WEDGE = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="100" height="100" viewBox="-51 -51 102 102">'
    '<path d="M0 0L-25 -43.3A50 50 0 0 1 25 -43.3Z" fill="param(fill)" stroke="param(outline)" '
    'stroke-width="param(outline-width)" stroke-linejoin="round"/></svg>'
)
_LONGEST_MM, _SHORTEST_MM = 5.5, 2.5
_DOT_PER_RADIUS = 0.5
_LEAST_SHRINK = 0.3
_RADIUS_PER_SPACING = 0.3
_METRES_PER_DEGREE = 111_000
_SEPARATORS = r"\s*[;/|+]\s*"
_LISTS = r"\s*[;/|+,]\s*"
_MOST_CLASSES = 40
_MOST_SECTORS = 12


def style_sites(layer: QgsVectorLayer, parameters: Mapping[str, Any]) -> None:
    """Draw a layer of sites as the Processing ``parameters`` read it. A row with no azimuth is a dot.

    A column that is missing or cannot be read is left out of the style: a run says what is wrong with it.
    """
    azimuth = _expression(layer, parameters.get("AZIMUTH"))
    separators = _LISTS if parameters.get("SPLIT_LISTS") else _SEPARATORS
    angles = _angles(layer, azimuth, separators) if azimuth else []
    bands = _bands(layer, parameters, separators)
    lengths = np.linspace(_LONGEST_MM, _SHORTEST_MM, len(bands)).tolist() if len(bands) > 1 else []
    usual = (_LONGEST_MM + _SHORTEST_MM) / 2
    cases = " ".join(f"WHEN {test} THEN {mm:.2f}" for test, mm in zip(bands.values(), lengths, strict=False))
    length = f"CASE {cases} ELSE {usual} END" if cases else str(usual)
    shrink = _shrink(layer)
    kept = _kept(layer, parameters.get("WHERE"))
    root = QgsRuleBasedRenderer.Rule(None)

    def add(label: str, test: str, symbol: QgsMarkerSymbol) -> None:
        # A layout's legend knows the key to the bands by this very text.
        if test != "FALSE":
            test = " AND ".join(f"({each})" for each in (*kept, test) if each)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label))

    operators = _classes(layer, _expression(layer, parameters.get("GROUP")))
    colours = colours_in(layer.project() or QgsProject.instance(), map(str, operators))
    for position, (name, test) in enumerate(operators.items()):
        # Operators share masts, so their dots stand round the place and not on top of each other.
        turn = np.exp(2j * np.pi * (position + 0.5) / len(operators)) * (len(operators) > 1)
        add(str(name), test, _symbol(colours[str(name)], angles, usual, length, shrink, 1.1 * turn))
    band_colours = shades(BANDS, len(bands))
    for (label, test), mm, colour in zip(bands.items(), lengths or [usual], band_colours, strict=False):
        # Beside operators, a band's entry is only the key to the lengths.
        add(
            label,
            "FALSE" if operators else test,
            _symbol(OTHER if operators else colour, angles, mm, length, shrink),
        )
    if not root.children():
        add(tr("Sector") if angles else tr("Site"), "", _symbol(INK, angles, usual, length, shrink))
    renderer = QgsRuleBasedRenderer(root)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(length, False)]))
    renderer.setOrderByEnabled(bool(cases))
    layer.setRenderer(renderer)
    layer.triggerRepaint()
    layer.emitStyleChanged()


def _expression(layer: QgsVectorLayer, given: Any) -> str:
    """A column, a number or an expression as the last; nothing if the layer cannot work it out."""
    text = "" if plain_value(given) is None else str(given)
    if layer.fields().lookupField(text) >= 0:
        return str(QgsExpression.quotedColumnRef(layer.fields()[layer.fields().lookupField(text)].name()))
    parsed = QgsExpression(text)
    known = all(layer.fields().lookupField(name) >= 0 for name in parsed.referencedColumns())
    return f"({text})" if text.strip() and known and not parsed.hasParserError() else ""


def _distinct(layer: QgsVectorLayer, expression: str) -> list[Any]:
    values = QgsVectorLayerUtils.getValues(layer, expression)[0] if expression else []
    plain = map(plain_value, values)
    return list(dict.fromkeys(v if isinstance(v, str | int | float | None) else str(v) for v in plain))


def _classes(
    layer: QgsVectorLayer, expression: str, labels: Mapping[Any, Any] | None = None
) -> dict[Any, str]:
    """A test for each label of the values, in the order that a run gives them."""
    spellings: dict[Any, list[Any]] = {}
    for value in _distinct(layer, expression) if labels is None else labels:
        spellings.setdefault(as_label(value if labels is None else labels[value]), []).append(value)
    if len(spellings) > _MOST_CLASSES:
        return {}
    # As text, or QGIS would take 007 for 7.
    return {
        label: " OR ".join(
            f"{expression} IS NULL"
            if value is None
            else f"'_' || {expression} = {QgsExpression.quotedString('_' + value)}"
            if isinstance(value, str)
            else f"{expression} = {QgsExpression.quotedValue(value)}"
            for value in spellings[label]
        )
        for label in sorted(spellings, key=lambda label: (isinstance(label, str), label))
    }


def _kept(layer: QgsVectorLayer, where: Any) -> list[str]:
    """The tests that a row passes if a run uses it."""
    try:
        wanted = wanted_values(plain_value(where) or None, dict.fromkeys(layer.fields().names(), np.zeros(0)))
    except QCellsError:
        return []
    tests: list[str] = []
    for name, values in wanted.items():
        column = _expression(layer, name)
        labels = {value: "kept" for value in _distinct(layer, column) if str(as_label(value)) in values}
        tests += _classes(layer, column, labels).values()
    return tests


def _bands(layer: QgsVectorLayer, parameters: Mapping[str, Any], separators: str) -> dict[str, str]:
    """A test for each band, lowest first, or else for each carrier. A list counts as its lowest band."""
    frequency = _expression(layer, parameters.get("FREQUENCY"))
    items = [
        (value, item)
        for value in _distinct(layer, frequency)
        for item in (re.split(separators, value) if isinstance(value, str) else [value])
    ]
    name = str(parameters.get("FREQUENCY"))
    rows = np.arange(len(items))
    columns = Columns({name: np.array([item for _, item in items], object)}, rows, rows, [])
    unit = _choice("frequency_unit", parameters.get("FREQUENCY_UNIT"))
    try:
        mhz = FREQUENCY.read(columns, name, unit) if items else np.zeros(0)
    except QCellsError:
        mhz = np.zeros(0)
    if not np.isfinite(mhz).any():
        carriers = _classes(layer, _expression(layer, parameters.get("CARRIER")))
        return {tr("Carrier {name}").format(name=label): test for label, test in carriers.items()}
    lowest: dict[Any, float] = {}
    for (value, _), band in zip(items, FREQUENCY.source(columns, name, unit).bands(mhz), strict=True):
        lowest[value] = float(np.fmin(lowest.get(value, np.nan), band))
    return {
        tr("Band unknown") if band == NO_LABEL else f"{band} MHz": test
        for band, test in _classes(layer, frequency, lowest).items()
    }


def _choice(name: str, given: Any) -> str | None:
    """Processing gives a choice by its position."""
    [option] = [each for each in NETWORK if each.name == name]
    text = "" if plain_value(given) is None else str(given)
    return option.choices[int(text)] if text.isdigit() and int(text) < len(option.choices) else text or None


def _angles(layer: QgsVectorLayer, azimuth: str, separators: str) -> list[str]:
    """An expression for each sector that a row may list. It is NULL where the row has no such direction."""
    values = [value for value in _distinct(layer, azimuth) if value is not None]
    texts = [value for value in values if isinstance(value, str)]
    numbers = [azimuth] if values else []
    if texts:
        count = min(max(len(re.split(separators, text)) for text in texts), _MOST_SECTORS)
        items = (
            f"string_to_array(regexp_replace({azimuth}, {QgsExpression.quotedString(separators)}, ';'), ';')"
        )
        number = "try(to_real(replace(regexp_substr(array_get({}, {}), '-?[0-9][0-9.,]*'), ',', '.')))"
        numbers = [number.format(items, position) for position in range(count)]
    # Among azimuths from −180 to 180, −1 is a direction. Elsewhere it stands for none, as 999 does.
    signed = any(isinstance(value, int | float) and -360 <= value < 0 and value != -1 for value in values)
    test = "abs(@a) <= 360" + " AND @a != -1" * (not signed)
    return [f"with_variable('a', {number}, if({test}, @a, NULL))" for number in numbers]


def _shrink(layer: QgsVectorLayer) -> str:
    """An expression for the share of its full size at which a usual mast keeps clear of the next."""
    features = layer.getFeatures(QgsFeatureRequest().setNoAttributes())
    points = (feature.geometry().vertexAt(0) for feature in features if feature.hasGeometry())
    xy = np.array([(point.x(), point.y()) for point in points]).reshape(-1, 2)
    if layer.crs().isGeographic():
        xy = (
            _METRES_PER_DEGREE
            * np.c_[xy[:, 0] * np.cos(np.radians(np.median(xy[:, 1]) if len(xy) else 0)), xy[:, 1]]
        )
    # The sectors and operators of one mast often lie some metres apart.
    xy = np.unique(xy[np.isfinite(xy).all(axis=1)].round(-2), axis=0)
    if len(xy) < 3:
        return "1"
    spacing_m = np.median(KDTree(xy).query(xy, [3])[0])
    scale = 1000 * spacing_m * _RADIUS_PER_SPACING / _LONGEST_MM
    return f"coalesce(clamp({_LEAST_SHRINK}, {scale:.0f} / @map_scale, 1), 1)"


def _symbol(
    colour: str, angles: list[str], legend_mm: float, length: str, shrink: str, shift: complex = 0
) -> QgsMarkerSymbol:
    """Wedges of this ``length``, times ``shrink``; or a dot, shifted by some mm."""
    dot_shrink = f"sqrt({shrink})"
    dot = QgsSimpleMarkerSymbolLayer()
    parts = [
        (
            dot,
            _DOT_PER_RADIUS,
            {QgsSymbolLayer.Property.PropertyLayerEnabled: f"{angles[0]} IS NULL"} if angles else {},
        )
    ]
    if shift:
        parts[0][2][QgsSymbolLayer.Property.PropertyOffset] = (
            f"array({shift.real:.3f} * {dot_shrink}, {shift.imag:.3f} * {dot_shrink})"
        )
    for angle in angles:
        wedge = QgsSvgMarkerSymbolLayer("base64:" + base64.b64encode(_WEDGE.encode()).decode())
        parts.append(
            (
                wedge,
                2,
                {
                    QgsSymbolLayer.Property.PropertyAngle: angle,
                    QgsSymbolLayer.Property.PropertyLayerEnabled: f"{angle} IS NOT NULL",
                },
            )
        )
    # Given a list of layers, the constructor would not own them, and Python would free them.
    symbol = QgsMarkerSymbol()
    for part, factor, rules in parts:
        # The legend shows a wedge without the dot that stands in for it.
        part.setSize(0.01 if part is dot and angles else factor * legend_mm)
        part.setFillColor(QColor(colour))
        part.setStrokeColor(QColor(PAPER))
        part.setStrokeWidth(0.15)
        size, share = (
            (QgsSymbolLayer.Property.PropertySize, dot_shrink)
            if part is dot
            else (QgsSymbolLayer.Property.PropertyWidth, shrink)
        )
        for key, expression in {**rules, size: f"{factor} * ({length}) * {share}"}.items():
            part.setDataDefinedProperty(key, QgsProperty.fromExpression(expression))
        symbol.appendSymbolLayer(part)
    symbol.deleteSymbolLayer(0)
    return symbol
