"""Under a preset with a level, the number of sites matters."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import shapely

import qcells_core as qc

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("name", ["4g-outdoor", "4g-in-car", "4g-indoor", "5g-outdoor"])
def test_a_sparse_network_covers_a_disk_for_each_site(name):
    model = qc.Model.from_preset(name)
    range_m = float(model.range_m(model.default_power_dbm))
    side_m = 24 * range_m
    for across in (3, 4):
        steps = (np.arange(across) + 0.5) * side_m / across
        network = qc.Network(np.array([(x, y) for x in steps for y in steps]))
        zones = network.zone_statistics(model, shapely.box(0, 0, side_m, side_m))
        assert zones["share"].item() == pytest.approx(across**2 * np.pi / 24**2, rel=0.003)


def test_in_the_dordogne_the_operator_with_fewest_sites_covers_clearly_least(registers):
    script = runpy.run_path(str(DOCS / "scripts" / "sites_and_coverage.py"))
    models = {name: qc.Model.from_preset(name) for name in ("4g-outdoor", "4g-indoor")}
    table = script["shares"](registers / "arcep-2018" / "sites.csv", models)
    fewest, others = table.iloc[0], table.iloc[1:].min()
    assert others["sites"] > 1.5 * fewest["sites"]
    assert (others - fewest)[list(models)].min() > 0.05
    manual = (DOCS / "model.md").read_text("utf-8").splitlines()
    for operator, row in table.iterrows():
        (line,) = [line for line in manual if line.startswith(f"| {operator} | {row['sites']:.0f} |")]
        quoted = [float(cell.strip(" %")) / 100 for cell in line.split("|")[3:-1]]
        assert [quoted[1], quoted[3]] == pytest.approx(row[list(models)].tolist(), abs=0.001)
