"""The covered share at every reliability target, beside the Poisson curve and the bound."""

from __future__ import annotations

from ...options import AREA, COMBINE, POPULATION, Option, Output
from ..answer import Answer, Content

TARGETS = Option(
    "targets",
    "text",
    "Reliability targets",
    "Such as 0.5,0.8,0.95. By default every hundredth from 0.01 to 0.99, and the model's own.",
)

ANSWER = Answer(
    summary="The covered share at every reliability target, beside the Poisson curve and the bound.",
    computed_by=f"{__name__}.curve_layer",
    inputs=(AREA, POPULATION, TARGETS, COMBINE),
    outputs=(Output("output", "table", "Coverage curve", "One row for each operator and target."),),
    contents={"curve": Content("Coverage curve")},
    fields={"poisson": "Share in a Poisson network (0–1)", "bound": "Universal bound (0–1)"},
)
