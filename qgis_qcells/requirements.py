"""Which libraries this QGIS lacks, and how to install them on this system."""

from __future__ import annotations

import os
import re
import sys
from importlib import import_module
from pathlib import Path

from .translation import tr

FLOORS = {"NumPy": (1, 24), "SciPy": (1, 10), "Shapely": (2, 0)}


def missing_message() -> str:
    """What is missing and the cure, or nothing if all is there."""
    problems = {name: problem for name in FLOORS if (problem := _problem(name))}
    if not problems:
        return ""
    return " ".join([*problems.values(), cure(list(problems), this_system())])


def this_system() -> str:
    """``conda``, ``flatpak``, ``windows``, ``macos``, ``debian`` or ``other``."""
    if Path(sys.prefix, "conda-meta").is_dir():
        return "conda"
    if "FLATPAK_ID" in os.environ:
        return "flatpak"
    other = "debian" if Path("/etc/debian_version").exists() else "other"
    return {"win32": "windows", "darwin": "macos"}.get(sys.platform, other)


def cure(names: list[str], system: str) -> str:
    """How to install these libraries on that system."""
    wanted = " ".join(f'"{name.lower()}>={_floor(name)}"' for name in names)
    # Left to itself pip would also upgrade NumPy, and QGIS's GDAL is built for the one that it came with.
    pip = f"install --user --upgrade --no-deps {wanted}"
    if system == "conda":
        where, command = tr("In QGIS's conda environment"), f"conda install -c conda-forge {wanted}"
    elif system == "flatpak":
        where, command = tr("In a terminal"), f"flatpak run --command=pip3 org.qgis.qgis {pip}"
    elif system == "windows":
        where, command = tr("In the OSGeo4W Shell"), f"python -m pip {pip}"
    elif system == "macos":
        return tr("Install the current QGIS from qgis.org, which includes them.")
    elif system == "debian":
        # Debian 12's own Shapely is 1.8.
        packages = [f"python3-{name.lower()}" if name != "Shapely" else "python3-pip" for name in names]
        where, command = tr("In a terminal"), f"sudo apt install {' '.join(packages)}"
        if "Shapely" in names:
            command += " && /usr/bin/python3 -m pip install --user --break-system-packages --no-deps"
            command += ' "shapely>=2.0,<2.2"'
    else:
        where, command = tr("In a terminal"), f"python3 -m pip {pip}"
    return tr("{where}, run this and then restart QGIS: {command}").format(where=where, command=command)


def _floor(name: str) -> str:
    return ".".join(map(str, FLOORS[name]))


def _problem(name: str) -> str:
    try:
        version = import_module(name.lower()).__version__
    except (ImportError, OSError, ValueError):  # The last two are a library built for another NumPy or GEOS.
        return tr("Q Cells needs {library} {floor} or later.").format(library=name, floor=_floor(name))
    if tuple(map(int, re.findall(r"\d+", version)[:2])) >= FLOORS[name]:
        return ""
    return tr("Q Cells needs {library} {floor} or later, and this QGIS has {version}.").format(
        library=name, floor=_floor(name), version=version
    )
