"""Maximum likelihood for any model that can give each day's log density: the search and the standard errors.

The search always sees data of unit size. That is why a fit is the same at any scale.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numba import njit

from volkit._core.types import Array
from volkit.models._base import Sample
from volkit.models._distributions import normal_log_density
from volkit.models._optimise import differences, maximise

if TYPE_CHECKING:
    from volkit.models._likelihood_model import LikelihoodModel


class Likelihood:
    """One model's likelihood on one sample, in the standardised coordinates of the search."""

    def __init__(self, model: "LikelihoodModel", sample: Sample) -> None:
        self.model, self.region = model, model._region(sample)
        self.sample, self._restore = model._standardise(sample)

    def flip(self, point: Array) -> Array:
        """Go from the search's coordinates to the parameters, or back."""
        for i in self.region.reciprocals:
            point = point.copy()
            point[i] = 1 / point[i]
        return point

    def in_units(self, point: Array) -> Array:
        """The parameters at a point of the search, in the caller's units."""
        return self._restore(self.flip(point))

    def evaluate(self, point: Array) -> "Evaluation":
        return self.model._evaluate(self, self.flip(point))

    def search(self) -> tuple[Array, bool]:
        """Climb from the first starting value, and from all the others if that ends doubtfully."""
        starts, kinked = self.model._all_starts(self.sample), self.model._kinked
        climbs = (maximise(self.evaluate, self.flip(start), self.region, kinked) for start in starts)
        with np.errstate(all="ignore"):
            best = next(climbs)
            clear = best.converged and self.model._is_clear(self.flip(best.point), best.value, self.sample)
            for climb in () if clear else climbs:
                # It must do better by more than rounding error, or the winner would depend on the scale.
                if (climb.converged, climb.value) > (best.converged, best.value + 1e-6):
                    best = climb
        return best.point, best.converged

    def std_errors(self, point: Array, kind: str) -> Array:
        """The standard errors of the estimates, in the caller's units."""
        with np.errstate(all="ignore"):
            scores = self.evaluate(point).scores()
            outer = curvature = scores @ scores.T
            if kind != "opg":
                # A wide step in mu averages over the kinks that |z| leaves at every single return.
                steps = nudges(point, 1e-5)
                steps[0] = 0.02 if self.model._kinked else steps[0]
                hessian = differences(lambda at: self.evaluate(at).gradient(), point, steps)
                curvature = -(hessian + hessian.T) / 2
        free = np.eye(point.size)
        if self.model._held_on_bounds or not _positive_definite(curvature):
            # The likelihood need not curve down across a bound. Look only along the bounds.
            free = self.region.free_directions(point)
            if not _positive_definite(free.T @ curvature @ free):
                return np.full(point.size, np.nan)
        covariance = free @ np.linalg.solve(free.T @ curvature @ free, free.T)
        if kind == "robust":
            covariance = covariance @ outer @ covariance
        jacobian = differences(self.in_units, point, [1e-6] * point.size)
        held = np.linalg.norm(free, axis=1) < 1e-9
        return np.sqrt(np.where(held, np.nan, (jacobian.T @ covariance @ jacobian).diagonal()))


class Evaluation:
    """A likelihood at one point, with numerical derivatives by the search's coordinates."""

    def __init__(self, likelihood: Likelihood, values: Array) -> None:
        self.likelihood, self.values = likelihood, values
        value = self._sum()
        self.value = value if math.isfinite(value) else -math.inf

    def scores(self) -> Array:
        """Each day's contribution to the gradient, as a column."""
        return self._scores

    def gradient(self) -> Array:
        return self._scores.sum(axis=1)

    def information(self) -> Array:
        """Minus the expected Hessian, as the outer product of the scores estimates it."""
        return self._scores @ self._scores.T

    def _days(self, values: Array) -> Array:
        model, sample = self.likelihood.model, self.likelihood.sample
        return model._log_densities(values, sample, model._first_state(values, sample))

    def _sum(self) -> float:
        return float(self._days(self.values).sum())

    def _scores_by_value(self) -> Array:
        return differences(self._days, self.values, nudges(self.values, 1e-6))

    @cached_property
    def _scores(self) -> Array:
        scores = self._scores_by_value()
        for row in self.likelihood.region.reciprocals:
            scores[row] *= -(self.values[row] ** 2)
        return scores


class NormalEvaluation(Evaluation):
    """A normal likelihood, from a function that gives the errors and their variances at any point.

    Realized variance has such long tails that the outer product of the scores overstates the curvature a
    hundredfold, and the search would crawl. So we give it the information of a normal distribution.
    """

    def __init__(self, surprises: Callable[[Array], Array], likelihood: Likelihood, values: Array) -> None:
        self.surprises = surprises
        self.errors, self.variances = surprises(values)
        super().__init__(likelihood, values)

    def information(self) -> Array:
        of_errors, of_variances = (slopes.reshape(self.values.size, -1) for slopes in self._slopes)
        return of_errors @ of_errors.T + of_variances @ of_variances.T / 2

    def _sum(self) -> float:
        return float(normal_log_density(self.errors**2, self.variances).sum())

    def _scores_by_value(self) -> Array:
        of_errors, of_variances = self._slopes
        z = self.errors / np.sqrt(self.variances)
        return (of_variances * ((z**2 - 1) / 2) - of_errors * z).sum(axis=1)

    @cached_property
    def _slopes(self) -> tuple[Array, Array]:
        """The errors' derivatives over their standard deviations, and those of the variances' logs."""
        slopes = differences(self.surprises, self.values, nudges(self.values, 1e-6))
        return slopes[:, 0] / np.sqrt(self.variances), slopes[:, 1] / self.variances


@njit(cache=True, fastmath={"reassoc"})
def moments(values: Array) -> tuple[float, float]:
    """The mean and the variance. NumPy's take longer than a pass of GARCH over the same data."""
    mean = variance = 0.0
    for t in range(values.size):
        mean += values[t]
    mean /= values.size
    for t in range(values.size):
        variance += (values[t] - mean) ** 2
    return mean, variance / values.size


def nudges(point: Array, size: float) -> Array:
    """Steps for numerical derivatives. They grow with a large value, or rounding error would swamp them."""
    return size * np.maximum(1, np.abs(point))


def _positive_definite(matrix: Array) -> bool:
    if not (matrix.size and np.isfinite(matrix).all() and (matrix.diagonal() > 0).all()):
        return False
    size = np.sqrt(matrix.diagonal())
    return bool(np.linalg.eigvalsh(matrix / np.outer(size, size))[0] > 1e-10)
