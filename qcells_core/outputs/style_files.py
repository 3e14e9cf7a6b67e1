"""The .qml beside an output, which files that differ only in extension share."""

from __future__ import annotations

from functools import partial

from ..files.formats import PathLike, style_path
from ..files.records import Record
from ..files.staging import Staging
from ..paths import resolved
from .styles import write_style


def stage_style(record: Record | None, final: PathLike, staging: Staging, *, drawn: bool = True) -> list[str]:
    """``write_style`` for a staged output, keeping also what another run puts into the .qml meanwhile."""
    write = partial(write_style, record, resolved(final), staging.path(final), drawn=drawn)
    return staging.revise(style_path(resolved(final)), write)
