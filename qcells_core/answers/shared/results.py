"""What a study hands back to a face: layers and rasters that only need translating."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Column, Floats, Geometries, Ints
from ...radio import Model
from ...radio.model import recorded
from ...sites.grid import Grid
from ...study.network import Study
from ...study.provenance import calibration_record, landscape_record
from ...version import __version__

TILE_SIZE = 512


def make_record(content: str, model: Model, study: Study | None = None, **details: Any) -> dict[str, Any]:
    """What an output says about itself. ``content`` (``cells``, ``reliability``, …) picks its style."""
    other = details.pop("other_model", None)
    other_study = details.pop("other_study", None)
    record = {"version": __version__, "content": content, **recorded(model, other or model), **details}
    for key, each in (("landscape", study), ("other_landscape", other_study)):
        if each and each.link_source and (found := landscape_record(each.ground)) != record.get("landscape"):
            # An older release would take the model for all that made the result.
            record |= {"format": 2, key: found}
    for key, each in (("calibration", study), ("other_calibration", other_study)):
        if (
            each
            and each.calibration
            and (found := calibration_record(each.calibration)) != record.get("calibration")
        ):
            record |= {"format": 2, key: found}
    return record | ({"other_model": recorded(other, model)["model"]} if other else {})


@dataclass
class Layer:
    """A table of results, with or without shapes.

    Attributes:
        columns: Our own fields, in order.
        geometry: In the CRS of the sites; None for a plain table.
        geometry_type: ``Polygon``, ``LineString`` or ``Point``, each standing for its multi-part form too.
        rows: For each result, the position of the input row whose attributes it keeps; None if it keeps none.
        record: See ``make_record``. It is told the ``fields`` that are ours, and the groups among them.
    """

    columns: dict[str, Column]
    geometry: Geometries | None
    record: dict[str, Any]
    geometry_type: str = "Polygon"
    rows: Ints | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if "model" not in self.record:
            return
        self.record = self.record | {"fields": list(self.columns)}
        if "group" in self.columns and "groups" not in self.record:
            groups = dict.fromkeys(self.columns["group"].tolist())
            self.record |= {"group_field": "group", "groups": [str(g) for g in groups if g is not None]}


@dataclass
class Raster:
    """A raster whose pixels are computed as ``tiles()`` is read.

    Attributes:
        crs_wkt: None in a plain plane.
        dtype: ``float32`` or ``int32``.
        tiles: Yields (row, column, values), the values being (bands, ≤ TILE_SIZE, ≤ TILE_SIZE). Rows and
            columns are multiples of TILE_SIZE, in reading order. Tiles that hold only nodata are left out.
        lookup: For an integer raster, what each ``value`` stands for.
        rounded: Whether the values have lost their last byte, as the overviews then do.
    """

    grid: Grid
    crs_wkt: str | None
    band_names: list[str]
    dtype: str
    nodata: float
    tiles: Callable[[], Iterator[tuple[int, int, Floats]]]
    record: dict[str, Any]
    lookup: dict[str, Column] | None = None
    notes: list[str] = field(default_factory=list)
    rounded: bool = False


def stacked(tables: list[dict[str, Any]], order: Ints | slice = slice(None)) -> dict[str, Any]:
    """Tables with the same columns, one below another, with their rows in this ``order``."""
    return {name: np.concatenate([table[name] for table in tables])[order] for name in tables[0]}
