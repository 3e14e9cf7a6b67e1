"""The panel's questions: which algorithm answers each, and with what parameters."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingOutputLayerDefinition, QgsProject

from qcells_core.errors import QCellsError

from ..translation import tr
from .scenarios import Scenario
from .settings import NETWORK_KEYS, check_layers, parameters_for


@dataclass(frozen=True)
class Question:
    """One button.

    Attributes:
        files: The outputs to make, and the name of each one's file.
        needs: A setting that it cannot do without, and what to say if that is blank.
    """

    name: str
    label: str
    files: dict[str, str]
    needs: tuple[str, str] | None = None

    @property
    def algorithm(self) -> QgsProcessingAlgorithm:
        """The toolbox's."""
        return QgsApplication.processingRegistry().algorithmById(f"qcells:{self.name}")

    def inputs(self, project: QgsProject, scenario: Scenario, before: Scenario | None) -> dict[str, Any]:
        """All that the run depends on. Only a comparison looks at ``before``."""
        parameters = parameters_for(self.algorithm, scenario)
        for key, advice in filter(None, [("INPUT", tr("Choose a site layer, or open a table.")), self.needs]):
            if not parameters[key]:
                raise QCellsError(advice)
        check_layers(project, parameters)
        if self is CALIBRATE:
            # A new fit starts from the model, and takes the place of the last one.
            parameters["CALIBRATION"] = None
        return _compared(project, parameters, scenario, before) if self is COMPARE else parameters

    def outputs(self, project: QgsProject, folder: Path) -> dict[str, Any]:
        """The files in this folder, with the layers among them to be loaded."""
        outputs: dict[str, Any] = {}
        for key, name in self.files.items():
            path = str(folder / name)
            is_layer = name.endswith((".gpkg", ".tif"))
            outputs[key] = QgsProcessingOutputLayerDefinition(path, project) if is_layer else path
        return outputs


CALIBRATE = Question(
    "calibrate",
    tr("Calibrate"),
    {
        "OUTPUT": "residuals.gpkg",
        "OUTPUT_TRANSMITTERS": "transmitters.gpkg",
        "OUTPUT_FIT": "fit.json",
        "OUTPUT_REPORT": "calibration.html",
    },
    ("MEASUREMENTS", tr("Choose a Drive test on the Model tab.")),
)
COMPARE = Question(
    "comparescenarios",
    tr("Compare"),
    {"OUTPUT": "changes.gpkg", "OUTPUT_TOTALS": "totals.gpkg", "OUTPUT_DIFFERENCE": "difference.tif"},
)
QUESTIONS = (
    Question(
        "coverage",
        tr("Coverage"),
        {"OUTPUT_EXACT": "cells.gpkg", "OUTPUT_MAP": "reliability.tif", "OUTPUT_COUNT": "operators.tif"},
    ),
    Question(
        "zonestatistics",
        tr("Zones"),
        {"OUTPUT": "zones.gpkg"},
        ("ZONES", tr("Choose Zones on the Area tab.")),
    ),
    Question("gaps", tr("Gaps"), {"OUTPUT": "gaps.gpkg"}),
    Question(
        "groupoverlap",
        tr("White zones"),
        {"OUTPUT": "overlap.gpkg"},
        ("GROUP", tr("Choose the Operator column on the Sites tab. For one network, click Gaps.")),
    ),
    Question("suggestsites", tr("New sites"), {"OUTPUT": "new_sites.gpkg"}),
    CALIBRATE,
    Question("report", tr("Report"), {"OUTPUT": "report.html"}),
    COMPARE,
)


def _compared(
    project: QgsProject, parameters: dict[str, Any], after: Scenario, before: Scenario | None
) -> dict[str, Any]:
    """The network of ``before`` and what differs, over the area and the people of ``after``."""
    if before is None:
        raise QCellsError(tr("There is one scenario. Copy it under Manage, change the copy, and compare."))
    old = {key: v for key, v in parameters_for(COMPARE.algorithm, before).items() if key in NETWORK_KEYS}
    check_layers(project, old)
    changes = {key: parameters[key] for key in old if parameters[key] != old[key]}
    names = {"after": after.name, "before": before.name}
    if not changes:
        raise QCellsError(tr("“{after}” and “{before}” have the same sites and model.").format(**names))
    name = tr("{after} against {before}").format(**names)
    return parameters | old | {"AFTER": json.dumps(changes, ensure_ascii=False), "SCENARIO": name}
