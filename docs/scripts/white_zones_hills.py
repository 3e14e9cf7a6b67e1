"""Print the table of docs/job-regulator.md: how the white zones of the Ariège depend on the propagation.

Run ``python docs/scripts/white_zones_hills.py sites.csv terrain.tif`` on Arcep's list of January 2018, and
SRTM's tile of 42 to 43° N and 1 to 2° E.
"""

import sys
import warnings

import qcells_core as qc

SQUARE = (577_000, 6_185_000, 597_000, 6_205_000)

warnings.simplefilter("ignore", qc.QCellsWarning)
sites = qc.read_sites(sys.argv[1], crs=2154)
sites = sites[sites["4G"].astype(int) == 1].cx[565_000:610_000, 6_170_000:6_215_000]
print(len(sites), "sites")
for terrain, propagation in ((None, "power-law"), (sys.argv[2], "power-law"), (sys.argv[2], "p1812")):
    model = qc.Model.from_preset("4g-outdoor", propagation=propagation)
    overlap = qc.Network(sites, group="Operateur", terrain=terrain).group_overlap(model, area=SQUARE)
    shares = overlap.groupby("n_groups").area_km2.sum() / overlap.area_km2.sum()
    print(f"| {terrain or 'flat'}, {propagation} | {shares[0]:.0%} | {shares[4]:.0%} |")
