"""The interference on a batch of links as a random variable, known by its Laplace transform L."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arithmetic import within
from ...arrays import Floats, Ints
from ...radio import Model

_TINY = 1e-18
# exp(−_HOPELESS) is 0 in any precision, and its powers do not overflow.
_HOPELESS = 1000.0


@dataclass(frozen=True)
class Interference:
    """``steady``, plus one interferer for each of ``weights`` (k, m), plus ``crowd`` of ``crowd_weight``.

    The other arrays are (m,). The crowd and a part of ``steady`` stand in for all far interferers.
    """

    q: float
    load: float
    weights: Floats
    steady: Floats
    crowd: Floats
    crowd_weight: Floats

    @classmethod
    def of(cls, model: Model, weights: Floats, far: Floats | None, noise: Floats | float) -> Interference:
        """Replace the far interferers by equal ones and a constant with the same three power sums.

        That keeps the first three cumulants under any fading and load and, unlike a series of ln L,
        it stays bounded at every s.
        """
        first, second, third = np.zeros((3, weights.shape[1]), weights.dtype) if far is None else far
        # Interpolated sums can stray from what positive weights allow.
        first = within(first.astype(weights.dtype), high=1 / _TINY)
        second = within(np.minimum(second, first * first), _TINY**2)
        weight = np.minimum(np.maximum(third / second, second / (first + _TINY)), np.sqrt(second))
        mass = np.minimum(second / within(weight, _TINY), first)
        steady = within((first - mass) * model.load + noise, high=1 / _TINY).astype(weights.dtype, copy=False)
        return cls(model.fading.q, model.load, weights, steady, mass / weight, weight)

    def take(self, links: Ints) -> Interference:
        """These links alone."""
        columns = (self.steady[links], self.crowd[links], self.crowd_weight[links])
        return Interference(self.q, self.load, self.weights.take(links, axis=1), *columns)

    def laplace(self, s: complex) -> Floats:
        """(m,): L(s) = E exp(−sI), for Re s > 0."""
        q = self.q
        load = self.load
        exponent = self.log_laplace_of_rest(s)
        if load == 1 and math.isinf(q):
            return np.exp(exponent - s * self.weights.sum(axis=0))
        factors: Floats
        # A product is quicker than a sum of logarithms, unless the power −q loses its digits or its branch.
        if load == 1 and (q.is_integer() if s.imag else q <= 2 or self.weights.dtype == float):
            factors = self.weights * ((s if s.imag else float(s.real)) / q)
            factors += 1
            with np.errstate(invalid="ignore"):
                near = (1 / factors.prod(axis=0)) ** q
            # A complex product that overflows is NaN.
            return np.exp(exponent) * (np.nan_to_num(near) if s.imag else near)
        if load == 1:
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
        crowd = self._log_faded(s, self.crowd_weight)
        if self.load < 1:
            crowd = _log1p(self.load * np.expm1(crowd))
        return self.crowd * crowd - s * self.steady

    def series(self, s: float, order: int) -> tuple[Floats, list[Floats]]:
        """L(s), and j times the coefficient of t^j in ln L(s − st) for j up to ``order``; each (m,)."""
        if order == 0:
            return self.laplace(s), []
        near = self._slopes(s, self.weights, order)
        crowd = self._slopes(s, self.crowd_weight[None], order)
        slopes = [one + self.crowd * other for one, other in zip(near, crowd, strict=True)]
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
        if load == 1:
            slopes = [rate.sum(axis=0)]
            power = rate
            for j in range(1, order):
                power = power * rate
                slopes.append(power.sum(axis=0) * q**-j)
            return slopes
        on = np.exp(self._log_faded(s, weights))
        on /= on + (1 - load) / load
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
    """NumPy's complex log1p is slow, and loses the real part of small arguments."""
    if not np.iscomplexobj(z):
        return np.log1p(z)
    real, imaginary = z.real.copy(), z.imag.copy()
    result = np.empty_like(z)
    result.real = 0.5 * np.log1p(np.maximum(real * (real + 2) + imaginary * imaginary, -1 + 1e-16))
    result.imag = np.arctan2(imaginary, real + 1)
    return result
