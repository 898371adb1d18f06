"""Fractionally integrated GARCH (Poon 2005, section 5.3.1)."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from volkit._core.errors import InputError
from volkit._core.types import Array
from volkit.models._fractional import FractionalModel, memory_weights, weighted_past
from volkit.models._likelihood_model import Params
from volkit.models._optimise import Limit, Parameter, Region, differences
from volkit.models._recursive import OMEGA, Parts
from volkit.models._recursive_fit import RecursiveFit

_STARTS = ((0.2, 0.4, 0.5), (0.05, 0.8, 0.75), (0.1, 0.15, 0.1))  # phi, d and beta
_NONE = np.empty(0)


@dataclass(frozen=True, kw_only=True)
class FIGARCH(FractionalModel):
    """FIGARCH(1,d,1) (Baillie, Bollerslev and Mikkelsen 1996): old shocks fade like a power of their age.

        h[t] = omega / (1 - beta) + lambda[1] e[t-1]² + ... + lambda[lags] e[t-lags]²,  e[t] = r[t] - mu

    The weights, ``fit.weights``, are the coefficients of 1 - (1 - phi L)(1 - L)^d / (1 - beta L), where L is
    the lag operator. With d = 0 it is GARCH(1,1) with alpha = phi - beta. With d = 1 and phi = 0 it is
    IGARCH. Forecasts put each future variance in the place of its squared shock.

    Parameters
    ----------
    dist
        The distribution of e[t] / sqrt(h[t]): ``"normal"``, ``"t"`` or ``"skewt"``.
    lags
        Where the weights are cut off. This is part of the model: for any d > 0 the uncut weights sum to 1,
        and the long-run variance, omega / (1 - beta) / (1 - their sum), is finite only because of the cut.

    Notes
    -----
    Squared shocks before the sample are set to the sample's mean one, or in a simulation to ``first``.

    Estimates keep phi <= (1 - d) / 2 and beta <= d + phi, as the ``arch`` package does. That keeps every
    weight positive, but shuts out a persistent GARCH, whose phi is near 1: so a fit can be less likely than
    GARCH's, and its d is no test of long memory. ``fix`` and ``simulate`` refuse only negative weights.
    """

    _x = "refused"

    @staticmethod
    @njit(cache=True, fastmath={"reassoc"})
    def _recursion(known: Array, z: Array, level: float, weights: Array) -> Array:
        """The variances that follow the first ``lags`` squared shocks. When those run out, z drives it."""
        lags, oldest_first = weights.size, weights[::-1].copy()
        squares, variance = np.empty(known.size + z.size), np.empty(known.size + z.size - lags + 1)
        for t in range(known.size):
            squares[t] = known[t]
        for t in range(variance.size):
            past, total = squares[t : t + lags], level
            for k in range(lags):
                total += oldest_first[k] * past[k]
            variance[t] = total
            if known.size <= t + lags < squares.size:
                squares[t + lags] = total * z[t + lags - known.size] ** 2
        return variance

    def _parameters(self) -> list[Parameter]:
        return [OMEGA, Parameter("phi", 0, 1), Parameter("d", 0, 1), Parameter("beta", 0, 0.9999)]

    def _limits(self) -> list[Limit]:
        return [
            Limit("2 phi + d", {"phi": 2, "d": 1}, high=1),
            Limit("d + phi - beta", {"d": 1, "phi": 1, "beta": -1}, low=0),
        ]

    def _starts(self) -> list[list[float]]:
        return [
            [(1 - beta) * (1 - self._weights(np.array([phi, d, beta])).sum()), phi, d, beta]
            for phi, d, beta in _STARTS
        ]

    def _given(self, params: Params, region: Region) -> Array:
        values = super()._given(params, Region(region.parameters, []))
        if (weights := self._weights(values[2:5])).min() < -1e-12:
            raise InputError(
                f"These parameters put a weight of {weights.min():.2g} on lag {weights.argmin() + 1}, so the "
                "variance could be negative. It is enough that beta <= d + phi and phi <= (1 - d) / 2."
            )
        return values

    def _weights(self, coefficients: Array) -> Array:
        phi, d, beta = coefficients
        return memory_weights(phi, d, beta, self.lags)

    def _first(self, parts: Parts, omega: float, mean_square: float) -> float:
        return mean_square

    def _typical(self, parts: Parts) -> float:
        return super()._typical(parts) / (1 - parts.coefficients[2])

    def _extend(self, shocks: Array, z: Array, omega: float, coefficients: Array, first: float) -> Array:
        known = np.concatenate([np.full(self.lags, first), shocks**2])
        known = known if z is _NONE else known[-self.lags :]  # to go on from them, the last lags are enough
        return self._recursion(known, z, omega / (1 - coefficients[2]), self._weights(coefficients))

    def _variance(self, shocks: Array, omega: Array, coefficients: Array, first: float) -> Array:
        return self._extend(shocks, _NONE, omega[0], coefficients, first)

    def _driven(self, z: Array, parts: Parts, first: float) -> Array:
        return self._extend(_NONE, z, parts.omega, parts.coefficients, first)

    def _ahead(self, fit: RecursiveFit, omega: Array) -> Array:
        """A future z² averages 1."""
        parts = fit._parts
        shocks = fit._sample.returns.values - parts.mu
        return self._extend(shocks, np.ones(omega.size), parts.omega, parts.coefficients, fit._first)

    def _with_slopes(self, values: Array, returns: Array, x: Array) -> tuple[Array, Array]:
        """h[t] = omega / (1 - beta) + m × the sum of the weights + the weighted past of e² - m."""
        shocks, omega, coefficients = returns - values[0], values[1], values[2:5]
        weights = np.vstack(
            [self._weights(coefficients), differences(self._weights, coefficients, [1e-5] * 3)]
        )
        mean, m, share = shocks.mean(), shocks @ shocks / shocks.size, 1 / (1 - coefficients[2])
        past = weighted_past(weights, shocks**2 - m) + m * weights.sum(axis=1, keepdims=True)
        variance, slopes = omega * share + past[0], np.empty((5, shocks.size))
        slopes[0] = -2 * (mean * weights[0].sum() + weighted_past(weights[0], shocks - mean))
        slopes[1], slopes[2:] = share, past[1:]
        slopes[4] += omega * share**2  # beta also divides omega
        return variance, slopes / variance
