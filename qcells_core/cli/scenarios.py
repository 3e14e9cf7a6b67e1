"""``--scenario``: a file's settings stand in for the flags that are not given."""

from __future__ import annotations

import argparse

from .. import options
from ..errors import QCellsError

REQUIRED = ("sites", "zones", "input")
"""What a command may insist on, and a scenario may give."""


def add_scenario(parser: argparse._ArgumentGroup) -> None:
    """Its flags."""
    parser.add_argument(
        "--scenario",
        metavar="FILE",
        help="Take the sites, their columns, the terrain, the layers and the model from this file. Flags "
        "override it.",
    )
    parser.add_argument(
        "--without",
        action="append",
        metavar="SETTING",
        help="Leave out this setting of the scenario, such as terrain. Repeat it for more.",
    )


def fill_in(arguments: argparse.Namespace) -> list[str]:
    """Give the arguments what the scenario says for them, and return notes."""
    if arguments.scenario is None:
        if arguments.without:
            raise QCellsError("--without leaves out a setting of a scenario. Give --scenario too.")
        return []
    from ..outputs.scenario_files import SETTINGS, read_scenario_file

    command = arguments.command
    flags = vars(arguments)
    wanted = {name for name in SETTINGS if name in flags}
    # The antenna's plot calls its file the input, and a calibration bears on any model.
    wanted |= {"antenna"} if "input" in flags else {options.CALIBRATION.name}
    given = [name for name in SETTINGS if flags.get(name) is not None and flags[name] is not False]
    given += ["antenna"] if flags.get("input") else []
    notes: list[str] = []
    file = read_scenario_file(arguments.scenario)
    flags |= file.beside(given, arguments.without or (), wanted, notes)
    if "input" in flags:
        flags["input"] = flags["input"] or flags.get("antenna")
    needed = {"sites": "SITES"} if command.reads_sites else {"input": "FILE"} if "input" in flags else {}
    needed |= {
        each.name: f"--{each.name}" for each in command.inputs if each.name == "zones" and not each.optional
    }
    for name, flag in needed.items():
        if flags[name] is None:
            setting = "antenna" if name == "input" else name
            raise QCellsError(
                f"{file.path.name} gives no {setting}. Add {setting} = FILE to it, or give {flag}."
            )
    return notes
