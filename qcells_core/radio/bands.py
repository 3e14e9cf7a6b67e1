"""What changes with a carrier's frequency and width: path loss, reference signal and bit rate."""

from __future__ import annotations

from math import isclose, log10
from typing import Any

from . import link_budget

_HATA_MHZ = (150, 2000)
# Resource blocks of 12 subcarriers: TS 36.101, Table 5.6-1, and TS 38.101-1, Table 5.3.2-1, at 30 kHz.
_RESOURCE_BLOCKS: dict[str, dict[float, int]] = {
    "lte": {1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100},
    "nr": {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133, 60: 162, 80: 217, 100: 273},
}


def band_loss_db(environment: str | None, from_mhz: float, to_mhz: float, notes: list[str]) -> float:
    """What moving to another frequency adds to the path loss. With no formula it is 20 dB a decade."""
    if environment is None or to_mhz == from_mhz:
        return 20 * log10(to_mhz / from_mhz)
    low, high = _HATA_MHZ if environment in link_budget.HATA_ENVIRONMENTS else (0, float("inf"))
    if not low <= to_mhz <= high:
        notes.append(
            f"The Hata formulas hold from {low} to {high} MHz. Beyond that, the path loss of a band goes on "
            "at 20 dB a decade."
        )

    def loss_db(mhz: float) -> float:
        held = min(max(mhz, low), high)
        loss = link_budget.path_loss(environment, held, link_budget.SITE_HEIGHT_M, [])
        return loss.loss_1km_db + 20 * log10(mhz / held)

    return loss_db(to_mhz) - loss_db(from_mhz)


def rsrp_offset_db(technology: str, bandwidth_mhz: float) -> float:
    """From a channel's power to one subcarrier's. An unlisted width is in proportion to the nearest."""
    blocks = _RESOURCE_BLOCKS[technology]
    nearest = min(blocks, key=lambda mhz: abs(mhz - bandwidth_mhz))
    return -10 * log10(12 * blocks[nearest] * bandwidth_mhz / nearest)


def rsrp_technology(offset_db: float, bandwidth_mhz: float | None) -> str | None:
    """``lte`` or ``nr``, if this offset makes the signal that technology's RSRP."""
    for technology in _RESOURCE_BLOCKS if bandwidth_mhz else ():
        if isclose(offset_db, rsrp_offset_db(technology, bandwidth_mhz or 0), abs_tol=1e-6):
            return technology
    return None


def rate_mbps(sinr_db: Any, bandwidth_mhz: Any) -> Any:
    """What one stream on the whole channel carries at these SINRs (3GPP TR 36.942, Annex A)."""
    import numpy as np

    bits_per_hz = link_budget.SHANNON_SHARE * np.log2(1 + 10 ** (np.minimum(sinr_db, 60) / 10))
    carried = np.minimum(bits_per_hz, link_budget.HIGHEST_BITS_PER_HZ) * bandwidth_mhz
    return np.where(sinr_db >= link_budget.LOWEST_SINR_DB, carried, 0)
