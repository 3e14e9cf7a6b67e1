"""The curved boundary of cells that are star-shaped about their site, found along rays.

The logarithm of the radius is a smooth function of the angle, so it is solved for on a few rays, five to a
panel, and a quartic through those gives the polygon's many vertices.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...runs import ragged
from .probes import Probe
from .roots import find_roots

_FIRST_PANEL = np.pi / 4
_MOST_HALVINGS = 40
# As a share of the misfit. The last step is taken but not checked, and leaves a small share of itself.
_ROOT_TOLERANCE = 0.7
# The largest change of the log radius within a panel.
_STEEPEST = 0.7
_QUARTIC = np.linalg.inv(np.vander(np.linspace(0, 1, 5)))


class Spans(NamedTuple):
    """Ranges of angle over which a boundary is wanted. Each is (a,).

    Attributes:
        cell: The cell's place among those being drawn, in ascending order.
        start: Radians from the +x axis.
        stop: The same; above ``start``.
        ends: (a, 2) the log radius at both ends; NaN where it has yet to be found.
    """

    cell: Ints
    start: Floats
    stop: Floats
    ends: Floats


class _Panels(NamedTuple):
    """Parts of spans; ``log_radius`` and ``fall`` are (p, 3) or (p, 5), at equal steps of angle."""

    span: Ints
    start: Floats
    width: Floats
    log_radius: Floats
    fall: Floats

    def take(self, rows: Ints) -> _Panels:
        return _Panels(*(column[rows] for column in self))


@dataclass(frozen=True)
class Rays:
    """The rays of k cells.

    Attributes:
        rows: (k,) each cell's transmitter.
        xy: (k, 2) its position.
        guess: From cells and angles to a rough log radius.
        ceiling: From cells and angles to the log radius that the cell cannot pass.
        walled: Whether that keeps each ray in its Voronoi cell. The field's server is then not asked for
            its word, which rounding decides on a wall, and far out beside a close pair of sites.
    """

    probe: Probe
    rows: Ints
    xy: Floats
    guess: Callable[[Ints, Floats], Floats]
    ceiling: Callable[[Ints, Floats], Floats]
    walled: bool

    def trace(self, spans: Spans, straight: Floats) -> tuple[Ints, Floats, Floats]:
        """The span, angle and log radius of each vertex, in order, without each span's last one.

        ``straight`` (2, k) is twice the area, and the length, that the rest of each cell's boundary adds.
        """
        panels = self._first_panels(spans)
        finished = []
        for halving in range(_MOST_HALVINGS, -1, -1):
            panels, misfit = self._add_quarters(spans.cell, panels)
            rise = np.abs(panels.log_radius[:, 4] - panels.log_radius[:, 0])
            blur = self.probe.rounding / np.nan_to_num(panels.fall[:, 2], nan=self.probe.fall).clip(0.01)
            unsettled = (misfit > self.probe.misfit + blur) & (rise + panels.width > 10 * self.probe.misfit)
            rough = (unsettled | (rise > _STEEPEST)) & (halving > 0)
            finished.append(panels.take(np.flatnonzero(~rough)))
            if not rough.any():
                break
            panels = _halve(panels.take(np.flatnonzero(rough)))
        panels = _Panels(*map(np.concatenate, zip(*finished, strict=True)))
        panels = panels.take(np.lexsort((panels.start, panels.span)))
        return _vertices(panels, _steps(panels, spans.cell[panels.span], straight, self.probe.gap))

    def _solve(
        self, cell: Ints, angle: Floats, guess: Floats, fall: Floats, doubt: float
    ) -> tuple[Floats, Floats]:
        origin, rows = self.xy[cell], self.rows[cell]
        heading = np.stack([np.cos(angle), np.sin(angle)], axis=1)

        def margin(which: Ints, log_radius: Floats) -> Floats:
            points = origin.take(which, axis=0) + heading.take(which, axis=0) * np.exp(log_radius)[:, None]
            server, value = self.probe.at(points)
            return value if self.walled else np.where(server == rows[which], value, -np.inf)

        high = self.ceiling(cell, angle)
        tolerance = max(_ROOT_TOLERANCE * self.probe.misfit, self.probe.gap)
        return find_roots(margin, guess, fall, low=-np.inf, high=high, tolerance=tolerance, doubt=doubt)[:2]

    def _first_panels(self, spans: Spans) -> _Panels:
        extent = spans.stop - spans.start
        count = np.ceil(extent / _FIRST_PANEL - 1e-9).astype(int).clip(1)
        span, place = ragged(2 * count + 1)
        cell = spans.cell[span]
        angle = spans.start[span] + place * (extent / (2 * count))[span]
        fall = np.full(len(span), self.probe.fall)
        log_radius, fall = self._solve(cell, angle, self.guess(cell, angle), fall, 1.0)
        first = np.flatnonzero(place == 0)
        ends = np.stack([first, first + 2 * count], axis=1)
        log_radius[ends] = np.where(np.isnan(spans.ends), log_radius[ends], spans.ends)
        span, place = ragged(count)
        nodes = (first[span] + 2 * place)[:, None] + np.arange(3)
        return _Panels(span, angle[nodes[:, 0]], (extent / count)[span], log_radius[nodes], fall[nodes])

    def _add_quarters(self, cell_of_span: Ints, panels: _Panels) -> tuple[_Panels, Floats]:
        """The panels with five rays each, and how far the new two lie from the parabola of the others."""
        expected, expected_fall = _at_quarters(panels.log_radius), _at_quarters(panels.fall)
        angle = panels.start[:, None] + panels.width[:, None] * np.array([0.25, 0.75])
        cell = np.repeat(cell_of_span[panels.span], 2)
        found = self._solve(cell, angle.ravel(), expected.ravel(), expected_fall.ravel(), 0.0)
        log_radius, fall = np.empty((2, len(angle), 5))
        log_radius[:, ::2] = panels.log_radius
        fall[:, ::2] = panels.fall
        log_radius[:, 1::2], fall[:, 1::2] = (values.reshape(-1, 2) for values in found)
        misfit = np.abs(log_radius[:, 1::2] - expected)
        return panels._replace(log_radius=log_radius, fall=fall), np.maximum(misfit[:, 0], misfit[:, 1])


def _at_quarters(values: Floats) -> Floats:
    """(p, 2): the parabola through ``values`` (p, 3) at the ends and the middle."""
    first, middle, last = values.T
    return np.stack([3 * first + 6 * middle - last, 3 * last + 6 * middle - first], axis=1) / 8


def _halve(panels: _Panels) -> _Panels:
    half = panels.width / 2
    return _Panels(
        np.tile(panels.span, 2),
        np.concatenate([panels.start, panels.start + half]),
        np.tile(half, 2),
        *(np.concatenate([nodes[:, :3], nodes[:, 2:]]) for nodes in (panels.log_radius, panels.fall)),
    )


def _steps(panels: _Panels, cell: Ints, straight: Floats, gap: float) -> Ints:
    """(p,): the segments that each panel needs, to stay within ``gap`` × 2 area / perimeter of the curve."""
    radius = np.exp(panels.log_radius.T)
    angle = np.linspace(0, 1, 5)[:, None] * panels.width
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    dx, dy = x[2:] - x[:-2], y[2:] - y[:-2]
    chord = np.hypot(dx, dy)
    sagitta = np.abs(dx * (y[1:-1] - y[:-2]) - dy * (x[1:-1] - x[:-2])) / np.maximum(chord, 1e-300)
    twice_area = (x[:-2:2] * dy[::2] - y[:-2:2] * dx[::2]).sum(axis=0)
    length = np.bincount(cell, chord[0] + chord[2])[cell] + straight[1, cell]
    breadth = (np.bincount(cell, twice_area)[cell] + straight[0, cell]) / length
    # The radius caps it, so that the near side of a huge cell is as fine as its neighbours.
    allowed = gap * np.minimum(breadth, radius[2])
    return np.ceil(2 * np.sqrt(sagitta.max(axis=0) / allowed)).astype(int).clip(1, 64)


def _vertices(panels: _Panels, steps: Ints) -> tuple[Ints, Floats, Floats]:
    panel, place = ragged(steps)
    share = place / steps.take(panel)
    log_radius = np.zeros(len(panel))
    # Not a matrix product, for which BLAS would start threads of its own.
    for coefficient in np.einsum("kn,np->kp", _QUARTIC, np.ascontiguousarray(panels.log_radius.T)):
        log_radius *= share
        log_radius += coefficient.take(panel)
    return panels.span[panel], panels.start[panel] + share * panels.width[panel], log_radius
