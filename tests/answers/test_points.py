import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from tests.answers.scenes import xy_of
from tests.brute_force import Links

MODEL = qc.Model()


def test_coverage_at_points(town):
    xy = np.random.default_rng(1).uniform((650e3, 6860e3), (659e3, 6869e3), (30, 2))
    homes = gpd.GeoDataFrame({"door": range(31)}, geometry=[*shapely.points(xy), None], crs=2154).to_crs(4326)
    with pytest.warns(qc.QCellsWarning, match="1 of the points"):
        table = qc.Network(town, group="operator", id="name").coverage_at(MODEL, homes)
    assert table.door.tolist() == np.repeat(range(31), 2).tolist()
    south, sites = table[table.group == "South"], town[town.operator == "South"]
    expected = Links(xy_of(sites), MODEL, xy)
    assert south.u[:30].to_numpy() == pytest.approx(expected.reliability, abs=1e-4)
    assert south.sir_db[:30].to_numpy() == pytest.approx(expected.sinr_db, abs=0.01)
    assert south.site_id[:30].tolist() == sites["name"].iloc[expected.server].tolist()
    assert south.n_dominant[:30].tolist() == expected.n_dominant.tolist()
    assert south.covered.tolist() == [*expected.covered, False]
    assert south.iloc[30][["site_id", "u", "n_dominant"]].isna().all()
