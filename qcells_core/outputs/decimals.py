"""How many decimals an attribute table shows of each field. The stored values keep all theirs."""

from __future__ import annotations

import re

_DECIMALS = (
    (r"pop|pop_(total|cov)|.*_pop", 0),
    (r".*_(dbm?|deg|mbps|m)|bearing|radius", 1),
    (r".*_km", 2),
    (r".*_km2|(.*_)?share|u(_.*)?|p_.*|rho|nu|in_zones|proven_out|poisson|bound", 3),
    # A place may be in degrees.
    (r".*_[xy]", 6),
)
_ANY_SIZE = 1e15


def number_format(field: str) -> dict[str, object] | None:
    """The settings of QGIS's Range widget for one of our own fields, unless it is best shown whole."""
    for pattern, decimals in _DECIMALS:
        if re.fullmatch(pattern, field):
            limits = {"Min": -_ANY_SIZE, "Max": _ANY_SIZE}
            return {"Precision": decimals, "Style": "SpinBox", "AllowNull": True, **limits}
    return None
