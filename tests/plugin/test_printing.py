"""Print layouts and atlases of a run, in real QGIS."""

import json

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from qcells_core.errors import QCellsError

ODD = "L'Hospitalet [% 6*7 %] <b>$CURRENT_DATE"


def box(west, east):
    x0, x1, y0, y1 = 700_000 + west, 700_000 + east, 6_600_000, 6_602_000
    return f"POLYGON(({x0} {y0},{x1} {y0},{x1} {y1},{x0} {y1},{x0} {y0}))"


@pytest.fixture
def districts(make_layer, project, tmp_path):
    """Two share a name, one has none, and one has no shape."""
    shapes = [box(0, 500), box(500, 1200), box(1200, 1500), box(1500, 2300), None]
    made = make_layer(shapes, {'the "name"': ["Twin", "Twin", ODD, None, "Nowhere"]}, kind="Polygon")
    path = str(tmp_path / "districts.gpkg")
    QgsVectorFileWriter.writeAsVectorFormatV3(
        made, path, project.transformContext(), QgsVectorFileWriter.SaveVectorOptions()
    )
    project.removeMapLayer(made)
    return project.addMapLayer(QgsVectorLayer(path, "Districts"))


@pytest.fixture
def grouped(run, project, make_layer, nine, tmp_path):
    """``grouped(algorithm, …)`` gives a group that holds the run's output, and that layer."""
    sites = make_layer(nine, {"operator": [ODD, "South"] * 4 + [ODD]})

    def grouped(algorithm, **parameters):
        path = tmp_path / f"{len(project.mapLayers())}.gpkg"
        run(algorithm, INPUT=sites, GROUP="operator", OUTPUT=path, **parameters)
        layer = project.addMapLayer(QgsVectorLayer(str(path), algorithm), False)
        group = project.layerTreeRoot().addGroup(ODD)
        group.addLayer(layer)
        group.setCustomProperty("qcells/totals", json.dumps([f"{ODD}: 12%"]))
        return group, layer

    return grouped


def make_layout(*arguments, **options):
    from qgis_qcells.printing import make_layout

    return make_layout(*arguments, **options)


def texts(layout):
    return {item.id(): item.currentText() for item in layout.items() if isinstance(item, QgsLayoutItemLabel)}


def pages(layout):
    atlas = layout.atlas()
    atlas.beginRender()
    for page in range(atlas.count()):
        atlas.seekTo(page)
        yield layout.reportContext().feature(), texts(layout)
    atlas.endRender()


def test_a_page_says_what_it_shows_and_replaces_no_layout(grouped, districts, project):
    group, layer = grouped("zonestatistics", ZONES=districts, THRESHOLD_DB=-3, RELIABILITY=0.9)
    _, other_run = grouped("cells")
    first, second = make_layout(project, group), make_layout(project, group)
    assert [each.name() for each in project.layoutManager().printLayouts()] == [ODD, f"{ODD} 2"]
    said = texts(second)
    assert said["title"] == ODD and said["totals"] == f"{ODD}: 12%"
    assert "SIR is above −3 dB for over 90% of the time" in said["subtitle"]
    assert said["error"].startswith("Uncalibrated") and "flat ground" in said["model"]
    drawn = first.itemById("map").layers()
    assert other_run not in drawn and drawn[-1] == layer
    assert list(first.itemById("map").layerStyleOverrides()) == [districts.id()]
    assert first.itemById("map").extent().contains(layer.extent())


def test_the_legend_leaves_out_what_is_not_ticked(grouped, districts, project):
    group, layer = grouped("zonestatistics", ZONES=districts)
    model = make_layout(project, group).itemById("legend").model()
    entries = model.layerLegendNodes(model.rootGroup().findLayer(layer.id()))
    labels = [
        each.evaluateLabel() if hasattr(each, "evaluateLabel") else each.data(Qt.ItemDataRole.DisplayRole)
        for each in entries
    ]
    assert any("6*7" in label for label in labels) and not any("South" in label for label in labels)
    assert {node.name() for node in model.rootGroup().findLayers()} == {"zonestatistics", "made", "Districts"}
    assert len(labels) < len(layer.renderer().legendSymbolItems()) / 2


def test_the_legend_has_the_key_to_the_bands(grouped, make_layer, nine, project):
    from qgis_qcells.outputs.wedges import style_sites

    columns = {"operator": ["North"] * 8 + ["South"], "mhz": [800, 1800, 800] * 3, "azimuth": [90] * 9}
    sites = make_layer(nine, columns)
    drawn = {"GROUP": "operator", "FREQUENCY": "mhz", "AZIMUTH": "azimuth", "WHERE": "operator=North"}
    style_sites(sites, drawn)
    model = make_layout(project, grouped("cells")[0]).itemById("legend").model()
    entries = model.layerLegendNodes(model.rootGroup().findLayer(sites.id()))
    assert [each.data(Qt.ItemDataRole.EditRole) for each in entries] == ["North", "800 MHz", "1800 MHz"]


