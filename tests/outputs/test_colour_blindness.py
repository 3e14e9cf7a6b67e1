"""The colours of one legend stay apart for readers who lack any one kind of cone."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest

from qcells_core.answers.catalogue import CONTENTS
from qcells_core.answers.shared.results import make_record
from qcells_core.outputs.styles import renderer_for, symbology
from qcells_core.radio import Model
from qcells_core.symbols import colours

# Normal sight, then full protanopia, deuteranopia and tritanopia (Machado, Oliveira and Fernandes, 2009).
SIGHTS = np.array(
    [
        np.eye(3),
        [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
        [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
        [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
    ]
)
XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(colour):
    light = np.array(colours.rgb(colour)) / 255
    light = np.where(light <= 0.04045, light / 12.92, ((light + 0.055) / 1.055) ** 2.4)
    seen = (SIGHTS @ light).clip(0, 1) @ XYZ.T / XYZ.sum(axis=1)
    x, y, z = np.where(seen > 0.008856, np.cbrt(seen), 7.787 * seen + 16 / 116).T
    return np.c_[116 * y - 16, 500 * (x - y), 200 * (y - z)]


def closest(palette):
    """The least CIE76 difference between two of the colours, under the worst sight."""
    return min(np.linalg.norm(lab(a) - lab(b), axis=1).min() for a, b in combinations(palette, 2))


def test_the_simulation_confuses_red_and_green():
    assert (
        closest(["#cc3311", "#997700"]) < 5 < 40 < np.linalg.norm(lab("#cc3311") - lab("#997700"), axis=1)[0]
    )


def test_operators_bands_gains_and_losses():
    operators = [colours.group_colour(position) for position in range(8)]
    assert closest(operators[:4]) > 45 and closest(operators) > 20
    assert closest(colours.shades(colours.BANDS, 4)) > 20
    assert closest([colours.GAIN, colours.LOSS]) > 70


@pytest.mark.parametrize("content", sorted(CONTENTS.keys() - {"server"}))
def test_the_classes_of_each_legend(content):
    record = make_record(content, Model(), count=4, levels=[-115, -105, -95])
    if renderer := renderer_for(record):
        palette = {symbol.colour for *_, symbol in renderer.classes}
    else:
        palette = {each.get("color") for each in ElementTree.fromstring(f"<a>{symbology(record)}</a>").iter()}
    palette -= {None}
    assert len(palette) < 2 or closest(palette) > 10
