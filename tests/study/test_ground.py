"""Terrain and land cover as people have them, against the surfaces that the files were made from."""

import hashlib
import json
import pickle
import zipfile

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil

import qcells_core as qc
from qcells_core import Model, QCellsError
from qcells_core.cli.main import main
from qcells_core.propagation.terrain import mosaic
from qcells_core.propagation.terrain.land_cover import CLUTTER
from qcells_core.propagation.terrain.store import STORE, Store
from qcells_core.propagation.terrain.voids import filled
from qcells_core.views.report.audit import input_facts

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
WEST, NORTH = 400_000, 4_760_000
UTM = "EPSG:32631"
RNG = np.random.default_rng(0)
SITES = np.array([WEST, NORTH]) + RNG.uniform([3000, -9000], [9000, -3000], (4, 2))
PLACES = np.array([WEST, NORTH]) + RNG.uniform([500, -11_500], [11_500, -500], (2000, 2))
X, Y = np.meshgrid(WEST + 50 + 100 * np.arange(120.0), NORTH - 50 - 100 * np.arange(120.0))
RURAL = Model.from_preset("lte-800-rural")


def slope(x, y):
    """Any mean or interpolation of a plane is exact."""
    return 600 + 0.05 * (x - WEST) + 0.03 * (y - NORTH)


def hills(x, y):
    return 600 + 200 * np.sin(x / 900) * np.cos(y / 1300)


@pytest.fixture
def tif(tmp_path):
    def tif(values, name="dem.tif", corner=(WEST, NORTH), size=100, crs=UTM, nodata=None, **tags):
        values = values.reshape(-1, *values.shape[-2:])
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        shape = dict(zip(("count", "height", "width"), values.shape, strict=True))
        grid = {
            "transform": rasterio.Affine(size, 0, corner[0], 0, -size, corner[1]),
            "crs": crs,
            "nodata": nodata,
        }
        with rasterio.open(path, "w", dtype=values.dtype, **shape, **grid) as raster:
            raster.write(values)
            for tag, value in tags.items():
                setattr(raster, tag, (value,))
        return path

    return tif


def network(**options):
    return qc.Network(SITES, crs=UTM, **{"terrain_reach": 5000} if "terrain" in options else {}, **options)


def heights(made, places=PLACES):
    study = made._study
    return study.link_source.terrain.at(*study.plane.points_in(places).T)


def classes(made, places):
    found = made._study.link_source.clutter.at(*np.array(places, float).T)
    return [CLUTTER[int(each)] for each in found]


def said(made):
    return " ".join(made.notes)


def in_degrees(west, north, size, count):
    lon, lat = np.meshgrid(west + size * (np.arange(count) + 0.5), north - size * (np.arange(count) + 0.5))
    return pyproj.Transformer.from_crs(4326, UTM, always_xy=True).transform(lon, lat)


def test_a_raster_in_degrees_is_read_where_it_lies(tif):
    path = tif(slope(*in_degrees(1.7, 43.05, 0.001, 300)), corner=(1.7, 43.05), size=0.001, crs=4326)
    made = network(terrain=path)
    assert heights(made) == pytest.approx(slope(*PLACES.T), abs=0.02)
    assert made._study.link_source.step_m == 110
    assert not made.notes
    assert np.array_equal(
        pickle.loads(pickle.dumps(made._study.link_source)).terrain.at(*PLACES.T), heights(made)
    )


@pytest.mark.parametrize("step", [100, 300])
def test_tiles_in_a_folder_are_the_whole_raster(tif, step):
    whole = hills(X, Y)
    for row, column in [(0, 0), (0, 50), (70, 0), (70, 50)]:
        part = whole[row : row + 70, column : 120 if column else 50]
        tile = tif(part, f"tiles/{row}_{column}.tif", (WEST + 100 * column, NORTH - 100 * row))
    tif(whole * 0, "tiles/0_0_num.tif")
    expected = heights(network(terrain=tif(whole), terrain_step=step))
    assert heights(network(terrain=tile.parent, terrain_step=step)) == pytest.approx(expected, abs=1e-3)


