"""The network that is explored, read from Processing's parameters just as an algorithm reads it."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject, QgsVectorLayer

from qcells_core.answers.shared.population.counting import Population
from qcells_core.answers.shared.population.sources import population_in
from qcells_core.errors import QCellsError
from qcells_core.job import SERIAL, Job
from qcells_core.radio import Model
from qcells_core.study.network import Study

from ..algorithm import NETWORK, Algorithm
from ..inputs.sources import cache_named_crss, open_sources
from ..parameters import POPULATION
from ..run import Run
from ..translation import tr
from .task_queue import Work


class Network(NamedTuple):
    """The study of all operators, with the model and the people that its parameters give."""

    study: Study
    model: Model
    population: Population | None
    notes: list[str]


class _Inputs(Algorithm):
    """It only defines the parameters, and is never run."""

    ID = TITLE = HELP = TAGS = "explorer"
    GROUP = "coverage"
    INPUTS = (*NETWORK, *POPULATION)
    OUTPUTS = ()


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.job = SERIAL
        self.notes: list[str] = []

    def pushWarning(self, note: str) -> None:
        self.notes.append(note)

    def isCanceled(self) -> bool:
        self.job.advance(0)
        return False


def network_reader(layer: QgsVectorLayer, parameters: dict[str, Any]) -> Work:
    """Work that gives the ``Network`` of the layer as it is now, with its filter and its unsaved edits."""
    if not layer.isValid():
        raise QCellsError(tr("The layer's data cannot be opened. Repair its data source."))
    if not layer.crs().isValid():
        raise QCellsError(tr("The sites have no CRS. Set the layer's."))
    if parameters.get("PLANE") or parameters.get("CRS"):
        raise QCellsError(
            tr("The explorer draws in the layer's own CRS. Set that, and take the scenario's CRS away.")
        )
    algorithm = _Inputs().create()
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    feedback = _Feedback()
    sources = open_sources(algorithm, _Inputs.INPUTS, parameters, context)
    cache_named_crss(algorithm, _Inputs.INPUTS, parameters, context)

    def read(job: Job) -> Network:
        run = Run(algorithm, _Inputs.INPUTS, parameters, context, feedback, sources)
        feedback.job = job
        try:
            study, people = run.study, run.population()
            job.advance(1)
            population = None if people is None else population_in(study, people)
            return Network(study, run.model, population, feedback.notes)
        finally:
            # The study's CRS keeps the run alive, which must keep neither this task nor an open file.
            feedback.job = SERIAL
            sources.clear()
            del run.context

    return read
