"""Print the table of docs/model.md that sets each operator's sites against what they cover.

Run ``python docs/scripts/sites_and_coverage.py sites.csv`` on Arcep's list of January 2018.
"""

import sys
import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

import qcells_core as qc

# 70 km × 70 km, mostly of the Dordogne, in Lambert-93.
SQUARE = shapely.box(490_000, 6_410_000, 560_000, 6_480_000)
# Sites outside the square serve and interfere too.
MARGIN_M = 40_000
MODELS = {
    "`lte-800-rural`": qc.Model.from_preset("lte-800-rural"),
    "`4g-outdoor`": qc.Model.from_preset("4g-outdoor"),
    "`4g-in-car`": qc.Model.from_preset("4g-in-car"),
    "`4g-indoor`": qc.Model.from_preset("4g-indoor"),
    "`5g-outdoor`": qc.Model.from_preset("5g-outdoor"),
    "`4g-outdoor`, `rural`": qc.Model.from_preset("4g-outdoor", environment="rural"),
}


def shares(register: Path, models: dict[str, qc.Model]) -> pd.DataFrame:
    """For each operator, fewest sites first: its sites in the square, and its share under each model."""
    sites = qc.read_sites(register, crs=2154)
    sites = sites[sites.intersects(SQUARE.buffer(MARGIN_M))]
    network = qc.Network(sites, group="Operateur")
    square = gpd.GeoDataFrame(geometry=[SQUARE], crs=2154)
    inside = sites[sites.intersects(SQUARE)]
    table = pd.DataFrame({"sites": inside.groupby(inside["Operateur"].astype(str)).size()})
    for name, model in models.items():
        table[name] = network.zone_statistics(model, square).set_index("group")["share"]
    return table.sort_values("sites")


if __name__ == "__main__":
    warnings.simplefilter("ignore", qc.QCellsWarning)
    table = shares(Path(sys.argv[1]), MODELS)
    print("| operator | sites |", " | ".join(MODELS), "|")
    for operator, (count, *covered) in table.iterrows():
        print(f"| {operator} | {count:.0f} |", " | ".join(f"{share:.1%}" for share in covered), "|")
