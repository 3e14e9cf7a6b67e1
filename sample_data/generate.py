"""Make the synthetic sample: ``python sample_data/generate.py [FOLDER]``.

Everything is laid out in metres from the middle of the county, then moved into Lambert-93.
"""

from __future__ import annotations

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from numpy.typing import NDArray
from scipy import ndimage
from scipy.interpolate import CubicSpline

SEED = 2505
CRS = "EPSG:2154"
ORIGIN = np.array([610_000.0, 6_790_000.0])
HALF_SIZE = (20_000, 15_000)
PIXEL_M = 100
# The hills and the land cover run on past the county, to where its masts still reach.
GROUND_HALF_SIZE = (26_000, 21_000)

# name: x, y, radius (m), inhabitants
SETTLEMENTS = {
    "Town": (-2500, -500, 1700, 135_000),
    "Eastmarket": (10_500, 4500, 650, 16_000),
    "Southbridge": (5500, -8000, 480, 7000),
    "Westfield": (-12_500, 2500, 380, 4200),
    "Northgate": (-1000, 9000, 380, 3800),
    "Long Meadow": (-9500, -7500, 300, 2100),
    "High Moor": (-9000, 8500, 220, 700),
    "Far Heath": (14_000, -3000, 240, 1100),
    "Reed Marsh": (-2000, -10_000, 240, 1200),
    "Stone Cross": (5000, 0, 280, 1900),
    "Fox Hill": (6000, 9500, 220, 800),
}
# name: offset from the middle of the town
QUARTERS = {
    "Old Town": (0, 0),
    "Market Quarter": (850, 350),
    "Station Quarter": (-200, -950),
    "University": (-750, 600),
    "North Park": (300, 2100),
    "Garden Suburb": (2400, 700),
    "Mill Side": (1600, -1700),
    "Foundry": (-1500, -2300),
    "West End": (-2600, 300),
    "West Woods": (-6000, -1500),
    "Upper Farms": (-2500, 5200),
    "Lower Farms": (1200, -5200),
    "Orchards": (4300, 4300),
}
ROUTES = {
    ("Main Road", "road"): ["Westfield", "Town", "Stone Cross", "Eastmarket"],
    ("North Road", "road"): ["Reed Marsh", "Town", "Northgate"],
    ("Valley Road", "road"): ["Long Meadow", "Reed Marsh", "Southbridge", "Far Heath", "Eastmarket"],
    ("Moor Road", "road"): ["Westfield", "High Moor", "Northgate", "Fox Hill", "Eastmarket"],
    ("County Line", "railway"): ["High Moor", "Town", "Southbridge"],
}
# name: site prefix, least spacing in town and in the country (m), small cells
OPERATORS = {
    "Example Mobile": ("E", 480, 2350, 7),
    "Sample Telecom": ("S", 560, 2600, 5),
}
LAKE = (-4500, -10_600)
TOWN = np.array(SETTLEMENTS["Town"][:2], dtype=float)
# What the drive test's phone really meets. README.md describes it.
TRUTH = {"loss_1km_db": 124, "alpha": 3.2, "pattern_weight": 0.7, "shadowing_db": 6, "offset_db": 2}
# The register has the first two the other way round, and the third at 220°.
TRUE_AZIMUTHS = {"E125-1": 180, "E125-2": 60, "E121-2": 160}


def county() -> shapely.Polygon:
    angle = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    radius = 1 + 0.05 * np.sin(3 * angle + 1) - 0.05 * np.cos(4 * angle) + 0.025 * np.sin(7 * angle)
    return shapely.Polygon(np.c_[18_000 * radius * np.cos(angle), 13_000 * radius * np.sin(angle)])


def meander(xy: NDArray) -> NDArray:
    """Bend straight lines. The map is smooth and one to one, so shared borders stay shared."""
    across = xy[:, ::-1]
    return xy + 170 * np.sin(across / 900 + [0.4, 2]) + 45 * np.sin((across + 0.6 * xy) / 260)


