"""Sites, and other features, from the files that people have."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from ...arrays import Floats
from ...errors import QCellsError, QCellsWarning
from ...job import SERIAL
from ...sites.screening import screen
from ...study.importing import SiteTable, grid_notes, sites_in, skipped_rows, split_note
from ...tables.archives import unpack
from ...tables.choices import by_name
from ...tables.coordinates import in_degree_range
from ...tables.files import Content, ReadOptions, listing, local_path, readable
from ...tables.formats import is_layer, is_osm, read_table
from ...tables.layout import TextTable, tabulate_records
from ...tables.locating import ASK_CRS
from ...tables.names import label_column, unique
from ..crs import ProjCrs, is_plain
from .layers import for_pandas, read_layer
from .source import record, source_of

NOT_A_POINT = "not a point"


def read_sites(
    path: str | os.PathLike[str],
    *,
    crs: Any = None,
    x: str | None = None,
    y: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> gpd.GeoDataFrame:
    """Read a register of sites: a text table, a workbook, JSON records or a point layer, zipped or not.

    Rows without a usable position are left out. That, and whatever was guessed, is said in a
    ``QCellsWarning`` and again in ``Network.notes``. What cannot be told raises a ``QCellsError``.

    Args:
        path: A file on this computer.
        crs: What the coordinates are in: anything that pyproj takes, or "plane" for plain metres. Not needed
            for longitudes and latitudes, or where the file names its CRS. Nothing is reprojected.
        x: The column of longitudes or eastings, if its name is unusual. Given without ``y``, a column that
            holds both coordinates, x first.
        y: The column of latitudes or northings. Given without ``x``, a column that holds both, y first.
        layer: The layer, sheet or archive member, where there are several.
        encoding: The encoding of the text, if the guess is wrong.
        separator: The character between the cells of a text table, if the guess is wrong.
        decimal: "." or ",": the decimal mark, where 1,234 could be read two ways.

    Returns:
        Two-dimensional points with the file's attributes, in its order.
    """
    sites = _read_sites(path, crs, ReadOptions(x, y, layer, encoding, separator, decimal))
    _warn(source_of(sites).notes)
    return sites


def _read_sites(path: str | os.PathLike[str], crs: Any, options: ReadOptions) -> gpd.GeoDataFrame:
    plain = is_plain(crs)
    given = None if plain or crs is None else _parse_crs(crs)
    file = local_path(path)
    with readable(file.name):
        content, layer, notes = _unpack(file, options.layer)
        data = _table_or_layer(content, replace(options, layer=layer), notes)
    if isinstance(data, TextTable):
        table = sites_in(data, options, degrees=given.is_geographic if given else None, plain=plain)
        used = None if plain else given or _parse_crs(table.epsg or 4326)
        if used is not None and used.is_geographic != table.degrees:
            raise QCellsError(
                f"The coordinates in {content.name} do not fit its SRID {table.epsg}. {ASK_CRS}"
            )
        columns = {name: for_pandas(column) for name, column in table.columns.items()}
        attributes = pd.DataFrame(columns, index=pd.RangeIndex(len(table.xy)), copy=False)
    else:
        attributes, table, used = _points_of(content.name, data, given, plain)
    notes += table.notes
    if used is not None and used.is_projected:
        may_refuse = isinstance(data, TextTable) and not (options.x or options.y)
        notes += grid_notes(content.name, table, ProjCrs(used), may_refuse=may_refuse)
    if "geometry" in attributes.columns:
        names, _ = unique(["geometry", *map(str, attributes.columns)])
        name = names[1 + attributes.columns.get_loc("geometry")]
        attributes = attributes.rename(columns={"geometry": name})
        notes.append(f'The column "geometry" is kept as "{name}".')
    frame = gpd.GeoDataFrame(attributes, geometry=gpd.points_from_xy(*table.xy.T), crs=used)
    record(frame, table, path=str(file.absolute()), notes=notes, plain=plain)
    return frame


def _table_or_layer(
    content: Content | Path, options: ReadOptions, notes: list[str]
) -> TextTable | gpd.GeoDataFrame:
    """A layer whose positions stand in its attributes becomes the text that a table would hold."""
    if isinstance(content, Content) and (not is_layer(content) or is_osm(content)):
        return read_table(content, options, SERIAL)
    frame = read_layer(content, layer=options.layer, encoding=options.encoding, points=True, notes=notes)
    if not len(frame):
        raise QCellsError(f"{content.name} has no sites: its layer is empty. Give a file with some.")
    has_geometry = isinstance(frame, gpd.GeoDataFrame)
    keys = frame.columns.drop(frame.geometry.name) if has_geometry else frame.columns
    names = list(map(str, keys))
    in_attributes = not has_geometry or (frame.geometry.isna().all() and by_name(names, None, None))
    if not (in_attributes or options.x or options.y):
        return frame
    cells = frame[keys].astype(object).where(frame[keys].notna(), "").to_numpy()
    mark = options.decimal or "."

    def text(cell: object) -> str:
        return str(cell).replace(".", mark) if isinstance(cell, float) else str(cell)

    rows = (list(map(text, row)) for row in cells)
    return tabulate_records(content.name, names, rows, options)


def read_features(
    path: str | os.PathLike[str], *, layer: str | None = None, like_sites: Mapping[str, Any] | None = None
) -> gpd.GeoDataFrame:
    """Read a layer of any geometry type, such as a study area, zones or roads; or a table of points.

    ``like_sites`` holds options of ``read_sites``, for a table that cannot be read without them.
    """
    file = local_path(path)
    with readable(file.name):
        content, inner, notes = _unpack(file, layer)
        if isinstance(content, Content) and not is_layer(content):
            frame = points_like_sites(file, {"layer": layer}, like_sites or {}, notes := [])
            _warn(notes)
            return frame
        frame = read_layer(content, layer=inner, encoding=None, points=False, notes=notes)
    if not isinstance(frame, gpd.GeoDataFrame) or (frame.geometry.isna() | frame.geometry.is_empty).all():
        raise QCellsError(f"{content.name} holds no geometries. Give a layer that has some.")
    claims_degrees = frame.crs is not None and frame.crs.is_geographic
    if claims_degrees and not in_degree_range(frame.total_bounds.reshape(2, 2)):
        raise QCellsError(
            f"{content.name} claims to be in degrees, but its coordinates are not. Assign its true "
            "CRS in a GIS, and save it as GeoPackage."
        )
    if len(blank := np.flatnonzero(frame.geometry.isna() | frame.geometry.is_empty) + 1):
        notes.append(f"Some features of {content.name} have no readable geometry: {listing(blank, 5)}.")
    _warn(notes)
    return frame


def points_like_sites(
    file: Path, own: Mapping[str, Any], like_sites: Mapping[str, Any], notes: list[str]
) -> gpd.GeoDataFrame:
    """Points read with their ``own`` options and as few of the sites' as will do."""
    given = {name: value for name, value in like_sites.items() if value is not None and name not in own}
    refusal = None
    for count in range(len(given) + 1):
        for names in combinations(given, count):
            if ("x" in names) != ("y" in names) and {"x", "y"} <= set(given):
                continue
            chosen = {**own, **{name: given[name] for name in names}}
            try:
                frame = _read_sites(file, chosen.pop("crs", None), ReadOptions(**chosen))
            except QCellsError as error:
                refusal = error if refusal is None or names == ("crs",) else refusal
                continue
            # Without the file's name, these would pass for notes on the sites.
            notes += [
                note if file.name in note else f"{file.name}: {note}" for note in source_of(frame).notes
            ]
            if names:
                notes.append(f"{file.name} was read with the same {' and '.join(names)} as the sites.")
            return frame
    raise QCellsError(str(refusal))


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, QCellsWarning, stacklevel=3)


