"""The Python tutorial and the three jobs run, and print and quote what the product gives."""

import re
import shutil
from pathlib import Path

import pyogrio
import pytest
import rasterio

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.S)
SAVED = re.compile(r"Save this as `(.*?)`.*?```ini\n(.*?)```", re.S)
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")


def figures(text):
    return [float(number.replace(",", "")) for number in NUMBER.findall(text)]


@pytest.fixture
def follow(sample_data, tmp_path, monkeypatch, capsys):
    def follow(name):
        page, names = (DOCS / name).read_text("utf-8"), {}
        monkeypatch.chdir(tmp_path)
        shutil.copytree(sample_data, "sample_data")
        for file, text in SAVED.findall(page):
            Path(file).write_text(text, "utf-8")
        blocks = BLOCK.findall(page)
        assert len(blocks) == page.count("```python")
        for code, shown in blocks:
            exec(code, names)
            printed = capsys.readouterr().out
            assert NUMBER.sub("#", printed) == NUMBER.sub("#", shown)
            # Another processor or GEOS may round a count the other way.
            assert figures(printed) == pytest.approx(figures(shown), rel=0.004)
        return page, blocks

    return follow


def test_the_tutorial_gives_its_figures(follow):
    page, blocks = follow("tutorial-python.md")
    assert len(blocks) == 6
    quoted = re.findall(r"\d,\d{3}", BLOCK.sub("", page))
    assert len(quoted) == 3 and all(figure in "".join(shown for _, shown in blocks) for figure in quoted)
    assert {"gaps", "new_sites", "changes"} <= set(pyogrio.list_layers("plan.gpkg")[:, 0])
    assert Path("difference.tif").exists()


@pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
def test_the_engineer_finds_the_swap_and_makes_a_map(follow):
    assert len(follow("job-engineer.md")[1]) == 4
    assert "E125-1 seem swapped" in Path("calibration.html").read_text("utf-8")
    with rasterio.open("rsrp.tif") as raster:
        assert -90 < raster.read(1, masked=True).mean() < -70
    with rasterio.open("chance.tif") as raster:
        assert (raster.read(1, masked=True) > 0.9).mean() == pytest.approx(0.46, abs=0.05)


def test_the_regulator_finds_the_same_white_zones_both_ways(follow):
    follow("job-regulator.md")
    white = pyogrio.read_dataframe("white.gpkg", layer="white_zones")
    nobody = pyogrio.read_dataframe("white.gpkg", layer="operators").query("n_groups == 0")
    assert white.pop_total.sum() == pytest.approx(nobody.pop_total.sum(), rel=0.01)


def test_the_statistician_moves_the_counts(follow):
    assert len(follow("job-statistician.md")[1]) == 3
