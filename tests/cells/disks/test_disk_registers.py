"""Real registers: extreme clustering, far outliers, and sites millimetres apart."""

import csv

import numpy as np
import pytest

from qcells_core.radio.model import Model


def positions(registers, name):
    path, columns, delimiter = {
        "france": ("arcep-2018/sites.csv", (1, 2), ";"),
        "usa": ("opencellid/313.csv", (6, 7), ","),
        "israel": ("opencellid/425_2.csv", (6, 7), ","),
        "uk": ("uk-sectors/cells.csv", (2, 3), ","),
    }[name]
    with (registers / path).open(encoding="utf-8") as file:
        rows = [row for row in csv.reader(file, delimiter=delimiter) if len(row) > columns[1]]
    texts = [[row[column] for column in columns] for row in rows]
    xy = np.unique(np.array([pair for pair in texts if pair[0][-1:].isdigit()], float), axis=0)
    return xy if name == "france" else xy * 1e5


@pytest.mark.parametrize("name", ["france", "usa", "israel", "uk"])
@pytest.mark.parametrize(("rho", "spread_db"), [(0.8, 0), (1, 0), (1.4, 0), (1.2, 5)])
def test_cells_of_real_sites_hold_the_points_of_the_definition(case, registers, name, rho, spread_db):
    xy, rng, model = positions(registers, name), np.random.default_rng(0), Model.from_rho(rho)
    sites = case(xy, rng.normal(43, spread_db, len(xy)))
    which = rng.choice(len(xy), 2 if len(xy) > 1e4 else 10)
    polygons = sites.cells.draw(model, "q", which, horizon=sites.frame).polygons
    sites.check_membership(polygons, model.rho, 4, bound=True, sites=which)