def make_districts() -> gpd.GeoDataFrame:
    seeds = {name: TOWN + offset for name, offset in QUARTERS.items()}
    seeds |= {name: np.array(place[:2], dtype=float) for name, place in SETTLEMENTS.items() if name != "Town"}
    points = shapely.points(list(seeds.values()))
    edges = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=county(), only_edges=True)
    lines = shapely.segmentize(shapely.union(edges.intersection(county().buffer(50)), county().exterior), 150)
    bent = shapely.transform(lines, lambda xy: meander(xy).round())
    parts = shapely.get_parts(shapely.polygonize(shapely.get_parts(bent)))
    polygons = [next(part for part in parts if part.contains(point)) for point in points]
    return gpd.GeoDataFrame({"district": list(seeds)}, geometry=shapely.normalize(polygons))


def make_roads(rng: np.random.Generator) -> gpd.GeoDataFrame:
    lines = []
    for stops in ROUTES.values():
        places = np.array([SETTLEMENTS[stop][:2] for stop in stops], dtype=float)
        knots = np.repeat(places, 2, axis=0)[:-1]
        knots[1::2] = (places[:-1] + places[1:]) / 2 + rng.normal(0, 500, (len(stops) - 1, 2))
        curve = CubicSpline(np.arange(len(knots)), knots, bc_type="natural")
        lines.append(curve(np.linspace(0, len(knots) - 1, 16 * len(knots) - 15)))
    angle = np.linspace(0, 2 * np.pi, 73)
    lines.append(TOWN + (3100 + 200 * np.sin(3 * angle))[:, None] * np.c_[np.cos(angle), 0.9 * np.sin(angle)])
    names = pd.DataFrame([*ROUTES, ("Ring Road", "road")], columns=["name", "type"])
    return gpd.GeoDataFrame(names, geometry=[shapely.LineString(line.round()) for line in lines])


def built_up_density(xy: NDArray) -> NDArray:
    """Inhabitants of the settlements per km² at (n, 2) places."""
    density, bent = np.zeros(len(xy)), meander(xy)
    for x, y, radius, people in SETTLEMENTS.values():
        squared = ((bent - [x, y]) ** 2).sum(axis=1) / radius**2
        density += 1e6 * people * np.exp(-squared / 2) / (2 * np.pi * radius**2)
    return density


def pixel_centres(half_size: tuple[int, int]) -> NDArray:
    """(rows, columns, 2), from the north-west."""
    x = np.arange(-half_size[0], half_size[0], PIXEL_M) + PIXEL_M / 2
    y = np.arange(half_size[1], -half_size[1], -PIXEL_M) - PIXEL_M / 2
    return np.stack(np.meshgrid(x, y), axis=-1)


def make_population(rng: np.random.Generator, districts: gpd.GeoDataFrame) -> tuple[NDArray, list[int]]:
    """People per pixel, with -1 outside the county, and each district's total."""
    centres = pixel_centres(HALF_SIZE)
    xy = centres.reshape(-1, 2)
    patchiness, rounding, farm, household = rng.random((4, len(xy)))
    people = np.floor(built_up_density(xy) * (PIXEL_M / 1000) ** 2 * (0.5 + patchiness) + rounding)
    people += (farm < 0.025) * np.ceil(10 * household)
    # Borders run through whole metres; the nudge keeps every centre off them.
    members = [shapely.contains_xy(polygon, *np.add(xy, [0.01, 0.003]).T) for polygon in districts.geometry]
    counts = np.where(np.any(members, axis=0), people, -1).astype("int16")
    return counts.reshape(centres.shape[:2]), [int(people[inside].sum()) for inside in members]


