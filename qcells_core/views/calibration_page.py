"""One HTML file that shows a fit's work."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..answers.calibrate.fitting import Fit
from ..answers.calibrate.measurements import Measurements
from ..answers.calibrate.suspects import suspicions
from ..arrays import Column, Floats
from ..study.network import Study
from ..version import __version__
from . import calibration_plots as plots
from .report import audit, pictures, wording
from .report.markup import Heading, bullets, facts, figure, page, paragraph, table

MOST_WORST = 15
_LEFT_OUT = "After, on places left out"
_SEEN = "After, on the fit's own measurements"
_ERRORS = (
    Heading("name", "Prediction"),
    Heading("rmse_db", "Error (dB)", ".1f"),
    Heading("bias_db", "Bias (dB)", "+.1f"),
    Heading("within", "Within 6 dB", ".0%"),
)
_TERMS = (Heading("name", "Term"), Heading("value", "Value"), Heading("outcome", "Outcome"))
_TRANSMITTERS = (
    Heading("site_id", "Transmitter"),
    wording.GROUP,
    Heading("carrier", "Carrier"),
    Heading("count", "Measurements", ",d"),
    Heading("rmse_db", "Error (dB)", ".1f"),
    Heading("bias_db", "Bias (dB)", "+.1f"),
    Heading("offset_db", "Offset (dB)", "+.1f"),
    Heading("suspicion", "Suspicion"),
)
_MEANING = (
    "The error is a root mean square. The bias is the mean of measured less predicted, so it is negative "
    "where the model promises too much. Both hold for places like those that were measured."
)
_WORST = (
    "{shown} of the {count:,} measured. The largest errors come first, allowing for how few measurements "
    "some have. The offset is what the fit adds to the transmitter's own level."
)
_SUSPECTS = (
    "From how each sector's level changes with the bearing, and from where it was logged. Buildings can "
    "mislead, so check on site. The fit keeps the register's azimuths: correct them and fit again."
)
_NO_SUSPECTS = "No sector clearly points elsewhere. One that was measured little, or on one side, may still."
_NO_AZIMUTHS = "Azimuths were not checked. That needs them in the sites, and the sector of each measurement."


def calibration_page(
    study: Study,
    measurements: Measurements,
    fit: Fit,
    transmitters: dict[str, Column],
    *,
    notes: Sequence[str] = (),
    title: str = "Calibration",
    sources: Mapping[str, str] | None = None,
) -> str:
    """The page. ``study`` is that before the fit, and ``transmitters`` its ``transmitter_table``."""
    measured = measurements.dbm
    predicted = {"Before the fit": fit.before_dbm, _LEFT_OUT: fit.held_out_dbm}
    sections = {
        "Summary": _summary(measured, fit, predicted | {_SEEN: fit.fitted_dbm}),
        "What was fitted": [_terms(fit)],
    }
    if pictures.can_draw():
        sections |= _pictures(study, measurements, fit, predicted, transmitters)
    else:
        notes = [*notes, pictures.NONE_DRAWN]
    count = len(transmitters["count"])
    sections["Worst transmitters"] = [
        paragraph(_WORST.format(shown=min(count, MOST_WORST), count=count)),
        table(transmitters, _TRANSMITTERS, range(min(count, MOST_WORST))),
    ]
    found = suspicions(transmitters)
    has_aims = (measurements.site >= 0).any() and np.isfinite(transmitters["azimuth"]).any()
    nothing = paragraph(_NO_SUSPECTS if has_aims else _NO_AZIMUTHS)
    sections["Suspect sectors"] = [paragraph(_SUSPECTS), bullets(found)] if found else [nothing]
    sections["Inputs"] = [facts(audit.input_facts(study, sources or {}))]
    sections["Notes"] = [bullets(dict.fromkeys(notes)) if notes else paragraph(wording.NO_NOTES)]
    return page(str(title), sections, wording.FOOTER.format(version=__version__))


def _summary(measured: Floats, fit: Fit, predicted: dict[str, Floats]) -> list[str]:
    errors = [(measured - values)[np.isfinite(values)] for values in predicted.values()]
    columns = {
        "name": list(predicted),
        "rmse_db": [np.sqrt(np.mean(each**2)) for each in errors],
        "bias_db": [round(each.mean(), 1) + 0.0 for each in errors],
        "within": [np.mean(np.abs(each) <= 6) for each in errors],
    }
    said = f"{wording.accuracy(fit.calibration)} The last row flatters, since the fit has seen those places."
    return [paragraph(said), table(columns, _ERRORS, range(len(errors))), paragraph(_MEANING)]


def _terms(fit: Fit) -> str:
    columns = {
        "name": [term.name for term in fit.terms],
        "value": [term.value for term in fit.terms],
        "outcome": ["fitted" if term.kept else f"left alone: {term.why}" for term in fit.terms],
    }
    return table(columns, _TERMS, range(len(fit.terms)))


def _pictures(
    study: Study,
    measurements: Measurements,
    fit: Fit,
    predicted: dict[str, Floats],
    transmitters: dict[str, Column],
) -> dict[str, list[str]]:
    measured = measurements.dbm
    errors = {name: measured - values for name, values in predicted.items()}
    masts = study.plane.points_in(np.column_stack([transmitters["site_x"], transmitters["site_y"]]))
    known = np.isfinite(errors[_LEFT_OUT])
    suspects = masts[transmitters["suspicion"].astype(bool)]
    shown = {
        "Measured against predicted": (
            plots.against_predicted(measured, predicted),
            "A perfect prediction would lie on the line.",
        ),
        "Error against distance": (
            plots.against_distance(fit.distance_m, errors),
            "Orange is the mean, with one standard deviation either way. A trend means a wrong slope.",
        ),
        "Map of the errors": (
            plots.error_map(study, measurements.xy[known], errors[_LEFT_OUT][known], masts, suspects),
            "On places left out. A patch of one colour is something that the model does not know.",
        ),
    }
    return {name: [figure(image, "image/png", caption, name)] for name, (image, caption) in shown.items()}
