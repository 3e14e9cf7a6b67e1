"""What QGIS expects of any plugin: models, threads, translation, and help with its libraries."""

import os

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingModelAlgorithm
from qgis.PyQt.QtCore import QCoreApplication, QTranslator


def test_the_example_model(make_layer, nine):
    import processing

    from qgis_qcells.examples import MODEL

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(MODEL))
    square = "POLYGON((700000 6600000,702000 6600000,702000 6602000,700000 6602000,700000 6600000))"
    settings = {
        "sites": make_layer(nine),
        "districts": make_layer([square], kind="Polygon"),
        "reliability": 0.9,
    }
    outputs = {output.name(): "TEMPORARY_OUTPUT" for output in model.destinationParameterDefinitions()}
    results = processing.run(model, settings | outputs)
    areas = [sum(f.geometry().area() for f in results[name].getFeatures()) for name in outputs]
    assert len(areas) == 2 and min(areas) > 1e6 and sum(areas) == pytest.approx(4e6)


def test_a_model_loads_our_output_styled_and_under_its_own_name(make_layer, nine, project):
    import processing

    from qgis_qcells.examples import MODEL

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(MODEL))
    triangle = "POLYGON((700000 6600000,702000 6600000,702000 6602000,700000 6600000))"
    settings = {"sites": make_layer(nine), "districts": make_layer([triangle], kind="Polygon")}
    outputs = {output.name(): "TEMPORARY_OUTPUT" for output in model.destinationParameterDefinitions()}
    processing.runAndLoadResults(model, settings | outputs)
    [covered] = project.mapLayersByName("Covered")
    assert covered.customProperty("qcells") and covered.fields().field("area_km2").alias()


def test_the_thread_limit_is_qgis_own(application):
    from qgis_qcells.run import thread_limit

    context = QgsProcessingContext()
    getattr(context, "setMaximumThreads", QgsApplication.setMaxThreads)(1)
    try:
        assert thread_limit(context) == 1
    finally:
        QgsApplication.setMaxThreads(os.cpu_count())


def test_every_label_and_help_can_be_translated(application):
    from qgis_qcells.strings import CONTEXT, source_texts

    asked = set()

    class Listener(QTranslator):
        def isEmpty(self):
            return False

        def translate(self, context, text, disambiguation=None, n=-1):
            if context == CONTEXT:
                asked.add(text)
            return f"«{text}»"

    listener, registry = Listener(), QgsApplication.processingRegistry()
    QCoreApplication.installTranslator(listener)
    try:
        algorithms = [each.create() for each in registry.providerById("qcells").algorithms()]
    finally:
        QCoreApplication.removeTranslator(listener)
    parameters = [p for algorithm in algorithms for p in algorithm.parameterDefinitions()]
    assert all(p.description().startswith("«") and p.help().startswith("«") for p in parameters)
    assert {text for text in asked if text.isascii()} <= set(source_texts())


@pytest.mark.parametrize("system", ["windows", "flatpak", "debian", "other"])
def test_pip_is_never_told_to_touch_numpy(application, system):
    from qgis_qcells.requirements import cure

    advice = cure(["Shapely"], system)
    assert "--no-deps" in advice and "shapely>=2.0" in advice


def test_a_one_layer_answer_needs_only_its_description(make_layer, nine):
    from dataclasses import replace

    import processing

    from qcells_core.answers import neighbours
    from qgis_qcells.algorithms.answer_algorithm import AnswerAlgorithm

    class Bare(AnswerAlgorithm):
        ANSWER = replace(neighbours.ANSWER, inputs=())
        ID = TITLE = TAGS = HELP = "bare"
        GROUP = "planning"

    settings = {"INPUT": make_layer(nine), "OUTPUT": "TEMPORARY_OUTPUT"}
    bare, listed = (
        processing.run(each, settings)["OUTPUT"] for each in (Bare().create(), "qcells:neighbours")
    )
    assert bare.featureCount() == listed.featureCount() > 0
