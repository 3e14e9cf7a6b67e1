"""Print the figures on new sites on terrain in planning.md.

    python docs/scripts/terrain_sites.py sites.csv terrain.tif [PROPAGATION] [-o picks.gpkg]

The sites are Arcep's register, "Mon réseau mobile" 2018_01 (Licence Ouverte), in Lambert-93. The terrain is
SRTM's tile of 42 to 43° N and 1 to 2° E, at 90 m.
"""

from __future__ import annotations

import argparse
import time
import warnings

import qcells_core as qc

OPERATOR = 20801
AREA = (560_000, 6_180_000, 600_000, 6_207_000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites")
    parser.add_argument("terrain")
    parser.add_argument("propagation", nargs="?", default="power-law")
    parser.add_argument("-o", "--output")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qc.QCellsWarning)
    sites = qc.read_sites(arguments.sites, crs=2154).query(f"Operateur == {OPERATOR}")
    sites = sites.loc[sites.to_crs(4326).cx[1:2, 42:43].index]
    network = qc.Network(sites, terrain=arguments.terrain)
    model = qc.Model.from_preset("4g-outdoor", propagation=arguments.propagation)

    start = time.process_time()
    picks = network.suggest_sites(model, 3, area=AREA, workers=1)
    print(f"{time.process_time() - start:.0f} s", picks[["gain_km2", "share", "ground_m"]], sep="\n")
    if arguments.output:
        picks.to_file(arguments.output)
    flat = qc.Network(sites).suggest_sites(qc.Model.from_preset("4g-outdoor"), 3, area=AREA)
    print(f"Reported: {picks.total_km2.iloc[-1]:.2f} km²")
    for name, added in (("The same by compare", picks), ("Those picked on flat ground", flat)):
        print(f"{name}: {network.compare(model, add=added, area=AREA).totals.net_km2[0]:.2f} km²")


if __name__ == "__main__":
    main()
