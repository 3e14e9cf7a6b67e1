"""The folder that ``qcells run`` fills: all four files take their place together, or none does."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from ..answers.cells.cell_options import MAIN_KINDS
from ..answers.coverage.main_job import main_job
from ..files.formats import PathLike
from ..files.staging import Staging, check_output, output_folder
from ..job import Job, Progress
from ..radio import Model
from ..views.plots import draw_map, kinds_to_outline, new_figure
from .crs import ProjCrs
from .frames import area_of
from .network import Network
from .write.layer_files import check_layer_output, write_layers
from .write.rasters import write_raster

LAYERS = "coverage.gpkg"
RASTER = "reliability.tif"
PICTURE = "map.png"
SUMMARY = "summary.json"
_PICTURE_DPI = 170


def check_folder(folder: PathLike, *, overwrite: bool, inputs: Iterable[PathLike]) -> None:
    """Refuse, before any long work, a folder whose files could not or should not be written."""
    with output_folder(folder) as place:
        for kind in MAIN_KINDS:
            check_layer_output(place / LAYERS, layer=kind, overwrite=overwrite, inputs=inputs)
        for name in (RASTER, PICTURE, SUMMARY):
            check_output(place / name, overwrite=overwrite, inputs=inputs)


def write_coverage(
    network: Network,
    model: Model,
    folder: PathLike,
    *,
    area: Any = None,
    raster_crs: Any = None,
    cog: bool = False,
    workers: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Do the main job into a folder that ``check_folder`` has passed, and return its summary."""
    job = Job(progress, workers=workers, client=client)
    shapes = area_of(area)
    study = network._study
    mapping = job.step(0.7, 0.9)
    crs = None if raster_crs is None else ProjCrs(raster_crs)
    result = main_job(study, model, area=shapes, crs=crs, job=job.step(0, 0.6), raster_job=mapping, **options)
    network._note_missing_crs(area)
    network._warn(result.notes)
    with output_folder(folder) as place, Staging() as staging:
        job.step(0.6, 0.7, "Writing cells")
        frames = {kind: network._frame(layer) for kind, layer in result.layers.items()}
        network._warn(write_layers(frames, place / LAYERS, staging))
        network._warn(
            write_raster(result.raster, place / RASTER, overwrite=True, cog=cog, staging=staging, job=mapping)
        )
        figure = new_figure()
        outlined = {kind: result.cells[kind] for kind in kinds_to_outline(study, model)}
        draw_map(figure, study, model, outlined, shapes, job=job.step(0.9, 0.97))
        job.step(0.97, 1, "Drawing the picture")
        figure.savefig(staging.path(place / PICTURE), dpi=_PICTURE_DPI)
        summary = result.summary | {"notes": network.notes}
        staging.path(place / SUMMARY).write_text(
            json.dumps(summary, indent=2, ensure_ascii=False) + "\n", "utf-8"
        )
    return summary
