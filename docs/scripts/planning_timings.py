"""Print the figures in planning.md: processor time and agreement on a national network.

    python docs/scripts/planning_timings.py sites.csv [PRESET]

The file is Arcep's register of mobile sites, "Mon réseau mobile" 2018_01 (Licence Ouverte), in Lambert-93.
"""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import shapely

import qcells_core as qc

OPERATOR = 20801
REGION = (550_000, 6_750_000, 750_000, 6_950_000)
OUTAGE = shapely.box(600_000, 6_600_000, 630_000, 6_630_000)


def timed(name: str, method: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
    start = time.process_time()
    result = method(*arguments, workers=1, **settings)
    print(f"{name}: {time.process_time() - start:.1f} s", flush=True)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites")
    parser.add_argument("preset", nargs="?")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qc.QCellsWarning)
    sites = qc.read_sites(arguments.sites, crs=2154).query(f"Operateur == {OPERATOR}")
    network, model = qc.Network(sites), qc.Model.from_preset(arguments.preset)

    candidates = np.random.default_rng(0).uniform(REGION[:2], REGION[2:], (5000, 2))
    picks = timed("suggest_sites", network.suggest_sites, model, 10, candidates=candidates, area=REGION)
    built = qc.Network(pd.concat([sites.geometry, picks.geometry]))
    net_km2 = network.compare(model, built, area=REGION).totals.net_km2[0]
    print(f"  reported {picks.total_km2.iloc[-1]:.3f} km², compared {net_km2:.3f} km²", flush=True)
    print(f"  {len(timed('gaps', network.gaps, model)):,} gaps")
    timed("compare", network.compare, model, switch_off=OUTAGE)
    print(f"  {len(timed('neighbours', network.neighbours, model, gain=False)):,} pairs")
    timed("neighbours with gains", network.neighbours, model)


if __name__ == "__main__":
    main()
