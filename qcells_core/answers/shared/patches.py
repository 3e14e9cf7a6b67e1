"""The patches of a mosaic as a layer, and their totals as a table in text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...arrays import Bools, Column
from ...files.records import Record
from .mosaic import Patch
from .results import Layer
from .totals import Measures


def patch_layer(
    columns: dict[str, Column], patches: Sequence[Patch], measures: Measures, record: Record, notes: list[str]
) -> Layer:
    """A row for each patch: these columns, and then its area and people."""
    columns = columns | {"area_km2": np.array([patch.km2 for patch in patches], float)}
    if measures.population:
        columns["pop_total"] = np.array([patch.people for patch in patches], float)
    geometry = measures.plane.shapes_out(np.array([patch.shape for patch in patches], object))
    return Layer(columns, geometry, record, notes=list(dict.fromkeys([*notes, *measures.notes])))


def share_lines(
    heading: str, rows: Iterable[tuple[str, Bools]], columns: Mapping[str, Column], record: Record
) -> list[str]:
    """A line for each (name, rows of the layer), with their area and people as shares of the whole."""
    area = record["area"]
    counted = [("area_km2", "km²", area["km2"], ",.1f" if area["km2"] >= 100 else ".4g")]
    if area.get("people"):
        counted.append(("pop_total", "people", area["people"], ",.0f"))
    table = [[heading, *(text for _, unit, _, _ in counted for text in (unit, "share"))]]
    for name, which in rows:
        table.append([name])
        for column, _, whole, form in counted:
            total = np.asarray(columns[column])[which].sum()
            table[-1] += [f"{total:{form}}", f"{total / whole:.2%}"]
    first, *widths = (max(map(len, cells)) for cells in zip(*table, strict=True))
    wholes = " and ".join(f"{whole:{form}} {unit}" for _, unit, whole, form in counted)
    return [
        *("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in table),
        f"Shares are of the {wholes} in {area['name']}.",
    ]
