"""Print the table in cells.md: how well each kind of cell overlaps the exact ones on real terrain.

    python docs/scripts/grid_cells.py sites.csv terrain.tif

The files are Arcep's register, as for ``cell_overlap.py``, and SRTM's 90 m heights of 42-43° N, 1-2° E.
"""

from __future__ import annotations

import argparse
import warnings

import shapely
from cell_overlap import OPERATOR, overlap

import qcells_core as qc

AREA = (545_000, 6_180_000, 610_000, 6_208_000)
MODELS = [qc.Model.from_preset("lte-800-rural", **changes) for changes in ({}, {"threshold_db": 0})]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sites")
    parser.add_argument("terrain")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qc.QCellsWarning)
    sites = qc.read_sites(arguments.sites, crs=2154)
    sites = sites[sites["Operateur"].astype(int) == OPERATOR]
    sites = sites[sites.to_crs(4326).within(shapely.box(1, 42, 2, 43))]
    hilly = qc.Network(sites, terrain=arguments.terrain)
    rows = {f"`{kind}`": (hilly, kind) for kind in ("exact", "q", "second_order", "cloned", "scaled")}
    rows["`exact` on flat ground"] = (qc.Network(sites), "exact")
    cells = [{name: own.cells(m, kind=kind, area=AREA) for name, (own, kind) in rows.items()} for m in MODELS]
    print("| cells |", *(f"ρ = {model.rho:.2f}: overlap | area |" for model in MODELS))
    print("| --- " * (1 + 2 * len(MODELS)) + "|")
    for name in list(rows)[1:]:
        pairs = [(each[name], each["`exact`"]) for each in cells]
        print(
            f"| {name} |", *(f"{overlap(a, b):.2f} | {a.area.sum() / b.area.sum():.2f} |" for a, b in pairs)
        )


if __name__ == "__main__":
    main()
