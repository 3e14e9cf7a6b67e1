"""Writes one output of each kind for a new format version. Those of a released version are never rewritten.

python -m tests.surface.make_fixtures FOLDER
"""

import sys
from pathlib import Path

import geopandas as gpd
import shapely

from qcells_core.answers.cells import KINDS
from qcells_core.cli import main

MODEL = "--threshold-db 2 --reliability 0.85 --alpha 3.6 --fading 2,inf --load 0.9"
LEVELS = (
    "--loss-1km-db 125 --noise-dbm=-95 --default-power-dbm 58 --min-signal-dbm=-84 --signal-offset-db=-25 "
    "--extra-loss-db 4 --max-loss-db 130 --receiver-height-m 1.5 --frequency-mhz 800 --bandwidth-mhz 10"
)


def make(folder):
    folder.mkdir(parents=True)
    xy = [
        (700_000 + 1000 * x, 6_600_000 + 1000 * y) for x, y in [(0, 0), (1.1, 0.1), (0.3, 1.2), (-0.9, 0.6)]
    ]
    inputs = {
        "sites": gpd.GeoDataFrame({"name": ["007", "Café", "north", "west"]}, geometry=shapely.points(xy)),
        "zones": gpd.GeoDataFrame(geometry=[shapely.MultiPoint(xy).envelope]),
        "road": gpd.GeoDataFrame(geometry=[shapely.LineString(xy[:2])]),
    }
    for name, frame in inputs.items():
        frame.set_crs(2154).to_file(folder / f"{name}.geojson")
    sites, zones, road = (folder / f"{name}.geojson" for name in inputs)
    area = f"--area {zones}"
    layers = {kind: f"cells --kind {kind} {area}" for kind in KINDS} | {
        "arcs": "arcs",
        "points": f"points --points {sites}",
        "zones": f"zones --zones {zones}",
        "routes": f"routes --routes {road}",
        "curve": f"curve {area}",
        "gaps": f"gaps {area}",
        "neighbours": "neighbours",
        "compare": f"compare --switch-off 007 --other-settings min_signal_dbm=-90 {area} "
        f"--pixel-size 100 --difference {folder}/difference.tif",
        "suggest": "suggest --count 1 --spacing 1000 --area 695000,6595000,705000,6605000",
    }
    commands = [f"{words} -o {folder}/layers.gpkg --output-layer {name}" for name, words in layers.items()]
    commands += [
        f"cells --kind q {area} -o {folder}/q.{ending}"
        for ending in ("shp", "geojson", "kmz", "fgb", "xlsx", "csv", "zip", "kml", "parquet")
    ]
    commands += [
        f"map --quantity {name} --pixel-size 100 {area} -o {folder}/{name}.tif"
        for name in ("reliability", "sir_db", "server", "signal_dbm", "rate_mbps", "n_groups")
    ]
    for command, *flags in map(str.split, commands):
        assert main([command, str(sites), "--id", "name", "-q", *f"{MODEL} {LEVELS}".split(), *flags]) == 0
    assert main(["model", *f"{MODEL} {LEVELS}".split(), "-o", str(folder / "model.json")]) == 0


if __name__ == "__main__":
    make(Path(sys.argv[1]))
