"""The algorithm that fits the model to a drive test."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qcells_core.answers import calibrate
from qcells_core.options import Input, Option

from ..algorithm import NETWORK
from ..translation import tr
from .answer_algorithm import AnswerAlgorithm
from .statistics import sources_of

if TYPE_CHECKING:
    from qcells_core.answers.calibrate.reading import DriveTest

    from ..run import Run

_NAME = calibrate.MEASUREMENTS.name
_CRS, _X, _Y, _DECIMAL = (calibrate.LAYOUT[name] for name in ("crs", "x", "y", "decimal"))
_LAYOUT: tuple[Input | Option, ...] = (
    Input(_CRS.name, "crs", _CRS.label, _CRS.help, optional=True, advanced=True),
    *(Input(o.name, "column", o.label, o.help, optional=True, advanced=True, parent=_NAME) for o in (_X, _Y)),
    _DECIMAL,
)


class Calibrate(AnswerAlgorithm):
    """The model against measurements."""

    ANSWER = calibrate.ANSWER
    INPUTS = (NETWORK[0], *ANSWER.inputs, *_LAYOUT, *NETWORK[1:])
    ID = "calibrate"
    GROUP = "preparation"
    PAGE = "calibration"
    IN_VIEW = ("id", "height", "measurements", "signal", "site_id", "output_fit")
    TITLE = tr("Calibrate to measurements")
    TAGS = tr("calibration,drive test,measurements,model tuning,fit,rsrp,residuals,error,rmse,azimuth")
    HELP = tr(
        "Fits the model to a drive test, and measures its error on places left out of the fit.\n\n"
        "Start from a preset. The measurements are points, or a table with coordinates. Give the column of "
        "the measured transmitters if there is one: without it, each row is matched to its best server.\n\n"
        "The residuals are blue where the measured signal is stronger than predicted, and orange where it "
        "is weaker. Rows that were left out are not drawn, and their status says why.\n\n"
        "Save the fit to a file, and give it as the Calibration of any other algorithm."
    )

    def compute(self, run: Run) -> dict[str, Any]:
        from qcells_core.answers.calibrate.outcome import Outcome
        from qcells_core.files.records import record_to_text
        from qcells_core.views.calibration_page import calibration_page

        outcome = Outcome(
            run.study, run.model, _drive_test(run), job=run.job, **run.values(calibrate.SETTINGS)
        )
        fit = outcome.fit
        run.say(outcome.notes)
        run.report([*outcome.lines(), "", *outcome.term_lines()])
        results = {
            "output": run.joined(outcome.saved_residuals(), calibrate.MEASUREMENTS),
            "output_transmitters": outcome.transmitters,
            "output_fit": record_to_text(outcome.saved_record()),
            "rmse_before_db": float(fit.rmse_before_db),
            "rmse_db": float(fit.rmse_db),
        }
        if run.parameters.get("OUTPUT_REPORT"):
            table = outcome.transmitters.columns
            results["output_report"] = calibration_page(
                outcome.start, outcome.measurements, fit, table, notes=outcome.notes, sources=sources_of(run)
            )
        return results


def _drive_test(run: Run) -> DriveTest:
    import shapely

    from qcells_core.answers.calibrate.reading import DriveTest, positions_in
    from qcells_core.answers.shared.features import coordinates_of
    from qcells_core.tables.files import ReadOptions

    from ..lasting_crs import lasting_crs

    features = run.features(_NAME)
    crs = run.core_crs(run[_CRS.name])
    options = ReadOptions(x=run[_X.name], y=run[_Y.name], decimal=run[_DECIMAL.name])
    if options.x or options.y or shapely.is_missing(features.geometry).all():
        xy, found = positions_in(features, options, crs, run.crs, run.core_crs(lasting_crs("EPSG:4326")))
        if run.crs and not found:
            run.say([tr("The measurements have no CRS, so they are read in that of the sites.")])
        return DriveTest(xy, found, features)
    return DriveTest(
        coordinates_of(features.geometry, "measurements"), crs or run.shapes(_NAME).crs, features
    )
