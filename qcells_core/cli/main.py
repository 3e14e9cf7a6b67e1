"""Parse the command line, run one subcommand, and turn what goes wrong into one message."""

from __future__ import annotations

import argparse
import logging
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import options
from ..errors import QCellsError
from ..version import __version__
from .commands import COMMANDS
from .flags import add_options, add_sites
from .scenarios import REQUIRED, add_scenario, fill_in

BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, *, has_scenario: bool = False, **settings: Any) -> None:
        self._has_scenario = has_scenario
        # An abbreviation that works today could become ambiguous when a flag is added.
        super().__init__(allow_abbrev=False, **settings)
        # Bounds such as -1.5,50,0,51 are values, not flags.
        self._negative_number_matcher = re.compile(r"^-\.?\d")

    def add_argument(self, *names: Any, **settings: Any) -> argparse.Action:
        action = super().add_argument(*names, **settings)
        if self._has_scenario and action.dest in REQUIRED:
            action.required = False
        return action

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"qcells: error: {message}. See {self.prog} --help.\n")


def build_parser(*, has_scenario: bool = False) -> argparse.ArgumentParser:
    """The parser of every subcommand. With a scenario, it does not insist on what that may give."""
    parser = _Parser(
        prog="qcells", description="Coverage polygons and reliability maps from base-station layers."
    )
    parser.add_argument("--version", action="version", version=f"qcells {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        usage = "%(prog)s SITES -o OUTPUT [options]" if command.reads_sites else "%(prog)s [options]"
        own = subparsers.add_parser(
            command.name,
            prog=f"qcells {command.name}",
            help=command.summary,
            description=command.summary,
            usage=usage,
            has_scenario=has_scenario,
        )
        own.set_defaults(command=command)
        command.flags(own)
        add_scenario(own.add_argument_group("a scenario"))
        add_options(own, command.inputs)
        if command.takes_model:
            add_options(own.add_argument_group("the model"), options.MODEL)
        if command.reads_sites:
            add_sites(own)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A legacy console or a pipe on Windows has no ρ.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    words = sys.argv[1:] if argv is None else argv
    has_scenario = any(word.partition("=")[0] == "--scenario" for word in words)
    arguments = build_parser(has_scenario=has_scenario).parse_args(words)
    # Dask logs a traceback for a lost scheduler, which the error below explains.
    dask_log = logging.getLogger("distributed.client")
    dask_log.addFilter(_silence)
    try:
        notes = fill_in(arguments)
        from .session import Session

        with Session(arguments) as session:
            session.say(notes)
            arguments.command.run(session)
    except QCellsError as error:
        print(f"qcells: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("qcells: stopped. No unfinished output was kept.", file=sys.stderr)
        return INTERRUPTED
    finally:
        dask_log.removeFilter(_silence)
    return 0


def _silence(_: logging.LogRecord) -> bool:
    return False
