"""The built ZIP in a clean QGIS profile, for ``qgis_process`` and for the desktop on a virtual screen."""

import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

from qgis_qcells.build import build

SETTINGS = r"""
[PythonPlugins]
qgis_qcells=true
processing=true
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[fonts]
downloadMissingFonts=false
[plugin-manager]
automatically-check-for-updates=false
[qgis]
checkVersion=false
"""
STARTER = """
import json, os, runpy, sys, traceback
from pathlib import Path
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface

def qcells_fail(*error):
    outcome = {{"error": "".join(traceback.format_exception(*error))}}
    Path({folder!r}, "outcome.json").write_text(json.dumps(outcome))
    os._exit(0)

def qcells_script():
    folder = Path({folder!r})
    # QGIS would show an error in a slot in a window, and wait for a click.
    sys.excepthook = qcells_fail
    try:
        outcome = {{"result": runpy.run_path({script!r})["main"](iface, folder)}}
        text = json.dumps(outcome)
    except BaseException:
        text = json.dumps({{"error": traceback.format_exc()}})
    (folder / "outcome.json").write_text(text)
    os._exit(0)

QTimer.singleShot(0, qcells_script)
"""


class Installation:
    def __init__(self, folder):
        self.folder = Path(folder)
        profile = self.folder / "profiles" / "default"
        build(self.folder / "plugin.zip")
        with zipfile.ZipFile(self.folder / "plugin.zip") as archive:
            archive.extractall(profile / "python" / "plugins")
        (profile / "QGIS").mkdir()
        for version in (3, 4):
            (profile / "QGIS" / f"QGIS{version}.ini").write_text(SETTINGS)
        paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        if sys.prefix != sys.base_prefix:
            # QGIS's programs know nothing of a virtual environment, which may hold Shapely.
            paths.insert(0, sysconfig.get_path("purelib"))
        self.environment = os.environ | {
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            "PROJ_NETWORK": "OFF",
            # QGIS finds its Python by the first on the path.
            "PATH": os.pathsep.join([str(Path(sys.base_prefix, "bin")), os.environ["PATH"]]),
        }

    def process(self, *arguments, first_on_path=None):
        """Run ``qgis_process``. Debian's wrapper of that name passes a flag that the program rejects."""
        environment = self.environment | {"QT_QPA_PLATFORM": "offscreen"}
        if first_on_path:
            environment["PYTHONPATH"] = os.pathsep.join([str(first_on_path), environment["PYTHONPATH"]])
        program = shutil.which("qgis_process", path=environment["PATH"])
        program += ".bin" if Path(program + ".bin").exists() else ""
        return subprocess.run(
            [program, *map(str, arguments)],
            env=environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=300,
        )

    def desktop(self, script, *, timeout=400, screen="1600x1000"):
        """What ``main(iface, folder)`` of the script returns, as JSON. ``folder`` is a new, empty one."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        starter = folder / "starter.py"
        starter.write_text(STARTER.format(folder=str(folder), script=str(script)))
        xvfb = ["xvfb-run", "--auto-servernum", f"--server-args=-screen 0 {screen}x24"]
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", self.folder, "--code", starter]
        with subprocess.Popen(
            [*xvfb, *qgis],
            env=self.environment | {"QT_QPA_PLATFORM": "xcb"},
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                printed = process.communicate(timeout=timeout)[0]
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGTERM)
                printed = process.communicate()[0]
        if not (folder / "outcome.json").exists():
            raise RuntimeError(f"The desktop crashed or hung ({process.returncode}):\n{printed[-4000:]}")
        outcome = json.loads((folder / "outcome.json").read_text())
        if "error" in outcome:
            raise RuntimeError(outcome["error"])
        return outcome["result"]
