"""A run on a worker thread must leave QGIS's CRSs whole when that thread ends."""

import threading
import time

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeedback,
)


def on_a_passing_thread(work):
    worker = threading.Thread(target=work)
    worker.start()
    worker.join()
    time.sleep(0.2)  # A thread's PROJ context goes a moment after join returns.


@pytest.fixture
def on_a_worker(project):
    """Run as a dialog does, with the middle step on a thread that then ends. Returns the output layer."""
    contexts = []

    def on_a_worker(name, **parameters):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"qcells:{name}")
        context, feedback, results = QgsProcessingContext(), QgsProcessingFeedback(), {}
        context.setProject(project)
        contexts.append(context)
        parameters["OUTPUT"] = "memory:"
        assert algorithm.prepare(parameters, context, feedback)
        on_a_passing_thread(lambda: results.update(algorithm.runPrepared(parameters, context, feedback)))
        algorithm.postProcess(context, feedback)
        return context.getMapLayer(results["OUTPUT"])

    return on_a_worker


# Each test has a CRS that no other test names, or QGIS would have cached it on the main thread.
def test_the_crs_of_a_file_survives_a_temporary_output(on_a_worker, tmp_path):
    from osgeo import gdal

    table = tmp_path / "sites.csv"
    table.write_text('WKT,id\n"POINT(500000 6600000)",1\n"POINT(501000 6600000)",2\n')
    gdal.VectorTranslate(str(tmp_path / "sites.gpkg"), str(table), options="-a_srs EPSG:3006 -nlt POINT")
    cells = on_a_worker("cells", INPUT=str(tmp_path / "sites.gpkg"), KIND=0)
    assert "SWEREF99" in cells.crs().toWkt() and QgsCoordinateReferenceSystem("EPSG:3006").toWkt()


def test_a_crs_given_as_text_survives(on_a_worker, tmp_path):
    (tmp_path / "grid.csv").write_text("x,y\n155000,463000\n156000,463000\n")
    (tmp_path / "srid.csv").write_text("wkt\nSRID=2180;POINT(500000 500000)\n")
    layers = [
        on_a_worker("generatesites", EXTENT="500000,505000,6700000,6705000 [EPSG:3067]"),
        on_a_worker("importsites", INPUT=str(tmp_path / "grid.csv"), CRS="EPSG:28992"),
        on_a_worker("importsites", INPUT=str(tmp_path / "srid.csv")),
    ]
    assert [bool(layer.crs().toWkt()) for layer in layers] == [True] * 3


def test_a_plane_made_on_one_worker_serves_the_next(project):
    from qgis_qcells.crs import QgisCrs

    degrees, planes = QgisCrs(QgsCoordinateReferenceSystem("EPSG:4326"), project.transformContext()), []
    on_a_passing_thread(lambda: planes.append(degrees.parse("+proj=stere +lat_0=-17 +lon_0=31 +ellps=WGS84")))
    assert degrees.transform(np.array([[31.0, -17.0]]), planes[0]) == pytest.approx(0, abs=1e-6)
