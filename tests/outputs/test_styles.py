import json
from xml.etree import ElementTree

import numpy as np
import pytest

from qcells_core.answers.shared.results import make_record
from qcells_core.files.records import record_from_text, records_in_style
from qcells_core.outputs.styles import qml
from qcells_core.radio import Model


def lightness(colour):
    return np.dot(list(bytes.fromhex(colour[1:])), [0.299, 0.587, 0.114])


# The renderer, the field that it reads, and the sort of its symbols.
DRAWN = {
    "sites": ("singleSymbol", None, {"marker"}),
    "arcs": ("singleSymbol", None, {"line"}),
    "cells": ("singleSymbol", None, {"fill"}),
    "changes": ("categorizedSymbol", "change", {"fill"}),
    "covered_area": ("singleSymbol", None, {"fill"}),
    "overlap": ("graduatedSymbol", "n_groups", {"fill"}),
    "gaps": ("graduatedSymbol", "priority", {"fill"}),
    "neighbours": ("graduatedSymbol", "edge_share", {"line"}),
    "points": ("graduatedSymbol", "covered", {"marker"}),
    "residuals": ("graduatedSymbol", "error_db", {"marker"}),
    "routes": ("graduatedSymbol", "share", {"line"}),
    "sector_neighbours": ("graduatedSymbol", "rank", {"line"}),
    "stretches": ("graduatedSymbol", "covered", {"line"}),
    "suggestions": ("graduatedSymbol", "priority", {"marker"}),
    "zones": ("graduatedSymbol", "share", {"fill"}),
    "difference": ("singlebandpseudocolor", None, set()),
    "reliability": ("singlebandpseudocolor", None, set()),
    "sir_db": ("singlebandpseudocolor", None, set()),
    "n_servers": ("singlebandpseudocolor", None, set()),
    "server": ("paletted", None, set()),
    "signal_dbm": ("singlebandpseudocolor", None, set()),
    "loss_db": ("singlebandpseudocolor", None, set()),
    "rate_mbps": ("singlebandpseudocolor", None, set()),
    "n_groups": ("paletted", None, set()),
}
CONTENTS = [*DRAWN, "curve", "totals", "from a later version"]


@pytest.mark.parametrize("content", CONTENTS)
def test_each_content_is_drawn_its_own_way_and_tables_not_at_all(model, content):
    root = ElementTree.fromstring(qml(make_record(content, model, count=3)))
    found = [
        (
            renderer.get("type"),
            renderer.get("attr"),
            {symbol.get("type") for symbol in renderer.iter("symbol")},
        )
        for renderer in root.findall("renderer-v2") + root.findall("pipe/rasterrenderer")
    ]
    assert found == ([DRAWN[content]] if content in DRAWN else [])


@pytest.mark.parametrize("content", CONTENTS)
def test_a_style_is_xml_that_holds_its_record(model, content):
    record = make_record(content, model, count=3, groups=['<a href="x">&amp;', "\x01\n'"], group_field='"op"')
    text = qml(record)
    stored = ElementTree.fromstring(text).find("customproperties/Option/Option[@name='qcells']")
    assert json.loads(stored.get("value")) == record
    assert record_from_text(records_in_style(text)["qcells"]) == record


def test_group_names_stay_text(model):
    groups = ["<b>&amp;", "' OR 1 --", '"']
    root = ElementTree.fromstring(qml(make_record("cells", model, kind="q", groups=groups, group_field="a")))
    assert [category.get("value") for category in root.iter("category")] == groups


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


def test_signal_classes_turn_from_orange_to_blue_at_the_lowest_signal():
    model = Model(loss_1km_db=120, min_signal_dbm=-107.5)
    items = list(ElementTree.fromstring(qml(make_record("signal_dbm", model))).iter("item"))
    colours = [bytes.fromhex(item.get("color")[1:]) for item in items]
    assert [float(item.get("value")) for item in items] == [-117.5, -107.5, -97.5, -87.5, -77.5, np.inf]
    assert [blue > red for red, _, blue in colours] == [False] * 2 + [True] * 4
    assert items[1].get("label") == "−117.5 to −107.5 dBm (too weak)"
