"""No covered point lies outside a cell that is called a bound."""

import math

import numpy as np
import pytest
import shapely

from qcells_core.errors import QCellsError
from qcells_core.field.far_field import PowerLawField
from qcells_core.radio.fading import Fading
from qcells_core.radio.model import Model
from qcells_core.sites.region import prepared

WIDE = (-1e4, -1e4, 1e4, 1e4)


def test_the_published_cut_loses_a_covered_point(case):
    sites, point = case([[0, 0], [1, 0], [-3, 0]]), np.array([[-0.8925, 0.8995]])
    own, *others = sites.remoteness(point, 4)[0]
    assert math.prod(1 / (1 + (own / other) ** 4) for other in others) == pytest.approx(0.8066, abs=1e-4)
    paper, tangent = (
        sites.draw(Model(), "refined", corner_cut=cut, horizon=WIDE).polygons[0]
        for cut in ("paper", "tangent")
    )
    assert not shapely.intersects_xy(paper, *point[0])
    assert shapely.intersects_xy(tangent, *point[0])


def random_model(rng):
    shapes = [0.5, 1, 1, 2, 3.5, 20, math.inf]
    fading = Fading(p=rng.choice(shapes), q=rng.choice(shapes))
    reliability = rng.choice([0.1, 0.5, 0.8, 0.95])
    load = 1 - reliability * rng.choice([0, 0.5, 0.97])
    noise = {"noise_dbm": rng.uniform(-110, -85), "loss_1km_db": 128} if rng.random() < 0.5 else {}
    settings = {"reliability": reliability, "alpha": rng.uniform(2, 6), "fading": fading, "load": load}
    return Model.from_rho(1 + 10 ** rng.uniform(-2, 0), **settings, **noise)


@pytest.mark.parametrize("seed", range(40))
def test_no_covered_point_is_outside_a_bound(case, seed):
    # The bounds are tightest where there are few sites.
    rng = np.random.default_rng(seed)
    count, model = rng.choice([3, 3, 4, 8]), random_model(rng)
    sites = case(rng.uniform(0, 2000, (count, 2)), rng.normal(43, rng.choice([0, 3, 10]), count))
    field = PowerLawField(sites.transmitters, model)
    checked = 0
    for kind in ("q", "refined"):
        for site, polygon in enumerate(sites.draw(model, kind, horizon=WIDE).polygons):
            rim = shapely.get_coordinates(
                shapely.segmentize(polygon.buffer(0.2).boundary, polygon.length / 200)
            )
            points = np.r_[rim, sites.round_site(site)]
            points = points[
                ~shapely.intersects_xy(prepared(polygon), *points.T) & (np.abs(points) < 1e4).all(axis=1)
            ]
            served = points[sites.remoteness(points, model.alpha).argmin(axis=1) == site]
            assert (field.at(served).reliability <= model.reliability + 1e-5).all()
            checked += len(served)
    assert checked > 100


def test_the_cut_gives_way_where_the_second_order_cell_may_not_be_convex(case):
    sites = case([[0, 0], [1000, 0], [-900, 300]])
    model = Model.from_rho(1.01, alpha=8, reliability=0.8, load=0.201, fading=Fading(p=50))
    q, refined, cloned = (
        sites.draw(model, kind, horizon=WIDE).polygons[0] for kind in ("q", "refined", "cloned")
    )
    assert refined.area < 0.9 * q.area
    assert refined.exterior.distance(cloned) > 0.1
    rim = shapely.get_coordinates(shapely.segmentize(refined.exterior, 2))
    assert (PowerLawField(sites.transmitters, model).at(rim).reliability <= 0.8 + 1e-6).all()


@pytest.mark.parametrize("power_dbm", [46, np.linspace(40, 49, 60)], ids=["equal", "unequal"])
def test_the_range_only_clips_refined_cells(case, power_dbm):
    sites = case("poisson", power_dbm)
    free, limited = (sites.draw(Model(max_range=reach), "refined").polygons for reach in (None, 350))
    expected = shapely.intersection(free, shapely.buffer(shapely.points(sites.xy), 350, quad_segs=200))
    assert shapely.area(limited) == pytest.approx(shapely.area(expected), rel=1e-3)


def test_unknown_choices_are_refused(case):
    with pytest.raises(QCellsError, match="tangent or paper"):
        case("two").draw(Model(), "refined", corner_cut="round")
    with pytest.raises(QCellsError, match="kind is 'exact'"):
        case("two").draw(Model(), "exact")
