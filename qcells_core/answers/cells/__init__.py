"""One kind of cell, as a polygon layer."""

from __future__ import annotations

from functools import partial

from ...files.records import Record
from ...options import AREA, CORNER_CUTS, POPULATION, Option, Output
from ...symbols import colours
from ...symbols.groups import by_group
from ...symbols.renderers import Renderer, fill, single
from ..answer import Answer, Content

KINDS = ("q", "cloned", "refined", "scaled", "exact", "second_order", "service")
NU_METHODS = ("measured", "poisson", "heuristic", "per_site")
KIND_TITLES = {
    "q": "Q cells",
    "cloned": "Cloned Q cells",
    "refined": "Refined Q cells",
    "scaled": "Scaled Q cells",
    "exact": "Exact cells",
    "second_order": "Second-order Q cells",
    "service": "Service areas",
}
KIND = Option(
    "kind",
    "choice",
    "Kind of cell",
    "q and refined are outer bounds on flat ground, scaled is the paper's quick estimate, and exact "
    "counts every interferer. cloned and second_order are the paper's steps between, and service is "
    "where each site is the strongest.",
    default="scaled",
    choices=KINDS,
    advanced=False,
)
CELLS = (
    Option(
        "corner_cut",
        "choice",
        "Corner cut",
        "How refined cells cut corners. tangent keeps them a bound; paper is the published cut.",
        default="tangent",
        choices=CORNER_CUTS,
    ),
    Option(
        "nu",
        "text",
        "Area factor of scaled Q cells",
        "The paper's ν: how much of a refined cell a scaled cell keeps (for ρ ≤ 1, of its best-server area): "
        "measured (on this network), poisson, heuristic, per_site, or a number up to 1.",
        default="measured",
    ),
    Option(
        "regularity",
        "number",
        "Regularity",
        "For nu=heuristic: from 0.3 for random sites to 1 for a lattice. By default it is estimated.",
    ),
    Option(
        "clip",
        "switch",
        "Clip cells to the study area",
        "Without clipping, cells that meet the area are given whole wherever they are bounded.",
        default=True,
    ),
    Option(
        "u_edge",
        "switch",
        "Add the mean reliability on each boundary",
        "Adds the field u_edge, which is near the target where a cell is accurate.",
        default=False,
    ),
)


def _style(record: Record) -> Renderer:
    look = colours.KINDS.get(record.get("kind", ""), colours.KINDS["exact"])
    exact = look is colours.KINDS["exact"]
    # Cells of pixels have many specks, which a bold outline would fill.
    width_mm = look.width_mm / (2 if "pixel_m" in record else 1)
    symbol = partial(fill, opacity=look.fill_opacity, width_mm=width_mm, thinning=True)
    # The covered ground must stand out from its gaps with no raster under it.
    if record.get("groups"):
        return by_group(record, partial(symbol, opacity=0.4) if exact else symbol, look.colour)
    if exact:
        return single(symbol(colours.ABOVE[1], opacity=0.45, outline=look.colour))
    return single(symbol(look.colour, dash=look.dash))


ANSWER = Answer(
    summary="One kind of cell, as a polygon layer.",
    computed_by=f"{__name__}.cell_layer",
    inputs=(KIND, AREA, *CELLS, POPULATION),
    outputs=(
        Output("output", "polygons", "Cells", "One row for each site whose cell meets the study area."),
    ),
    contents={"cells": Content(KIND_TITLES, _style)},
    fields={
        "n_merged": "Rows merged",
        "band_mhz": "Band (MHz)",
        "kind": "Kind of cell",
        "quality": "Bound, estimate or exact",
        "clipped": "Cut by the study area",
        "nu": "Area factor ν",
        "n_strong": "Strong interferers",
        "u_edge": "Mean reliability on the boundary (0–1)",
    },
)