def make_sites(rng: np.random.Generator, land: shapely.Polygon) -> gpd.GeoDataFrame:
    """Throw darts, the settlements first, keeping a distance that shrinks where people live."""
    tables, taken = [], np.empty((0, 2))
    for operator, (prefix, town_m, country_m, small_cells) in OPERATORS.items():
        places = np.array([place[:2] for place in SETTLEMENTS.values()])
        darts = np.r_[
            places + rng.uniform(-350, 350, places.shape), rng.uniform(-1, 1, (9000, 2)) * HALF_SIZE
        ]
        darts = darts[shapely.contains_xy(land.buffer(-300), *darts.T)].round()
        spacing = np.maximum(town_m, country_m / np.sqrt(1 + built_up_density(darts) / 230))
        kept: list[int] = []
        for i, dart in enumerate(darts):
            clear = np.hypot(*(darts[kept] - dart).T) > np.sqrt(spacing[i] * spacing[kept])
            if clear.all() and (np.hypot(*(taken - dart).T) > 60).all():
                kept.append(i)
        xy, urban = darts[kept], spacing[kept] < 1200
        for dart in (TOWN + rng.uniform(-1100, 1100, (400, 2))).round():
            if len(xy) < len(kept) + small_cells and np.hypot(*(np.r_[xy, taken] - dart).T).min() > 200:
                xy = np.r_[xy, [dart]]
        power = np.where(urban, 56, 59) + np.floor(4 * rng.random(len(kept)))
        height = np.where(urban, 22, 30) + np.floor(np.where(urban, 10, 16) * rng.random(len(kept)))
        columns = {
            "site": [f"{prefix}{number:03}" for number in range(1, len(xy) + 1)],
            "operator": operator,
            "power_dbm": np.r_[power, np.full(small_cells, 40.0)],
            "height_m": np.r_[height, np.full(small_cells, 6.0)],
        }
        tables.append(gpd.GeoDataFrame(columns, geometry=shapely.points(xy)))
        taken = np.r_[taken, xy]
    return pd.concat(tables, ignore_index=True)


def make_sectors(rng: np.random.Generator, sites: gpd.GeoDataFrame) -> pd.DataFrame:
    """Three sectors on each mast, on the high carrier too where people live. Small cells have no azimuth."""
    density = built_up_density(shapely.get_coordinates(sites.geometry))
    degrees = on_the_ground(sites).to_crs(4326).geometry
    rows = []
    for site, place, people in zip(sites.itertuples(), degrees, density, strict=True):
        turn, tilt = 10 * int(12 * rng.random()), (6 if people > 600 else 2) + int(3 * rng.random())
        carriers = ["L800", "L1800"] if people > 20 else ["L800"]
        beams = [(carrier, (turn + 120 * k), 65, tilt) for carrier in carriers for k in range(3)]
        if site.height_m < 10:
            beams = [("L1800", None, None, None)]
        for number, (carrier, azimuth, beamwidth, downtilt) in enumerate(beams, 1):
            rows.append(
                {
                    "site": site.site,
                    "sector": f"{site.site}-{number}",
                    "operator": site.operator,
                    "carrier": carrier,
                    "lon": round(place.x, 6),
                    "lat": round(place.y, 6),
                    "azimuth": azimuth,
                    "beamwidth": beamwidth,
                    "power_dbm": site.power_dbm,
                    "height_m": site.height_m,
                    "tilt": downtilt,
                }
            )
    whole = ["azimuth", "beamwidth", "power_dbm", "height_m", "tilt"]
    return pd.DataFrame(rows).astype(dict.fromkeys(whole, "Int64"))


