"""The README's own code and links."""

import re
from pathlib import Path

import qcells_core as qc

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text("utf-8")


def test_its_python_runs(tmp_path, monkeypatch, capsys, sample_data):
    (code,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(code.replace('"sample_data/', f'"{sample_data.as_posix()}/'), {})
    assert (
        qc.read_model("cells.shp") == qc.read_model("reliability.tif") == qc.Model.from_preset("4g-outdoor")
    )
    assert "[46 rows" in capsys.readouterr().out


def test_its_links_lead_to_files():
    targets = re.findall(r"\]\((?!https:)([^)#]+)", README)
    assert len(targets) > 10
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_the_citation_names_this_version():
    assert f"\nversion: {qc.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
