"""How far ``p_location`` lies from a Monte Carlo over all sites, on synthetic networks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qcells_core import Model
from qcells_core.field.far_field import PowerLawField
from qcells_core.field.shadowing import Shadowing
from qcells_core.sites.transmitters import Transmitters
from tests.brute_force import Links
from tests.field.test_shadowing import NOISY, POINTS, XY, sectors
from tests.monte_carlo import served

from .measuring import row, table


def main() -> None:
    """Print the largest error of each case."""
    at = Transmitters.at
    many = at(np.random.default_rng(3).uniform(-5000, 17000, (200, 2)))
    mild = Model(threshold_db=-8, alpha=3, shadowing_db=8)
    cases = {
        "200 sites, α = 3": ([many], mild),
        "The same at 10 dB, uncorrelated": ([many], replace(mild, shadowing_db=10, shadowing_correlation=0)),
        "60 sites, load 0.2": ([at(XY)], Model(threshold_db=-3, load=0.2, reliability=0.9, shadowing_db=8)),
        "90 sectors, noise": ([sectors(XY[:30])], replace(NOISY, reliability=0.5, threshold_db=3)),
        "Two carriers, noise": ([at(XY[:30]), at(XY[:12], power_dbm=50)], NOISY),
        "fcc-4g, 60 sites": ([at(XY)], Model.from_preset("fcc-4g")),
        "fcc-4g, 90 sectors": ([sectors(XY[:30])], Model.from_preset("fcc-4g")),
        "4g-outdoor-90, 60 sites": ([at(XY)], Model.from_preset("4g-outdoor-90")),
        "4g-outdoor-90, 90 sectors": ([sectors(XY[:30])], Model.from_preset("4g-outdoor-90")),
        "4g-outdoor-90, three carriers": (
            [at(XY), at(XY[:45], power_dbm=50), at(XY[:20])],
            Model.from_preset("4g-outdoor-90"),
        ),
    }
    table("Shadowing", "case", "largest error")
    for name, (carriers, model) in cases.items():
        found = Shadowing([PowerLawField(sites, model) for sites in carriers]).at(POINTS).p_location
        levels = [Links.of(sites, model, POINTS).received_mw for sites in carriers]
        true = served(model, levels, [sites.mast for sites in carriers], 50_000)[0]
        row(name, f"{np.abs(found - true).max():.3f}")


if __name__ == "__main__":
    main()
