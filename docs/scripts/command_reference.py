"""A MkDocs hook that fills the command's reference page from its parser."""

from __future__ import annotations

import argparse
from typing import Any

from qcells_core.cli.main import build_parser

MARK = "<!-- flags -->"


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Put the tables of flags in the place of the mark."""
    return markdown.replace(MARK, _reference()) if MARK in markdown else markdown


def _reference() -> str:
    commands = next(a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)).choices
    lines, shared = [], {}
    for name, parser in commands.items():
        own = [*parser._positionals._group_actions, *parser._optionals._group_actions[1:]]
        for group in parser._action_groups[2:]:
            if group.title in [other.title for other in commands["run"]._action_groups]:
                shared[group.title] = group._group_actions
            else:
                own += group._group_actions
        lines += [f"## qcells {name}", "", parser.description, "", *_table(own)]
    for title, actions in shared.items():
        lines += [f"## Shared flags: {title}", "", *_table(actions)]
    return "\n".join(lines)


def _table(actions: list[argparse.Action]) -> list[str]:
    lines = ["| flag | meaning |", "| --- | --- |"]
    for action in actions:
        value = "" if action.nargs == 0 else f" {action.metavar or action.dest.upper()}"
        flag = (", ".join(action.option_strings) + value).strip().replace("|", " or ")
        meaning = (action.help or "").replace("%%", "%").replace("|", "&#124;")
        lines.append(f"| `{flag}` | {'Required. ' if action.required else ''}{meaning} |")
    return [*lines, ""]
