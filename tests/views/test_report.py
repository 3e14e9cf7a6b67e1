"""The report in a real browser, the subcommands, and what a notebook shows."""

import html
import json
import os
import re
import shutil
import subprocess

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import qcells_core as qc
from qcells_core.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

MARKUP = '</title></td><script>document.title="ran"</script><img src=x> & $\\bad{ "é'
XY = [(0, 0), (1100, 100), (2300, -200), (-100, 1200), (1000, 1000), (2100, 1300)]
# The report runs no script, so a page round it does the looking.
PROBE = """<iframe src="report.html" width="680"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = (query) => [...page.querySelectorAll(query)];
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    headings: all("h2").map((each) => each.textContent),
    columns: all("table").map((table) => table.rows[0].cells.length),
    cells: all("td").map((each) => each.textContent),
    notes: all("li").map((each) => each.textContent),
    images: all("img").map((each) => each.naturalWidth),
    foreign: all("script, link, iframe, [src]:not([src^='data:']), [href]:not([href^='#'])").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
};</script>"""


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""

    def chromium(*arguments):
        profile = f"--user-data-dir={tmp_path_factory.mktemp('profile')}"
        command = [program, *flags.split(), profile, *arguments]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=300).stdout

    return chromium


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A report in which every text of the user's looks like markup."""
    columns = {"site_id": [f"{n}{MARKUP}" for n in range(7)], "operator": [MARKUP] * 3 + ["B"] * 4}
    sites = gpd.GeoDataFrame(columns, geometry=[*shapely.points(XY), None])
    boxes = [shapely.box(-20, -20, 20, 20), shapely.box(20, -20, 2000, 1000)]
    zones = gpd.GeoDataFrame({"n": [1234, 50], "name": [MARKUP, "W" * 200]}, geometry=boxes)
    routes = gpd.GeoDataFrame({"name": [MARKUP]}, geometry=[shapely.LineString(XY)])
    path = tmp_path_factory.mktemp("report") / "report.html"
    network = qc.Network(sites, crs="plane", group="operator")
    network.report(qc.Model(), path, zones=zones, routes=routes, population_field="n", title=MARKUP)
    return path


def test_the_report_stands_alone_and_text_stays_text(report, chromium):
    probe = report.with_name("probe.html")
    probe.write_text(PROBE)
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", chromium("--dump-dom", probe.as_uri()))[1]))
    assert seen["title"] == MARKUP
    assert seen["headings"] == [
        *("Summary", "Map", "White zones", "Inputs", "Model and limits", "Coverage curve", "Zones"),
        *("Routes", "Gaps", "Neighbours", "Notes"),
    ]
    assert seen["columns"] == [9, 5, 11, 2, 2, 6, 4, 10, 8, 11, 6]
    assert len(seen["images"]) == 4 and min(seen["images"]) > 300
    assert (seen["foreign"], seen["overflow"]) == (0, 0)
    row = next(n for n, cell in enumerate(seen["cells"]) if cell == MARKUP == seen["cells"][n + 1])
    assert seen["cells"][row + 4 : row + 10] == ["100.0%", "0.0%", "1.000", "1,234", "1,234", "100.0%"]
    assert any("6</title>" in note for note in seen["notes"])


def test_the_report_prints(report, chromium):
    pdf = report.with_suffix(".pdf")
    chromium(f"--print-to-pdf={pdf}", report.as_uri())
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", pdf.read_bytes())) <= 14
    assert b"/Subtype /Image" in pdf.read_bytes()


def test_a_long_table_keeps_the_worst_zones_and_sectors_claim_no_bound(tmp_path):
    zones = [shapely.box(x, 0, x + 2, 2 + (x == 550)) for x in range(0, 700, 2)]
    network = qc.Network([(0, 0), (1100, 0)], azimuth=[90, 270])
    network.report(qc.Model(), tmp_path / "r.html", zones=zones, area=(0, 0, 700, 300))
    text = (tmp_path / "r.html").read_text("utf-8")
    assert re.search(r"Of 350 zones, the 300 with.*?<tbody>\s*<tr><td[^>]*>276<", text, re.DOTALL)
    assert "no bound" in text and "Proven uncovered" not in text and "Universal bound" not in text


def test_a_report_replaces_nothing_unasked(report):
    network, before = qc.Network(XY), report.read_bytes()
    with pytest.raises(qc.QCellsError, match="overwrite"):
        network.report(qc.Model(), report)
    with pytest.raises(qc.QCellsError, match="zone_name names the column 'x'"):
        network.report(qc.Model(), report, zones=[shapely.box(0, 0, 1, 1)], zone_name="x", overwrite=True)
    with pytest.raises(qc.QCellsError, match=r"in \.html"):
        network.report(qc.Model(), report.with_name("other.pdf"))
    assert report.read_bytes() == before


def test_the_subcommands_give_what_python_does(sample_data, tmp_path):
    def run(command, output, *flags):
        sites = [sample_data / "sites.gpkg", "--where", "operator=Sample Telecom", "-q"]
        return main([command, *map(str, [*sites, "-o", tmp_path / output, *flags])])

    districts, roads, people = (sample_data / n for n in ("districts.gpkg", "roads.gpkg", "population.tif"))
    sites, model = qc.read_sites(sample_data / "sites.gpkg"), qc.Model()
    network = qc.Network(sites[sites.operator == "Sample Telecom"])
    assert run("zones", "zones.shp", "--zones", districts, "--population", people) == 0
    expected = network.zone_statistics(model, gpd.read_file(districts), population=people)
    assert gpd.read_file(tmp_path / "zones.shp").pop_cov.tolist() == pytest.approx(expected.pop_cov.tolist())
    assert 'attr="pop_share"' in (tmp_path / "zones.qml").read_text("utf-8")

    flags = ["--population", districts, "--population-field", "population", "--area", districts]
    assert run("curve", "curve.csv", "--targets", "0.9,0.8", *flags) == 0
    curve = pd.read_csv(tmp_path / "curve.csv")
    assert curve.u.tolist() == [0.8, 0.9]
    assert curve.pop_cov[0] == pytest.approx(expected.population @ expected.share, rel=0.005)

    assert run("routes", "routes.gpkg", "--routes", roads, "--stretches") == 0
    stretches = gpd.read_file(tmp_path / "routes.gpkg", layer="routes")
    covered_km = network.coverage_along(model, gpd.read_file(roads)).cov_km.sum()
    assert stretches.length_km[stretches.covered].sum() == pytest.approx(covered_km)

    town = ["--area", districts, "--area-where", "district=Old Town"]
    assert run("report", "report.html", *town, "--title", "Old Town") == 0
    assert f">{expected.share[0]:.1%}<" in (tmp_path / "report.html").read_text("utf-8")
    assert run("zones", "bad.gpkg", "--zones", roads) == 2


def test_cells_and_statistics_make_web_maps(sample_data):
    pytest.importorskip("folium")
    network = qc.Network(qc.read_sites(sample_data / "sites.gpkg"), group="operator")
    town = gpd.read_file(sample_data / "districts.gpkg")[:1]
    cells = network.cells(qc.Model(), kind="q", area=town)
    assert cells.site.iloc[0] in cells.explore("operator").get_root().render()
    assert "Old Town" in network.zone_statistics(qc.Model(), town).explore("share").get_root().render()
