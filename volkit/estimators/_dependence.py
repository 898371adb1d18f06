"""Does the past of a series say anything about its future? Correlations across time, and a test."""

import numpy as np
import pandas as pd

from volkit._core.errors import InputError
from volkit._core.inputs import align, as_column, check_finite, whole_number
from volkit._core.types import Array, Data, HypothesisTest


def autocorrelation(values: Data, lags: int) -> pd.Series:
    """Sample autocorrelations, as a Series indexed by the lags 1 to ``lags``.

    rho_k = sum_t (x_t - m)(x_{t+k} - m) / sum_t (x_t - m)², where m is the mean of all T values. For
    independent values each is roughly normal with standard error 1 / sqrt(T). Pass absolute or squared
    returns to see volatility clustering (Poon 2005, section 1.2).

    Examples
    --------
    >>> autocorrelation([1.0, -1.0, 1.0, -1.0], 2).round(2).to_dict()
    {1: -0.75, 2: 0.5}
    """
    lags = whole_number(lags, "lags")
    x = _standardise(as_column(values, "values", at_least=2).values, "values")
    ahead = _mean_products(x, x, lags)[lags + 1 :]
    return pd.Series(ahead, pd.RangeIndex(1, lags + 1, name="lag"), name="autocorrelation")


def cross_correlation(first: Data, second: Data, lags: int) -> pd.Series:
    """The correlation of ``first`` at t with ``second`` at t + k, indexed by k from ``-lags`` to ``lags``.

    At positive k, ``first`` leads. With returns first and absolute returns second, the leverage effect
    shows as negative values at positive k only: falls come before turbulence, not after it (Poon 2005,
    section 1.2). As in ``autocorrelation``, means and variances come from the whole sample and every sum
    is divided by T. Two Series are matched by date, and ``second`` must have every date of ``first``.

    Examples
    --------
    >>> int(cross_correlation([0, 1, 0, 0, 0], [0, 0, 0, 1, 0], 3).idxmax())
    2
    """
    lags = whole_number(lags, "lags", at_least=0)
    leader = as_column(first, "first", at_least=2)
    follower = align(second, leader, "second")
    check_finite(follower, leader.labels, "second")
    follower = as_column(follower[:, 0] if follower.shape[1:] == (1,) else follower, "second").values
    products = _mean_products(_standardise(leader.values, "first"), _standardise(follower, "second"), lags)
    return pd.Series(products, pd.RangeIndex(-lags, lags + 1, name="lag"), name="cross_correlation")


def ljung_box(values: Data, *, lags: int = 10) -> HypothesisTest:
    """Test that the first ``lags`` autocorrelations are all zero (Ljung and Box 1978).

    Q = T (T + 2) sum_k rho_k² / (T - k) is chi-squared with ``lags`` degrees of freedom if the values are
    independent. Pass squared returns to test for volatility clustering. On returns themselves the test
    rejects too often, because clustering makes their autocorrelations noisier than it assumes.

    Examples
    --------
    >>> ljung_box([1.0, -1.0, 1.0, -1.0], lags=1)
    Ljung-Box: statistic 4.50, p = 0.034
    Null: no autocorrelation up to lag 1
    """
    from scipy.special import chdtrc

    x = as_column(values, "values", at_least=2).values
    rho = autocorrelation(x, lags).to_numpy()
    statistic = float(x.size * (x.size + 2) * np.sum(rho**2 / (x.size - np.arange(1, lags + 1))))
    null = f"no autocorrelation up to lag {lags}"
    return HypothesisTest("Ljung-Box", null, statistic, float(chdtrc(lags, statistic)))


def _standardise(values: Array, name: str) -> Array:
    if values.min() == values.max():
        raise InputError(f"{name} is constant (every value is {values[0]:g}), so it has no correlations.")
    deviations = values - values.mean()
    deviations /= np.abs(deviations).max()  # so that squares neither overflow nor vanish
    return deviations / deviations.std()


def _mean_products(a: Array, b: Array, lags: int) -> Array:
    """sum_t a_t b_{t+k} / T for k = -lags, ..., lags: all at once, by the fast Fourier transform."""
    if lags >= a.size:
        raise InputError(f"lags must be below the number of observations, {a.size}, not {lags}.")
    size = 1 << (a.size + lags).bit_length()  # padded with zeros, so that the ends do not wrap round
    sums = np.fft.irfft(np.fft.rfft(a, size).conj() * np.fft.rfft(b, size), size)
    return sums[np.arange(-lags, lags + 1)] / a.size
