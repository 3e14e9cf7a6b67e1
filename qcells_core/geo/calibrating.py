"""``Network.calibrate``, and the fit that it returns."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..answers.calibrate.outcome import Outcome
from ..errors import QCellsError
from ..files.formats import PathLike, check_extension
from ..files.layer_names import default_layer_name
from ..files.records import RECORD_KEY, record_to_text
from ..files.staging import Staging, check_output, write_failure
from ..job import Job, Progress
from ..propagation.calibration import Calibration
from ..radio import Model
from ..views.calibration_page import calibration_page
from ..views.report.audit import UNNAMED, file_name
from ..views.report.contents import check_report_output, write_report
from .base import NetworkBase
from .crs import PLAIN
from .frames import frame_of, values_for
from .read.drive_tests import drive_test
from .read.models import read_calibration
from .write.layer_files import check_layer_output, write_layers


class Calibrated:
    """A model fitted to measurements.

    Attributes:
        model: The fitted model.
        network: The network with the fit's corrections, to use with it.
        points: Every measurement, with its index and columns, its ``status`` and its ``error_db``.
        transmitters: The error of each that was measured, worst first, and any doubt about its azimuth.
        rmse_before_db: The root mean square error of the starting model.
        rmse_db: That of the fit, on places left out of it.
        bias_before_db: The mean of measured less predicted under the starting model, and ``bias_db`` after.
        terms: What was fitted, and what was left alone and why.
        notes: What was left out, assumed or doubted.
    """

    def __init__(self, outcome: Outcome, network: Any, attributes: pd.DataFrame, files: list[str]) -> None:
        fit = outcome.fit
        inputs = [*network._files(), *files]
        self._outcome = outcome
        self._inputs = inputs
        named = {"sites": network._inputs, "measurements": files}
        self._sources = {name: ", ".join(map(file_name, own)) or UNNAMED for name, own in named.items()}
        self.model = fit.model
        self.network = network
        self.points = frame_of(outcome.residuals, network.crs, attributes, inputs)
        self.transmitters = frame_of(outcome.transmitters, None, None, inputs)
        self.rmse_before_db = fit.rmse_before_db
        self.rmse_db = fit.rmse_db
        self.bias_before_db = fit.bias_before_db
        self.bias_db = fit.bias_db
        self.terms = pd.DataFrame(fit.terms)
        self.notes = list(dict.fromkeys([*outcome.notes, *outcome.residuals.notes]))

    def __repr__(self) -> str:
        return f"<Calibration. {' '.join(self._outcome.lines())}>"

    def save(self, path: PathLike, *, layer: str | None = None, overwrite: bool = False) -> None:
        """Keep the fit for ``read_model`` and ``Network(calibration=)``.

        Args:
            path: A .gpkg also gets the styled ``points`` and, as ``<layer>_transmitters``, that table.
                A .json holds the fit alone.
            layer: In a GeoPackage; by default the file's name. Its other layers stay.
        """
        with Staging() as staging:
            self._stage(path, layer, staging, overwrite=overwrite)

    def report(self, path: PathLike, *, title: str = "Calibration", overwrite: bool = False) -> None:
        """Write an HTML page: measured against predicted, error against distance, the worst transmitters."""
        check_report_output(path, overwrite=overwrite, inputs=self._inputs)
        write_report(self._page(title), path)

    def _page(self, title: str = "Calibration") -> str:
        outcome = self._outcome
        table = outcome.transmitters.columns
        return calibration_page(
            outcome.start,
            outcome.measurements,
            outcome.fit,
            table,
            notes=self.notes,
            title=title,
            sources=self._sources,
        )

    def _stage(self, path: PathLike, layer: str | None, staging: Staging, *, overwrite: bool) -> None:
        names = check_fit_output(path, layer, overwrite=overwrite, inputs=self._inputs)
        staging.recheck(lambda: check_fit_output(path, layer, overwrite=overwrite, inputs=self._inputs))
        if not names:
            stage_text(record_to_text(self._outcome.saved_record()), path, staging)
            return
        points = self.points.copy(deep=False)
        points.attrs = {**points.attrs, RECORD_KEY: record_to_text(self._outcome.saved_residuals().record)}
        self.network._warn(
            write_layers(dict(zip(names, (points, self.transmitters), strict=True)), path, staging)
        )


def stage_text(text: str, path: PathLike, staging: Staging) -> None:
    """Stage a text file."""
    try:
        staging.path(path).write_text(text, "utf-8")
    except OSError as error:
        raise write_failure(path, error) from error


def check_fit_output(
    path: PathLike, layer: str | None, *, overwrite: bool, inputs: Iterable[PathLike]
) -> list[str]:
    """Refuse a place that a fit could not or should not be saved in. Returns the layers that it would get."""
    if check_extension(path, (".gpkg", ".json")) == ".json":
        check_output(path, overwrite=overwrite, inputs=inputs)
        return []
    layer = default_layer_name(path)[0] if layer is None else layer
    names = [layer, f"{layer}_transmitters"]
    for name in names:
        check_layer_output(path, layer=name, overwrite=overwrite, inputs=inputs)
    return names


def calibration_of(given: Any) -> Calibration:
    """That of a fit, or of its file."""
    if isinstance(given, str | os.PathLike):
        return read_calibration(given)
    if isinstance(given, Calibrated):
        return given._outcome.fit.calibration
    if isinstance(given, Calibration):
        return given
    raise QCellsError(
        f"calibration is a {type(given).__name__}. Give what calibrate returned, or the file of its save."
    )


class Calibrating(NetworkBase):
    """A model against measurements."""

    def calibrate(
        self,
        model: Model,
        measurements: Any,
        *,
        signal: Any = None,
        site_id: Any = None,
        signal_unit: str | None = None,
        measured_group: Any = None,
        measured_band: Any = None,
        block_m: float | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> Calibrated:
        """Fit the model and the network to a drive test, and measure the error on places left out.

        Rows that cannot be used are counted in notes, and keep a ``status`` in the fit's ``points``.

        Args:
            measurements: Any file that ``read_sites`` takes, points, or a DataFrame with coordinates.
            signal: The column of levels, or an array. By default it is found by its name.
            site_id: The column or an array of the measured transmitters' IDs. By default the best server.
            signal_unit: ``dBm``, the default; ``unsigned`` for dBm without the minus sign; ``loss`` for path
                loss; or the report codes ``lte-code``, ``nr-code`` or ``rxlev``.
            measured_group: The operator that was measured: one, a column or an array. It is needed where the
                network has several and the IDs do not tell.
            measured_band: Likewise the band or the carrier.
            block_m: The side of the squares that are left out to measure the error. By default 500 m, or
                less for a small area.
            **reading: Keywords of ``read_sites``, such as ``crs``, ``x`` and ``y``.
        """
        settings = {
            "signal": signal,
            "site_id": site_id,
            "signal_unit": signal_unit,
            "measured_group": measured_group,
            "measured_band": measured_band,
            "block_m": block_m,
        }
        return self._calibrate(model, measurements, settings, reading, {}, Job(progress, workers=workers))

    def _calibrate(
        self,
        model: Model,
        measurements: Any,
        settings: Mapping[str, Any],
        reading: Mapping[str, Any],
        like_sites: Mapping[str, Any],
        job: Job,
    ) -> Calibrated:
        notes: list[str] = []
        like_sites = {"crs": self.crs or PLAIN, **like_sites}
        test, attributes, files = drive_test(measurements, reading, like_sites, notes)
        settings = {
            name: values_for(name, given, attributes, len(attributes)) if np.ndim(given) else given
            for name, given in settings.items()
        }
        outcome = Outcome(self._study, model, test, job=job, **settings)
        outcome.notes[:0] = notes
        fit = Calibrated(outcome, self._with(outcome.study), attributes, files)
        self._warn(fit.notes)
        return fit
