import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from tests.brute_force import by_definition

MODEL = qc.Model()


def test_coverage_at_points(town):
    xy = np.random.default_rng(1).uniform((650e3, 6860e3), (659e3, 6869e3), (30, 2))
    homes = gpd.GeoDataFrame({"door": range(31)}, geometry=[*shapely.points(xy), None], crs=2154).to_crs(4326)
    with pytest.warns(qc.QCellsWarning, match="1 of the points"):
        table = qc.Network(town, group="operator", id="name").coverage_at(MODEL, homes)
    assert table.door.tolist() == np.repeat(range(31), 2).tolist()
    south, sites = table[table.group == "South"], town[town.operator == "South"]
    u, sir_db, server, dominant = by_definition(sites, xy)
    assert south.u[:30].to_numpy() == pytest.approx(u, abs=1e-4)
    assert south.sir_db[:30].to_numpy() == pytest.approx(sir_db, abs=0.01)
    assert south.site_id[:30].tolist() == sites["name"].iloc[server].tolist()
    assert south.n_dominant[:30].tolist() == dominant.tolist()
    assert south.covered.tolist() == [*(u > 0.8), False]
    assert south.iloc[30][["site_id", "u", "n_dominant"]].isna().all()
