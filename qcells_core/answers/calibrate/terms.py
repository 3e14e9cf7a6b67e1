"""A fit in words: each term, and what a user must know about the whole."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...propagation.calibration import Calibration
from ...propagation.terrain.land_cover import CLUTTER
from ...radio import Model
from ...study.network import Study
from .law import INTERCEPT, NO_HELP, OFFSETS, TOO_ALIKE, TOO_FEW, TOO_FLAT, Setup
from .measurements import Measurements
from .spots import BLOCK_M

KRIGING = "kriged residuals"
_MUCH_FLATTER = 0.5


class Term(NamedTuple):
    """``value`` is in words. A term that is not ``kept`` has its starting value, and ``why`` says why."""

    name: str
    value: str
    kept: bool
    why: str


def terms_of(fit: Calibration, setup: Setup, refused: Mapping[str, str]) -> tuple[Term, ...]:
    """Every term, in the order of the method."""

    def listed(gains: Mapping[str, float], unit: str = "") -> str:
        return ", ".join(f"{name}{unit} {gain:+.1f} dB" for name, gain in gains.items() if gain) or "none"

    model = fit.model
    offsets = [each.gain_db for each in fit.transmitters]
    values = {
        INTERCEPT: f"{model.loss_1km_db:.1f} dB at 1 km" if setup.by_law else f"{fit.gain_db:+.1f} dB",
        "slope": f"α = {model.alpha:.2f}" if setup.by_law else f"{fit.slope_db:+.1f} dB a decade",
        "group": listed(fit.groups),
        "band": listed(fit.bands, " MHz"),
        "pattern weight": f"{model.pattern_weight:.2f}",
        "terrain weight": f"{model.terrain_weight:.2f}",
        "clutter": listed(dict(zip(CLUTTER, fit.clutter_db, strict=True))),
        OFFSETS: f"{min(offsets):+.1f} to {max(offsets):+.1f} dB at {len(offsets):,}"
        if any(offsets)
        else "none",
        KRIGING: "none",
        "shadowing": f"{model.shadowing_db:.1f} dB",
    }
    if fit.nearness:
        values[KRIGING] = f"within about {fit.nearness.lattice.step:,.0f} m of the measurements"
    return tuple(
        Term(name, value, name not in refused, refused.get(name, "")) for name, value in values.items()
    )


def fit_notes(
    study: Study,
    start: Model,
    measurements: Measurements,
    fit: Calibration,
    terms: tuple[Term, ...],
    *,
    is_small: bool,
    is_corrected: bool,
) -> Iterator[str]:
    """``is_small`` says that the squares had to be smaller than usual. For ``is_corrected``, see ``Law``."""
    if study.calibration:
        yield (
            "The network was calibrated already. The error before is that of the old calibration, and the "
            "new one replaces it whole. To keep both, give the measurements of both together."
        )
    if fit.n_measurements < len(measurements.dbm):
        yield (
            f"{len(measurements.dbm) - fit.n_measurements:,} of the measurements lie where the losses give "
            "their transmitter no level. They are left out of the fit and its error."
        )
    if is_small:
        yield (
            f"The measurements fill too few squares of {BLOCK_M:g} m, so the places left out are squares of "
            f"{fit.block_m:g} m (block_m). The error holds only that near to a measurement."
        )
    cures = {
        TOO_FEW: "Measure at more places, farther apart.",
        TOO_ALIKE: "Measure both near the sites and far from them.",
        TOO_FLAT: "Phones log only their best server, and nothing below their floor, which flattens it.",
    }
    for why, cure in cures.items():
        if names := [term.name for term in terms if term.why == why]:
            yield f"Could not fit {', '.join(names)}: {why}. The model's own is left alone. {cure}"
    if terms[0].why == NO_HELP and not any(term.kept for term in terms[:-1]):
        yield "No term helps on places left out, so the levels stay those of the model."
    if is_corrected:
        yield (
            "The log appears to hold only the best server, as a phone's does. The fitted slope and pattern "
            "weight allow for the weaker links that it leaves out."
        )
    if unnamed := int(np.count_nonzero(measurements.site < 0)):
        yield (
            f"{unnamed:,} of the measurements name no transmitter, and are matched to the best server. The "
            "best of several shadowed links is stronger than any one, most of all at cell edges, so the "
            "fitted loss, slope and shadowing are somewhat too low. If you have it, give site_id."
        )
    elif not is_corrected and len(fit.transmitters) > 1 and fit.model.alpha < start.alpha - _MUCH_FLATTER:
        yield (
            f"The fitted alpha, {fit.model.alpha:.2f}, is well below the model's. If the phone logged only "
            "its best server, weak links are missing, which lowers alpha and pattern_weight. Levels far from "
            "a transmitter and behind it are then too high, as is interference. A scanner's log avoids that."
        )
    if terms[-1].kept and fit.model.shadowing_db:
        yield (
            f"The fitted model has shadowing_db {fit.model.shadowing_db:g}, the scatter on places left out. "
            f"So a place counts as covered where its chance of service exceeds "
            f"{fit.model.location_probability:.0%} (location_probability). For the median, set "
            "shadowing_db to 0."
        )