def test_an_atlas_keeps_each_districts_own_figures_in_a_saved_project(grouped, districts, project, tmp_path):
    group, _ = grouped("groupoverlap", AREA=districts)
    grouped("zonestatistics", ZONES=districts, THRESHOLD_DB=10)
    _, zones = grouped("zonestatistics", ZONES=districts)
    shares = {
        (round(row.geometry().area()), row["group"]): row["share"]
        for row in zones.getFeatures()
        if row.hasGeometry()
    }
    name = make_layout(project, group, districts=districts, name_field='the "name"').name()
    path = str(tmp_path / "saved.qgz")
    assert project.write(path)
    project.clear()
    assert project.read(path)
    layout = project.layoutManager().layoutByName(name)
    titles = []
    for district, said in pages(layout):
        titles.append(said["title"].removesuffix(f" – {ODD}"))
        assert layout.itemById("map").extent().contains(district.geometry().boundingBox())
        for operator in (ODD, "South"):
            share = shares[round(district.geometry().area()), operator]
            assert f"{operator}: {share:.1%} of area" in said["district"]
    assert sorted(titles) == ["District 4", ODD, "Twin", "Twin"]
    assert layout.itemById("map").layerStyleOverrides()
    pdf = tmp_path / "atlas.pdf"
    QgsLayoutExporter.exportToPdf(layout.atlas(), str(pdf), QgsLayoutExporter.PdfExportSettings())
    assert b"/Count 4" in pdf.read_bytes()


def test_zone_statistics_serve_as_their_own_districts(grouped, districts, project):
    group, zones = grouped("zonestatistics", ZONES=districts)
    said = [said for _, said in pages(make_layout(project, group, districts=zones))]
    assert len(said) == 4 and all("South: " in each["district"] for each in said)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2154"])
def test_the_map_is_true_to_scale(grouped, districts, project, crs):
    project.setCrs(QgsCoordinateReferenceSystem(crs))
    frame = make_layout(project, grouped("groupoverlap", AREA=districts)[0]).itemById("map")
    assert frame.crs().authid() == "EPSG:2154" and 2000 < frame.extent().height() < 2200


@pytest.mark.parametrize(("rmse_db", "words"), [(7.26, "7.3 dB RMS"), (None, "too few")])
def test_a_calibration_gives_its_error(grouped, project, rmse_db, words):
    group, layer = grouped("cells")
    record = json.loads(layer.customProperty("qcells"))
    calibration = {"rmse_db": rmse_db, "n_measurements": 1234}
    layer.setCustomProperty("qcells", json.dumps(record | {"calibration": calibration}))
    said = texts(make_layout(project, group))["error"]
    assert "1,234 measurements" in said and words in said


def test_refusals_leave_no_layout(grouped, districts, make_layer, nine, project):
    group, _ = grouped("cells")
    with pytest.raises(QCellsError, match="not a polygon layer"):
        make_layout(project, group, districts=make_layer(nine))
    with pytest.raises(QCellsError, match="no column “nom”"):
        make_layout(project, group, districts=districts, name_field="nom")
    group.children()[0].setItemVisibilityChecked(False)
    with pytest.raises(QCellsError, match="Tick one"):
        make_layout(project, group)
    assert not project.layoutManager().layouts()


def test_imported_sites_are_drawn_over_the_result(grouped, run, project, tmp_path):
    table = tmp_path / "register.csv"
    table.write_text("lon,lat\n3.01,46.51\n3.02,46.5\n")
    group, cells = grouped("cells")
    run("importsites", INPUT=table, OUTPUT=tmp_path / "register.gpkg")
    sites = project.addMapLayer(QgsVectorLayer(str(tmp_path / "register.gpkg"), "register"))
    drawn = make_layout(project, group).itemById("map").layers()
    assert drawn.index(sites) < drawn.index(cells)


def test_a_raster_is_headed_by_its_quantity(run, make_layer, nine, project, tmp_path):
    path = tmp_path / "map.tif"
    run("reliabilitymap", INPUT=make_layer(nine), PIXEL_SIZE=200, OUTPUT=path)
    group = project.layerTreeRoot().addGroup("Run")
    layer = project.addMapLayer(QgsRasterLayer(str(path), "Map"), False)
    group.addLayer(layer)
    model = make_layout(project, group).itemById("legend").model()
    entries = model.layerLegendNodes(model.rootGroup().findLayer(layer.id()))
    heading = entries[0].data(Qt.ItemDataRole.DisplayRole)
    assert heading.lower().startswith("reliability") and "Gray" not in heading


def test_a_page_states_the_row_filter_and_the_compared_change(run, make_layer, nine, project):
    from qgis_qcells.outputs.run_group import run_groups

    def page(algorithm, **parameters):
        run(algorithm, load=True, INPUT=sites, **parameters)
        return texts(make_layout(project, run_groups(project.layerTreeRoot())[0]))

    sites = make_layer(nine, {"kind": [ODD] * 8 + ["old"], "dbm": [40, 43, 46] * 3})
    assert "sites" not in page("cells")
    after = json.dumps({"POWER": "dbm", "WHERE": None})
    said = page("comparescenarios", WHERE=f"kind={ODD}", AFTER=after, PIXEL_SIZE=200)
    kept, changed = said["sites"].splitlines()
    assert kept == f"Only sites where kind is {ODD}."
    assert changed == "Changed: Use only rows with: none; Power: dbm."
