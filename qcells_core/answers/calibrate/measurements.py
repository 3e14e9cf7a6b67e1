"""The rows of a drive test that a fit can use."""

from __future__ import annotations

from dataclasses import dataclass

from ...arrays import Floats, Ints


@dataclass(frozen=True)
class Measurements:
    """The usable rows only.

    Attributes:
        xy: (m, 2) in the study's plane.
        dbm: The measured signal.
        rows: The position of each in the input.
        site: The transmitter's first input row, as in ``Channel.rows``, or -1 where none was named.
    """

    xy: Floats
    dbm: Floats
    rows: Ints
    site: Ints
