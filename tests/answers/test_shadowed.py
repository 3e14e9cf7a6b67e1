"""With shadowing, every answer covers where ``p_location`` exceeds its target."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from qcells_core import Model, Network, QCellsError
from qcells_core.field.gridded import GriddedField
from tests.answers.test_on_terrain import AREA, CENTRE, CENTRES, PIXEL, XY, frame_of, options  # noqa: F401
from tests.monte_carlo import served

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

MODEL = Model.from_preset("4g-outdoor-90", threshold_db=-4, location_probability=0.8)
PLACES = gpd.GeoDataFrame(geometry=shapely.points(CENTRES), crs=2154)


@pytest.fixture(scope="module", params=["flat", "carriers", "terrain"])
def network(request, options):  # noqa: F811
    sites = frame_of(*shapely.points(XY)).assign(channel=[1, 1, 2] * 3 + [1])
    return Network(
        sites, **{"flat": {}, "carriers": {"carrier": "channel"}, "terrain": options}[request.param]
    )


def test_points_maps_and_polygons_agree(network):
    points = network.coverage_at(MODEL, PLACES)
    plain = network.coverage_at(MODEL.median, PLACES)
    assert (points.u == plain.u).all()
    assert "p_location" not in plain
    assert (points.covered == (points.p_location > 0.8)).all()
    share = points.covered.mean()
    assert 0.05 < share < plain.covered.mean() - 0.05
    covered = network.covered_area(MODEL, area=AREA).union_all()
    assert (shapely.contains_xy(covered, *CENTRES.T) != points.covered).mean() < 0.003
    chance, _ = network.reliability_map(MODEL, quantity="location_probability", area=AREA, pixel_size=PIXEL)
    assert (chance > 0.8).mean() == pytest.approx(share, abs=0.01)


def test_cells_say_what_they_promise():
    network = Network(frame_of(*shapely.points(XY)))
    model = replace(MODEL, threshold_db=3)
    q, exact = (network.cells(model, kind=kind) for kind in ("q", "exact"))
    assert (set(q.quality), set(exact.quality)) == ({"estimate"}, {"exact"})
    assert exact.union_all().difference(q.union_all()).area < 1e-3 * exact.area.sum()
    assert q.area.sum() < 0.7 * network.cells(model.median, kind="q").area.sum()


def test_on_terrain_it_is_that_of_a_monte_carlo(options):  # noqa: F811
    model = Model.from_preset("lte-800-rural", min_signal_dbm=-92, max_range=None, shadowing_db=8)
    network = Network(frame_of(*shapely.points(XY)), **options)
    [channel] = network._study.channels(model, [])
    field, points = channel.field(model), channel.transmitters.xy.mean(axis=0) + (CENTRES[::173] - CENTRE)
    assert isinstance(field, GriddedField)
    dbm = np.array(
        [field.propagation.received_dbm(np.full(len(points), k), *points.T) for k in range(len(XY))]
    )
    expected = served(model, [10 ** (dbm.T / 10)], [np.arange(len(XY))])[0]
    assert field.at(points, want=("p_location",)).p_location == pytest.approx(expected, abs=0.02)


def test_any_number_of_workers_gives_the_same_map():
    network = Network(frame_of(*shapely.points(XY)))
    narrow = (AREA[0], AREA[1], AREA[2], AREA[1] + 200)
    one, three = (
        network.reliability_map(
            MODEL, quantity="location_probability", area=narrow, pixel_size=20, workers=n
        )[0]
        for n in (1, 3)
    )
    assert np.ptp(one) > 0.1
    assert (one == three).all()


def test_a_map_of_the_chance_needs_shadowing():
    with pytest.raises(QCellsError, match="shadowing_db"):
        Network(XY).reliability_map(Model(), quantity="location_probability")
