"""The short totals of results, and the count of operators that goes with a map."""

import numpy as np
import pytest

from qcells_core.answers.maps.counts import with_count
from qcells_core.answers.maps.map_raster import map_raster, read_whole
from qcells_core.outputs.totals import totals_of
from qcells_core.radio import Model
from qcells_core.study.network import Study

AREA = {"name": "the study area", "km2": 2000.0, "people": 1000.0}


def totals(content, columns, **record):
    return totals_of(
        {k: np.array(v) for k, v in columns.items()}, {"content": content, "area": AREA, **record}
    )


def test_gaps_are_added_up_for_each_operator_even_one_with_none():
    columns = {"group": ["a", "a"], "area_km2": [1000.4, 234.0], "pop_total": [10.2, 40.0]}
    assert totals("gaps", columns, groups=["a", "b"]) == [
        "a: 2 gaps, with 1,234 km² (61.7%) and 50 people (5.0%).",
        "b: 0 gaps, with 0 km² (0.0%) and 0 people (0.0%).",
        "Shares are of the study area, 2,000 km².",
    ]


@pytest.mark.parametrize(("km2", "share"), [(10, "100.0%"), (9.9999, "over 99.9%"), (0.001, "under 0.1%")])
def test_rounding_never_says_all_or_nothing(km2, share):
    assert totals("zones", {"area_km2": [10.0], "cov_km2": [km2]}) == [f"{share} of the area covered."]


def test_the_count_that_goes_with_a_map_is_that_of_a_map_of_its_own():
    study = Study(
        np.random.default_rng(1).uniform(0, 2000, (9, 2)),
        None,
        {"op": np.array(list("ABC") * 3, object)},
        {"group": "op"},
    )
    own = read_whole(map_raster(study, Model(), quantity="n_groups", pixel_size=50))
    raster, count = with_count(map_raster(study, Model(), pixel_size=50), Model())
    np.testing.assert_array_equal(read_whole(count), own)
    assert len(read_whole(raster)) == 4 and np.nanmax(own) > 1
