"""Draw docs/images/architecture.svg from the import rules in pyproject.toml.

python docs/scripts/architecture_picture.py    # Python 3.11 or later
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import tomllib

ROOT = Path(__file__).parents[2]
CORE = "qcells_core"
ROW = 30
GAP = 6
LEFT = 40
COLUMN = 200
WIDTH = LEFT + 2 * COLUMN + 170
FACE = "#cfe5f3"
SEAM = "#fbe3b0"
PLAIN = "#eeeeee"


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y + 5:g}" text-anchor="{anchor}">{words}</text>'


def box(x: float, y: float, width: float, height: float, fill: str, *lines: str) -> Iterator[str]:
    """A box that fills this space but for a gap, with its lines of text in the middle."""
    size = f'width="{width - GAP:g}" height="{height - GAP:g}"'
    yield f'<rect x="{x:g}" y="{y:g}" {size} rx="3" fill="{fill}" stroke="#888"/>'
    for number, line in enumerate(lines):
        yield text(x + (width - GAP) / 2, y + (height - GAP) / 2 + 20 * (number - (len(lines) - 1) / 2), line)


def shapes(layers: list[list[str]], seam: set[str], modules: list[str]) -> Iterator[str]:
    faces = layers.index(["geo"]) + 1
    bottom = ROW * len(layers)
    for row, names in enumerate(layers):
        width = (COLUMN if row < faces else 2 * COLUMN) / len(names)
        for place, name in enumerate(names):
            fill = FACE if row < faces else SEAM if name in seam else PLAIN
            yield from box(LEFT + place * width, ROW * row, width, ROW, fill, name)
    yield from box(LEFT + COLUMN, 0, COLUMN, ROW * faces, FACE, "qgis_qcells")
    beside = LEFT + 2 * COLUMN + 10
    yield from box(beside, ROW * faces, 150, bottom - ROW * faces, "white", "Root modules:", *modules)
    for row, (fill, meaning) in enumerate([(FACE, "the three faces"), (SEAM, "the seam")]):
        yield from box(beside, ROW * row + 4, 22, 22, fill)
        yield text(beside + 24, ROW * row + 12, meaning, "start")
    yield f'<path d="M28 0V{bottom - GAP}m-5 -9l5 9l5 -9" fill="none" stroke="#555"/>'
    yield f'<g transform="rotate(-90)">{text(-bottom / 2, 14, "imports")}</g>'


def main() -> None:
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"][
        "contracts"
    ]
    order = next(each for each in contracts if each.get("containers") == [CORE])
    hidden = next(each for each in contracts if each["name"].startswith("Only a channel"))
    layers = [layer.split(" | ") for layer in order["layers"]]
    seam = {module.split(".")[1] for module in hidden["forbidden_modules"]}
    modules = sorted(path.stem for path in (ROOT / CORE).glob("[!_]*.py"))
    height = ROW * len(layers) + 10
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="14">',
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        '<g transform="translate(0 8)">',
        *shapes(layers, seam, modules),
        "</g></svg>\n",
    ]
    (ROOT / "docs/images/architecture.svg").write_text("\n".join(lines), "utf-8")


if __name__ == "__main__":
    main()
