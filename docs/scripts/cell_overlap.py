"""Print the tables in cells.md: how well scaled cells overlap exact ones on a real network.

    python docs/scripts/cell_overlap.py sites.csv

The file is Arcep's register of mobile sites, "Mon réseau mobile" 2018_01 (Licence Ouverte), in Lambert-93.
"""

from __future__ import annotations

import argparse
import warnings

import geopandas as gpd
import shapely

import qcells_core as qc

OPERATOR = 20801
AREAS = {
    "Paris": (642_000, 6_852_000, 662_000, 6_872_000),
    "Central France": (550_000, 6_500_000, 750_000, 6_700_000),
}
ESTIMATES = {
    "`q`": {"kind": "q"},
    "`refined`": {"kind": "refined"},
    "`second_order`": {"kind": "second_order"},
    "`cloned`": {"kind": "cloned"},
    **{f"`scaled`, `{nu}`": {"kind": "scaled", "nu": nu} for nu in ("measured", "poisson", "heuristic")},
    "`scaled`, `per_site`": {"kind": "scaled", "nu": "per_site"},
}


def overlap(cells: gpd.GeoDataFrame, exact: gpd.GeoDataFrame) -> float:
    """Intersection over union, each summed over the sites."""
    both = cells.index.intersection(exact.index)
    shared = cells.geometry[both].intersection(exact.geometry[both]).area.sum()
    return shared / (cells.area.sum() + exact.area.sum() - shared)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sites")
    warnings.simplefilter("ignore", qc.QCellsWarning)
    sites = qc.read_sites(parser.parse_args().sites, crs=2154)
    network, model = qc.Network(sites[sites["Operateur"].astype(int) == OPERATOR]), qc.Model()
    exact = {name: network.cells(model, kind="exact", area=area) for name, area in AREAS.items()}
    print(", ".join(f"{name}: {len(cells):,} exact cells" for name, cells in exact.items()), end="\n\n")
    print("| cells | ν |", *(f"{name}: overlap | area |" for name in AREAS))
    print("| --- " * (2 + 2 * len(AREAS)) + "|")
    for label, options in ESTIMATES.items():
        figures = []
        for name, area in AREAS.items():
            cells = network.cells(model, area=area, **options)
            figures += [overlap(cells, exact[name]), cells.area.sum() / exact[name].area.sum()]
        nu = f"{cells.nu.iloc[0]:.3f}" if cells.nu.nunique() == 1 else ""
        print(f"| {label} | {nu} |", *(f"{figure:.2f} |" for figure in figures))
    print_presets(network)


def print_presets(network: qc.Network) -> None:
    """Scaled cells against exact ones under each preset, and how well their gaps agree in central France."""
    areas = {"France": None, **AREAS}
    print("\n| preset | ρ | fitted ρ |", *(f"{name}: overlap | area |" for name in areas), "gaps: overlap |")
    print("| --- " * (4 + 2 * len(areas)) + "|")
    for preset in ("lte-800-rural", "lte-1800-urban", "5g-3500", "wifi-indoor"):
        model, figures = qc.Model.from_preset(preset), []
        for area in areas.values():
            scaled, exact = (network.cells(model, kind=kind, area=area) for kind in ("scaled", "exact"))
            if area is None:
                fitted = f"{scaled.rho.min():.2f}–{scaled.rho.max():.2f}"
            figures += [f"{overlap(scaled, exact):.2f}", f"{scaled.area.sum() / exact.area.sum():.3f}"]
        one, other = (shapely.box(*area) - cells.union_all() for cells in (scaled, exact))
        figures.append(f"{(one & other).area / (one | other).area:.2f}")
        print(f"| `{preset}` | {model.rho:.2f} | {fitted} |", *(f"{figure} |" for figure in figures))


if __name__ == "__main__":
    main()
