"""Fuzz target for the table reader: whatever the bytes, it gives sites or a QCellsError.

A long run needs atheris:  python tests/tables/fuzz_tables.py FOLDER -max_total_time=600
"""

import gzip
import io
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
OPTIONS = [
    {"degrees": None},
    {"degrees": True},
    {"degrees": False},
    {"degrees": None, "plain": True},
    {"degrees": None, "x": "lon", "y": "lat"},
    {"degrees": True, "y": "geo_point_2d"},
    {"degrees": False, "decimal": ",", "separator": ";"},
    {"degrees": None, "encoding": "cp1250", "layer": "a"},
]
with zipfile.ZipFile(INPUTS / "dms-letter-inside.xlsx") as book:
    BOOK = {
        name: book.read(name) for name in book.namelist() if "theme" not in name and "docProps" not in name
    }
BOOK["xl/sharedStrings.xml"] = b"<s><si><t>lon</t></si><si><r><t>lat</t></r><rPh><t>x</t></rPh></si></s>"
BOOK["xl/styles.xml"] = (
    b'<s><numFmts><numFmt numFmtId="9" formatCode="000"/></numFmts>'
    b'<cellXfs><xf numFmtId="9"/><xf numFmtId="14"/><xf numFmtId="46"/></cellXfs></s>'
)
PARTS = [name for name in BOOK if name.startswith("xl/")]
SHEET = (
    b'<w><dimension ref="A1:C3"/><row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row><row r="2">'
    b'<c><v>2.5</v></c><c s="2"><v>2.03</v></c><c s="1"><v>45000</v></c></row><mergeCell ref="A2:A3"/></w>'
)
TEXTS = [
    b"lat_deg,lat_min,lat_sec,NS,lon_deg,lon_min,lon_sec,EW\n40,15,0,N,3,30,0,W\n40,30,0,S,3,45,0,O\n",
    b"Latitude,,Longitude,\ndeg,min,deg,min\n40,15,-3,30\n",
    b'sep=;\nX;Y;h;lat_b;lon_b\n652.309,5;6 862 229;1,234;48d51m30s;0022100E\n"a\nb";1;2\n',
    b'n,geom\na,SRID=2154;POINT Z (652309 6862229 1)\nb,"MULTIPOINT((1 2),(3 4))"\n',
    b"geom;gps\n0101000020E61000000000000000000CC00000000000204440;40N15 3W30\n",
    b"LTE,1,2,3,4,,-3.5,40.25,1,1,1,1,1,0\n",
]


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return data.getvalue()


def seeds():
    """Inputs to start from. Byte 0 picks the options, and byte 1 a workbook's part or none."""
    files = [path.read_bytes() for path in sorted(INPUTS.glob("*.[ct]*"))] + TEXTS
    files += [gzip.compress(files[0], mtime=0), zipped({"a.csv": files[0], "b.txt": ""}), zipped(BOOK)]
    found = [bytes([option, 255]) + file for file in files for option in (0, 2)]
    found += [bytes([0, at]) + BOOK[name] for at, name in enumerate(PARTS)]
    return [*found, bytes([0, PARTS.index("xl/worksheets/sheet1.xml")]) + SHEET]


def run(data, folder):
    """Whether the input was read; anything but a clean refusal raises."""
    import numpy as np

    from qcells_core import QCellsError
    from qcells_core.study.importing import import_table

    if len(data) < 2:
        return False
    path = Path(folder, "input")
    path.write_bytes(zipped(BOOK | {PARTS[data[1]]: data[2:]}) if data[1] < len(PARTS) else data[2:])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            table = import_table(path, **OPTIONS[data[0] % len(OPTIONS)])
    except QCellsError:
        return False
    assert len(table.xy) and np.isfinite(table.xy).all()
    assert {len(column) for column in [*table.columns.values(), table.row_numbers]} == {len(table.xy)}
    assert not table.degrees or (abs(table.xy[:, 1]) <= 90).all()
    assert table.notes or not len(table.skipped["row"])
    return True


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["qcells_core"]):
        import qcells_core.study.importing  # noqa: F401
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for at, seed in enumerate(seeds()):
        (corpus / f"seed-{at}").write_bytes(seed)
    with tempfile.TemporaryDirectory() as folder:
        atheris.Setup(sys.argv, lambda data: run(data, folder))
        atheris.Fuzz()
