import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.cli.main import main
from qcells_core.sites.region import prepared
from tests.answers.scenes import AREA, NOISY, SIDE, grid, scattered
from tests.brute_force import Links


def network_of(xy, names):
    sites = gpd.GeoDataFrame({"operator": names}, geometry=shapely.points(xy))
    return qc.Network(sites, group="operator", crs="plane")


@pytest.mark.parametrize("settings", [{}, {"threshold_db": -12, **NOISY, "min_signal_dbm": -56}])
def test_the_sets_tile_the_area_as_brute_force_has_them(settings):
    xy, names, (points, km2) = scattered(330), np.array(list("ABC") * 110), grid(30_000)
    model, people = qc.Model(**settings), gpd.GeoSeries(shapely.points(points[::7]))
    overlap = network_of(xy, names).group_overlap(model, area=AREA, population=people)
    covered = {name: Links(xy[names == name], model, points).covered for name in "ABC"}
    assert overlap.groups.tolist() == ["", "A", "B", "C", "A + B", "A + C", "B + C", "A + B + C"]
    assert overlap.n_groups.tolist() == [0, 1, 1, 1, 2, 2, 2, 3] and overlap.is_valid.all()
    for row in overlap.itertuples():
        expected = np.all([covered[name] == (name in row.groups) for name in "ABC"], axis=0)
        assert (shapely.contains_xy(prepared(row.geometry), *points.T) != expected).mean() < 0.002
        assert row.area_km2 == pytest.approx(expected.sum() * km2, abs=0.05)
        assert row.pop_total == pytest.approx(expected[::7].sum(), abs=6)
    assert overlap.area_km2.sum() == pytest.approx(SIDE**2 / 1e6, rel=1e-12)
    assert overlap.union_all().equals(shapely.box(*AREA)) and overlap.pop_total.sum() == len(people)


def test_shared_masts_leave_no_slivers_between_their_groups():
    # The third mast makes B start its circles at other angles than A.
    xy = [[1000, 2000], [3000, 2000], [1000, 2000], [3000, 2000], [1000, 2900]]
    overlap = network_of(xy, list("AABBB")).group_overlap(
        qc.Model(threshold_db=-30, max_range=600), area=AREA
    )
    assert overlap.groups.tolist() == ["", "B", "A + B"]
    assert shapely.get_num_geometries(overlap.geometry.values).tolist() == [1, 1, 2]
    assert overlap.area_km2[2] == pytest.approx(2 * np.pi * 0.36, rel=1e-3)


def test_a_joint_network_is_not_mistaken_for_two_groups():
    network = network_of([[1000, 1000], [1000, 1000], [3000, 3000]], ["A", "B", "A + B"])
    overlap = network.group_overlap(qc.Model(max_range=500), area=AREA)
    assert dict(zip(overlap.groups, overlap.n_groups, strict=True)) == {"": 0, "(A + B)": 1, "A + B": 2}


def test_one_network_splits_in_two_with_a_note():
    network = qc.Network(scattered())
    assert network.group_overlap(qc.Model(), area=AREA).groups.tolist() == ["", "all sites"]
    assert "names the operator" in network.notes[-1]
    assert network.group_overlap(qc.Model(max_range=100), area=(9e4, 0, 1e5, 1e3)).n_groups.tolist() == [0]


def test_the_commands_print_totals(tmp_path, capsys):
    rows = ["x,y,operator", "1000,1000,A", "1000,1000,B", "1000,1000,C", "1000,3000,A", "1000,3000,B"]
    (tmp_path / "sites.csv").write_text("\n".join([*rows, "3000,1000,C", "3000,3000,B"]))
    flags = [str(tmp_path / "sites.csv"), "--crs=plane", "--group=operator", "--area=0,0,4000,4000"]
    flags += ["--threshold-db=-30", "--max-range=500", "--loss-1km-db=128"]

    def shares(command, *more):
        assert main([command, *flags, *more, "-o", str(tmp_path / f"{command}.shp")]) == 0
        _, _, *lines, whole = capsys.readouterr().out.splitlines()
        assert whole == "Shares are of the 16 km² in the study area."
        return {line.split("  ")[0]: float(line.split()[-1][:-1]) for line in lines}

    disk = 100 * np.pi * 0.25 / 16
    expected = {"No group": 100 - 4 * disk, "One group": 2 * disk, "Some, but not all": disk}
    assert shares("group-overlap") == pytest.approx(expected | {"All 3 groups": disk}, abs=0.02)
    bands = shares("covered-area", "--levels", "-90,-62")
    assert bands["B, -90 dBm or more"] == pytest.approx(3 * disk, abs=0.02)
    assert bands["A, -62 dBm or more"] == pytest.approx(2 * disk * 0.1 / 0.25, abs=0.02)
