from xml.etree import ElementTree

import numpy as np
import pytest

from qcells_core.answers.shared.results import make_record
from qcells_core.files.records import record_from_text, records_in_style
from qcells_core.outputs.styles import qml
from qcells_core.radio import Model
from qcells_core.symbols import colours


def lightness(colour):
    return np.dot(colours.rgb(colour), [0.299, 0.587, 0.114])


@pytest.mark.parametrize(
    "content", ["cells", "sites", "arcs", "points", "reliability", "sir_db", "server", "new"]
)
def test_a_style_is_xml_that_holds_its_record(model, content):
    record = make_record(content, model, count=3, groups=['<a href="x">&amp;', "\x01\n'"], group_field='"op"')
    text = qml(record)
    root = ElementTree.fromstring(text)
    assert (root.find("renderer-v2") is not None or root.find("pipe") is not None) == (content != "new")
    assert record_from_text(records_in_style(text)["qcells"]) == record


def test_group_names_stay_text(model):
    groups = ["<b>&amp;", "' OR 1 --", '"']
    root = ElementTree.fromstring(qml(make_record("cells", model, kind="q", groups=groups, group_field="a")))
    assert [category.get("value") for category in root.iter("category")] == [*groups, ""]


@pytest.mark.parametrize(
    ("content", "model", "limit"),
    [
        ("reliability", Model(reliability=0.001), 0.001),
        ("reliability", Model(reliability=0.99999), 0.99999),
        ("sir_db", Model(threshold_db=-7), -7),
    ],
)
def test_the_ramp_breaks_at_the_target(content, model, limit):
    items = list(ElementTree.fromstring(qml(make_record(content, model))).iter("item"))
    values = [float(item.get("value")) for item in items]
    assert values == sorted(set(values))
    below = values.index(limit)
    assert values[below + 1] - limit < 1e-5
    assert lightness(items[below].get("color")) - lightness(items[below + 1].get("color")) > 40
