"""What a network makes of the user's columns, and what it says about them."""

import numpy as np
import pandas as pd
import pytest
import shapely

import qcells_core as qc

MODEL = qc.Model()
POINTS = np.random.default_rng(0).uniform((650_000, 6_860_000), (659_000, 6_869_000), (40, 2))


def field_of(sites, **options):
    return qc.Network(sites, **options).reliability_at(qc.Model(noise_dbm=-95, loss_1km_db=128), POINTS)


def test_watts_dbw_and_text_mean_the_same(town):
    town["dbm"] = np.resize([30.0, 43.5, 50.0], 60)
    town["text"] = town.dbm.astype(str).str.replace(".", ",")
    expected = field_of(town, power="dbm")
    assert field_of(town, power="TEXT") == pytest.approx(expected)
    assert field_of(town, power=town.dbm - 30, power_unit="dBW") == pytest.approx(expected)
    assert field_of(town, power=10 ** (town.dbm / 10 - 3), power_unit="W") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"power": "erp"}, "800.* in row 100.*cannot be in dBm.*power_unit"),
        ({"power": "operator"}, "'North' in row 100"),
        ({"power": [1, 2]}, "2 values for 60 rows"),
        ({"azimuth": "erp"}, "-360 to 360"),
        ({"tilt": 3}, "without height"),
        ({"group": "operater"}, "Did you mean 'operator'"),
        ({"merge_distance": -1}, "merge_distance"),
    ],
)
def test_bad_columns_name_the_cause(town, options, cause):
    with pytest.raises(qc.QCellsError, match=cause):
        qc.Network(town.assign(erp=800), **options)


def test_a_missing_power_is_the_median_of_its_group(town):
    town["power"] = np.where(town.operator == "North", 40.0, 50.0)
    expected = field_of(town, power="power", group="operator")
    town.loc[[102, 105], "power"] = np.nan
    with pytest.warns(qc.QCellsWarning, match=r"2 rows have no power \(rows 102, 105\).*median"):
        assert field_of(town, power="power", group="operator") == pytest.approx(expected)


def test_an_empty_azimuth_is_omnidirectional_and_360_is_north(town):
    with pytest.warns(qc.QCellsWarning, match="omnidirectional"):
        assert field_of(town, azimuth=[None] * 60) == pytest.approx(field_of(town))
    assert field_of(town, azimuth=360) == pytest.approx(field_of(town, azimuth=0))


def test_sectors_have_their_own_exact_cells_and_share_q_cells(town):
    sectors = town[:8].loc[town.index[:8].repeat(3)].assign(azimuth=[0, 120, 240] * 8, cell=range(500, 524))
    network = qc.Network(sectors, azimuth="azimuth", id="cell")
    exact, q = (network.cells(MODEL, kind=kind) for kind in ("exact", "q"))
    assert exact.mast_id.tolist() == np.repeat(range(500, 524, 3), 3).tolist()
    assert q.n_merged.tolist() == [3] * 8
    assert set(q.quality) == {"estimate"}
    assert len(qc.Network(sectors)) == 8


def test_rows_without_a_group_are_kept(town):
    town["code"] = np.resize([20801, 20810, np.nan], 60)
    with pytest.warns(qc.QCellsWarning, match="20 rows have no group"):
        network = qc.Network(town, group="code")
    assert list(network.groups) == [20801, 20810, "(none)"]
    assert len(network.groups["20801"]) == 20


def test_one_operator_spelt_two_ways_gets_a_note(town):
    town.loc[[100, 102], "operator"] = "NORTH"
    (note,) = qc.Network(town, group="operator").notes
    assert "'NORTH' and 'North' are two groups" in note


def test_rows_without_a_place_are_skipped_with_a_note(town):
    town.loc[103, "geometry"] = None
    town.loc[104, "geometry"] = shapely.Point()
    network = qc.Network(town)
    assert len(network.cells(MODEL, kind="q")) == 58
    assert "103, 104" in network.notes[0]


def test_other_geometry_is_refused(town):
    with pytest.raises(qc.QCellsError, match="must be points"):
        qc.Network(town.buffer(5))


def test_mixed_operators_get_a_note_that_names_the_column(town):
    rival = town.assign(operator="East").set_geometry(town.translate(12, 9))
    mixed = pd.concat([town.assign(operator="West"), rival], ignore_index=True)
    (note,) = qc.Network(mixed).notes
    assert "group='operator'" in note
    assert "merge_distance=20" in note
    assert not qc.Network(mixed, group="operator").notes
    assert "--group" not in qc.Network(mixed.assign(operator="One"), group="operator").notes[0]
    assert not qc.Network(town.set_geometry(town.scale(0.01, 0.01, origin=(650_000, 6_860_000)))).notes


def test_users_text_stays_text_in_a_notebook(town):
    network = qc.Network(town.replace({"operator": {"North": "<b>N</b>"}}), group="operator")
    assert "&lt;b&gt;N" in network._repr_html_()
    assert "Sites: 60" in repr(network)