def test_tiles_of_another_crs_and_size_join_with_no_seam_and_the_finer_wins(tif):
    coarse = tif(slope(*in_degrees(1.7, 43.05, 0.003, 100)), "wide.tif", (1.7, 43.05), 0.003, 4326)
    fine = slope(X, Y)[:, :70]
    assert heights(network(terrain=[coarse, tif(fine)])) == pytest.approx(slope(*PLACES.T), abs=0.02)
    raised = heights(network(terrain=[coarse, tif(fine + 10, "raised.tif")])) - slope(*PLACES.T)
    away = np.abs(PLACES[:, 0] - WEST - 7000) > 100
    assert raised[away] == pytest.approx(10 * (PLACES[away, 0] < WEST + 7000), abs=0.02)


def test_a_fine_raster_is_averaged_and_read_in_parts(tif, monkeypatch):
    monkeypatch.setattr(mosaic, "_READ_SIDE", 50)
    rough = RNG.uniform(500, 700, X.shape)
    pixels = network(terrain=tif(rough), terrain_step=400)._study.link_source.terrain.pixels
    assert pixels.read(0, 0, 30, 30) == pytest.approx(rough.reshape(30, 4, 30, 4).mean(axis=(1, 3)), abs=1e-3)


def test_srtm_tiles_are_read_zipped_too(tmp_path):
    lon, lat = np.meshgrid(1 + np.arange(1201) / 1200, 43 - np.arange(1201) / 1200)
    (tile := tmp_path / "N42E001.hgt").write_bytes(
        (1200 * (lon + 2 * lat - 85)).round().astype(">i2").tobytes()
    )
    with zipfile.ZipFile(tmp_path / "K31.zip", "w") as archive:
        archive.write(tile, "K31/N42E001.hgt")
    lon, lat = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(*PLACES.T)
    for path in (tile, tmp_path / "K31.zip"):
        assert heights(network(terrain=path)) == pytest.approx(1200 * (lon + 2 * lat - 85), abs=0.01)


def test_tiles_join_across_the_180th_meridian(tif):
    ramp = np.tile(500 + np.arange(200.0), (100, 1))
    tiles = [
        tif(ramp[:, :100], "west.tif", (179.9, -16.7), 0.001, 4326),
        tif(ramp[:, 100:], "east.tif", (-180, -16.7), 0.001, 4326),
    ]
    made = qc.Network([[179.95, -16.75], [-179.96, -16.76]], crs=4326, terrain=tiles, terrain_reach=2000)
    places = np.array([[179.95, -16.75], [180, -16.75], [-179.95, -16.75]])
    assert heights(made, places) == pytest.approx([549.5, 599.5, 649.5], abs=0.02)


@pytest.mark.parametrize(("code", "nodata"), [(-32768, -32768), (-32768, None), (-9999, None), (0, None)])
def test_voids_are_filled_and_noted(tif, code, nodata):
    values = slope(X, Y)
    values[40:52, 60:80] = code
    made = network(terrain=tif(values, nodata=nodata))
    # The ground rises by 100 m across the void.
    assert heights(made) == pytest.approx(slope(*PLACES.T), abs=6)
    assert "About 2% of the terrain round the sites is void" in said(made)
    assert ("count as voids" in said(made)) == (nodata is None)


def test_filled_ground_is_smooth_and_the_same_in_any_window(tif, monkeypatch):
    values = hills(*np.meshgrid(np.arange(300) * 100.0, np.arange(300) * 100.0))
    values[230:280, 200:290] = np.nan
    pixels = network(terrain=tif(values))._study.link_source.terrain.pixels
    whole = pixels.read(200, 180, 400, 400)
    monkeypatch.setattr(mosaic, "BLOCKS", Store(2**21, 2**24))
    assert np.array_equal(pixels.read(250, 250, 20, 20), whole[50:70, 70:90])
    across_blocks = filled(pixels._window, lambda: pixels._far_m, 0, 237, 241, 50, 90)
    assert across_blocks == pytest.approx(whole[37:87, 61:151], abs=1e-3)
    assert np.abs(np.diff(whole[101:], axis=0)).max() < np.nanmax(np.abs(np.diff(values, axis=0))) * 2


def test_level_ground_stays_level_past_its_edge(tif):
    made = network(terrain=tif(X * 0 + 700))
    assert heights(made, PLACES[:20] + RNG.uniform(-60_000, 60_000, (20, 2))) == pytest.approx(700, abs=1e-3)


