"""The pieces of the page. Each takes plain text and escapes it, so that none can become markup."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from ...files.column_names import xml_text

# Even if markup did slip through, the page could neither run nor fetch anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_BLANK = "–"
_STYLE = """
body { font: 15px/1.5 system-ui, "Segoe UI", Roboto, "DejaVu Sans", sans-serif; color: #1b1b1b;
  background: #fff; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.9em; line-height: 1.2; margin: 0 0 .4em }
h2 { font-size: 1.3em; margin: 1.8em 0 .5em; padding-bottom: .15em; border-bottom: 2px solid #08306b }
h2, h2 + p, caption { break-after: avoid }
nav a { color: #1f5c99; margin-right: 1em; white-space: nowrap }
figure { margin: 1em 0; text-align: center }
img { max-width: 100%; max-height: 46rem }
figcaption, caption, footer { color: #555; font-size: .9em; text-align: left }
caption { padding: .3em 0 }
footer { margin-top: 2em }
.table { overflow-x: auto; margin: .8em 0 }
table { border-collapse: collapse; width: 100%; font-size: .92em }
th, td { padding: .25em .55em; text-align: left; border-bottom: 1px solid #ddd; vertical-align: top }
thead th { border-bottom: 1px solid #1b1b1b; vertical-align: bottom; line-height: 1.25 }
td { unicode-bidi: plaintext }
.long { overflow-wrap: anywhere; min-width: 9em }
.number { text-align: right; font-variant-numeric: tabular-nums }
td.number, .short { white-space: nowrap }
.facts th { width: 13em }
tr, figure, li { break-inside: avoid }
@page { margin: 16mm 15mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif } }
@media print {
  body { font-size: 9pt; max-width: none; margin: 0; padding: 0 }
  nav { display: none }
  img { max-height: 135mm }
  .table { overflow: visible }
}
"""
_SHORT_TEXT = 18


@dataclass(frozen=True)
class Heading:
    """A table's column: its field, its title, and the format of its numbers, or None for text."""

    field: str
    title: str
    format: str | None = None


def page(title: str, sections: dict[str, list[str]], footer: str) -> str:
    """The document. The values of ``sections`` are pieces made here."""
    links = " ".join(f'<a href="#part-{n}">{_text(name)}</a>' for n, name in enumerate(sections, 1))
    body = [
        "\n".join([f'<section id="part-{n}">', f"<h2>{_text(name)}</h2>", *pieces, "</section>"])
        for n, (name, pieces) in enumerate(sections.items(), 1)
    ]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f"<h1>{_text(title)}</h1>\n<nav>{links}</nav>",
            *body,
            f"<footer>{_text(footer)}</footer>\n</body>\n</html>\n",
        ]
    )


def paragraph(text: str) -> str:
    """A paragraph."""
    return f"<p>{_text(text)}</p>"


def bullets(items: Iterable[str]) -> str:
    """A list."""
    return "<ul>" + "".join(f"<li>{_text(item)}</li>" for item in items) + "</ul>"


def facts(rows: Mapping[str, str]) -> str:
    """A table with a name and a value in each row."""
    lines = (
        f'<tr><th scope="row">{_text(k)}</th><td class=long>{_text(v)}</td></tr>' for k, v in rows.items()
    )
    return "\n".join(['<table class="facts">', *lines, "</table>"])


def figure(image: bytes, media_type: str, caption: str, alternative: str) -> str:
    """A picture that is held in the page."""
    source = f"data:{media_type};base64,{base64.b64encode(image).decode()}"
    below = f"<figcaption>{_text(caption)}</figcaption>" if caption else ""
    return f'<figure><img src="{source}" alt="{_text(alternative)}">{below}</figure>'


def table(
    columns: dict[str, Any], headings: Sequence[Heading], rows: Iterable[int], caption: str = ""
) -> str:
    """These rows, under those of the headings whose field is among the columns."""
    shown = [heading for heading in headings if heading.field in columns]
    head = "".join(
        f'<th scope="col"{" class=number" if h.format else ""}>{_text(h.title)}</th>' for h in shown
    )
    lines = (
        "<tr>" + "".join(_cell(columns[h.field][row], h.format) for h in shown) + "</tr>" for row in rows
    )
    title = f"<caption>{_text(caption)}</caption>" if caption else ""
    start = f'<div class="table"><table>{title}<thead><tr>{head}</tr></thead><tbody>'
    return "\n".join([start, *lines, "</tbody></table></div>"])


def _cell(value: Any, number_format: str | None) -> str:
    blank = value is None or (isinstance(value, float) and math.isnan(value))
    if number_format:
        return f"<td class=number>{_BLANK if blank else format(value, number_format)}</td>"
    text = _BLANK if blank else str(value)
    return f"<td class={'long' if len(text) > _SHORT_TEXT else 'short'}>{_text(text)}</td>"


def _text(text: str) -> str:
    return escape(xml_text(text))
