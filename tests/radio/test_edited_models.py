"""Saved models as people edit them."""

from pathlib import Path

import pytest

import qcells_core as qc

HUGE = "9" * 400


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "model.json").write_text(text, encoding)
    return qc.read_model(tmp_path / "model.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        '// the "rural" café\n{"alpha": 3.5}',
        '# rural\n{\n"alpha": 3.5 # was {4}\n}',
        '/* two\nlines */ {"alpha": 3.5, // last\n}',
        '{"format": 1, "note": "a // b # c, }", "model": {"alpha": "3.5", "fading": {"p": 1,},},}',
        '{"alpha": 3.5, "alpha": 3.5}',
    ],
)
def test_comments_last_commas_and_quotes_are_allowed(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == qc.Model(alpha=3.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('Rural model\n{"alpha": 3.5}', "line 1, column 1"),
        ('/* two\nlines */\n{"alpha" 3.5}', "line 3, column 10"),
        ('{"alpha": 3.5, "alpha": 4}', "'alpha' twice"),
        ('{"Threshold": 3}', "Did you mean 'threshold_db'"),
        ('{"alpha": HUGE}', "alpha is a number of over 300 digits"),
        ('{"threshold_db": -HUGE}', "threshold_db is a number of over 300 digits"),
        ('{"max_range": ' + "HUGE" * 20 + "}", "max_range is a number of over 300 digits"),
        ('{"fading": {"p": HUGE}}', "Fading p is a number of over 300 digits"),
        ('{"format": HUGE, "model": {}}', "format a number of over 300 digits"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, text, cause):
    with pytest.raises(qc.QCellsError, match=cause):
        read(tmp_path, text.replace("HUGE", HUGE))


@pytest.mark.parametrize("name", ["alpha", "max_range", "frequency_mhz", "bandwidth_mhz", "bit_rate_mbps"])
def test_a_huge_argument_is_refused_by_name(name):
    with pytest.raises(qc.QCellsError, match=f"{name} is a number of over 300 digits"):
        qc.Model.from_preset("lte-800-rural", **{name: 10**5000})


def test_a_name_may_start_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(qc.QCellsError, match="no file ~draft"):
        qc.read_model("~draft.json")
    qc.Model(alpha=3).save("~draft.json")
    assert Path("~draft.json").is_file() and qc.read_model("~draft.json").alpha == 3


def test_a_name_that_is_too_long_is_refused(tmp_path):
    for use in (qc.Model().save, qc.read_model):
        with pytest.raises(qc.QCellsError):
            use(tmp_path / f"{'m' * 300}.json")
    assert not list(tmp_path.iterdir())
