import random

import pytest

from qcells_core.files.column_names import fit_names, fit_text, keep_apart


def test_only_colliding_input_columns_are_renamed():
    names, notes = keep_apart(["RHO", "RHO_1", "town", "Town"], ["rho", "nu"])
    assert names == ["RHO_2", "RHO_1", "town", "Town_1"]
    assert "'RHO' as 'RHO_2', 'Town' as 'Town_1'" in notes[0]
    assert keep_apart(["town"], ["rho"]) == (["town"], [])


def test_our_long_field_wins_over_an_input_column():
    assert fit_names(["population_2020", "population"], ".shp")[0] == ["populati_1", "population"]
    assert fit_names(["Covered", "covered"], ".SHP", ours=["covered"])[0] == ["Covered_1", "covered"]


@pytest.mark.parametrize("extension", [".shp", ".gpkg", ".kml"])
def test_random_names_stay_distinct_and_fit(extension):
    draw = random.Random(4)
    pieces = ["a", "A", "é", "東", "_1", " ", ":", "\n", "fid", "geom", "name", "long_name_"]
    for _ in range(100):
        names = ["".join(draw.choices(pieces, k=draw.randrange(4))) for _ in range(60)] + ["area_km2"]
        fitted, notes = fit_names(names, extension)
        assert len({name.lower() for name in fitted}) == len(names)
        assert fitted[-1] == "area_km2" and notes
        assert extension != ".shp" or max(len(name.encode()) for name in fitted) <= 10
        assert fit_names(fitted, extension) == (fitted, [])


def test_only_text_is_fitted():
    values = [None, 3, "é" * 128, [1]]
    assert fit_text(values, "remark", ".shp")[0] == [None, 3, "é" * 127, [1]]
    assert fit_text(values, "remark", ".gpkg") == (values, [])
    assert fit_text(["😀" * 20_000], "remark", ".xlsx")[0] == ["😀" * 16_383]
