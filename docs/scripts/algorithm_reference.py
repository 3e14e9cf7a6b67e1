"""Writes docs/algorithms.md from the algorithms. Run it with QGIS's Python, from the top of the checkout:

python -m docs.scripts.algorithm_reference
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis_qcells.algorithm import NETWORK
from qgis_qcells.algorithms import ALGORITHMS

PAGE = Path(__file__).parents[1] / "algorithms.md"


def reference() -> str:
    """The text of the page."""
    lines = [
        "# QGIS algorithms",
        "",
        "<!-- Written by docs/scripts/algorithm_reference.py. Change the algorithms, and run it again. -->",
        "",
        "A choice is given by its position, from 0. [The QGIS toolbox](qgis.md) shows how to run them.",
        "",
    ]
    for algorithm in ALGORITHMS:
        shares = all(each in algorithm.INPUTS for each in NETWORK)
        own = [each for each in algorithm.INPUTS if not shares or each not in NETWORK]
        lines += [f"## qcells:{algorithm.ID}", "", f"**{algorithm.TITLE}.** {algorithm.HELP}", ""]
        lines += ["It takes [the sites and the model](#the-sites-and-the-model), and:", ""] if shares else []
        lines += _table("parameter", own) + _table("output", algorithm.OUTPUTS)
    return "\n".join([*lines, "## The sites and the model", "", *_table("parameter", NETWORK)])


def _table(heading: str, described: Iterable[Any]) -> list[str]:
    lines = [f"| {heading} | type | meaning |", "| --- | --- | --- |"]
    for each in described:
        text = f"**{each.label}.** {each.help}"
        if choices := getattr(each, "choices", ()):
            text += " Choices: " + ", ".join(f"{place} `{name}`" for place, name in enumerate(choices)) + "."
        if getattr(each, "default", None) is not None:
            text += f" Default: `{each.default}`."
        lines.append(
            f"| `{each.name.upper()}` | {each.type.replace('_', ' ')} | {text.replace('|', '&#124;')} |"
        )
    return [*lines, ""] if len(lines) > 2 else []


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
