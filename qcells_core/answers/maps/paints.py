"""The bands of each quantity in a window of the grid."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...cells.best import best_of
from ...field import Field, Reading
from ...field.shadowing import Shadowing
from ...radio import Model
from ...sites.grid import Grid
from ..shared.canvas import Canvas


@dataclass(frozen=True)
class Scene:
    """What painting needs. ``groups`` holds, for each group, the field and the input rows of each carrier."""

    canvas: Canvas
    quantity: str
    model: Model
    groups: list[list[tuple[Field, Ints]]]
    margin_db: float


def highest(scene: Scene, window: Grid) -> list[Floats]:
    """A quantity of the field, from the carrier that has most of it."""
    bands = _highest_by_group(scene, window, scene.quantity)
    return [_highest(bands), *bands] if len(bands) > 1 else bands


def location_probability(scene: Scene, window: Grid) -> list[Floats]:
    """The chance that any of a group's carriers covers."""
    bands = _scores(scene, window)
    return [_highest(bands), *bands] if len(bands) > 1 else bands


def mean_sir(scene: Scene, window: Grid) -> list[Floats]:
    """That of the most reliable carrier."""
    return [band.sir_db for band in _best_links(scene, window)]


def server(scene: Scene, window: Grid) -> list[Ints]:
    """That of the most reliable carrier, as an input row from 1."""
    return [band.server + 1 for band in _best_links(scene, window)]


def n_groups(scene: Scene, window: Grid) -> list[Ints]:
    """How many groups cover each pixel."""
    return [np.sum([band > scene.model.target for band in _scores(scene, window)], axis=0)]


def n_servers(scene: Scene, window: Grid) -> list[Ints]:
    """How many transmitters of the most reliable carrier come within the margin; 0 beyond the limits."""
    servers = np.array(server(replace(scene, quantity="server"), window)) - 1
    points = scene.canvas.points(window).reshape(window.height, window.width, 2)
    counts = np.zeros_like(servers)
    for band, carriers in enumerate(scene.groups, len(servers) - len(scene.groups)):
        for field, rows in carriers:
            serving = np.isin(servers[band], rows)
            found = field.propagation.contenders(points[serving], scene.margin_db, 1)
            # Far from every site all are equally weak, which is a lack of signal and not pollution.
            failed = field.propagation.failed_limit(found.rows[0], *points[serving].T)
            counts[band, serving] = np.where(failed < 0, found.counts, 0)
        np.copyto(counts[0], counts[band], where=servers[0] == servers[band])
    return list(counts)


def _scores(scene: Scene, window: Grid) -> list[Floats]:
    if not scene.model.shadowing_db:
        return _highest_by_group(scene, window, "reliability")
    groups: list[Any] = [Shadowing([field for field, _ in carriers]) for carriers in scene.groups]
    return [scene.canvas.read(group, window, ("p_location",)).score for group in groups]


def _highest_by_group(scene: Scene, window: Grid, name: str) -> list[Floats]:
    return [
        _highest([getattr(scene.canvas.read(field, window, (name,)), name) for field, _ in carriers])
        for carriers in scene.groups
    ]


def _highest(bands: list[Floats]) -> Floats:
    return bands[0] if len(bands) == 1 else np.fmax.reduce(bands)


def _best_links(scene: Scene, window: Grid) -> list[Reading]:
    """For each band, the reading of the most reliable carrier. Its server is an input row, from 0."""
    lone = len(scene.groups) == 1 and len(scene.groups[0]) == 1
    want = (scene.quantity,) if lone else tuple(dict.fromkeys(["reliability", "server", scene.quantity]))

    def read(field: Field, rows: Ints) -> Reading:
        reading = scene.canvas.read(field, window, want)
        if "server" not in want:
            return reading
        return replace(reading, server=np.append(rows, -1)[reading.server])

    if lone:
        return [read(*scene.groups[0][0])]
    groups = [best_of(read(*carrier) for carrier in carriers).reading for carriers in scene.groups]
    return [best_of(groups).reading, *groups] if len(groups) > 1 else groups
