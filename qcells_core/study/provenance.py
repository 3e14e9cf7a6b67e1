"""The files and settings of a study's landscape, for the record of an output and for the report."""

from __future__ import annotations

import hashlib
import json
import math
import os
from functools import lru_cache
from typing import Any

from ..files.staging import split_source
from ..job import checkpoint
from ..propagation.calibration import Calibration
from ..tables.files import legible
from .ground import Ground


def landscape_record(ground: Ground) -> dict[str, Any]:
    """Its settings, and under ``files`` the name and the checksum of each file of each option."""
    files = {
        option: [_entry(path) for path in paths if path not in ground.idle]
        for option, paths in ground.files.items()
    }
    return {**ground.settings, "files": files}


def calibration_record(calibration: Calibration) -> dict[str, Any]:
    """Its errors, its file's name if it has one, and a checksum that is the same wherever it is kept."""
    names = ("rmse_db", "bias_db", "rmse_before_db", "n_measurements", "block_m")
    figures = {name: getattr(calibration, name) for name in names}
    return {
        "name": legible(os.path.basename(calibration.path)) or None,
        "sha256": hashlib.sha256(json.dumps(calibration.to_dict(), sort_keys=True).encode()).hexdigest(),
        **{name: None if value is None or math.isnan(value) else value for name, value in figures.items()},
    }


def _entry(source: str) -> dict[str, Any]:
    path = str(split_source(source)[0])
    try:
        stat = os.stat(path)
        checksum = _sha256(path, stat.st_size, stat.st_mtime_ns)
    except (OSError, ValueError):  # A layer of QGIS need not be a file.
        checksum = None
    return {"name": legible(os.path.basename(source)), "sha256": checksum}


@lru_cache(maxsize=2**16)
def _sha256(path: str, size: int, changed: int) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(2**22):
            checkpoint()
            digest.update(block)
    return digest.hexdigest()
