import json
import random

import numpy as np
import pytest

from qcells_core.answers.shared.results import make_record
from qcells_core.errors import QCellsError
from qcells_core.files.formats import LAYERS
from qcells_core.files.geopackage import store_style
from qcells_core.files.staging import Staging
from qcells_core.geo.read.models import read_model
from qcells_core.geo.write.layer_files import write_layer, write_layers
from qcells_core.geo.write.rasters import write_raster
from qcells_core.outputs.styles import qml, write_style
from qcells_core.radio import Model

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.errors.QCellsWarning")


def made_by(cells, model):
    cells = cells.copy()
    cells.attrs = {"qcells": json.dumps(make_record("cells", model, kind="q"))} if model else {}
    return cells


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_saved_models(tmp_path, model, encoding):
    for saved in (model.to_dict(), make_record("model", model)):
        (tmp_path / "model.json").write_text(json.dumps(saved), encoding)
        assert read_model(tmp_path / "model.json") == model


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no model"),
        ("[1]", "holds no model"),
        ("[" * 5000, "holds no model"),
        ('{"model": 3}', "not a model"),
        ('{"alpha": 99}', "alpha"),
        ('{"format": 99, "model": {}}', "Upgrade"),
    ],
    ids=range(6),
)
def test_what_is_no_model(tmp_path, text, message):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(QCellsError, match=message):
        read_model(tmp_path / "model.json")


def test_files_that_share_a_style_keep_their_own_models(tmp_path, cells, model, raster_of):
    write_layer(made_by(cells, Model(alpha=3)), tmp_path / "a.shp")
    assert write_layer(made_by(cells, Model(alpha=5)), tmp_path / "a.csv") == []
    assert "renderer-v2" in (tmp_path / "a.qml").read_text()
    assert write_raster(raster_of(np.ones((1, 2, 2), "float32")), tmp_path / "a.tif") == []
    style, metadata = ((tmp_path / name).read_text("utf-8") for name in ("a.qml", "a.qmd"))
    assert "renderer-v2" in style and "rasterrenderer" in style
    assert "a.shp: " in metadata and "a.tif: " in metadata and "alpha = 5" in metadata
    assert [read_model(tmp_path / f"a.{end}").alpha for end in ("shp", "csv", "tif")] == [3, 5, model.alpha]


@pytest.mark.parametrize("ending", LAYERS)
def test_a_layer_without_a_record_inherits_none(tmp_path, cells, ending):
    write_layer(cells, tmp_path / f"a{ending}")
    write_layer(made_by(cells, None), tmp_path / f"a{ending}", overwrite=True)
    with pytest.raises(QCellsError, match="does not record a model"):
        read_model(tmp_path / f"a{ending}")


def test_layers_of_different_models_need_a_choice(tmp_path, cells, model):
    path = tmp_path / "a.gpkg"
    with Staging() as staging:
        write_layers({"one": cells, "two": made_by(cells, Model())}, path, staging)
    with pytest.raises(QCellsError, match=r"one, two\. Give layer"):
        read_model(path)
    with pytest.raises(QCellsError, match="no layer 'three'"):
        read_model(path, layer="three")
    assert (read_model(path, layer="one"), read_model(path, layer="two")) == (model, Model())


@pytest.mark.parametrize("ending", [".gpkg", ".shp", ".geojson", ".fgb", ".kml"])
def test_a_style_gives_a_record_to_a_file_written_elsewhere(tmp_path, cells, model, ending):
    path, record = tmp_path / f"a{ending}", make_record("cells", model, kind="q")
    cells.to_file(path, layer="a", driver="KML" if ending == ".kml" else None)
    if ending == ".gpkg":
        store_style(path, "a", qml(record))
    else:
        write_style(record, path, path)
    assert read_model(path) == model


@pytest.mark.parametrize("ending", [*LAYERS, ".tif"])
def test_a_damaged_file_gives_its_model_or_a_refusal(tmp_path, cells, model, raster_of, ending):
    path, draw = tmp_path / f"a{ending}", random.Random(1)
    if ending == ".tif":
        write_raster(raster_of(np.ones((1, 2, 2), "float32")), path)
    else:
        write_layer(cells, path)
    (tmp_path / "a.qml").unlink(missing_ok=True)
    whole, refusals = path.read_bytes(), 0
    for length in [0, *(draw.randrange(len(whole)) for _ in range(8))]:
        path.write_bytes(whole[:length])
        try:
            assert read_model(path) == model
        except QCellsError:
            refusals += 1
    assert refusals