def test_sea_floors_are_raised_but_not_the_dead_sea_or_polders(tif):
    def lowest(west, north, depth, **options):
        values = np.full((100, 100), 50.0)
        values[:, 50:] = depth
        sites = [[west + 0.02, north - 0.05], [west + 0.03, north - 0.05]]
        path = tif(values, f"{west}.tif", (west, north), 0.001, 4326)
        made = qc.Network(sites, crs=4326, terrain=path, terrain_reach=9000, **options)
        return heights(made, np.array([[west + 0.08, north - 0.05]]))[0], "floor of a sea" in said(made)

    assert lowest(35.3, 33.95, -1818) == (0, True)
    assert lowest(35.4, 31.6, -415) == (-415, False)
    assert lowest(5.4, 52.5, -5) == (-5, False)
    assert lowest(20, 10, -60, terrain_floor=-50) == (-50, False)


def test_feet_scale_and_offset(tif):
    metres = slope(X, Y)
    stored = ((metres - 100) * 10).round().astype("uint16")
    for made, note in [
        (network(terrain=tif(metres / 0.3048, "a.tif", units="US survey foot")), "are in ft"),
        (network(terrain=tif(metres / 0.3048, "b.tif"), terrain_unit="ft"), ""),
        (network(terrain=tif(stored, "c.tif", scales=0.1, offsets=100)), "times 0.1, plus 100"),
    ]:
        assert heights(made) == pytest.approx(slope(*PLACES.T), abs=0.06)
        assert note in said(made)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (slope(X, Y) * 12, {}, "above any mountain.*terrain_unit"),
        (np.full(X.shape, 181, "uint8"), {}, "hillshade"),
        (np.ones((3, *X.shape), "uint8"), {}, "3 bands, as a picture"),
        (X * np.nan, {}, "only voids"),
        (slope(X, Y), {"corner": (WEST + 50_000, NORTH)}, "No site lies on the terrain raster dem.tif"),
    ],
)
def test_what_is_no_terrain_of_these_sites_is_refused(tif, values, options, message):
    with pytest.raises(QCellsError, match=message):
        network(terrain=tif(values, **options))


def test_wrong_options_are_refused(tif, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "bad.tif").write_text("<html>")
    dem = tif(slope(X, Y))
    for options, message in [
        ({"terrain": tmp_path / "empty"}, "holds no raster"),
        ({"terrain": tmp_path / "bad.tif"}, "cannot be read as a terrain raster"),
        ({"terrain": np.zeros((2, 2))}, "Give the path"),
        ({"terrain": dem, "terrain_step": 0}, "terrain_step is 0"),
        ({"summit_radius": 50}, "no effect without terrain"),
        ({"height": 900, "height_above": "sea"}, "Give terrain"),
        ({"terrain": dem, "height": 30, "height_above": "sea"}, "under the ground"),
        ({"clutter": tif(hills(X, Y), "hills.tif")}, "holds measurements"),
    ]:
        with pytest.raises(QCellsError, match=message):
            network(**options)
    with pytest.raises(QCellsError, match="plain plane"):
        qc.Network(SITES, terrain=dem)


def test_a_raster_that_ends_inside_the_area_is_noted(tif):
    made = network(terrain=tif(slope(X, Y)[:, :60]), terrain_step=250)
    assert f"{(SITES[:, 0] > WEST + 6000).sum()} rows have a place off the terrain" in said(made)
    made.reliability_map(RURAL, area=(WEST + 3000, NORTH - 5000, WEST + 7000, NORTH - 4000), pixel_size=500)
    assert "misses 25% of the study area" in said(made)


def test_a_changed_file_is_read_again(tif):
    before = heights(network(terrain=tif(slope(X, Y))))
    assert heights(network(terrain=tif(slope(X, Y).astype("float32") + 9))) == pytest.approx(
        before + 9, abs=1e-3
    )


def test_a_changed_tile_of_a_vrt_is_read_again(tif, tmp_path):
    vrt = tmp_path / "all.vrt"
    rasterio.shutil.copy(tif(slope(X, Y)), vrt, driver="VRT")
    before = heights(network(terrain=vrt))
    tif(slope(X, Y).astype("float32") + 9)
    assert heights(network(terrain=vrt)) == pytest.approx(before + 9, abs=1e-3)


def test_a_site_fewer_computes_no_profile_again_for_sites_in_degrees(tif):
    sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*SITES.T), crs=UTM).to_crs(4326)
    ground = {"terrain": tif(hills(X, Y)), "terrain_reach": 5000}
    qc.Network(sites, **ground).signal_at(RURAL, sites)
    before = STORE.n_computed
    for gone in sites.index:
        qc.Network(sites.drop(index=gone), **ground).signal_at(RURAL, sites)
    assert STORE.n_computed == before


