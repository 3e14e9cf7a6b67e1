"""The main job: four kinds of cell, a reliability map, a picture and a summary."""

from __future__ import annotations

from ...options import AREA, COG, PIXEL_SIZE, RASTER_CRS, Output
from ..answer import Answer
from ..cells import CELLS

ANSWER = Answer(
    summary="The main job: four kinds of cell, a reliability map, a picture and a summary.",
    inputs=(AREA, PIXEL_SIZE, *CELLS, RASTER_CRS, COG),
    outputs=(
        Output(
            "output_exact", "polygons", "Exact cells", "Where each site gives the service.", optional=True
        ),
        Output(
            "output_scaled",
            "polygons",
            "Scaled Q cells",
            "A quick estimate of the exact cells.",
            optional=True,
            by_default=False,
        ),
        Output(
            "output_refined",
            "polygons",
            "Refined Q cells",
            "On flat ground, a tighter outer bound.",
            optional=True,
            by_default=False,
        ),
        Output(
            "output_q",
            "polygons",
            "Q cells",
            "On flat ground, an outer bound on the exact cells.",
            optional=True,
            by_default=False,
        ),
        Output(
            "output_map", "raster", "Reliability map", "The chance of beating the threshold.", optional=True
        ),
        Output(
            "output_count",
            "raster",
            "Number of operators",
            "How many operators cover each place. It is made only if there are several.",
            optional=True,
        ),
        Output(
            "output_summary",
            "file",
            "Summary",
            "The model, and the covered areas and shares.",
            optional=True,
            by_default=False,
            file_filter="JSON (*.json)",
        ),
    ),
)
