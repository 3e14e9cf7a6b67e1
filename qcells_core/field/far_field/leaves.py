"""How the values at a point are worked out from its box."""

from __future__ import annotations

import math

import numpy as np

from ...arithmetic import difference, first_equal, raise_in_place, within
from ...arrays import Floats, Ints
from ...job import checkpoint
from ...propagation.power_law import PowerLaw
from ...radio import Fading, Model
from ...radio.bands import rate_mbps
from ...radio.limits import has_limits
from ..fading.kernel import rayleigh_among, reliability_from
from ..reading import SIR_CAP_DB, apply_limits
from .boxes import Boxes

LINKS_AT_ONCE = 1_000_000
"""Enough that threads seldom wait for the interpreter, and few enough to stay in the processor's cache."""
# So many silent links cost about as much as starting another batch.
_MOST_PADDING = 120_000


def read(
    links: PowerLaw, boxes: Boxes, index: Ints, x: Floats, y: Floats, far: Floats, want: tuple[str, ...]
) -> dict[str, Floats]:
    """The wanted quantities at the same number of points in each of the b boxes ``index``.

    ``x`` and ``y`` broadcast to (..., b), which is the shape of the results. ``far`` is (sums, ..., b).
    """
    checkpoint()
    model = links.model
    shape = far.shape[1:]
    dtype = far.dtype
    table = boxes.near_table(index, links.count)
    rows = table.reshape(len(table), *(1,) * (len(shape) - 1), -1)
    dx, dy = difference(x, links.x.take(rows), dtype), difference(y, links.y.take(rows), dtype)
    result: dict[str, Floats] = {}
    with np.errstate(over="ignore", under="ignore", divide="ignore"):
        distance2 = links.equivalent_distance2(rows, dx, dy).reshape(len(table), -1)
        closest = distance2.min(axis=0)
        # A transmitter at this equivalent distance has the weight 1.
        critical = closest * model.threshold ** (2 / model.alpha)
        is_default = model.fading == Fading() and model.load == 1 and not model.has_range
        if want != ("reliability",) or not is_default:
            place = first_equal(distance2, closest)
        if model.has_range or not {"reliability", "sir_db"}.issuperset(want):
            server = result["server"] = table.take(place.reshape(shape) * len(index) + np.arange(len(index)))
        if is_default and "reliability" in want and {"reliability", "server"}.issuperset(want):
            weights = raise_in_place(np.divide(critical, distance2, out=distance2), model.alpha / 2)
            far = _far_weights(model, far, boxes.unit[index], closest)
            return result | {"reliability": rayleigh_among(model, weights, far).reshape(shape)}
        if "signal_dbm" in want:
            result["signal_dbm"] = links.signal_from(server, closest.reshape(shape))
        if not {"server", "signal_dbm"}.issuperset(want):
            weights = raise_in_place(np.divide(critical, distance2, out=distance2), model.alpha / 2)
            np.put(weights, place * len(place) + np.arange(len(place)), 0)
            far = _far_weights(model, far, boxes.unit[index], closest)
            noise: Floats | float = 0.0
            if model.noise_dbm is not None:
                noise = links.noise(server).ravel() * raise_in_place(critical.astype(float), model.alpha / 2)
            loads = None
            if links.load is not None:
                loads = np.broadcast_to(links.load.take(rows).astype(dtype), (len(table), *shape))
                loads = loads.reshape(weights.shape)
        if "reliability" in want:
            result["reliability"] = reliability_from(model, weights, far, noise, loads).reshape(shape)
        if "sir_db" in want or "rate_mbps" in want:
            if loads is None:
                to_signal = (weights.sum(axis=0) + within(far[0])) * model.load + noise
            else:
                to_signal = (weights * loads).sum(axis=0) + within(far[0]) + noise
            sir_db = within(model.threshold_db - 10 * np.log10(to_signal), -math.inf, SIR_CAP_DB)
            result["sir_db"] = sir_db.reshape(shape)
        if "rate_mbps" in want:
            result["rate_mbps"] = rate_mbps(result["sir_db"], links.budget.bandwidth_mhz.take(server))

    if has_limits(model):
        apply_limits(result, links.failures(server, x, y, closest.reshape(shape)))
    return {name: result[name] for name in want}


def _far_weights(model: Model, far: Floats, unit: Floats, closest: Floats) -> Floats:
    """(sums, m): turn the power sums, which are overwritten, from each box's unit into weights."""
    per_unit = closest.reshape(-1, len(unit)) * ((model.threshold * unit) ** (2 / model.alpha)).astype(
        far.dtype
    )
    per_unit = within(raise_in_place(per_unit.ravel(), model.alpha / 2), high=1e12)
    far = far.reshape(len(far), -1)
    for k in range(len(far)):
        far[k:] *= per_unit
    return far


def like_sized(boxes: Boxes, index: Ints, points_each: int) -> list[Ints]:
    """Positions in ``index``, in batches of boxes with about as many near transmitters, for ``read``."""
    if len(index) and len(index) * points_each * boxes.count[index].max() <= _MOST_PADDING:
        return [np.arange(len(index))]
    order = np.argsort(boxes.count[index], kind="stable")
    count = boxes.count[index[order]]
    result = []
    begin = 0
    while begin < len(order):
        most_boxes = max(LINKS_AT_ONCE // (points_each * (int(count[begin]) + 4)), 1)
        counts = count[begin : begin + most_boxes]
        padding = np.arange(1, len(counts) + 1) * counts - counts.cumsum()
        end = begin + int(np.searchsorted(padding, _MOST_PADDING // points_each, side="right"))
        result.append(order[begin:end])
        begin = end
    return result
