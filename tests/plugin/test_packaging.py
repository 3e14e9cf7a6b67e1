"""The ZIP, and the rules of the plugin repository and of Qt 6. None of this needs QGIS."""

import ast
import configparser
import html
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from qcells_core.version import __version__
from qgis_qcells.manual_pages import as_html

ROOT = Path(__file__).parents[2]
# Class attributes in capitals that are no enums.
NOT_ENUMS = {"LayerDetails", "SaveVectorOptions", "TEMPORARY_OUTPUT", "QGIS_VERSION_INT"}


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "plugin.zip"
    # With -S and -E, no installed library can be imported.
    done = python(
        "-S", "-E", "-m", "qgis_qcells.build", "-o", path, "--tracker", "https://example.org/issues"
    )
    assert done.returncode == 0, done.stderr
    with zipfile.ZipFile(path) as opened:
        yield opened


def test_the_zip_holds_one_whole_plugin(archive):
    assert {name.split("/")[0] for name in archive.namelist()} == {"qgis_qcells"}
    names = {name.split("/", 1)[1] for name in archive.namelist()}
    assert {"__init__.py", "LICENSE", "icon.svg", "qcells_core/job.py", "sample_data/sites.gpkg"} < names
    samples = ("terrain.tif", "landcover.tif", "antenna.msi", "drive_test.csv")
    assert {f"sample_data/{name}" for name in samples} < names
    assert not [name for name in names if re.search(r"__pycache__|\btest|\.pyc|core/(geo|cli)/", name)]
    assert Path(archive.filename).stat().st_size < 25e6
    for name in (name for name in archive.namelist() if name.endswith(".py")):
        code = archive.read(name).decode()
        assert not re.search(r"^\s*(from|import) (qcells_core|qgis_qcells)|sys\.path\b", code, re.M), name


def test_the_manual_is_whole_and_needs_no_network(archive):
    files = {name.partition("/manual/")[2]: name for name in archive.namelist() if "/manual/" in name}
    pages = {name: archive.read(files[name]).decode() for name in files if name.endswith(".html")}
    assert set(pages) == {f"{page.stem}.html" for page in (ROOT / "docs").glob("*.md")}
    links = [(name, to) for name, page in pages.items() for to in re.findall(r'href="([^":]+)"', page)]
    links += [(name, to) for name, page in pages.items() for to in re.findall(r'src="([^"]+)"', page)]
    sources = "".join(file.read_text("utf-8") for file in (ROOT / "qgis_qcells").rglob("*.py"))
    helps = re.findall(r'(?:\bPAGE = |open_manual\((?:page=)?)"([\w-]+)(#[\w-]+)?"', sources)
    assert len(helps) > 20
    for name, link in [*links, *(("Help", f"{page}.html{heading}") for page, heading in helps)]:
        file, _, heading = link.partition("#")
        assert (file or name) in files, (name, link)
        assert not heading or f'id="{heading}"' in pages[file or name], (name, link)


def test_the_manual_reads_as_python_markdown_has_it():
    markdown = pytest.importorskip("markdown")

    def content(page):
        tags = re.findall(r"<(h\d|t[dh]|li|pre|a|img|strong|em)\b", page)
        return tags, html.unescape(re.sub(r"<[^>]*>", " ", page)).split()

    for file in sorted((ROOT / "docs").glob("*.md")):
        text = file.read_text("utf-8")
        if "\n:::" not in text and "<!--" not in text:
            theirs = markdown.markdown(text, extensions=["tables", "fenced_code"])
            assert content(as_html(text)) == content(theirs), file.name


def test_metadata(archive):
    parser = configparser.ConfigParser()
    parser.read_string(archive.read("qgis_qcells/metadata.txt").decode())
    general = parser["general"]
    assert general["version"] == __version__ and general["tracker"] == "https://example.org/issues"
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general["hasProcessingProvider"] == "yes" and "Shapely" in general["about"]


def test_the_zip_passes_bandit(archive, tmp_path):
    pytest.importorskip("bandit")
    archive.extractall(tmp_path)
    done = python("-m", "bandit", "-q", "-r", tmp_path)
    assert done.returncode == 0, done.stdout


def test_the_texts_to_translate_can_be_listed(tmp_path):
    assert python("-m", "qgis_qcells.strings", "-o", tmp_path / "qcells.ts").returncode == 0
    texts = {source.text for source in ElementTree.parse(tmp_path / "qcells.ts").iter("source")}
    assert {"Path-loss exponent α", "Study area", "Exact cells", "0.8, or the preset's"} < texts


def qt5_only(code):
    """What in this code would fail on Qt 6."""
    tree = ast.parse(code)
    scopes = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    scopes |= {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in (getattr(node, "module", None) or "", *(alias.name for alias in node.names)):
                if (
                    re.match(r"PyQt\d|sip$|resources|.*_rc$|QRegExp$|QDesktopWidget$", name)
                    and getattr(node, "module", "") != "qgis.PyQt"
                ):
                    yield name
        elif isinstance(node, ast.Attribute):
            of_qt = isinstance(node.value, ast.Name) and re.match(
                r"Q(t$|gis$|gs|[A-Z])(?!Cells)", node.value.id
            )
            unscoped = (
                of_qt and node.attr[0].isupper() and id(node) not in scopes and node.attr not in NOT_ENUMS
            )
            if unscoped or node.attr in ("exec_", "print_"):
                yield ast.unparse(node)


def test_the_qt6_check_finds_each_fault():
    code = (
        "from PyQt5 import QtCore\nimport resources\nd.exec_()\nQt.AlignLeft\nQgsWkbTypes.Point\nQt.Key.Key_A"
    )
    assert set(qt5_only(code)) == {"PyQt5", "resources", "d.exec_", "Qt.AlignLeft", "QgsWkbTypes.Point"}


def test_the_plugin_is_written_for_qt6():
    faults = {
        file.name: list(qt5_only(file.read_text("utf-8"))) for file in (ROOT / "qgis_qcells").rglob("*.py")
    }
    assert {name: found for name, found in faults.items() if found} == {}
    assert not list((ROOT / "qgis_qcells").rglob("*.qrc"))