def stripes(*values):
    return np.tile(np.repeat(np.array(values, "uint16"), 120 // len(values)), (120, 1))


THIRDS = [(WEST + east, NORTH - 6000) for east in (2000, 6000, 10_000)]


@pytest.mark.parametrize(
    ("values", "given", "note"),
    [
        ((80, 50, 10), None, "read as worldcover"),
        ((11, 22, 43), None, "read as nlcd"),
        ((523, 112, 312), None, "read as corine"),
        ((44, 2, 24), "CORINE", ""),
        ((1, 2, 3), {1: "water", 2: "Suburban", 3: "forest"}, ""),
        ((1, 2, 3), "1=water; 2=suburban; 3=forest", ""),
    ],
)
def test_schemes_of_land_cover(tif, values, given, note):
    made = network(clutter=tif(stripes(*values)), clutter_classes=given)
    assert classes(made, THIRDS) == ["water", "suburban", "forest"]
    assert note in said(made) if note else not made.notes


def test_a_table_of_classes_and_what_it_lacks(tif, tmp_path):
    table = tmp_path / "classes.csv"
    table.write_text("Legend\n;Code;Name;Class\n0;1;Forêt;forest\n\n1;2,0;Centre;Dense_Urban\n", "cp1252")
    made = network(clutter=tif(stripes(1, 2, 7)), clutter_classes=table)
    assert classes(made, [*THIRDS, (WEST - 900, NORTH)]) == ["forest", "dense urban", "open", "open"]
    assert "lacks the values 7" in said(made)
    table.write_text("1,forest\n2,town\n")
    for given, message in [
        (table, "line 2"),
        (None, "do not show whose"),
        ("nlcd", "none of"),
        ("x", "pairs"),
    ]:
        with pytest.raises(QCellsError, match=message):
            network(clutter=tif(stripes(1, 2, 7)), clutter_classes=given)


def test_the_commonest_class_of_a_pixel_counts(tif):
    values = np.tile(np.array([10, 80, 50, 10], "uint8"), (120, 30))
    made = network(clutter=tif(values), clutter_classes="worldcover", terrain_step=400)
    assert set(classes(made, PLACES)) == {"forest"}


def test_heights_above_the_sea_lose_the_ground(tif):
    dem = tif(slope(X, Y) + 2000)
    tops = slope(*SITES.T) + 2000 + [20, 30, 40, -5]
    columns = {"height_amsl": tops, "top": tops, "altitude": [20, 30, 40, 30]}
    sites = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*SITES.T), crs=UTM)
    for options, note in [
        ({"height": "height_amsl"}, "1 row has an antenna under the ground (row 3)"),
        ({"height": "top", "height_above": "sea"}, "the terrain was taken off"),
        ({"height": "altitude"}, "despite their name"),
    ]:
        made = qc.Network(sites, terrain=dem, **options)
        assert made._study.parts[0].merged.transmitters.height_m == pytest.approx([20, 30, 40, 30], abs=0.01)
        assert note in said(made)


def test_masts_move_to_their_summit_with_all_their_sectors(tif):
    peak = np.array([WEST + 6050, NORTH - 6050])
    dem = tif(np.maximum(900 - 0.3 * np.hypot(X - peak[0], Y - peak[1]), 500))
    rows = peak + np.array([[120, 90], [120.4, 90], [-3000, 0]])
    made = qc.Network(rows, crs=UTM, azimuth=[0, 180, 0], terrain=dem, summit_radius=200)
    assert made._study.parts[0].merged.transmitters.xy - peak == pytest.approx(
        np.array([[0, 0], [0, 0], [-3000, 0]]), abs=20
    )
    assert "2 rows have higher ground within 200 m" in said(made)


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({}, "shadows of 1800 MHz"),
        ({"site_height_m": 45}, "stand 45 m above the terrain"),
        ({"max_range": 9000}, "beyond the 5 km"),
        ({"propagation": "p1812", "frequency_mhz": 26_000}, "At 26 GHz"),
        ({"receiver_height_m": 3}, "land cover has no effect"),
    ],
)
def test_what_a_model_assumes_on_terrain_is_noted(tif, settings, note):
    made = network(terrain=tif(slope(X, Y)), clutter=tif(stripes(80, 50, 10), "cover.tif"))
    notes = []
    made._study.channels(Model(**settings), notes)
    assert note in " ".join(notes)
    assert "receiver_height_m" not in " ".join(notes)


