"""A small job for every algorithm, on files, and a way to compare what comes of it."""

import json
import re
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsApplication, QgsVectorLayer

SAMPLE = Path(__file__).parents[2] / "sample_data"
WEST, SOUTH = 700_000, 6_600_000
SITES = [(0, 0), (11, 1), (23, -2), (-1, 12), (10, 10), (21, 13), (2, 22), (12, 24), (22, 21)]


def algorithms():
    return QgsApplication.processingRegistry().providerById("qcells").algorithms()


def small_jobs(folder):
    """Each algorithm's inputs, by its name. An algorithm that is not named needs only the sites."""

    def layer(name, kind, shapes):
        features = [
            {
                "type": "Feature",
                "properties": {"people": 10},
                "geometry": {"type": kind, "coordinates": shape},
            }
            for shape in shapes
        ]
        crs = {"type": "name", "properties": {"name": "EPSG:2154"}}
        path = Path(folder, f"{name}.geojson")
        path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
        return str(path)

    def placed(offsets):
        return [(WEST + 100 * x, SOUTH + 100 * y) for x, y in offsets]

    sites = {"INPUT": layer("sites", "Point", placed(SITES)), "THRESHOLD_DB": 1}
    places = layer("places", "Point", placed([(5, 5), (16, 17), (-9, 6)]))
    zones = layer("zones", "Polygon", [[placed([(-12, 0), (20, 0), (20, 20), (-12, 20), (-12, 0)])]])
    Path(folder, "table.csv").write_text("lon;lat\n3,0;46,5\n3,1;46,6\n")
    grid = [(x + 0.5, y + 0.5) for x in range(0, 22, 3) for y in range(0, 22, 3)]
    rows = (f"{x},{y},{-70 - x * y % 23}\n" for x, y in placed(grid))
    Path(folder, "drive.csv").write_text("x,y,rsrp\n" + "".join(rows))
    more = {
        "calibrate": {"MEASUREMENTS": str(Path(folder, "drive.csv")), "PRESET": 0},
        "coverage": {"PIXEL_SIZE": 200},
        "reliabilitymap": {"PIXEL_SIZE": 200},
        "losses": {"RADIUS": 1000, "LOSS_1KM_DB": 125},
        "points": {"POINTS": places},
        "zonestatistics": {"ZONES": zones, "ZONE_POPULATION": "people"},
        "cellweights": {"ZONES": zones, "ZONE_POPULATION": "people"},
        "routes": {"ROUTES": layer("roads", "LineString", [placed([(0, 0), (22, 21)])])},
        "pathprofile": {
            "INPUT": f"{SAMPLE / 'sites.gpkg'}|subset=fid < 4",
            "TERRAIN": str(SAMPLE / "terrain.tif"),
            "SITE_ID": "0",
            "PRESET": 0,
            "POINT": "612000,6794000 [EPSG:2154]",
        },
        "compare": {"ADD": places, "PIXEL_SIZE": 200},
        "comparescenarios": {"AFTER": json.dumps({"THRESHOLD_DB": 3}), "PIXEL_SIZE": 200},
        "suggestsites": {"CANDIDATES": places, "COUNT": 1, "AREA": zones},
    }
    return {each.name(): sites | more.get(each.name(), {}) for each in algorithms()} | {
        "importsites": {"INPUT": str(Path(folder, "table.csv"))},
        "generatesites": {"EXTENT": f"{WEST},{WEST + 5000},{SOUTH},{SOUTH + 5000} [EPSG:2154]"},
        "plotantenna": {"INPUT": str(SAMPLE / "antenna.msi")},
        "model": {"THRESHOLD_DB": 1},
    }


def main_output(algorithm, folder):
    """The name of the output to compare, and a file for it in this folder."""
    output = algorithm.parameterDefinition("OUTPUT") or algorithm.destinationParameterDefinitions()[0]
    Path(folder).mkdir(exist_ok=True)
    return output.name(), str(Path(folder, f"{algorithm.name()}.{output.defaultFileExtension()}"))


def measures(shape):
    """Area in km² and centroid. Rounding decides which vertices a sliver has."""
    return [shape.area() / 1e6, *shape.centroid().asPoint()] if shape else []


def content(path):
    """What an output holds, as a flat list."""
    if Path(path).is_dir():
        return [value for file in sorted(Path(path).glob("*.tif")) for value in content(str(file))]
    if path.endswith((".tif", ".png")):
        return [gdal.Open(path).ReadRaster()]
    if path.endswith(".gpkg"):
        features = QgsVectorLayer(path).getFeatures()
        cells = (cell for each in features for cell in (*each.attributes(), *measures(each.geometry())))
        return [cell if isinstance(cell, float) else str(cell) for cell in cells]
    # A report's pictures are not the same bytes from one run to the next.
    return [re.sub(r'data:image/[^"]*', "picture", Path(path).read_text("utf-8"))]
