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

BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could become ambiguous when a flag is added.
        super().__init__(allow_abbrev=False, **settings)
        # Bounds such as -1.5,50,0,51 are values, not flags.
        self._negative_number_matcher = re.compile(r"^-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"qcells: error: {message}. See {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    """The parser of every subcommand."""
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
        )
        own.set_defaults(command=command)
        command.flags(own)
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
    arguments = build_parser().parse_args(argv)
    # Dask logs a traceback for a lost scheduler, which the error below explains.
    dask_log = logging.getLogger("distributed.client")
    dask_log.addFilter(_silence)
    try:
        from .session import Session

        with Session(arguments) as session:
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
