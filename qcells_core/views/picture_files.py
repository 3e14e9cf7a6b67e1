"""A figure as a PNG, SVG or PDF file."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..files.formats import check_extension
from ..files.staging import PathLike, Staging, check_output, write_failure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")


def check_picture_output(path: PathLike, *, overwrite: bool, inputs: Iterable[PathLike]) -> None:
    """Refuse, before any work, a picture that could not or should not be written."""
    check_extension(path, PICTURES)
    check_output(path, overwrite=overwrite, inputs=inputs)


def stage_picture(figure: Figure, path: PathLike, staging: Staging) -> None:
    """Save it in the format that the extension names."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(staging.path(path), format=check_extension(path, PICTURES)[1:], dpi=150)
    except OSError as error:
        raise write_failure(path, error) from error
