"""Where none, one, some or all of the groups cover."""

from __future__ import annotations

from ...files.records import Record
from ...options import AREA, POPULATION, Output
from ...symbols.levels import operator_counts
from ...symbols.renderers import Renderer, fill, graduated
from ..answer import Answer, Content


def _style(record: Record) -> Renderer:
    counts = operator_counts(len(record.get("groups", ())) or 1)
    return graduated(
        "n_groups", [(n, n, label, fill(colour, opacity=0.85, width_mm=0)) for n, colour, label in counts]
    )


ANSWER = Answer(
    summary="Where none, one, some or all of the groups cover.",
    computed_by=f"{__name__}.overlap_layer",
    totals_by="overlap_lines",
    inputs=(AREA, POPULATION),
    outputs=(
        Output("output", "polygons", "Overlap of groups", "One polygon for each set of groups that cover."),
    ),
    contents={"overlap": Content("Overlap of operators", _style)},
    fields={"groups": "Operators that cover", "n_groups": "Number of operators"},
)
