"""The options of cells and rasters."""

from .option import Option

KINDS = ("q", "cloned", "refined", "scaled", "exact", "second_order", "service")
CORNER_CUTS = ("tangent", "paper")
NU_METHODS = ("measured", "poisson", "heuristic", "per_site")
QUANTITIES = ("reliability", "sir_db", "server")

KIND = Option(
    "kind",
    "choice",
    "Kind of cell",
    "q and refined are outer bounds, scaled is the paper's quick estimate, and exact counts every "
    "interferer. cloned and second_order are the paper's steps between, and service is where each "
    "site is the strongest.",
    default="scaled",
    choices=KINDS,
    advanced=False,
)

ARC_KIND = Option(
    "kind",
    "choice",
    "Kind of cell",
    "The Q cell, or its interference-cloned version.",
    default="q",
    choices=("q", "cloned"),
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
        "Area factor ν",
        "How much of a refined cell's area a scaled cell keeps (for ρ ≤ 1, of its best-server area): "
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

PIXEL_SIZE = Option(
    "pixel_size",
    "number",
    "Pixel size (m)",
    "In metres. By default a round size that gives a few million pixels.",
    advanced=False,
)
QUANTITY = Option(
    "quantity",
    "choice",
    "Quantity",
    "reliability, the mean SIR or SINR in dB, or the best server (with a lookup table).",
    default="reliability",
    choices=QUANTITIES,
    advanced=False,
)
COG = Option(
    "cog", "switch", "Cloud Optimized GeoTIFF", "Lay the raster out for reading over the web.", default=False
)
AREA_HELP = (
    "Polygons that results are cut to. Sites outside them still interfere. "
    "By default the network's footprint: everything within reach of a site."
)
RASTER_CRS_HELP = "A projected CRS for the raster. By default the plane that the work is done in."
