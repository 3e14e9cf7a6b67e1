"""The rows of a drive test that a fit can use."""

from __future__ import annotations

from dataclasses import dataclass

from ...arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Measurements:
    """The usable rows only.

    Attributes:
        xy: (m, 2) in the study's plane.
        dbm: The measured signal.
        rows: The position of each in the input.
        site: The transmitter's first input row, as in ``Channel.rows``, or -1 where none was named.
        allowed: (m, parts): the parts of the study that a row may be matched to. None allows all.
    """

    xy: Floats
    dbm: Floats
    rows: Ints
    site: Ints
    allowed: Bools | None = None
