"""A calibration from start to end: the fit, and the layers that show and keep it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...arrays import Column
from ...files.records import FIT_KEY, Record
from ...job import SERIAL, Job
from ...radio import Model
from ...study.columns import blanked
from ...study.network import Study
from ..shared.results import Layer, make_record
from .fitting import fitted
from .reading import DriveTest, Sifting
from .suspects import transmitter_table


class Outcome:
    """The fit of a model to a drive test. ``settings`` are the keywords of ``Sifting``.

    Attributes:
        start: The study as given, and ``study`` with the new calibration.
        residuals: A point for every row of the drive test.
        transmitters: A row for each that was measured, worst first.
    """

    def __init__(
        self,
        study: Study,
        model: Model,
        test: DriveTest,
        *,
        block_m: float | None = None,
        job: Job = SERIAL,
        **settings: Any,
    ) -> None:
        self.notes: list[str] = []
        study.every_channel(model, [])  # A bad model is refused before the rows are.
        self.start = study
        sifting = Sifting(study, model, test, self.notes, **settings)
        self.measurements = sifting.measurements
        self.fit = fitted(
            study, model, self.measurements, block_m=block_m, notes=self.notes, job=job.step(0, 0.85)
        )
        self.study = study.calibrated(self.fit.calibration)
        self.residuals = self._residuals(sifting)
        table = transmitter_table(study, self.measurements, self.fit, self.notes, job.step(0.85, 1))
        self.transmitters = Layer(table, None, make_record("transmitter_errors", self.fit.model, self.study))

    def saved_record(self) -> Record:
        """The record that holds the whole fit."""
        return make_record("fit", self.fit.model, self.study) | {FIT_KEY: self.fit.calibration.to_dict()}

    def saved_residuals(self) -> Layer:
        """``residuals``, with the whole fit in its record."""
        return replace(self.residuals, record=self.saved_record() | self.residuals.record, notes=[])

    def lines(self) -> list[str]:
        """The errors, for a log."""
        fit = self.fit
        return [
            f"Used {len(fit.site):,} of {len(self.residuals.columns['status']):,} measurements.",
            f"Error before: {_error(fit.rmse_before_db, fit.bias_before_db)}",
            f"Error on places left out: {_error(fit.rmse_db, fit.bias_db)}",
        ]

    def term_lines(self) -> list[str]:
        """What each term came to, or why it was left alone."""
        return [
            f"{term.name:<24}{term.value}" + ("" if term.kept else f" (left alone: {term.why})")
            for term in self.fit.terms
        ]

    def _residuals(self, sifting: Sifting) -> Layer:
        fit = self.fit
        study = self.study
        used = self.measurements.rows
        count = len(sifting.status)

        def spread(values: Column, blank: Any = np.nan) -> Column:
            column = np.full(count, blank, object if blank is None else float)
            column[used] = values
            return column

        predicted_dbm = np.where(np.isnan(fit.held_out_dbm), fit.fitted_dbm, fit.held_out_dbm)
        site = sifting.site.copy()
        site[used] = fit.site
        columns = {"status": sifting.status, "tx_id": blanked(study.site_ids[site], site < 0)}
        for name, field in (("group", study.group_field), ("carrier", study.carrier_field)):
            if field:
                labels = np.full(len(study.site_ids) + 1, None, object)
                for part in study.parts:
                    labels[part.rows] = str(getattr(part, name))
                columns[f"tx_{name}"] = labels[site]
        columns |= {
            "meas_dbm": sifting.dbm,
            "before_dbm": spread(fit.before_dbm),
            "fitted_dbm": spread(fit.fitted_dbm),
            "error_db": spread(self.measurements.dbm - predicted_dbm),
            "dist_m": spread(fit.distance_m),
            "bearing": spread(fit.bearing_deg),
            "fold": spread(fit.fold, None),
        }
        placed = ~np.isnan(sifting.xy[:, 0])
        shapes = np.full(count, None, object)
        shapes[placed] = shapely.points(study.plane.points_out(sifting.xy[placed]))
        return Layer(columns, shapes, make_record("residuals", fit.model, study), "Point", np.arange(count))


def _error(rmse_db: float, bias_db: float) -> str:
    if np.isnan(rmse_db):
        return "not measurable."
    return f"{rmse_db:.1f} dB RMS, bias {bias_db:+.1f} dB."
