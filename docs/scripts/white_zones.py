"""Print the table of docs/planning.md: the white zones of the Dordogne, and what shared masts do for them.

Run ``python docs/scripts/white_zones.py sites.csv`` on Arcep's list of January 2018.
"""

import sys
import warnings

import shapely

import qcells_core as qc

SQUARE = shapely.box(490_000, 6_410_000, 560_000, 6_480_000)
MARGIN_M = 40_000

warnings.simplefilter("ignore", qc.QCellsWarning)
sites = qc.read_sites(sys.argv[1], crs=2154)
sites = sites[sites.intersects(SQUARE.buffer(MARGIN_M)) & (sites["4G"].astype(int) == 1)]
network = qc.Network(sites, group="Operateur")
for preset in ("4g-outdoor", "4g-indoor"):
    model = qc.Model.from_preset(preset)
    each = network.zone_statistics(model, [SQUARE]).share
    every, some = (network.zone_statistics(model, [SQUARE], combine=c).share.iloc[0] for c in ("all", "any"))
    white = network.gaps(model, area=SQUARE, combine="any")
    picks = network.suggest_sites(model, 5, spacing=1000, area=SQUARE, combine="any")
    net_km2 = network.compare(model, add=picks, area=SQUARE, combine="any").totals.net_km2.iloc[0]
    print(
        f"| `{preset}` | {each.min():.1%} to {each.max():.1%} | {every:.1%} | {some:.1%} | "
        f"{white.area_km2.sum():,.0f} km² | {(white.area_km2 > 1).sum()} | {picks.gain_km2.sum():,.0f} km² |"
    )
    print(f"compare finds {net_km2:.3f} km², and the search {picks.gain_km2.sum():.3f}", file=sys.stderr)
