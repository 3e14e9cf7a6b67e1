"""Results go to their destinations: files all together or not at all, and QGIS's own sinks last."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsFeatureSink

from qcells_core.answers.shared.results import Layer, Raster
from qcells_core.errors import QCellsError
from qcells_core.files.formats import lookup_path
from qcells_core.files.staging import Staging, write_failure
from qcells_core.job import SERIAL, Job
from qcells_core.outputs.geotiff import stage_raster
from qcells_core.outputs.totals import totals_of
from qcells_core.views.picture_files import stage_picture

from ..lasting_crs import cache_for_memory_layer
from ..run import JoinedLayer, Run
from ..translation import tr
from .appearance import Appearance
from .destinations import Destination
from .feature_table import FeatureTable
from .loading import load_on_completion
from .open_layers import swap_and_reload
from .run_group import RunGroup
from .vector_files import added_to_geopackage, fill, stage_layer


def write_results(run: Run, destinations: list[Destination], results: dict[str, Any]) -> dict[str, str]:
    """Write what was asked for and made, and return where each went by the ID of its output."""
    results = {name: run.joined(each) if isinstance(each, Layer) else each for name, each in results.items()}
    for result in results.values():
        if isinstance(result, JoinedLayer | Raster):
            run.say(result.layer.notes if isinstance(result, JoinedLayer) else result.notes)
    made = [destination for destination in destinations if destination.output.name in results]
    # A raster is computed as it is written, so it goes first.
    made.sort(key=lambda each: (each.output.type != "raster", each.sink))
    places: dict[Destination, str] = {}
    appearances: dict[Destination, Appearance] = {}
    with contextlib.ExitStack() as pending:
        additions = pending.enter_context(contextlib.ExitStack())
        staging = pending.enter_context(Staging())
        for position, destination in enumerate(made):
            result = results[destination.output.name]
            job = run.writing.step(position / len(made), (position + 1) / len(made))
            if isinstance(result, JoinedLayer):
                table = FeatureTable(result, destination.extension)
                run.say(table.notes)
                appearances[destination] = Appearance(table.record, run.algorithm.displayName())
                job = job.step(0, 1, tr("Writing"))
                if destination.sink or destination.path is None:
                    places[destination] = _to_sink(run, destination, table, appearances[destination], job)
                elif destination.joins_geopackage:
                    additions.enter_context(added_to_geopackage(table, destination, job))
                else:
                    run.say(stage_layer(table, destination, staging, job))
            elif destination.output.is_picture:
                stage_picture(result, str(destination.path), staging)
            else:
                _stage_file(run, destination, result, staging, job)
                if isinstance(result, Raster):
                    appearances[destination] = Appearance(result.record, run.algorithm.displayName())
        group = RunGroup(
            run, _totals(results), [appearances[each] for each in destinations if each in appearances]
        )
        renewed = swap_and_reload(run, appearances, pending.close, group.renew)
    places = {destination: places.get(destination) or destination.address for destination in made}
    # Processing would rename a layer that is loaded already.
    new = [each for each in destinations if each in appearances and each not in renewed]
    load_on_completion(run.context, [(each, places[each], appearances[each]) for each in new], group)
    run.feedback.setProgress(100)
    return {destination.output.name.upper(): place for destination, place in places.items()}


def _totals(results: dict[str, Any]) -> list[str]:
    """Those of the summary, or else of the first layer that has any, whether or not it was asked for."""
    if "output_summary" in results:
        return totals_of({}, json.loads(results["output_summary"]))
    layers = (each.layer for each in results.values() if isinstance(each, JoinedLayer))
    return next(filter(None, (totals_of(layer.columns, layer.record) for layer in layers)), [])


def _stage_file(run: Run, destination: Destination, result: Raster | str, staging: Staging, job: Job) -> None:
    path = str(destination.path)
    if isinstance(result, Raster):
        cog = run.algorithm.parameterDefinition("COG") is not None and run["cog"]
        run.say(stage_raster(result, path, staging, georeference, cog=cog, job=job))
        if result.lookup is not None:
            run.report([tr("{path} says what each value stands for.").format(path=lookup_path(path))])
        return
    try:
        staging.path(path).write_text(result, "utf-8")
    except OSError as error:
        raise write_failure(path, error) from error


def georeference(raster: Raster, path: Path) -> None:
    """See ``stage_raster``."""
    grid = raster.grid
    try:
        dataset = gdal.GetDriverByName("GTiff").Create(str(path), 1, 1, 1)
    except RuntimeError as error:
        raise OSError(str(error)) from error
    if dataset is None:
        raise OSError(gdal.GetLastErrorMsg())
    dataset.SetGeoTransform((grid.left, grid.pixel_size, 0, grid.top, 0, -grid.pixel_size))
    if raster.crs_wkt:
        dataset.SetProjection(raster.crs_wkt)


def _to_sink(
    run: Run, destination: Destination, table: FeatureTable, appearance: Appearance, job: Job
) -> str:
    key = destination.output.name.upper()
    cache_for_memory_layer(table.crs)
    sink, place = run.algorithm.parameterAsSink(
        run.parameters,
        key,
        run.context,
        table.fields,
        table.shape_type,
        table.crs,
        QgsFeatureSink.SinkFlag.RegeneratePrimaryKey,
    )
    if sink is None:
        raise QCellsError(run.algorithm.invalidSinkError(run.parameters, key))
    layer = run.context.temporaryLayerStore().mapLayer(place)
    in_memory = layer is not None and layer.providerType() == "memory"
    try:
        # Nothing could be put back in a database, so once begun it is not cancelled.
        fill(sink, table, job if in_memory else SERIAL)
    except OSError as error:
        message = tr("{output} could not be written: {reason}. Choose another destination.")
        raise QCellsError(message.format(output=key, reason=error)) from error
    if in_memory and not table.crs.isValid():
        layer.setCrs(table.crs)  # QGIS 3.22 takes a memory layer with no CRS to be in degrees.
    if in_memory and destination.project is None:
        appearance.apply(layer)
    return place
