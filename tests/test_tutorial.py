"""The Python tutorial runs, and prints and quotes what the product gives."""

import re
from pathlib import Path

import pyogrio
import pytest

PAGE = Path(__file__).parents[1] / "docs" / "tutorial-python.md"
BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.S)
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")


def figures(text):
    return [float(number.replace(",", "")) for number in NUMBER.findall(text)]


def test_the_tutorial_gives_its_figures(sample_data, tmp_path, monkeypatch, capsys):
    page, names = PAGE.read_text("utf-8"), {}
    monkeypatch.chdir(tmp_path)
    blocks = BLOCK.findall(page)
    assert len(blocks) == page.count("```python") == 7
    for code, shown in blocks:
        exec(code.replace('"sample_data/', f'"{sample_data.as_posix()}/'), names)
        printed = capsys.readouterr().out
        assert NUMBER.sub("#", printed) == NUMBER.sub("#", shown)
        # Another processor or GEOS may round a count the other way.
        assert figures(printed) == pytest.approx(figures(shown), rel=0.004)
    quoted = re.findall(r"\d,\d{3}", BLOCK.sub("", page))
    assert len(quoted) == 3 and all(figure in "".join(shown for _, shown in blocks) for figure in quoted)
    assert {"gaps", "new_sites", "changes"} <= set(pyogrio.list_layers("plan.gpkg")[:, 0])
    assert Path("difference.tif").exists()
