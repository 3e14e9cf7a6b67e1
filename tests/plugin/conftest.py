"""A real QGIS for the plugin's tests. Run them with QGIS's own Python."""

import gc
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pytest

HAS_QGIS = importlib.util.find_spec("qgis") is not None
NEED_NO_QGIS = ("test_packaging.py",)
# What QGIS's environment sets would lead another environment's libraries astray.
QGIS_VARIABLES = ("PYTHONPATH", "PYTHONHOME", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH")


def unavailable(reason):
    if os.environ.get("QCELLS_REQUIRE_QGIS") == "1":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


class WithoutQgis(pytest.Module):
    def collect(self):
        unavailable("QGIS cannot be imported: run tests/plugin with QGIS's own Python")


def pytest_pycollect_makemodule(module_path, parent):
    if not HAS_QGIS and module_path.name not in NEED_NO_QGIS:
        return WithoutQgis.from_parent(parent, path=module_path)
    return None


@pytest.fixture(scope="session")
def application():
    """QGIS with Processing and the plugin, in a profile of its own."""
    profile = tempfile.mkdtemp(prefix="qcells-profile-")
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile, PROJ_NETWORK="OFF")
    from qgis.core import QgsApplication
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, profile)
    app = QgsApplication([], True, profile)
    app.initQgis()
    sys.path.append(str(Path(app.pkgDataPath(), "python", "plugins")))
    from processing.core.Processing import Processing

    import qgis_qcells

    Processing.initialize()
    plugin = qgis_qcells.classFactory(None)
    plugin.initProcessing()
    yield app
    plugin.unload()
    # A layer that outlives QGIS crashes as it is collected.
    gc.collect()
    app.exitQgis()
    shutil.rmtree(profile, ignore_errors=True)


@pytest.fixture
def project(application):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


class Outcome(dict):
    """A run's results, with its warnings (``notes``), other lines (``log``) and progress (``shares``)."""

    def layer(self, key="OUTPUT"):
        from qgis.core import QgsProject, QgsVectorLayer

        value = self[key]
        if isinstance(value, str):
            value = QgsProject.instance().mapLayer(value) or QgsVectorLayer(value, key, "ogr")
        assert value.isValid()
        return value

    def column(self, name, key="OUTPUT"):
        from qgis_qcells.inputs.features import plain_value

        return [plain_value(feature[name]) for feature in self.layer(key).getFeatures()]


@pytest.fixture
def run(project):
    """``run("cells", INPUT=…)`` through ``processing.run``, with OUTPUT temporary unless it is given.

    ``load=True`` loads the results as the dialog does. ``cancel_at`` cancels at that percentage.
    """
    import processing
    from qgis.core import QgsApplication, QgsProcessingFeedback

    class Feedback(QgsProcessingFeedback):
        def pushWarning(self, text):
            self.notes.append(text)

        def pushInfo(self, text):
            self.log.append(text)

        def pushFormattedMessage(self, html, text):
            self.log.append(text)

    def run(name, *, load=False, cancel_at=None, **parameters):
        name = name if ":" in name else f"qcells:{name}"
        if QgsApplication.processingRegistry().algorithmById(name).parameterDefinition("OUTPUT"):
            parameters.setdefault("OUTPUT", "TEMPORARY_OUTPUT")
        parameters = {key: str(v) if isinstance(v, Path) else v for key, v in parameters.items()}
        feedback, shares = Feedback(), []
        feedback.notes, feedback.log = [], []
        feedback.progressChanged.connect(shares.append)
        if cancel_at is not None:
            feedback.progressChanged.connect(lambda share: share >= cancel_at and feedback.cancel())
        call = processing.runAndLoadResults if load else processing.run
        outcome = Outcome(call(name, parameters, feedback=feedback))
        outcome.notes, outcome.log, outcome.shares = feedback.notes, feedback.log, shares
        return outcome

    return run


@pytest.fixture
def refusal(run):
    """Like ``run``, but the run must fail with a message and no traceback, which is returned."""
    from qgis.core import QgsProcessingException

    def refusal(name, **parameters):
        with pytest.raises(QgsProcessingException) as caught:
            run(name, **parameters)
        assert "Traceback" not in str(caught.value)
        return str(caught.value)

    return refusal


@pytest.fixture
def make_layer(project):
    """A memory layer in the project, from WKT or (x, y) pairs, and columns as lists."""
    from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsField, QgsGeometry, QgsVectorLayer
    from qgis.PyQt.QtCore import QDate, QDateTime

    from qgis_qcells.field_types import BOOL, DATE, DATE_TIME, DOUBLE, LONG, TEXT

    types = {int: LONG, float: DOUBLE, str: TEXT, bool: BOOL, QDate: DATE, QDateTime: DATE_TIME}

    def make_layer(shapes, columns=None, *, crs="EPSG:2154", kind="Point"):
        columns = columns or {}
        layer = QgsVectorLayer(kind, "made", "memory")
        layer.setCrs(QgsCoordinateReferenceSystem(crs))
        first = {name: next(v for v in values if v is not None) for name, values in columns.items()}
        layer.dataProvider().addAttributes([QgsField(name, types[type(v)]) for name, v in first.items()])
        layer.updateFields()
        features = [QgsFeature(layer.fields()) for _ in shapes]
        for row, (feature, shape) in enumerate(zip(features, shapes, strict=True)):
            feature.setAttributes([values[row] for values in columns.values()])
            if shape is not None:
                wkt = shape if isinstance(shape, str) else "POINT({} {})".format(*shape)
                feature.setGeometry(QgsGeometry.fromWkt(wkt))
        assert layer.dataProvider().addFeatures(features)[0]
        return project.addMapLayer(layer)

    return make_layer


@pytest.fixture(scope="session")
def nine():
    """Nine sites a kilometre or so apart, in EPSG:2154."""
    offsets = [(0, 0), (11, 1), (23, -2), (-1, 12), (10, 10), (21, 13), (2, 22), (12, 24), (22, 21)]
    return [(700_000 + 100 * x, 6_600_000 + 100 * y) for x, y in offsets]


def beside_command(program, *arguments):
    """What a program of the geopandas environment prints."""
    command = os.environ.get("QCELLS_COMMAND")
    if not command:
        unavailable("QCELLS_COMMAND does not name the qcells command of an environment with geopandas")
    path = Path(shutil.which(command) or command).with_name(program)
    environment = {name: value for name, value in os.environ.items() if name not in QGIS_VARIABLES}
    done = subprocess.run([path, *map(str, arguments)], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="session")
def command():
    """``command("run", …)`` runs the ``qcells`` command."""
    return partial(beside_command, "qcells")


@pytest.fixture(scope="session")
def python():
    """``python(code, *arguments)`` runs code that uses the geopandas face."""
    return partial(beside_command, "python", "-c")


@pytest.fixture(scope="session")
def installed(application, tmp_path_factory):
    """The built ZIP in a clean profile. See ``Installation``."""
    from tests.plugin.installation import Installation

    return Installation(tmp_path_factory.mktemp("installed"))


@pytest.fixture(scope="session")
def desktop(installed):
    """``desktop(script)`` returns what the script's ``main(iface, folder)`` does in the real desktop."""
    if not shutil.which("xvfb-run"):
        unavailable("xvfb-run is not installed")
    return installed.desktop
