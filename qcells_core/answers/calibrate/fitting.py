"""The fit of a model to measurements, and its error on places that the whole fit never saw."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...checks import number_between
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...propagation.calibration import Calibration
from ...propagation.lattice import Sheet
from ...propagation.terrain.land_cover import CLUTTER
from ...radio import Model
from ...radio.limits import without_limits
from ...radio.settings import RANGES
from ...runs import least_of_each
from ...study.calibrating import described, level_options
from ...study.loss_names import text_of
from ...study.network import Study
from .kriging import kriged
from .law import INTERCEPT, NO_HELP, TOO_FEW, Law, Setup
from .measurements import Measurements
from .paths import Paths, has_law, paths_of, predicted
from .selection import Rivals, corrected_law, rivals_of
from .spots import (
    BLOCK_M,
    ENOUGH_SQUARES,
    FEWEST_SPOTS,
    FOLDS,
    averaged,
    default_block_m,
    folds,
    labelled,
    spot_of,
    squares,
)
from .terms import KRIGING, Term, fit_notes, terms_of

_ANY_LOSS_DB = 125.0
_REMATCHES = 2


@dataclass(frozen=True)
class Fit:
    """Arrays have one value for each measurement. Errors are measured less predicted.

    Attributes:
        site: The first input row of the named transmitter, or else of the best server.
        bearing_deg: From the transmitter, clockwise from true north.
        before_dbm, fitted_dbm: The signal as given, and as calibrated. NaN where there is no such link.
        held_out_dbm: The signal by a fit that saw nothing of the measurement's ``fold``.
        block_m: The side of the squares that folds are made of.
        rmse_db, bias_db: Those of ``held_out_dbm``.
    """

    model: Model
    calibration: Calibration
    site: Ints
    distance_m: Floats
    bearing_deg: Floats
    before_dbm: Floats
    fitted_dbm: Floats
    held_out_dbm: Floats
    fold: Ints
    block_m: float
    rmse_before_db: float
    bias_before_db: float
    rmse_db: float
    bias_db: float
    terms: tuple[Term, ...]


def fitted(
    study: Study,
    model: Model,
    measurements: Measurements,
    *,
    block_m: float | None = None,
    notes: list[str],
    job: Job = SERIAL,
) -> Fit:
    """Fit to all the measurements, and again from the start without each fold, for the error."""
    if block_m is not None:
        block_m = number_between("block_m", block_m, 1, 100_000, ", in metres")
    bare = study.calibrated(None)
    found: list[str] = []
    bare.every_channel(without_limits(model), found)
    start = _with_path_loss(bare, model)
    origin = (round(study.plane.centre[0], 1), round(study.plane.centre[1], 1)) if study.plane.crs else None
    predicting = job.step(0, 0.15, "Predicting the levels")
    paths = paths_of(bare, without_limits(start), measurements, origin, predicting)
    if not len(paths):
        raise QCellsError(
            "No measurement lies where its transmitter has a level. Check their CRS, and that the losses "
            "reach that far."
        )
    first = paths[least_of_each(paths.point, -paths.level_dbm)]
    side_m = block_m or default_block_m(first)
    if start is not model:
        start, paths = _levelled(start, paths, float(first.excess_db.mean()), notes)
    setup = _setup(bare, start, side_m)
    rivals = rivals_of(bare, without_limits(start), measurements, paths, origin, predicting)
    everyone = np.arange(len(measurements.dbm))
    fold = np.zeros(len(everyone), int)
    fold[first.point] = folds(first.place, side_m)

    def signal(network: Study, law: Model, which: Ints, part: Job) -> tuple[Floats, Ints]:
        return predicted(network, without_limits(law), measurements, which, part)

    *parts, last = job.step(0.15, 1, "Fitting").split([1] * (FOLDS + 1))
    before_dbm = signal(study, start, everyone, parts[0])[0]
    held_out_dbm = before_dbm.copy()
    for k, part in enumerate(parts):
        if 0 < (fold[first.point] == k).sum() < len(first):
            others = paths[np.flatnonzero(fold[paths.point] != k)]
            partial, _ = _calibration(bare, setup, origin, others, rivals, part)
            own = np.flatnonzero(fold == k)
            held_out_dbm[own] = signal(bare.calibrated(partial), partial.model, own, part)[0]
    calibration, law = _calibration(bare, setup, origin, paths, rivals, last)
    fitted_dbm, site = signal(bare.calibrated(calibration), calibration.model, everyone, last)

    errors = measurements.dbm - held_out_dbm
    rmse_db, bias_db = _rmse_and_bias(errors)
    before = _rmse_and_bias(measurements.dbm - before_dbm)
    model = calibration.model
    if is_spread := squares(first.place, side_m).max() + 1 >= ENOUGH_SQUARES:
        model = replace(model, shadowing_db=_scatter_db(errors[first.point], spot_of(first)))
    calibration = replace(
        calibration,
        model=model,
        n_measurements=len(first),
        rmse_db=rmse_db,
        bias_db=bias_db,
        rmse_before_db=before[0],
        bias_before_db=before[1],
        block_m=side_m,
    )
    terms = terms_of(calibration, setup, law.refused | ({} if is_spread else {"shadowing": TOO_FEW}))
    notes += [note for note in dict.fromkeys(found) if note not in notes]
    is_small = block_m is None and side_m < BLOCK_M
    notes += fit_notes(
        study, start, measurements, calibration, terms, is_small=is_small, is_corrected=law.is_corrected
    )
    distance_m, bearing_deg = _ways(bare, site, measurements.xy)
    levels = (before_dbm, fitted_dbm, held_out_dbm)
    return Fit(
        model,
        calibration,
        site,
        distance_m,
        bearing_deg,
        *levels,
        fold,
        side_m,
        *before,
        rmse_db,
        bias_db,
        terms,
    )


def _with_path_loss(study: Study, model: Model) -> Model:
    """The model, with any path loss if it gives no levels. That then holds at the middle frequency."""
    if study.has_levels(model):
        return model
    mhz = np.sort(np.concatenate([part.merged.transmitters.frequency_mhz for part in study.parts]))
    middle = float(mhz[len(mhz) // 2]) if study.has_frequency else None
    return replace(model, loss_1km_db=_ANY_LOSS_DB, frequency_mhz=model.frequency_mhz or middle)


def _levelled(start: Model, paths: Paths, excess_db: float, notes: list[str]) -> tuple[Model, Paths]:
    """The model and its paths at the loss that gives the mean measured level."""
    loss_db = float(np.clip(_ANY_LOSS_DB - excess_db, *RANGES["loss_1km_db"][:2]))
    notes.append(
        f"The model has no path loss, so the fit starts from {loss_db:.1f} dB at 1 km, which gives the mean "
        "measured level. The error before is that of this start."
    )
    gain_db = _ANY_LOSS_DB - loss_db
    paths = replace(paths, level_dbm=paths.level_dbm + gain_db, excess_db=paths.excess_db - gain_db)
    return replace(start, loss_1km_db=loss_db), paths


def _setup(study: Study, model: Model, block_m: float) -> Setup:
    groups = np.array([text_of(part.group) for part in study.parts])
    bands = np.array([text_of(part.band) for part in study.parts])
    own_band = ""
    if study.bands and model.frequency_mhz:
        own_band = text_of(min(study.bands, key=lambda mhz: abs(math.log(mhz / (model.frequency_mhz or 1)))))
    return Setup(model, has_law(study, model), groups, bands, own_band, block_m)


def _calibration(
    study: Study,
    setup: Setup,
    origin: tuple[float, float] | None,
    paths: Paths,
    rivals: Rivals | None,
    job: Job,
) -> tuple[Calibration, Law]:
    """The whole fit to these paths, and its law, whose ``refused`` covers the kriging too."""
    level_dbm = paths.level_dbm
    # A measurement's own level never chooses its server, or the fit would explain its noise.
    for _ in range(1 if paths.named.all() else 1 + _REMATCHES):
        job.advance(0)
        spots = averaged(paths[least_of_each(paths.point, -level_dbm)])
        law = corrected_law(spots, rivals, setup, job)
        level_dbm = paths.level_dbm + law.gain_db(paths, setup)

    known = described(study, origin, law.sites)
    masts = labelled(np.array([each.east_m for each in known]), np.array([each.north_m for each in known]))
    number = np.searchsorted(law.sites, spots.site)
    refused = {**law.refused, KRIGING: TOO_FEW}
    sheets: tuple[Sheet, ...] = ()
    nearness = None
    if len(spots) >= FEWEST_SPOTS and squares(spots.place, setup.block_m).max() + 1 >= ENOUGH_SQUARES:
        owners = {"all": 0 * number, "mast": masts[number], "transmitter": number}
        sheets, nearness = kriged(spots, owners, law, setup.block_m, job)
        refused = law.refused | ({} if sheets else {KRIGING: NO_HELP})

    def change(name: str, kind: str = "") -> float:
        return law.values.get((name, kind), 0.0)

    model = setup.model
    settings = {
        "pattern_weight": model.pattern_weight + change("pattern weight"),
        "terrain_weight": model.terrain_weight + change("terrain weight"),
    }
    gain_db = change(INTERCEPT)
    if setup.by_law and model.loss_1km_db is not None:
        loss_db = float(np.clip(model.loss_1km_db - gain_db, *RANGES["loss_1km_db"][:2]))
        settings |= {"alpha": model.alpha + change("slope"), "loss_1km_db": loss_db}
        gain_db = round(gain_db - (model.loss_1km_db - loss_db), 9)
    calibration = Calibration(
        replace(model, **settings),  # type: ignore[arg-type]
        origin,
        tuple(
            replace(each, mast=mast, gain_db=round(offset_db, 3))
            for each, mast, offset_db in zip(known, masts.tolist(), law.offsets_db.tolist(), strict=True)
        ),
        study.n_transmitters,
        options=level_options(study),
        gain_db=gain_db,
        slope_db=0.0 if setup.by_law else -10 * change("slope"),
        span_m=(max(float(spots.distance_m.min()), 1.0), max(float(spots.distance_m.max()), 1.0)),
        groups={kind: value for (name, kind), value in law.values.items() if name == "group"},
        bands={kind: value for (name, kind), value in law.values.items() if name == "band"},
        clutter_db=tuple(change("clutter", str(k)) for k in range(len(CLUTTER))),
        sheets=sheets,
        nearness=nearness,
    )
    return calibration, replace(law, refused=refused)


def _rmse_and_bias(errors: Floats) -> tuple[float, float]:
    return math.sqrt(np.nanmean(errors**2)), float(np.nanmean(errors))


def _scatter_db(errors: Floats, spot: Ints) -> float:
    """The root mean square, with each spot counted once."""
    scatter_db = math.sqrt(np.nanmean(np.bincount(spot, errors**2) / np.bincount(spot)))
    return min(round(scatter_db, 1), RANGES["shadowing_db"][1])


def _ways(study: Study, site: Ints, xy: Floats) -> tuple[Floats, Floats]:
    """The distance and the true bearing of each place from its transmitter; NaN where it has none."""
    table = np.full((len(study.site_ids) + 1, 4), np.nan)
    for part in study.parts:
        own = part.merged.transmitters
        north_deg = study.plane.grid_azimuth_deg(own.xy, np.zeros(len(own)))
        table[part.merged.first_row] = np.column_stack([own.xy, own.scale, north_deg])
    x, y, scale, north_deg = table[site].T
    east = xy[:, 0] - x
    north = xy[:, 1] - y
    return np.hypot(east, north) / scale, (np.degrees(np.arctan2(east, north)) - north_deg) % 360
