"""Which libraries this QGIS lacks, and how to install them on this system."""

from __future__ import annotations

import os
import re
import sys
from importlib import import_module
from pathlib import Path

from .translation import tr

MINIMUM_VERSIONS = {"NumPy": (1, 24), "SciPy": (1, 10), "Shapely": (2, 0)}
# QGIS's GDAL is built for the NumPy that it came with. Beside a NumPy 1, later releases than these may fail.
_VERSION_LIMITS = {"NumPy": "2", "SciPy": "1.16", "Shapely": "2.2"}


def missing_message() -> str:
    """What is missing and the cure, or nothing if all is there."""
    problems = {name: problem for name in MINIMUM_VERSIONS if (problem := _problem(name))}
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
    capped = system != "conda" and _version("NumPy").startswith("1.")
    wanted = " ".join(
        f'"{n.lower()}>={_minimum_version(n)}' + f",<{_VERSION_LIMITS[n]}" * capped + '"' for n in names
    )
    # Left to itself pip would also upgrade NumPy.
    pip = f"install --user --upgrade --no-deps {wanted}"
    if system == "conda":
        where = tr("In QGIS's conda environment")
        command = f"conda install -c conda-forge {wanted}"
    elif system == "flatpak":
        where = tr("In a terminal")
        command = f"flatpak run --command=pip3 org.qgis.qgis {pip}"
    elif system == "windows":
        where = tr("In the OSGeo4W Shell")
        command = f"python -m pip {pip}"
    elif system == "macos":
        return tr("Install the current QGIS from qgis.org, which includes them.")
    else:
        # The packages of Debian 12 and Ubuntu 22.04 are too old. The latter's pip ignores this variable,
        # but would refuse the flag of the same name.
        python = "/usr/bin/python3" if system == "debian" else "python3"
        where = tr("In a terminal")
        command = "sudo apt install python3-pip && " if system == "debian" else ""
        command += f"PIP_BREAK_SYSTEM_PACKAGES=1 {python} -m pip {pip}"
    return tr("{where}, run this and then restart QGIS: {command}").format(where=where, command=command)


def _minimum_version(name: str) -> str:
    return ".".join(map(str, MINIMUM_VERSIONS[name]))


def _version(name: str) -> str:
    """That of a library that can be imported, or nothing."""
    try:
        return str(import_module(name.lower()).__version__)
    except (ImportError, OSError, ValueError):  # The last two are a library built for another NumPy or GEOS.
        return ""


def _problem(name: str) -> str:
    if not (version := _version(name)):
        return tr("Q Cells needs {library} {floor} or later.").format(
            library=name, floor=_minimum_version(name)
        )
    if tuple(map(int, re.findall(r"\d+", version)[:2])) >= MINIMUM_VERSIONS[name]:
        return ""
    return tr("Q Cells needs {library} {floor} or later, and this QGIS has {version}.").format(
        library=name, floor=_minimum_version(name), version=version
    )