def make_ground(
    rng: np.random.Generator, sites: gpd.GeoDataFrame, roads: gpd.GeoDataFrame
) -> tuple[NDArray, NDArray]:
    """Heights, and WorldCover's classes. Roads follow the valleys, and country masts stand on rises."""
    xy = pixel_centres(GROUND_HALF_SIZE)
    shape = xy.shape[:2]

    def blurred(values: NDArray, metres: float) -> NDArray:
        return ndimage.gaussian_filter(values, metres / PIXEL_M)

    def noise(metres: float) -> NDArray:
        values = blurred(rng.random(shape) - 0.5, metres)
        return values / values.std()

    def distance_to(places: NDArray) -> NDArray:
        column, row = ((places - xy[0, 0]) / [PIXEL_M, -PIXEL_M]).round().astype(int).T
        free = np.ones(shape, bool)
        free[row, column] = False
        return PIXEL_M * ndimage.distance_transform_edt(free)

    people = built_up_density(xy.reshape(-1, 2)).reshape(shape)
    to_road = blurred(distance_to(shapely.get_coordinates(roads.segmentize(PIXEL_M))), 350)
    upland = (1 - np.exp(-((to_road / 2200) ** 2))) * blurred(np.exp(-people / 150), 500)
    relief = 150 + xy[..., 1] / 300 + 45 * noise(1800) - 45 * np.abs(noise(900)) + 7 * noise(250)
    ground = 140 + xy[..., 1] / 700 + upland * relief.clip(0) + 3 * noise(500)
    masts = shapely.get_coordinates(sites.geometry)
    masts = masts[built_up_density(masts) < 100]
    # Each rise makes up some of what its mast lies below the ground round it.
    lack = blurred(ndimage.maximum_filter(ground, 13) - ground, 400)
    ground += blurred(np.exp(-((distance_to(masts) / 560) ** 2)), 120) * (8 + 0.8 * lack)

    slope = np.hypot(*np.gradient(ground, PIXEL_M))
    cover = np.where(upland + 0.25 * noise(400) > 0.75, 30, 40)
    cover[(9 * slope + 0.5 * noise(500) + 0.2 * noise(150) > 1.0) & (people < 30)] = 10
    cover[people * np.exp(0.4 * noise(150)) > 500] = 50
    lake = (np.hypot(*((xy - LAKE) / [900, 450]).T).T + 0.15 * noise(250) < 1) & (distance_to(masts) > 250)
    shore = np.exp(-ndimage.distance_transform_edt(~lake) / 4)
    ground += shore * (ground[lake].min() - ground)
    cover[lake] = 80
    return ground.round().astype("int16"), cover.astype("uint8")


def make_antenna() -> str:
    """A 65° panel of eight elements with no electrical tilt, as an MSI file."""
    angle = np.radians(np.arange(360))
    across = ((1 + np.cos(angle)) / 2) ** 4.2 + 0.04 * ((1 - np.cos(angle)) / 2) ** 3 + 0.012
    weights = np.array([0.6, 0.8, 1, 1.2, 1.1, 0.9, 0.7, 0.5])
    column = np.abs(np.exp(2j * np.pi * 0.75 * np.outer(np.sin(angle), np.arange(8))) @ weights)
    down = np.hypot(column / column.max(), 0.07) * across
    lines = ["NAME Synthetic panel", "GAIN 16.5 dBi", "TILT MECHANICAL", "COMMENT Not a real antenna"]
    for plane, field in (("HORIZONTAL", across), ("VERTICAL", down)):
        loss_db = (20 * np.log10(field.max() / field)).clip(max=35)
        lines += [f"{plane} 360", *(f"{degrees} {loss:.2f}" for degrees, loss in enumerate(loss_db))]
    return "\n".join(lines) + "\n"


def make_route(roads: gpd.GeoDataFrame) -> NDArray:
    """Where the phone logs: every 60 m of the roads, and every 30 m of the streets in the middle of town."""
    legs = [(line, 60) for line in roads.geometry[roads["type"] == "road"]]
    for offset in range(-1200, 1201, 300):
        along = np.linspace(-1, 1, 60) * np.sqrt(1400**2 - offset**2)
        street = np.c_[along, np.full(60, offset)]
        legs += [(shapely.LineString(meander(TOWN + xy)), 30) for xy in (street, street[:, ::-1])]
    stops = [shapely.line_interpolate_point(line, np.arange(0, line.length, step)) for line, step in legs]
    return shapely.get_coordinates(np.concatenate(stops))


