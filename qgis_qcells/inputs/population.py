"""The inputs that say where people live, and how they are read. Its inputs load without SciPy and Shapely."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from osgeo import gdal

from qcells_core.errors import QCellsError
from qcells_core.options import POPULATION_FIELD, Input

from ..translation import tr

if TYPE_CHECKING:
    from qcells_core.answers.shared.population.pixel_counts import PixelCounts
    from qcells_core.answers.shared.population.sources import People
    from qcells_core.arrays import Floats
    from qcells_core.study.network import Shapes

    from ..run import Run

# fmt: off
POPULATION = (
    Input("population_raster", "raster", "Population raster",
          "People per pixel (not per km²), in any CRS. They are spread evenly over each pixel.",
          optional=True),
    Input("population", "shapes", "Population layer",
          "In place of a raster: points, or polygons over which their people are spread evenly.",
          optional=True),
    Input(POPULATION_FIELD.name, "column", POPULATION_FIELD.label, POPULATION_FIELD.help,
          optional=True, parent="population"),
)
ZONE_POPULATION = Input("zone_population", "column", "Population field of the zones",
                        "In place of a raster or a layer: the column that counts each zone's people.",
                        optional=True, parent="zones")
# fmt: on


def people_of(run: Run, zones: Shapes | None = None) -> People | None:
    """What the ``POPULATION`` inputs give, or ``ZONE_POPULATION`` for an algorithm that has ``zones``."""
    from qcells_core.answers.shared.population.sources import LayerCounts

    raster, layer = (is_given(run, name) for name in ("population_raster", "population"))
    of_zones = run[ZONE_POPULATION.name] if ZONE_POPULATION in run.algorithm.INPUTS else None
    if raster + layer + bool(of_zones) > 1:
        raise QCellsError(tr("The population is given in more than one way. Give one of them."))
    if layer:
        return LayerCounts(run.shapes("population"), run.features("population"), run[POPULATION_FIELD.name])
    if field := run[POPULATION_FIELD.name]:
        if zones is None or raster or of_zones:
            raise QCellsError(tr("The population field is a column of the population layer. Give that too."))
        of_zones = field  # As in Python and the command.
    if of_zones:
        if zones is None:
            raise QCellsError(tr("The population field of the zones needs zones. Give those too."))
        return LayerCounts(zones, run.features("zones"), of_zones)
    return _pixels(run) if raster else None


def is_given(run: Run, name: str) -> bool:
    """Whether an optional layer is named, even if it cannot be opened."""
    return name in run.sources or bool(run[name])


def _pixels(run: Run) -> PixelCounts:
    from qcells_core.answers.shared.population.pixel_counts import PixelCounts
    from qcells_core.answers.shared.population.sources import check_raster, unmarked_nodata, unreadable

    source = run.sources.get("population_raster")
    if source is None:
        raise unreadable(Path(run["population_raster"]).name)
    provider = source.data
    name = Path(source.file).name
    if provider.name() != "gdal":
        raise QCellsError(tr("The population raster is not a file. Export it as a GeoTIFF, and give that."))
    address = provider.dataSourceUri()
    dataset = _opened(address, name)
    transform = dataset.GetGeoTransform()
    check_raster(name, bands=dataset.RasterCount, placed=transform != (0, 1, 0, 0, 0, 1))
    # The layer's properties can add values of nodata.
    blanks = [(each.min(), each.max()) for each in provider.userNoDataValues(1)]
    read = partial(_read, address, name, blanks)
    band = dataset.GetRasterBand(1)
    unmarked = unmarked_nodata(
        gdal.GetDataTypeName(band.DataType),
        band.GetNoDataValue(),
        band.GetScale() or 1,
        band.GetOffset() or 0,
    )
    grid = dataset.RasterXSize, dataset.RasterYSize, transform
    return PixelCounts(*grid, run.core_crs(provider.crs()), read, name, unmarked)


def _read(
    address: str, name: str, blanks: list[tuple[float, float]], row: int, column: int, height: int, width: int
) -> Floats:
    import numpy as np

    from qcells_core.answers.shared.population.sources import unreadable

    # Threads must not share a dataset. Bytes spare GDAL's NumPy bridge, which breaks on a mismatch.
    dataset = _opened(address, name)
    window = (column, row, width, height)
    band = dataset.GetRasterBand(1)
    try:
        data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        mask = band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte)
    except RuntimeError as error:
        raise unreadable(name) from error
    if data is None or mask is None:
        raise unreadable(name)
    values = np.frombuffer(data)
    valid = np.frombuffer(mask, np.uint8) > 0
    for low, high in blanks:
        valid &= (values < low) | (values > high)
    people = np.where(valid, values, np.nan) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    return people.reshape(height, width)


def _opened(address: str, name: str) -> Any:
    from qcells_core.answers.shared.population.sources import unreadable

    try:
        dataset = gdal.Open(address)
    except RuntimeError as error:
        raise unreadable(name) from error
    if dataset is None:
        raise unreadable(name)
    return dataset
