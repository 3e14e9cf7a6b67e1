"""Runs inside the real desktop: every algorithm through the batch dialog and through the modeller's."""

import runpy
from pathlib import Path

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)

JOBS = runpy.run_path(str(Path(__file__).with_name("small_jobs.py")))
click_run = runpy.run_path(str(Path(__file__).with_name("desktop_session.py")))["click_run"]


def in_a_batch(algorithm, values, output, path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    dialog = BatchAlgorithmDialog(algorithm.create())
    dialog.show()  # A hidden dialog deletes itself when its run ends.
    panel = dialog.mainWidget()
    panel.checkLoadLayersOnCompletion.setChecked(False)
    if not panel.batchRowCount():
        panel.addRow()
    for wrapper in panel.wrappers[0]:
        if wrapper and (name := wrapper.parameterDefinition().name()) in values:
            wrapper.setParameterValue(values[name], createContext())
    for each in algorithm.destinationParameterDefinitions():
        cell = panel.tblParameters.cellWidget(1, panel.parameter_to_column[each.name()])
        cell.setValue(path if each.name() == output else "")
    log = click_run(dialog)
    dialog.close()
    return log


def in_a_model(algorithm, values, output, path):
    """The step is opened and confirmed, so that it holds whatever its widgets make of blanks."""
    import processing
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    model, step = QgsProcessingModelAlgorithm(), QgsProcessingModelChildAlgorithm(algorithm.id())
    for name, value in values.items():
        step.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    step.setChildId("step")
    result = QgsProcessingModelOutput("result", "result")
    result.setChildOutputName(output)
    step.setModelOutputs({"result": result})
    dialog = ModelerParametersDialog(algorithm.create(), model, model.addChildAlgorithm(step))
    model.setChildAlgorithm(dialog.createAlgorithm())
    model.updateDestinationParameters()
    saved = QgsProcessingModelAlgorithm()
    if not (model.toFile(f"{path}.model3") and saved.fromFile(f"{path}.model3")):
        raise OSError(path)
    processing.run(saved, {saved.destinationParameterDefinitions()[0].name(): path})


def main(iface, folder):
    from processing.core.ProcessingResults import resultsList

    jobs, logs = JOBS["small_jobs"](folder), {}
    for algorithm in JOBS["algorithms"]():
        for way, run in (("batch", in_a_batch), ("modeller", in_a_model)):
            where = JOBS["main_output"](algorithm, folder / way)
            try:
                logs[f"{way} {algorithm.name()}"] = run(algorithm, jobs[algorithm.name()], *where)
            except Exception as error:  # One failure must not hide the others.
                logs[f"{way} {algorithm.name()}"] = repr(error)
    return {
        "folder": str(folder),
        "logs": logs,
        "viewer": [each.filename for each in resultsList.getResults()],
    }