def make_drive_test(
    rng: np.random.Generator, sites: gpd.GeoDataFrame, sectors: pd.DataFrame, roads: gpd.GeoDataFrame
) -> pd.DataFrame:
    """The RSRP of the strongest of one operator's L800 sectors, on flat ground, as a phone logs it."""
    xy = make_route(roads)

    def shadows() -> NDArray:
        """A smooth random field of variance 1, as a sum of waves. It changes over about 200 m."""
        waves = rng.normal(0, 1, (2, 24)) / 150 * rng.lognormal(0, 0.7, 24)
        return np.cos(xy @ waves + rng.uniform(0, 2 * np.pi, 24)).sum(axis=1) / np.sqrt(12)

    common = shadows()
    own = sectors[(sectors.operator == "Example Mobile") & (sectors.carrier == "L800")]
    levels = {}
    for site, beams in own.groupby("site"):
        east, north = (xy - shapely.get_coordinates(sites.geometry[sites.site == site])).T
        ground_m = np.hypot(east, north)
        shadow_db = TRUTH["shadowing_db"] * (common + shadows()) / np.sqrt(2)
        for beam in beams.itertuples():
            azimuth = TRUE_AZIMUTHS.get(beam.sector, beam.azimuth)
            across = ((np.degrees(np.arctan2(east, north)) - azimuth + 180) % 360 - 180) / beam.beamwidth
            down = (np.degrees(np.arctan2(beam.height_m, ground_m)) - beam.tilt) / 10
            loss_db = TRUTH["loss_1km_db"] + 10 * TRUTH["alpha"] * np.log10(
                np.hypot(ground_m, beam.height_m) / 1000
            )
            loss_db += TRUTH["pattern_weight"] * np.minimum(12 * (across**2 + down**2), 30)
            power_dbm = beam.power_dbm - 10 * np.log10(600) + rng.normal(0, TRUTH["offset_db"])
            levels[beam.sector] = power_dbm - loss_db + shadow_db
    table = pd.DataFrame(levels)
    rsrp = (table.max(axis=1) + rng.normal(0, 2, len(xy))).round().astype(int)
    rsrp[rng.choice(len(xy), 12, replace=False)] = np.repeat([0, -999, 2147483647], 4)
    degrees = on_the_ground(gpd.GeoDataFrame(geometry=shapely.points(xy))).to_crs(4326).geometry
    places = {"lon": degrees.x.round(5), "lat": degrees.y.round(5)}
    return pd.DataFrame({**places, "cell": table.idxmax(axis=1), "rsrp": rsrp})


def write_raster(path: Path, values: NDArray, name: str, **settings: object) -> None:
    """A raster that is centred on the county."""
    height, width = values.shape
    west, north = ORIGIN + np.array([-width, height]) * PIXEL_M / 2
    grid = {"height": height, "width": width, "crs": CRS}
    grid["transform"] = rasterio.Affine(PIXEL_M, 0, west, 0, -PIXEL_M, north)
    with rasterio.open(
        path, "w", count=1, dtype=values.dtype, compress="deflate", **grid, **settings
    ) as raster:
        raster.write(values, 1)
        raster.set_band_description(1, name)


def on_the_ground(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return layer.set_geometry(layer.translate(*ORIGIN), crs=CRS)


def generate(folder: Path) -> None:
    """Write the files into ``folder``, replacing those that are there."""
    roads_rng, people_rng, sites_rng, sectors_rng, ground_rng, drive_rng = (
        np.random.default_rng([SEED, k]) for k in range(6)
    )
    districts = make_districts()
    counts, districts["population"] = make_population(people_rng, districts)
    sites = make_sites(sites_rng, districts.union_all())
    roads = make_roads(roads_rng)

    folder.mkdir(parents=True, exist_ok=True)
    for name, layer in {"sites": sites, "districts": districts, "roads": roads}.items():
        path = folder / f"{name}.gpkg"
        path.unlink(missing_ok=True)
        # Older QGIS warns about GeoPackage 1.4.
        on_the_ground(layer).to_file(path, layer=name, dataset_options={"VERSION": "1.2"})
    sectors = make_sectors(sectors_rng, sites)
    drive_test = make_drive_test(drive_rng, sites, sectors, roads)
    for name, table in {"sectors": sectors, "drive_test": drive_test}.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    write_raster(folder / "population.tif", counts, "population", nodata=-1)
    ground, cover = make_ground(ground_rng, sites, roads)
    write_raster(folder / "terrain.tif", ground, "height", predictor=2, blockysize=64)
    write_raster(folder / "landcover.tif", cover, "WorldCover class", blockysize=64)
    (folder / "antenna.msi").write_text(make_antenna(), "ascii", newline="\n")


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
