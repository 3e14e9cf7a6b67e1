"""Released IDs and the order of choices stay, and what a released version saved still opens.

With QCELLS_PIN=1 the first test pins what is new. It never drops a line.
"""

import os
import shutil
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingParameterEnum

PINNED = Path(__file__).parents[1] / "surface/qgis.txt"
RELEASED = Path(__file__).parents[1] / "data/released/format-1"


def surface():
    for algorithm in QgsApplication.processingRegistry().providerById("qcells").algorithms():
        for parameter in algorithm.parameterDefinitions():
            name = f"{algorithm.id()} {parameter.name()}"
            required = "" if parameter.flags() & parameter.Flag.FlagOptional else " required"
            yield f"{name} {parameter.type()}{required}"
            if isinstance(parameter, QgsProcessingParameterEnum):
                yield from (f"{name} {place} = {choice}" for place, choice in enumerate(parameter.options()))
        yield from (f"{algorithm.id()} gives {output.name()}" for output in algorithm.outputDefinitions())


def test_the_surface_is_the_pinned_one(application):
    pinned, current = set(PINNED.read_text("utf-8").splitlines()), set(surface())
    if os.environ.get("QCELLS_PIN"):
        pinned |= current
        PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned)), "utf-8")
    assert sorted(pinned - current) == [], "these promises are broken"
    assert sorted(current - pinned) == [], "these are new: pin them once their names are right"


@pytest.fixture
def released(tmp_path):
    """A copy, since QGIS writes beside what it opens."""
    return shutil.copytree(RELEASED, tmp_path / "released")


def test_a_released_project_opens_whole(project, released):
    assert project.read(str(released / "project.qgs"))
    layers = {layer.name(): layer for layer in project.mapLayers().values()}
    assert sorted(layers) == ["exact", "gaps", "q", "reliability", "sites"]
    assert all(layer.isValid() for layer in layers.values())
    assert layers["exact"].featureCount() == 4
    assert layers["reliability"].renderer().type() == "singlebandpseudocolor"


def test_a_released_model_file_and_modeller_model_run(run, released):
    import processing

    cells = run("cells", INPUT=released / "sites.geojson", MODEL=released / "model.json", KIND=0)
    assert cells.column("rho") == pytest.approx([1.50303] * 4, rel=1e-4)
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(released / "uncovered_area.model3"))
    given = {"sites": str(released / "sites.geojson"), "districts": str(released / "zones.geojson")}
    outputs = {each.name(): "TEMPORARY_OUTPUT" for each in model.destinationParameterDefinitions()}
    results = processing.run(model, {**given, **outputs})
    assert outputs
    assert all(results[name].featureCount() for name in outputs)
