"""The interference on a batch of links as a random variable, known by its Laplace transform L."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arithmetic import within
from ...arrays import Floats, Ints
from ...radio import Model

_TINY = 1e-18
# exp(−_HOPELESS) is 0 in any precision, and its powers do not overflow.
_HOPELESS = 1000.0


def cumulant_shares(load: Floats, q: float) -> tuple[Floats, Floats, Floats]:
    """The first three cumulants of an interferer, over those of an equal one always on in Rayleigh fading."""
    second = 1 + 1 / q
    third = second * (1 + 2 / q)
    return load, load * (second - load), load * (third - load * (3 * second - 2 * load)) / 2


@dataclass(frozen=True)
class Interference:
    """``steady``, plus one interferer for each of ``weights`` (k, m), plus ``far_count`` of ``far_weight``.

    The other arrays are (m,). Those equal ones and a part of ``steady`` stand in for all far interferers.
    ``load`` is one number, or (k, m): then the far ones are always on, in Rayleigh fading.
    """

    q: float
    load: Any
    weights: Floats
    steady: Floats
    far_count: Floats
    far_weight: Floats

    @classmethod
    def of(
        cls,
        model: Model,
        weights: Floats,
        far: Floats | None,
        noise: Floats | float,
        loads: Floats | None = None,
    ) -> Interference:
        """Replace the far interferers by equal ones and a constant with the same three power sums.

        That keeps the first three cumulants under any fading and load and, unlike a series of ln L,
        it stays bounded at every s.
        """
        load = model.load if loads is None else loads.astype(weights.dtype, copy=False)
        if far is None:
            none = np.zeros(weights.shape[1], weights.dtype)
            steady = np.minimum(none + noise, 1 / _TINY).astype(weights.dtype, copy=False)
            return cls(model.fading.q, load, weights, steady, none, none + _TINY)
        first, second, third = far
        # Interpolated sums can stray from what positive weights allow.
        first = within(first.astype(weights.dtype), high=1 / _TINY)
        second = within(np.minimum(second, first * first), _TINY**2)
        weight = np.minimum(np.maximum(third / second, second / (first + _TINY)), np.sqrt(second))
        mass = np.minimum(second / within(weight, _TINY), first)
        rest = (first - mass) * (model.load if loads is None else 1) + noise
        steady = within(rest, high=1 / _TINY).astype(weights.dtype, copy=False)
        return cls(model.fading.q, load, weights, steady, mass / weight, weight)

    @property
    def always_on(self) -> bool:
        """Whether the load is full."""
        return not np.ndim(self.load) and self.load == 1

    @property
    def one_far(self) -> Interference:
        """One of the far interferers, for its law alone."""
        law: dict[str, Any] = {"q": 1.0, "load": 1.0} if np.ndim(self.load) else {}
        return replace(self, weights=self.far_weight[None], **law)

    def take(self, links: Ints) -> Interference:
        """These links alone."""
        columns = (self.steady[links], self.far_count[links], self.far_weight[links])
        load = self.load.take(links, axis=1) if np.ndim(self.load) else self.load
        return Interference(self.q, load, self.weights.take(links, axis=1), *columns)

    def laplace(self, s: complex) -> Floats:
        """(m,): L(s) = E exp(−sI), for Re s > 0."""
        q = self.q
        load = self.load
        exponent = self.log_laplace_of_rest(s)
        if self.always_on and math.isinf(q):
            return np.exp(exponent - s * self.weights.sum(axis=0))
        factors: Floats
        # A product is quicker than a sum of logarithms, unless the power −q loses its digits or its branch.
        if self.always_on and (q.is_integer() if s.imag else q <= 2 or self.weights.dtype == float):
            factors = self.weights * ((s if s.imag else float(s.real)) / q)
            factors += 1
            with np.errstate(invalid="ignore"):
                near = (1 / factors.prod(axis=0)) ** q
            # A complex product that overflows is NaN.
            return np.exp(exponent) * (np.nan_to_num(near) if s.imag else near)
        if self.always_on:
            return np.exp(exponent + self._log_faded(s, self.weights).sum(axis=0))
        if q == 1:
            factors = self.weights * (s if s.imag else float(s.real))
            factors += 1
            np.divide(load, factors, out=factors)
        else:
            factors = np.exp(self._log_faded(s, self.weights))
            factors *= load
        factors += 1 - load
        return np.exp(exponent) * factors.prod(axis=0)

    def log_laplace_of_rest(self, s: complex) -> Floats:
        """(m,): ln L(s) without the interferers that count one by one."""
        if not self.far_count.any():
            return -s * self.steady
        one = self.one_far
        if one.q == 1 and one.load < 1 and not s.imag:
            weight = self.far_weight * float(s.real)
            far = _log1p(weight * -one.load / (weight + 1))
        else:
            far = one._log_faded(s, self.far_weight)
            if one.load < 1:
                far = _log1p(one.load * np.expm1(far))
        return self.far_count * far - s * self.steady

    def series(self, s: float, order: int) -> tuple[Floats, list[Floats]]:
        """L(s), and j times the coefficient of t^j in ln L(s − st) for j up to ``order``; each (m,)."""
        if order == 0:
            return self.laplace(s), []
        near = self._slopes(s, self.weights, order)
        far = self.one_far._slopes(s, self.far_weight[None], order)
        slopes = [one + self.far_count * other for one, other in zip(near, far, strict=True)]
        slopes[0] += s * self.steady
        return self.laplace(s), slopes

    def _log_faded(self, s: complex, weights: Floats) -> Floats:
        """ln E exp(−sxh) for interferers that are on."""
        s = s if s.imag else float(s.real)
        if math.isinf(self.q):
            return weights * -s
        result = _log1p(weights * (s / self.q))
        result *= -self.q
        return result

    def _slopes(self, s: float, weights: Floats, order: int) -> list[Floats]:
        q = self.q
        load = self.load
        # An interferer that is on has the factor f(0) (1 − rate × t / q)^−q.
        rate = within(weights * s, high=_HOPELESS) if math.isinf(q) else weights / (weights * (1 / q) + 1 / s)
        if self.always_on:
            slopes = [rate.sum(axis=0)]
            power = rate
            for j in range(1, order):
                power = power * rate
                slopes.append(power.sum(axis=0) * q**-j)
            return slopes
        on = np.exp(self._log_faded(s, weights))
        on /= on + (1 - load) / load + (_TINY if np.ndim(load) else 0)
        factor = [on * rate]
        logarithm = [factor[0]]
        for j in range(1, order):
            factor.append(factor[-1] * rate * ((1 + j / q) / (j + 1)))
            term = factor[j] * (j + 1)
            for i in range(j):
                term -= logarithm[i] * factor[j - 1 - i]
            logarithm.append(term)
        return [term.sum(axis=0) for term in logarithm]


def _log1p(z: Floats) -> Floats:
    """NumPy's log1p is slow, and loses the real part of small complex arguments."""
    if z.dtype == np.float32:
        # Only log is vectorised on all processors. What 1 + z rounds away counts only where z is small.
        lost = z.clip(np.float32(-0.25), np.float32(0.25))
        kept = lost + 1
        kept -= 1
        lost -= kept
        np.log(np.add(z, 1, out=kept), out=kept)
        return np.add(kept, lost, out=kept)
    if not np.iscomplexobj(z):
        return np.log1p(z)
    real, imaginary = z.real.copy(), z.imag.copy()
    result = np.empty_like(z)
    result.real = 0.5 * np.log1p(np.maximum(real * (real + 2) + imaginary * imaginary, -1 + 1e-16))
    result.imag = np.arctan2(imaginary, real + 1)
    return result
