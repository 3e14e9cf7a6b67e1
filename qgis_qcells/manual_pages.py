"""The manual as web pages for the ZIP. The build uses no library, so this reads its plain Markdown."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from html import escape
from pathlib import Path

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff; margin: 0; display: flex }
nav { flex: 0 0 15rem; padding: 1rem; background: #f3f4f6; font-size: 14px }
nav a, nav b { display: block; padding: .1rem 0; text-decoration: none }
nav b { margin-top: .8rem }
main { min-width: 0; max-width: 56rem; padding: 0 2rem 3rem }
a { color: #0b5394 }
img { max-width: 100% }
table { border-collapse: collapse; margin: 1rem 0; display: block; overflow-x: auto }
th, td { border: 1px solid #ccc; padding: .3rem .6rem; text-align: left; vertical-align: top }
code, pre { background: #f3f4f6 }
pre { padding: .7rem; overflow-x: auto }
"""
_BLOCK = re.compile(
    r"^(?:```\w*\n(?P<code>(?s:.*?))^```"
    r"|(?P<level>#+) (?P<heading>.*)"
    r"|(?P<table>(?:\|.*\n)+)"
    r"|(?P<list>(?:[-*]|\d+\.) .*\n(?:(?:[-*]|\d+\.) .*\n|\n* +\S.*\n)*)"
    r"|(?P<text>\S.*\n(?:(?![#|]|```).+\n)*))",
    re.MULTILINE,
)
_INLINE = re.compile(
    r"`(?P<code>[^`]+)`"
    r"|(?P<picture>!?)\[(?P<words>[^\[\]]*)\]\((?P<target>[^)\s]+)\)"
    r"|\*\*(?P<strong>.+?)\*\*"
    r"|(?<![\w*])\*(?P<em>[^\s*][^*]*)\*(?!\w)"
    r"|\\(?P<escaped>[*_|`#\[\]])"
    r"|<(?P<address>https?://[^\s<>]+)>"
    r"|(?P<entity>&#?\w+;)"
    r"|(?P<sign>[<>&])",
    re.DOTALL,
)


def manual_files(root: Path) -> Iterator[tuple[str, bytes]]:
    """Each page of a checkout's manual and each picture that one shows, by its name in the manual."""
    contents = (root / "mkdocs.yml").read_text("utf-8").partition("\nnav:")[2]
    entries = re.findall(r"^ +- (.+?):(?: (\S+)\.md)?$", contents, re.MULTILINE)
    titles = [(escape(title.strip("\"'")), name) for title, name in entries]
    nav = "".join(
        f'<a href="{name}.html">{title}</a>' if name else f"<b>{title}</b>" for title, name in titles
    )
    pictures: set[str] = set()
    for title, name in titles:
        if name:
            body = as_html((root / "docs" / f"{name}.md").read_text("utf-8"))
            pictures.update(re.findall(r'<img src="([^":]+)"', body))
            page = (
                f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
                f"<title>{title} - Q Cells</title><style>{_STYLE}</style></head>\n"
                f"<body><nav>{nav}</nav><main>\n{body}\n</main></body></html>\n"
            )
            yield f"{name}.html", page.encode()
    for picture in sorted(pictures):
        yield picture, (root / "docs" / picture).read_bytes()


def as_html(markdown: str) -> str:
    """Headings, paragraphs, lists, tables and code. What MkDocs fills in becomes a pointer to its source."""
    markdown = markdown.replace("<!-- flags -->", "`qcells --help` lists the commands and their flags.")
    markdown = re.sub(
        r"^::: .*\.(\w+)\n(?: +.*\n)*", r"In Python, see `help(qc.\1)`.\n", markdown, flags=re.M
    )
    markdown = re.sub(r"(?s)<!--.*?-->", "", markdown)
    return "\n".join(map(_block, _BLOCK.finditer(markdown + "\n")))


def _block(found: re.Match[str]) -> str:
    if found["code"] is not None:
        return f"<pre><code>{escape(found['code'])}</code></pre>"
    if heading := found["heading"]:
        letters = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
        anchor = re.sub(r"[-\s]+", "-", re.sub(r"[^\w\s-]", "", letters).strip().lower())
        return f'<h{len(found["level"])} id="{anchor}">{_inline(heading)}</h{len(found["level"])}>'
    if found["table"]:
        head, _, *rows = found["table"].splitlines()
        return f"<table>{_row(head, 'th')}{''.join(_row(row, 'td') for row in rows)}</table>"
    if found["list"]:
        items = re.split(r"(?m)^(?:[-*]|\d+\.) ", found["list"])[1:]
        start = re.match(r"\d*", found["list"])
        tag, number = ("ol", f' start="{start[0]}"') if start and start[0] else ("ul", "")
        return f"<{tag}{number}>{''.join(map(_item, items))}</{tag}>"
    return f"<p>{_inline(found['text'])}</p>"


def _item(text: str) -> str:
    first, _, rest = text.partition("\n")
    body = as_html(f"{first}\n{textwrap.dedent(rest)}")
    return f"<li>{re.sub('</?p>', '', body, count=2)}</li>\n"


def _row(line: str, tag: str) -> str:
    cells = re.findall(r"((?:`[^`]*`|\\\||[^|])*)\|", line[1:])
    return f"<tr>{''.join(f'<{tag}>{_inline(cell.strip())}</{tag}>' for cell in cells)}</tr>\n"


def _inline(text: str) -> str:
    return _INLINE.sub(_span, text)


def _span(found: re.Match[str]) -> str:
    if found["code"]:
        return f"<code>{escape(found['code'])}</code>"
    if target := found["target"]:
        target = escape(re.sub(r"^([\w-]+)\.md\b", r"\1.html", target))
        if found["picture"]:
            return f'<img src="{target}" alt="{escape(found["words"])}">'
        return f'<a href="{target}">{_inline(found["words"])}</a>'
    if address := found["address"]:
        return f'<a href="{escape(address)}">{escape(address)}</a>'
    if (tag := found.lastgroup) in ("strong", "em"):
        return f"<{tag}>{_inline(found[tag])}</{tag}>"
    return found["entity"] or escape(found["escaped"] or found["sign"])
