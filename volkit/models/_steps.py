"""The linear algebra of one step of the search. It is compiled, since NumPy is slow on tiny matrices."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from volkit._core.types import Array


@njit(cache=True, error_model="numpy")
def best_step(
    gradient: Array, curvature: Array, rows: Array, floors: Array, at: Array
) -> tuple[Array, float]:
    """The step to the top of the local quadratic, keeping ``rows @ point >= floors``, and its gain.

    The gain is NaN if the curvature is not positive definite.
    """
    size, limits = gradient.size, floors.size
    lower = _cholesky(curvature)
    # In these coordinates the quadratic is a sphere around ``top``.
    top = _forward(lower, gradient)
    step = _backward(lower, top)
    shortfall, allowed = np.empty(limits), True
    for k in range(limits):
        shortfall[k] = -max(_dot(rows[k], at) - floors[k], 0.0) - _dot(rows[k], step)
        allowed &= not shortfall[k] > 0
    if not allowed:
        normals = np.empty((limits, size))
        for k in range(limits):
            _put(normals[k], _forward(lower, rows[k]))
        _add(step, 1.0, _backward(lower, _nearest(normals, shortfall)))
    return step, _dot(gradient, step)


@njit(cache=True, error_model="numpy")
def _nearest(normals: Array, shortfall: Array) -> Array:
    """The shortest move for which ``normals @ move >= shortfall`` (Goldfarb and Idnani 1983).

    Take the limit that is most broken, and move towards it along those that already bind. If one of those
    stops pushing on the way, let it go.
    """
    limits, size = normals.shape
    move, push = np.zeros(size), np.zeros(limits)
    binding = np.zeros(limits, np.bool_)
    for _ in range(10 * limits):
        new, worst = -1, 1e-15 * math.sqrt(_dot(move, move))  # anything less is rounding error
        for k in range(limits):
            length, gap = math.sqrt(_dot(normals[k], normals[k])), shortfall[k] - _dot(normals[k], move)
            if not binding[k] and gap / length > worst:
                new, worst = k, gap / length
        if new < 0:
            return move
        while not binding[new]:
            direction, shares = _across(normals, binding, new)
            speed = _dot(direction, direction)
            free = speed > 1e-20 * _dot(normals[new], normals[new])
            distance, loose = (shortfall[new] - _dot(normals[new], move)) / speed if free else math.inf, new
            for k in range(limits):
                if shares[k] > 0 and push[k] / shares[k] < distance:
                    distance, loose = push[k] / shares[k], k
            if not distance < math.inf:  # no step at all is always allowed, so this gap is rounding error
                return move
            _add(move, distance if free else 0.0, direction)
            _add(push, -distance, shares)
            push[new] += distance
            binding[loose] = loose == new
    move[0] = math.nan
    return move


@njit(cache=True, error_model="numpy")
def _across(normals: Array, binding: NDArray[np.bool_], new: int) -> tuple[Array, Array]:
    """Split one normal into a part at right angles to the binding ones, and a share of each of those."""
    limits, size = normals.shape
    # Gram-Schmidt. Each row holds a vector, and then the mixture of normals that makes it.
    basis, count = np.zeros((limits, size + limits)), 0
    for k in range(limits + 1):
        if k == limits or binding[k]:
            row, source = basis[count], new if k == limits else k
            _put(row, normals[source])
            row[size + source] = -1.0
            for _ in range(2):  # the second pass mends the rounding of the first
                for j in range(count):
                    along = _dot(basis[j, :size], row) / _dot(basis[j, :size], basis[j])
                    _add(row, -along, basis[j])
            count += 1
    basis[count - 1, size + new] = 0.0
    return basis[count - 1, :size], basis[count - 1, size:]


@njit(cache=True)
def advance(at: Array, step: Array, length: float, low: Array, high: Array) -> Array:
    """Go part of a step. A point that is within rounding error of a bound is put exactly on it."""
    point = np.empty(at.size)
    for i in range(at.size):
        value = at[i] + length * step[i]
        point[i] = low[i] if value < low[i] + 1e-11 else min(value, high[i])
    return point


@njit(cache=True, error_model="numpy")
def update(curvature: Array, start: Array, end: Array, before: Array, after: Array) -> Array:
    """The BFGS update from the gradients at two points, with Powell's damping to stay positive definite."""
    size = start.size
    moved, change, expected, learned = end.copy(), before.copy(), np.empty(size), np.empty((size, size))
    _add(moved, -1.0, start)
    _add(change, -1.0, after)
    for i in range(size):
        expected[i] = _dot(curvature[i], moved)
    predicted, seen = _dot(moved, expected), _dot(moved, change)
    if seen < 0.2 * predicted:
        share, seen = 0.8 * predicted / (predicted - seen), 0.2 * predicted
        for i in range(size):
            change[i] = share * change[i] + (1 - share) * expected[i]
    for i in range(size):
        for j in range(size):
            learned[i, j] = curvature[i, j] + change[i] * change[j] / seen
            learned[i, j] -= expected[i] * expected[j] / predicted
    return learned


@njit(cache=True, error_model="numpy")
def _cholesky(curvature: Array) -> Array:
    """The lower factor. A ridge keeps the step finite along a direction that the data say nothing about."""
    lower = np.zeros(curvature.shape)
    for i in range(len(lower)):
        for j in range(i):
            lower[i, j] = (curvature[i, j] - _dot(lower[j, :j], lower[i])) / lower[j, j]
        lower[i, i] = math.sqrt(curvature[i, i] * (1 + 1e-10) + 1e-10 - _dot(lower[i, :i], lower[i]))
    return lower


@njit(cache=True, error_model="numpy")
def _forward(lower: Array, vector: Array) -> Array:
    """Solve ``lower @ x = vector``."""
    x = np.empty(vector.size)
    for i in range(x.size):
        x[i] = (vector[i] - _dot(lower[i, :i], x)) / lower[i, i]
    return x


@njit(cache=True, error_model="numpy")
def _backward(lower: Array, vector: Array) -> Array:
    """Solve ``lower.T @ x = vector``."""
    x = vector.copy()
    for i in range(x.size - 1, -1, -1):
        x[i] /= lower[i, i]
        _add(x[:i], -x[i], lower[i])
    return x


@njit(cache=True)
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i]
    return total


@njit(cache=True)
def _add(target: Array, weight: float, vector: Array) -> None:
    for i in range(target.size):
        target[i] += weight * vector[i]


@njit(cache=True)
def _put(target: Array, vector: Array) -> None:
    """Numba takes seconds to compile ``target[:n] = vector``."""
    for i in range(vector.size):
        target[i] = vector[i]
