"""``qcells:generatesites``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qcells_core.errors import QCellsError
from qcells_core.options import Input, Option, Output

from ..algorithm import Algorithm
from ..translation import tr

if TYPE_CHECKING:
    from ..run import Run

SETTINGS = (
    Input("extent", "extent", "Extent", "The rectangle to fill. The sites get its CRS."),
    Option(
        "pattern",
        "choice",
        "Pattern",
        "poisson is wholly random, square and triangular are lattices, and perturbed is a square lattice "
        "with noise.",
        default="poisson",
        choices=("poisson", "square", "triangular", "perturbed"),
        advanced=False,
    ),
    Option(
        "spacing",
        "number",
        "Spacing (m)",
        "The distance between neighbours in a lattice. Random sites are as dense as a square lattice of this "
        "spacing.",
        default=1000,
        advanced=False,
    ),
    Option(
        "seed", "integer", "Seed", "The same seed gives the same random sites.", default=0, advanced=False
    ),
    Option(
        "variance",
        "number",
        "Variance of the perturbation",
        "For the perturbed lattice: of each coordinate, as a share of the spacing squared.",
        default=1 / 16,
    ),
)


class GenerateSites(Algorithm):
    """The paper's site patterns."""

    ID = "generatesites"
    GROUP = "preparation"
    PAGE = "paper"
    IN_VIEW = ("pattern", "spacing", "seed")
    TITLE = tr("Generate sites")
    TAGS = tr("random,poisson,lattice,grid,hexagonal,synthetic,simulation,create")
    HELP = tr(
        "Fills an extent with synthetic sites: at random, on a lattice, or between the two.\n\n"
        "The spacing is in metres on the ground, whatever the CRS. An extent with no CRS is a plain plane."
    )
    INPUTS = SETTINGS
    OUTPUTS = (Output("output", "points", "Synthetic sites", "Numbered points."),)

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np
        import shapely

        from qcells_core import theory
        from qcells_core.answers.shared.results import Layer
        from qcells_core.sites.plane import choose_plane
        from qcells_core.sites.region import prepared

        from ..run import JoinedLayer

        rectangle = run.rectangle("extent")
        if rectangle is None or not rectangle[0].area > 0:
            raise QCellsError(tr("The extent is empty. Give a rectangle round some area."))
        box = rectangle[0]
        crs = run.core_crs(rectangle[1])
        plane, notes = choose_plane(shapely.get_coordinates(box), crs, ratios=False)
        region = plane.shapes_in(np.array([box]), what="The extent")[0]
        patterns: dict[str, tuple[Any, tuple[str, ...]]] = {
            "poisson": (theory.poisson_sites, ("spacing", "seed")),
            "square": (theory.square_lattice, ("spacing",)),
            "triangular": (theory.triangular_lattice, ("spacing",)),
            "perturbed": (theory.perturbed_lattice, ("spacing", "seed", "variance")),
        }
        pattern, names = patterns[run["pattern"]]
        xy = pattern(region.bounds, **{name: run[name] for name in names})
        points = shapely.points(plane.points_out(xy[shapely.intersects_xy(prepared(region), *xy.T)]))
        sites = Layer({"site_id": np.arange(len(points))}, points, {"content": "sites"}, "Point", notes=notes)
        return {"output": JoinedLayer(sites, crs)}
