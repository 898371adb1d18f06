"""An ARCH model's likelihood at one point, with derivatives by the chain rule."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numba import njit

from volkit._core.types import Array
from volkit.models._likelihood import Evaluation, Likelihood, nudges
from volkit.models._optimise import differences

if TYPE_CHECKING:
    from volkit.models._distributions import Distribution
    from volkit.models._recursive import RecursiveModel


class RecursiveEvaluation(Evaluation):
    """The sum over t of ln f(z[t]) - ln sqrt(h[t]), for any density f."""

    def __init__(self, model: "RecursiveModel", likelihood: Likelihood, values: Array) -> None:
        self.model, self.returns, self.x = model, likelihood.sample.returns.values, likelihood.sample.x
        self.variance, self.slopes = model._with_slopes(values, self.returns, self.x)
        super().__init__(likelihood, values)

    @cached_property
    def _parts(self) -> tuple[Array, Array, "Distribution"]:
        """Each day's volatility and z, and the density of z."""
        volatility, errors = np.sqrt(self.variance), self.model._split(self.values, self.x.shape[1]).errors
        return volatility, (self.returns - self.values[0]) / volatility, errors

    def _sum(self) -> float:
        _, z, errors = self._parts
        return float(errors.log_density(z).sum()) - _sum_of_logs(self.variance) / 2

    def _slopes(self) -> Array:
        """The derivatives of ln h: a row for each parameter but the density's, a column for each day."""
        if self.slopes is None:
            own, shape = np.split(self.values, [self.model._deltas(self.x.shape[1]).stop])

            def variance(at: Array) -> Array:
                return self.model._with_slopes(np.concatenate([at, shape]), self.returns, self.x)[0]

            self.slopes = differences(variance, own, nudges(own, 1e-6)) / self.variance
        return self.slopes

    def _scores_by_value(self) -> Array:
        """By the chain rule: parameters act through ln h, mu through z too, and the shape through f alone."""
        (volatility, z, errors), slopes = self._parts, self._slopes()
        by_z, by_shape = errors.slopes(z)
        scores = np.empty((self.values.size, z.size))
        np.multiply(slopes, -0.5 - 0.5 * z * by_z, out=scores[: len(slopes)])
        scores[len(slopes) :] = by_shape
        scores[0] -= by_z / volatility
        return scores


class CompiledEvaluation(RecursiveEvaluation):
    """The same for normal errors, compiled, and with the information matrix in closed form."""

    def gradient(self) -> Array:
        return _normal_gradient(self.returns, self.values[0], self.variance, self._slopes())

    def information(self) -> Array:
        return _normal_information(self.variance, self._slopes())

    def _sum(self) -> float:
        return _normal_sum(self.returns, self.values[0], self.variance)


# "reassoc" lets the processor add up several days at once.
@njit(cache=True, error_model="numpy", fastmath={"reassoc"})
def _normal_sum(returns: Array, mu: float, variance: Array) -> float:
    total = 0.0
    for t in range(returns.size):
        total += (returns[t] - mu) ** 2 / variance[t]
    return -0.5 * (returns.size * math.log(2 * math.pi) + _sum_of_logs(variance) + total)


@njit(cache=True, error_model="numpy", fastmath={"reassoc"})
def _normal_gradient(returns: Array, mu: float, variance: Array, slopes: Array) -> Array:
    gradient, surprise, by_mu = np.empty(len(slopes)), np.empty(returns.size), 0.0
    for t in range(returns.size):
        weighted = (returns[t] - mu) / variance[t]
        surprise[t] = (returns[t] - mu) * weighted - 1
        by_mu += weighted
    for i in range(len(slopes)):
        gradient[i] = 0.5 * _dot(slopes[i], surprise)
    gradient[0] += by_mu
    return gradient


@njit(cache=True, error_model="numpy", fastmath={"reassoc"})
def _normal_information(variance: Array, slopes: Array) -> Array:
    """Minus the expected Hessian. That holds even if the errors are not really normal."""
    information, of_mu = np.empty((len(slopes), len(slopes))), 0.0
    for i in range(len(slopes)):
        for j in range(i + 1):
            information[i, j] = information[j, i] = 0.5 * _dot(slopes[i], slopes[j])
    for t in range(variance.size):
        of_mu += 1 / variance[t]
    information[0, 0] += of_mu
    return information


@njit(cache=True, fastmath={"reassoc"})
def _sum_of_logs(values: Array) -> float:
    """Logs are slow, so take that of a product, where it is safe. NaN if a value is negative."""
    total = 0.0
    for start in range(0, values.size, 64):
        block, product, unsafe = values[start : start + 64], 1.0, False
        for t in range(block.size):
            product *= block[t]
            unsafe |= not ((block[t] > 1e-4) & (block[t] < 1e4))
        if unsafe:
            for t in range(block.size):
                total += math.log(block[t])
        else:
            total += math.log(product)
    return total


@njit(cache=True, fastmath={"reassoc", "contract"})
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for t in range(first.size):
        total += first[t] * second[t]
    return total
