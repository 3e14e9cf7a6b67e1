"""The coverage curve against brute force and the Poisson curve."""

import numpy as np
import pytest

import qcells_core as qc
from tests.answers.scenes import CASES, HALF_POINT, ORIGIN, brute, grid_in, square


@pytest.mark.parametrize("case", ["stringent", "low load with range", "carriers"])
def test_the_curve_agrees_with_brute_force(sites, people, case):
    model, options, area = qc.Model(**CASES[case][0]), CASES[case][1], square(ORIGIN, 6000)
    curve = qc.Network(sites, **options).coverage_curve(model, area=area, population=people[0])
    xy = grid_in(area, 400)
    above = brute(sites, model, options, xy)[0] > curve.u.values[:, None]
    np.testing.assert_allclose(curve.share, above.mean(axis=1), atol=HALF_POINT)
    np.testing.assert_allclose(curve.pop_share, above @ people[1](xy) / people[1](xy).sum(), atol=HALF_POINT)
    assert curve.bound.isna().all() == (case == "carriers")


def test_a_poisson_network_follows_the_poisson_curve():
    network = qc.Network(qc.theory.poisson_sites((0, 0, 120, 120), spacing=1, seed=4))
    curve = network.coverage_curve(qc.Model(), area=(10, 10, 110, 110)).set_index("u")
    np.testing.assert_allclose(curve.share, curve.poisson, atol=0.01)
    assert curve.poisson[0.8] == pytest.approx(0.30635, abs=1e-4)
    assert curve.bound[0.8] == pytest.approx(4 / (1 + 2**0.5) ** 2)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda n, m: n.coverage_curve(m, targets=[80]), "targets is 80"),
        (lambda n, m: n.coverage_curve(m, targets="high"), "targets is 'high'"),
        (lambda n, m: n.coverage_curve(m, population_field="n"), "Give that too"),
    ],
)
def test_bad_input_is_refused(sites, ask, message):
    with pytest.raises(qc.QCellsError, match=message):
        ask(qc.Network(sites), qc.Model())
