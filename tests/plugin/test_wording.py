"""What QGIS shows is in the words of its dialogs, and percentages can be typed."""

import ast
import json
import re
from pathlib import Path

import pytest

from qgis_qcells.algorithms import ALGORITHMS
from qgis_qcells.typed_values import core_value
from qgis_qcells.wording import USERS_COLUMNS, in_dialog_words

ROOT = Path(__file__).parents[2]
PYTHON = re.compile(r"--[a-z]|\b[a-z][a-z0-9]*_[a-z]\w*|\b(alpha|rho|nu)\b|\w\(\)|\bqcells\b")
# QGIS never calls these, or their texts are no sentences.
NOT_IN_QGIS = ("cli", "geo", "theory", "symbols", "cluster.py", "markup.py", "names.py")
NO_SENTENCE = re.compile(r"SELECT|INSERT|UPDATE|DELETE|PRAGMA|TABLE|NOT NULL|\+proj|[<\\]|\(\?")
# About what only Python can be given, or what the plugin checks first.
ONLY_IN_PYTHON = ("reset_index", "Give overwrite", "Give a Model", "Write NAME=VALUE")
# The HTML report is for readers of any face, and a scenario file is for the command.
OF_FILES = ("its counterparts in Python", "As JSON, for", "# A scenario of Q Cells")


def sentences(folder):
    """Every text of three words or more in the source, but for docstrings, with X for what is filled in."""
    for file in sorted(folder.rglob("*.py")):
        if set(file.relative_to(folder).parts) & set(NOT_IN_QGIS):
            continue
        inner = set()
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            text = ""
            if isinstance(node, ast.Expr):
                inner.add(node.value)
            elif isinstance(node, ast.JoinedStr):
                inner.update(node.values)
                text = "".join(each.value if isinstance(each, ast.Constant) else "X" for each in node.values)
            elif isinstance(node, ast.Constant) and node not in inner:
                text = str(node.value)
            if len(text.split()) > 2 and not NO_SENTENCE.search(text):
                yield text


def python_in(text):
    # Columns of the user's own, and an encoding.
    for word in (*(f'"{column}"' for column in (*USERS_COLUMNS, "site_id")), "shift_jis"):
        text = text.replace(word, "")
    return PYTHON.search(text)


def test_no_text_of_the_core_keeps_a_flag_or_a_python_name(application):
    inputs = [each for algorithm in ALGORITHMS for each in algorithm.INPUTS]
    texts = [text for text in sentences(ROOT / "qcells_core") if python_in(text)]
    assert len(texts) > 200
    texts = [text for text in texts if not any(words in text for words in (*ONLY_IN_PYTHON, *OF_FILES))]
    said = [in_dialog_words(text.replace("X (--group)", "group (--group)"), inputs) for text in texts]
    assert [text for text in said if python_in(text)] == []


def test_no_label_or_help_has_one(application):
    for algorithm in (each().create() for each in ALGORITHMS):
        parameters = algorithm.parameterDefinitions()
        texts = [algorithm.shortHelpString(), *(f"{p.description()}. {p.help()}" for p in parameters)]
        assert [text for text in texts if python_in(text)] == []
        assert [text for text in texts if re.search("[ρν]", text) and "paper's" not in text] == []
        assert not re.search("[ρν]", " ".join(p.description() for p in parameters))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Give x and y (--x, --y).", "Give “X or longitude column” and “Y or latitude column”."),
        ("No band fits. Give one as band (--band).", "No band fits. Give one as “Use only the band”."),
        ('give tilt="-tilt" (--tilt=-tilt).', 'give “Downtilt” = "-tilt".'),
        ("band is 3. Give terrain, or leave height_above out.", "“Use only the band” is 3. Give “Terrain”, "
         "or leave “What antenna heights are above” out."),
        ("Name their column as group.", "Name their column as “Operator column”."),
        ("It is not there. The columns are id, frequency_mhz, alpha.", None),
        ("Each group and carrier has the power of its terrain.", None),
        ("""The sites' "noise_dbm" and 'max_range' are in /a/max_range/noise_dbm.csv (--old).""", None),
    ],
)  # fmt: skip
def test_options_are_named_and_plain_words_and_the_users_own_stay(application, text, said):
    assert in_dialog_words(text) == (said or text)


