"""Lewis's integral by the trapezoid rule: where to stop, how fine a step to take, and the sum."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numba import njit

from volkit._core.errors import ConvergenceWarning, InputError, warn
from volkit._core.types import Array, Complex

Characteristic: TypeAlias = Callable[[Complex, float], Complex]

# Errors, as shares of √(forward × strike): the aim, and the most that passes without a warning.
AIM, _TOLERATED = 1e-12, 1e-8
_MOST_POINTS = 2**20
_LADDER = 2 ** np.arange(-1, 30, 0.5)
_PROBE = np.concatenate([[-1j, -0.5j], _LADDER - 0.5j])


def integrand(
    characteristic: Characteristic, maturity: float, below: float = math.inf
) -> tuple[Array, float, Complex]:
    """For each row of ψ, a Black-Scholes total variance and the trapezoid's terms at 0, h, 2h, ...; and h.

    The terms are those of the gap between the two models. No frequency from ``below`` on is used.
    """
    variance, cutoff, error = _survey(characteristic, maturity, below)
    if (most := max(variance.tolist())) == 0:
        return variance, math.inf, np.zeros((variance.size, 0), complex)

    def gaps(u: Array) -> tuple[Complex, float]:
        return _gaps(_rows(characteristic, np.subtract(u, 0.5j), maturity), u, variance)

    # A step of h adds to the gap at k the gaps at k ± 2π/h, k ± 4π/h, ... These are negligible if the gap has
    # died by k = ±π/h. There the waves alternate in sign, so an alternating sum measures what is left.
    step = math.pi / (16 * math.sqrt(most) + most / 2)
    room = max(_MOST_POINTS // variance.size, 2**14) // 2 * 2
    terms, spike = gaps(step * np.arange(float(min(math.ceil(cutoff / step), room))))
    while True:
        if spike:  # a formal ψ can pass 1 between the survey's frequencies, and come back
            return integrand(characteristic, maturity, spike)
        if terms.shape[1] == room:  # out of points, so the integral stops short of the cutoff
            error = max(error, abs(terms[:, -1]).max() * step * room / math.pi)
        left = step / math.pi * _alternating_sum(terms)
        if not math.isfinite(left):
            raise InputError(f"The characteristic function is not always finite at maturity {maturity:g}.")
        if left <= AIM + error:
            break
        terms, step = terms[:, : room // 2].repeat(2, axis=1), step / 2
        terms[:, 1::2], spike = gaps(step * np.arange(1.0, terms.shape[1], 2))
    if error > _TOLERATED:
        warn(
            f"The characteristic function does not die away at maturity {maturity:g}, so prices may be wrong "
            f"by {error:.0e} of the forward. The model's distribution has a spike, or is not a distribution.",
            ConvergenceWarning,
        )
    return variance, step, terms


def _rows(characteristic: Characteristic, u: Complex, maturity: float) -> Complex:
    values = np.ascontiguousarray(characteristic(u, maturity), dtype=complex)
    if values.shape[-1] != u.size:
        raise InputError(f"The characteristic function must give one value for each u, not {values.shape}.")
    return values.reshape(-1, u.size)


def _survey(characteristic: Characteristic, maturity: float, below: float) -> tuple[Array, float, float]:
    """The total variances that match ψ(-i/2), the frequency at which to stop, and the error of stopping."""
    values = _rows(characteristic, _PROBE.copy(), maturity)
    sizes = np.abs(values)
    at_one, at_half = values[sizes[:, 1].argmin(), :2].tolist()
    if not (abs(at_one - 1) < _TOLERATED and 0 < abs(at_half) < 1 + _TOLERATED):
        raise InputError(
            f"At maturity {maturity:g} the characteristic function is {at_one:.9g} at u = -i and "
            f"{at_half:.3g} at -i/2, but must be 1 and between 0 and 1. Give that of ln(S_T / forward), "
            "with the drift that makes S_T average the forward."
        )
    return _cutoff(sizes, below)


@njit(cache=True, error_model="numpy")
def _cutoff(sizes: Array, below: float) -> tuple[Array, float, float]:
    """The survey's results, from |ψ| at its frequencies."""
    variance, size, least = np.empty(len(sizes)), np.zeros(_LADDER.size), math.inf
    for row in range(len(sizes)):
        variance[row] = max(-8 * math.log(sizes[row, 1]), 0.0)
        least = min(least, variance[row])
        for n in range(_LADDER.size):
            size[n] = max(size[n], math.inf if math.isnan(sizes[row, n + 2]) else sizes[row, n + 2])
    beyond, usable, lowest = np.empty(_LADDER.size), _LADDER.size - 1, 0
    for n in range(_LADDER.size):
        beyond[n] = size[n] / (math.pi * _LADDER[n])  # bounds the rest of the integral, while |ψ| is falling
        if size[n] > 1 + _TOLERATED or _LADDER[n] >= below:  # no true ψ passes 1, so stop where it was least
            usable = lowest
            break
        lowest = n if beyond[n] < beyond[lowest] else lowest
    last = usable
    while last > 0 and beyond[last] <= AIM and beyond[last - 1] <= AIM:
        last -= 1
    normal_cutoff = math.sqrt(-2 * math.log(AIM) / least) if least else 0.0
    cutoff = max(_LADDER[last], min(normal_cutoff, _LADDER[usable]))
    return variance, cutoff, max(beyond[last], math.exp(-least * cutoff**2 / 2) / (math.pi * cutoff))


@njit(cache=True, error_model="numpy")
def _gaps(psi: Complex, u: Array, variance: Array) -> tuple[Complex, float]:
    """The trapezoid's terms, and the first frequency at which |ψ| passes 1, or else 0."""
    terms, spike = np.empty_like(psi), 0.0
    for n in range(u.size - 1, -1, -1):
        square = u[n] ** 2 + 0.25
        weight = (1.0 if u[n] else 0.5) / square
        for row in range(variance.size):
            value = psi[row, n]
            terms[row, n] = weight * (math.exp(-variance[row] / 2 * square) - value)
            if value.real**2 + value.imag**2 > (1 + _TOLERATED) ** 2 and u[n] > _LADDER[0]:
                spike = u[n]
    return terms, spike


@njit(cache=True)
def _alternating_sum(terms: Complex) -> float:
    """The largest of any row, in size. It is infinite if a term is not finite."""
    largest = 0.0
    for row in range(len(terms)):
        total = 0.0
        for n in range(terms.shape[1]):
            total = terms[row, n].real - total
        largest = max(largest, abs(total) if math.isfinite(total) else math.inf)
    return largest


@njit(cache=True, fastmath={"contract"})
def sum_waves(terms: Complex, step: float, k: Array) -> Array:
    """exp(|k|/2) h/π Re Σ terms[n] exp(-i n h k) for each k, by Horner's rule in real arithmetic."""
    cos, sin = np.empty(k.size), np.empty(k.size)
    real, imag = np.zeros(k.size), np.zeros(k.size)
    for j in range(k.size):
        cos[j], sin[j] = math.cos(step * k[j]), math.sin(step * k[j])
    for n in range(terms.size - 1, -1, -1):
        term = terms[n]
        for j in range(k.size):
            x, y = real[j], imag[j]
            real[j] = x * cos[j] + y * sin[j] + term.real
            imag[j] = y * cos[j] - x * sin[j] + term.imag
    for j in range(k.size):
        near = abs(k[j]) < math.pi / step  # further out, both models' time values are below the aim
        real[j] = real[j] * math.exp(abs(k[j]) / 2) * step / math.pi if near else 0.0
    return real