def _unpack(file: Path, layer: str | None) -> tuple[Content | Path, str | None, list[str]]:
    return (file, layer, []) if file.is_dir() and file.suffix.lower() == ".gdb" else unpack(file, layer)


def _parse_crs(crs: Any) -> CRS:
    try:
        parsed = CRS.from_user_input(crs)
    except (ProjError, TypeError, ValueError) as error:
        raise QCellsError(f"The coordinate system {crs!r} is unknown. {ASK_CRS}") from error
    if not (parsed.is_geographic or parsed.is_projected or parsed.is_engineering):
        raise QCellsError(f"{parsed.name} is not a coordinate system for maps. {ASK_CRS}")
    return parsed


def _points_of(
    name: str, frame: gpd.GeoDataFrame, given: CRS | None, plain: bool
) -> tuple[pd.DataFrame, SiteTable, CRS | None]:
    """The attributes and the positions of a layer's usable points, and their CRS."""
    shapes = frame.geometry.to_numpy()
    present = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    other = present & (shapely.get_dimensions(shapes) != 0)
    if other.any() and other.sum() == present.sum():
        raise QCellsError(
            f"{name} holds {shapes[other][0].geom_type} features, not points. Give a layer of the sites "
            "themselves, or convert these to their centroids."
        )
    points, owners = shapely.get_coordinates(np.where(other, None, shapes), return_index=True)
    counts = np.bincount(owners, minlength=len(shapes))
    rows = np.repeat(np.arange(len(shapes)), np.maximum(counts, 1))
    xy = np.full((len(rows), 2), np.nan)
    xy[counts[rows] > 0] = points
    notes = [split_note(len(rows) - len(shapes))] if len(rows) > len(shapes) else []
    crs = None if plain else _layer_crs(name, frame.crs, given, xy, notes)
    degrees = crs is not None and crs.is_geographic
    reasons = screen(xy, degrees=degrees, plain=plain)
    reasons[other[rows]] = NOT_A_POINT
    kept = reasons == ""
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    lost = attributes.iloc[rows[~kept]]
    label = label_column(list(map(str, attributes.columns)))
    labels = None if label is None else lost.iloc[:, label].to_numpy()
    texts = [
        ", ".join(map(str, [*row, *point]))
        for row, point in zip(lost.to_numpy(dtype=object).tolist(), xy[~kept].tolist(), strict=True)
    ]
    skipped, told = skipped_rows(name, reasons, rows + 1, labels, texts, "Give a layer with usable points.")
    table = SiteTable({}, xy[kept], degrees, None, rows[kept] + 1, skipped, notes + told)
    return attributes.iloc[rows[kept]].reset_index(drop=True), table, crs


def _layer_crs(name: str, own: CRS | None, given: CRS | None, xy: Floats, notes: list[str]) -> CRS:
    """The user's word counts over the file's, unless the coordinates themselves side with the file."""
    fit_degrees = in_degree_range(xy)
    own = own.to_2d() if own is not None and len(own.axis_info) > 2 else own
    if own is not None and (
        own.name.lower().startswith("undefined") or not (own.is_geographic or own.is_projected)
    ):
        own = None  # GeoPackage's and MapInfo's ways of saying that there is none.
    if given is not None and own is not None and not own.equals(given, ignore_axis_order=True):
        if own.is_geographic == fit_degrees != given.is_geographic:
            notes.append(
                f"The coordinates in {name} fit its own CRS, {own.name}, and not {given.name}, which "
                "was ignored."
            )
            return own
        notes.append(f"{name} claims to be in {own.name}, and was read as {given.name} instead.")
    crs = given or own
    if crs is None:
        raise QCellsError(f"{name} does not say in which coordinate system it is. {ASK_CRS}")
    if crs.is_geographic and not fit_degrees:
        raise QCellsError(
            f"The coordinates in {name} are not degrees, although {crs.name} is. Give their true crs "
            "(--crs), such as 2154."
        )
    return crs