def test_the_report_names_the_files_and_the_step(tif):
    dem = tif(hills(X, Y))
    made = network(
        terrain=dem, terrain_step=500, clutter=tif(stripes(1), "c.tif"), clutter_classes={1: "open"}
    )
    text = " ".join(map(" ".join, input_facts(made._study, {}).items()))
    assert f"Input: terrain dem.tif (SHA-256 {hashlib.sha256(dem.read_bytes()).hexdigest()})" in text
    assert "terrain_step = 500" in text
    assert "clutter_classes = 1 as open" in text


def test_the_report_gives_no_power_law_where_none_was_used(tif, tmp_path):
    def report(made, model):
        made.report(model, tmp_path / "r.html", area=(*SITES[0] - 500, *SITES[0] + 500), overwrite=True)
        text = (tmp_path / "r.html").read_text(encoding="utf-8")
        return "dB at 1 km" in text, "Range of a lone site" in text

    hilly = network(terrain=tif(hills(X, Y)), terrain_step=500)
    hilly.write_losses(RURAL, tmp_path / "losses", radius=2000, pixel_size=500)
    assert report(hilly, RURAL) == (True, True)
    assert report(hilly, Model.from_preset("lte-800-rural", propagation="p1812")) == (False, False)
    assert report(network(losses=tmp_path / "losses"), RURAL) == (False, False)


def test_the_power_law_does_not_cut_a_lone_site_short_where_it_is_not_used(tif, tmp_path):
    model = Model.from_preset("4g-outdoor", propagation="p1812")
    lone = qc.Network(SITES[:1], crs=UTM, terrain=tif(X * 0 + 600), terrain_step=250, terrain_reach=8000)
    assert model.range_m(model.default_power_dbm) < 5000
    assert lone.reliability_at(model, SITES[:1] + np.array([7900, 0]))[0] > model.reliability
    assert lone.cells(model, kind="exact").area_km2.sum() == pytest.approx(np.pi * 8**2, rel=0.02)
    changes = lone.compare(model, flat_before=True).changes
    assert changes.area_km2.sum() == pytest.approx(np.pi * 8**2, rel=0.02)
    lone.write_losses(model, tmp_path / "losses", radius=7000, pixel_size=250)
    imported = qc.Network(SITES[:1], crs=UTM, losses=tmp_path / "losses")
    cells = imported.cells(Model.from_preset("4g-outdoor"), kind="exact")
    assert cells.area_km2.sum() == pytest.approx(np.pi * 7**2, rel=0.02)


def test_p1812_needs_terrain_and_a_frequency(tif):
    with pytest.raises(QCellsError, match="Give terrain"):
        network().reliability_at(Model.from_preset(None, propagation="p1812", frequency_mhz=800), PLACES[:1])
    with pytest.raises(QCellsError, match="needs a frequency"):
        network(terrain=tif(slope(X, Y))).reliability_at(Model(propagation="p1812"), PLACES[:1])


def test_the_command_records_its_rasters_and_never_replaces_them(tif, tmp_path, capsys):
    dem = tif(hills(X, Y), "tiles/dem.tif")
    tif(hills(X, Y), "tiles/far.tif", (WEST + 200_000, NORTH))
    before = dem.read_bytes()
    np.savetxt(tmp_path / "sites.csv", SITES, delimiter=",", header="x,y", comments="")
    job = ["map", tmp_path / "sites.csv", "--crs", UTM, "--terrain", dem.parent, "--terrain-step", 250]
    job += ["--terrain-reach", 5000, "--pixel-size", 1000, "--overwrite", "-o"]
    for name in ("first.tif", "out.tif"):
        assert not main([*map(str, job), str(dem.with_name(name))])
    assert "results of Q Cells: first.tif" in capsys.readouterr().err
    with rasterio.open(dem.with_name("out.tif")) as raster:
        record = json.loads(raster.tags()["qcells"])
    files = {"terrain": [{"name": "dem.tif", "sha256": hashlib.sha256(before).hexdigest()}]}
    assert record["format"] == 2
    assert record["landscape"] == {"terrain_step": 250, "terrain_reach": 5000, "files": files}
    assert main([*map(str, job), str(dem)])
    with pytest.raises(QCellsError, match="input"):
        network(terrain=dem).reliability_map(RURAL, dem, overwrite=True)
    assert dem.read_bytes() == before
