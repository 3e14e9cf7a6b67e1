"""``read_scenario``: the network, the model and the layers of a scenario file."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd

from .. import options
from ..errors import QCellsError, QCellsWarning
from ..files.formats import PathLike
from ..files.staging import split_source
from ..outputs.scenario_files import SETTINGS, bounds_in, read_scenario_file, setting_named
from ..radio import Model
from ..study.filters import kept_rows
from ..study.fitted_model import calibrated_model
from .frames import FrameColumns
from .network import Network
from .read.models import read_calibration, saved_model
from .read.rasters import is_raster
from .read.site_files import read_features, read_sites


@dataclass(frozen=True, eq=False)
class Scenario:
    """What a scenario file describes. The attributes after ``model`` go to the arguments of their name.

    Attributes:
        name: Its own, or else the file's.
        network: The sites, with their terrain and calibration.
        model: The model.
        area: Polygons or bounds, or None.
        zones: Polygons, or None.
        zone_name: The column that names them, or None.
        population: The path of a raster, a layer, or None.
        population_field: The column that counts people, in the population or else in the zones; or None.
        combine: ``any``, ``all`` or None.
    """

    name: str
    network: Network
    model: Model
    area: Any = field(repr=False)
    zones: gpd.GeoDataFrame | None = field(repr=False)
    zone_name: str | None = field(repr=False)
    population: Any = field(repr=False)
    population_field: str | None = field(repr=False)
    combine: str | None = field(repr=False)


def read_scenario(path: PathLike, **overrides: Any) -> Scenario:
    """Read a scenario file, such as the panel in QGIS exports, and all that it names.

    Args:
        path: The file.
        overrides: Settings in place of the file's, under the same names. None leaves one out. Paths among
            them are relative to the working folder.
    """
    file = read_scenario_file(path)
    overrides = {setting_named(name, "read_scenario"): value for name, value in overrides.items()}
    if isinstance(overrides.get("load"), str):
        overrides["load_column"] = overrides.pop("load")
    given = {name: value for name, value in overrides.items() if value is not None}
    notes: list[str] = []
    values = file.beside(given, overrides.keys() - given.keys(), SETTINGS, notes) | given
    if "sites" not in values:
        raise QCellsError(f"{file.path.name} gives no sites. Add sites = FILE to it.")
    calibration = read_calibration(values["calibration"]) if "calibration" in values else None
    saved = saved_model(values["model"], [] if calibration else notes) if "model" in values else None
    model, said = calibrated_model(values, saved, calibration.model if calibration else None)
    reading = {name: values.get(name) for name in ("crs", *(option.name for option in options.READING))}
    source, layer = split_source(values["sites"])
    network = Network(
        read_sites(source, **reading | {"layer": layer or reading["layer"]}),
        where=values.get("where"),
        calibration=calibration,
        **{option.keyword: values[option.name] for option in options.NETWORK if option.name in values},
    )
    area = _area(values, reading, notes)
    people = values.get("population")
    for note in (*notes, *said):
        warnings.warn(note, QCellsWarning, stacklevel=2)
    return Scenario(
        values.get("name", file.path.stem),
        network,
        model,
        area,
        _layer(values.get("zones"), reading),
        values.get("zone_name"),
        people
        if isinstance(people, str | os.PathLike) and is_raster(str(people))
        else _layer(people, reading),
        values.get("population_field"),
        values.get("combine"),
    )


def _layer(given: Any, reading: Mapping[str, Any]) -> Any:
    """The features of a file. What is no path is in memory already."""
    if not isinstance(given, str | os.PathLike):
        return given
    file, layer = split_source(given)
    return read_features(file, layer=layer, like_sites={**reading, "layer": None})


def _area(values: Mapping[str, Any], reading: Mapping[str, Any], notes: list[str]) -> Any:
    given = values.get("area")
    area = (isinstance(given, str) and bounds_in(given)) or _layer(given, reading)
    if "area_where" not in values:
        return area
    if not isinstance(area, gpd.GeoDataFrame):
        raise QCellsError("area_where picks polygons from a file. Name that file as area.")
    return area[kept_rows(values["area_where"], FrameColumns(area), len(area), notes, "area_where")]
