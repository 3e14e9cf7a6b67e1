"""``python -m qgis_qcells.strings -o qcells.ts`` writes the Qt Linguist file to translate.

Qt's own extractor would miss the labels and help of the options, which live in the core.
"""

from __future__ import annotations

import argparse
import ast
import re
from html import escape
from pathlib import Path
from typing import Any

from qcells_core import options
from qcells_core.answers.calibrate import LAYOUT
from qcells_core.answers.catalogue import ALIASES, ANSWERS, CONTENTS
from qcells_core.options.antennas import PATTERN, PATTERN_PLOT
from qcells_core.views.report import REPORT

CONTEXT = "QCells"
_DEFAULT = re.compile(r"By default,? (.+?)(?:[.:](?: |$))")


def blank_meaning(help_text: str) -> str:
    """What the help says of a value left blank, in a few words.

    >>> blank_meaning("Between 0 and 1. By default 0.8, or the preset's.")
    "0.8, or the preset's"
    """
    found = _DEFAULT.search(help_text)
    return found[1] if found else ""


def source_texts() -> list[str]:
    """Every text that the plugin asks to have translated."""
    texts = list(ALIASES.values())
    for content in CONTENTS.values():
        texts += [content.title] if isinstance(content.title, str) else content.title.values()
    for answer in (*ANSWERS.values(), REPORT):
        texts += [text for each in (*answer.inputs, *answer.outputs) for text in (each.label, each.help)]
    described: tuple[Any, ...] = (
        *options.MODEL,
        *options.NETWORK,
        *options.READING,
        options.WHERE,
        options.CALIBRATION,
        *LAYOUT.values(),
        options.POPULATION_FIELD,
        PATTERN,
        PATTERN_PLOT,
    )
    texts += [text for each in described for text in (each.label, each.help)]
    for file in sorted(Path(__file__).parent.rglob("*.py")):
        if "qcells_core" not in file.parts:
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                texts += _marked(node)
    return sorted({*texts, *map(blank_meaning, texts)} - {""})


def _marked(node: ast.AST) -> list[str]:
    """The argument of ``tr``, or the label and help among those of a parameter's description."""
    if not isinstance(node, ast.Call) or not isinstance(node.func, ast.Name):
        return []
    where = {"tr": slice(0, 1), "Option": slice(2, 4), "Input": slice(2, 4), "Output": slice(2, 4)}
    arguments = node.args[where.get(node.func.id, slice(0))]
    if node.func.id == "replace":
        arguments = [keyword.value for keyword in node.keywords if keyword.arg in ("label", "help")]
    return [str(argument.value) for argument in arguments if isinstance(argument, ast.Constant)]


def main() -> None:
    """Write the file."""
    parser = argparse.ArgumentParser(prog="python -m qgis_qcells.strings", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.ts")
    messages = "".join(
        f'<message><source>{escape(text)}</source><translation type="unfinished"/></message>\n'
        for text in source_texts()
    )
    parser.parse_args().output.write_text(
        f'<?xml version="1.0" encoding="utf-8"?>\n<TS version="2.1"><context><name>{CONTEXT}</name>\n'
        f"{messages}</context></TS>\n",
        "utf-8",
    )


if __name__ == "__main__":
    main()
