"""Cells before they leave the plane."""

from __future__ import annotations

from dataclasses import dataclass

from ...arrays import Column, Geometries, Ints
from ...cells.channel import Channel


@dataclass
class PlaneCells:
    """The cells of one channel that meet the area, still in the plane, with their fields."""

    channel: Channel
    polygons: Geometries
    rows: Ints
    columns: dict[str, Column]
