"""Path loss, noise and threshold from the quantities that a planner knows.

Each formula takes a list to which it adds a note when it is used outside its valid range.
"""

from __future__ import annotations

from math import log10
from typing import NamedTuple

from ..checks import number_between
from ..errors import QCellsError

# Saved QGIS models hold a choice by its position, so new names go last.
ENVIRONMENTS = (
    "free-space",
    "rural",
    "suburban",
    "urban",
    "metropolitan",
    "3gpp-macro",
    "3gpp-uma",
    "indoor",
)
HATA_ENVIRONMENTS = ("rural", "suburban", "urban", "metropolitan")

DEFAULT_BEAMWIDTH_DEG = 65.0
DEFAULT_VERTICAL_BEAMWIDTH_DEG = 10.0
SITE_HEIGHT_M = 30.0
USER_HEIGHT_M = 1.5
NOISE_FIGURE_DB = 9.0
THERMAL_NOISE_DBM_PER_HZ = -174.0
# The downlink of 3GPP TR 36.942, Annex A: the share of Shannon's capacity reached, and where that holds.
SHANNON_SHARE = 0.6
LOWEST_SINR_DB = -10.0
HIGHEST_BITS_PER_HZ = 4.4


class PathLoss(NamedTuple):
    """A loss in dB of ``loss_1km_db`` + 10 ``alpha`` log₁₀(distance / 1 km)."""

    loss_1km_db: float
    alpha: float


def path_loss(environment: str, frequency_mhz: float, site_height_m: float, notes: list[str]) -> PathLoss:
    """The median path loss to a user 1.5 m above the ground. Only the Hata formulas use the site's height."""
    if environment not in ENVIRONMENTS:
        raise QCellsError(f"environment is {environment!r}. Give one of {', '.join(ENVIRONMENTS)}.")
    mhz = number_between("frequency_mhz", frequency_mhz, 30, 100_000, ", in MHz, such as 1800")
    height_m = number_between("site_height_m", site_height_m, 1, 1000, ", in metres")
    if environment in HATA_ENVIRONMENTS:
        return _hata(environment, mhz, height_m, notes)
    if environment == "3gpp-macro":
        # TR 36.942's urban macro cell, 15 m above the roofs: 128.1 + 37.6 log₁₀(km) at 2 GHz.
        _note_outside("3GPP TR 36.942's path loss", "frequency_mhz", mhz, 900, 2000, notes)
        return PathLoss(80 - 18 * log10(15) + 21 * log10(mhz), 3.76)
    if environment == "free-space":
        # Friis: 20 log₁₀(4π distance / wavelength).
        return PathLoss(32.448 + 20 * log10(mhz), 2.0)
    # TR 38.901, Table 7.4.1-1, without line of sight. Its formulas take metres and GHz.
    _note_outside("3GPP TR 38.901's path loss", "frequency_mhz", mhz, 500, 100_000, notes)
    if environment == "3gpp-uma":
        return PathLoss(13.54 + 3 * 39.08 + 20 * log10(mhz / 1000), 3.908)
    return PathLoss(17.3 + 3 * 38.3 + 24.9 * log10(mhz / 1000), 3.83)


def noise_dbm(bandwidth_mhz: float, noise_figure_db: float, notes: list[str]) -> float:
    """Thermal noise at 290 K over the channel, plus the receiver's noise figure."""
    figure_db = number_between("noise_figure_db", noise_figure_db, 0, 50, ", in dB")
    if figure_db > 15:
        notes.append(f"noise_figure_db is {figure_db:g}, and phones have about 5 to 10. Check it.")
    return THERMAL_NOISE_DBM_PER_HZ + 10 * log10(1e6 * _checked_bandwidth(bandwidth_mhz)) + figure_db


def threshold_db(bit_rate_mbps: float, bandwidth_mhz: float, notes: list[str]) -> float:
    """The SINR at which one stream on the whole channel carries this rate (3GPP TR 36.942, Annex A)."""
    mhz = _checked_bandwidth(bandwidth_mhz)
    hint = f", in Mbit/s, for a channel of {mhz:g} MHz"
    bits_per_hz = number_between("bit_rate_mbps", bit_rate_mbps, 1e-5 * mhz, 10 * mhz, hint) / mhz
    sinr_db = 10 * log10(2 ** (bits_per_hz / SHANNON_SHARE) - 1)
    if sinr_db < LOWEST_SINR_DB:
        notes.append(
            f"{bit_rate_mbps:g} Mbit/s in {mhz:g} MHz would need only {sinr_db:.1f} dB, but a link carries "
            f"nothing below {LOWEST_SINR_DB:g} dB (3GPP TR 36.942), so that is the threshold. "
            "Give threshold_db to go lower."
        )
    if bits_per_hz > HIGHEST_BITS_PER_HZ:
        notes.append(
            f"{bit_rate_mbps:g} Mbit/s in {mhz:g} MHz is above the {HIGHEST_BITS_PER_HZ:g} bit/s/Hz at which "
            f"3GPP TR 36.942's curve ends, so the threshold of {sinr_db:.1f} dB is an extrapolation. "
            "With several streams, give the rate of one."
        )
    return max(sinr_db, LOWEST_SINR_DB)


def _hata(environment: str, mhz: float, height_m: float, notes: list[str]) -> PathLoss:
    """Okumura–Hata up to 1500 MHz and COST-231 Hata above, both with Hata's suburban and open-area terms."""
    log_f, log_h = log10(mhz), log10(height_m)
    if mhz <= 1500:
        name = "The Okumura–Hata formula"
        loss_db = 69.55 + 26.16 * log_f
        _note_outside(name, "frequency_mhz", mhz, 150, 1500, notes)
    else:
        name = "The COST-231 Hata formula"
        loss_db = 46.3 + 33.9 * log_f + 3 * (environment == "metropolitan")
        _note_outside(name, "frequency_mhz", mhz, 1500, 2000, notes)
    _note_outside(name, "site_height_m", height_m, 30, 200, notes)
    # Hata's large-city term for the user's height is 0.00 dB at 1.5 m.
    if environment != "metropolitan":
        loss_db -= (1.1 * log_f - 0.7) * USER_HEIGHT_M - (1.56 * log_f - 0.8)
    if environment == "suburban":
        loss_db -= 2 * log10(mhz / 28) ** 2 + 5.4
    if environment == "rural":
        loss_db -= 4.78 * log_f**2 - 18.33 * log_f + 40.94
    return PathLoss(loss_db - 13.82 * log_h, 4.49 - 0.655 * log_h)


def _checked_bandwidth(bandwidth_mhz: float) -> float:
    return number_between("bandwidth_mhz", bandwidth_mhz, 0.001, 5000, ", in MHz, such as 20")


def _note_outside(formula: str, name: str, value: float, low: float, high: float, notes: list[str]) -> None:
    if not low <= value <= high:
        notes.append(
            f"{formula} holds for {name} from {low:g} to {high:g}, so at {value:g} it is an extrapolation. "
            "Choose another environment, or give loss_1km_db and alpha."
        )