def test_a_run_speaks_in_labels(run, refusal, make_layer, nine):
    sites = make_layer(nine, {"max_range": [1.0] * 9})
    assert "Give “Path loss at 1 km (dB)” as well" in refusal("cells", INPUT=sites, NOISE_DBM=-100)
    said = refusal("cells", INPUT=sites, POWER="watts")
    assert "“Power”" in said and "max_range" in said
    assert "“Weight of the terrain” has no effect" in " ".join(
        run("cells", INPUT=sites, KIND=0, TERRAIN_WEIGHT=30).notes
    )


def test_the_papers_symbols_come_only_with_its_cells(run, make_layer, nine):
    settings = {"INPUT": make_layer(nine), "OUTPUT_EXACT": "TEMPORARY_OUTPUT"}
    plain, papers = run("coverage", **settings), run("coverage", OUTPUT_SCALED="TEMPORARY_OUTPUT", **settings)
    assert not re.search("[ρν]|Regime|scaled", " ".join(plain.log + plain.notes))
    assert "ν = " in " ".join(papers.log) and "ρ = " in " ".join(papers.log)
    assert plain.column("area_km2", "OUTPUT_EXACT") == papers.column("area_km2", "OUTPUT_EXACT")


@pytest.mark.parametrize("typed", [0.9, 90, "90", "90%", " 90 % "])
def test_percentages(run, typed):
    # With Rayleigh fading and a threshold of 0 dB, ρ⁴ = u / (1 - u).
    assert run("model", RELIABILITY=typed)["RHO"] == pytest.approx(9**0.25)


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("load", 1, 1),
        ("load", "1%", 0.01),
        ("load", 100, 1),
        ("reliability", "99,9%", 0.999),
        ("terrain_weight", 1.5, 1.5),
        ("terrain_weight", 150, 1.5),
        ("threshold_db", 50, 50),
        ("targets", "0.5, 80,95%", "0.5,0.8,0.95"),
        ("other_settings", "Load=50%, Lowest signal = -105", "load=0.5, min_signal_dbm=-105"),
        ("other_settings", "load=0.5 threshold-db=-3;fading=2,1", "load=0.5, threshold_db=-3, fading=2,1"),
    ],
)
def test_released_values_keep_their_meaning_beside_the_new(application, name, typed, value):
    assert core_value(name, typed) == value


def test_a_likely_slip_gets_a_note(run):
    assert run("model", LOAD=1.5).notes == ["“Load” is 1.5, which was read as 1.5%."]
    assert run("model", LOAD=50).notes == run("model", LOAD="1.5%").notes == []


def test_a_saved_model_takes_a_percentage(project, tmp_path):
    import processing
    from qgis.core import QgsProcessingModelAlgorithm as Model
    from qgis.core import QgsProcessingModelChildAlgorithm as Step
    from qgis.core import QgsProcessingModelChildParameterSource as Source

    model, step, saved = Model(), Step("qcells:model"), Model()
    output = tmp_path / "radio.json"
    for name, value in {
        "RELIABILITY": "90%",
        "LOAD": 0.5,
        "LOCATION_PROBABILITY": 75,
        "OUTPUT": str(output),
    }.items():
        step.addParameterSources(name, [Source.fromStaticValue(value)])
    model.addChildAlgorithm(step)
    assert model.toFile(str(tmp_path / "m.model3")) and saved.fromFile(str(tmp_path / "m.model3"))
    processing.run(saved, {})
    radio = json.loads(output.read_text())["model"]
    assert (radio["reliability"], radio["load"], radio["location_probability"]) == (0.9, 0.5, 0.75)


@pytest.mark.parametrize("typed", [1, 100, "100%", 150, 0, -5])
def test_a_percentage_out_of_range(refusal, typed):
    assert "Give 0.1% to 99.999%" in refusal("model", RELIABILITY=typed)
