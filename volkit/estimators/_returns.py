"""From prices to returns, and two things to do to returns one at a time."""

import math
from typing import Any

import numpy as np
import pandas as pd

from volkit._core.errors import InputError
from volkit._core.inputs import as_column, as_floats, as_returns, locate, number
from volkit._core.types import Data, Vector
from volkit.estimators._tables import like, split


def log_returns(prices: Data) -> Any:
    """Decimal log returns, ln(P_t / P_{t-1}), each dated by its later price.

    Parameters
    ----------
    prices
        Positive prices, oldest first, with none missing: one series, or a column for each asset.

    Returns
    -------
    Series, DataFrame or array
        Like ``prices``, without the first row.

    Examples
    --------
    >>> log_returns([100.0, 110.0, 99.0]).round(4)
    array([ 0.0953, -0.1054])
    """
    for name, series in split(prices, "prices"):
        values, labels = as_column(series, name, at_least=2)
        if (bad := values <= 0).any():
            raise InputError(
                f"{name} must be positive, but is {values[bad][0]:g} at {locate(bad, labels)}. "
                "Correct or drop that row, and check that these are prices rather than returns."
            )
    return like(prices, np.diff(np.log(as_floats(prices, "prices")), axis=0), skip=1)


def scaled_absolute_returns(returns: Data) -> Vector:
    """``|r_t| sqrt(pi / 2)``: each period's volatility, estimated from its return alone.

    It is unbiased for the volatility if the return is normal with mean zero (Poon 2005, section 1.3).
    Its square is not a variance estimate: that is too high by the factor pi / 2.

    Examples
    --------
    >>> scaled_absolute_returns([0.01, -0.02]).round(4)
    array([0.0125, 0.0251])
    """
    column = as_returns(returns, at_least=1)
    return column.wrap(np.abs(column.values) * math.sqrt(math.pi / 2), _name(returns))


def winsorise(returns: Data, *, tail: float = 0.01) -> Vector:
    """Pull the most extreme values in to the ``tail`` and ``1 - tail`` quantiles (Poon 2005, eq. 1.2).

    Nothing is removed, and missing values stay missing. Any series will do, range estimates included.
    The limits come from the whole sample, so in a backtest winsorise inside each window.

    Examples
    --------
    >>> winsorise([-0.20, -0.01, 0.0, 0.02, 0.09], tail=0.25)
    array([-0.01, -0.01,  0.  ,  0.02,  0.02])
    """
    tail = number(tail, "tail (a share: 0.01 for 1%)", low=0, high=0.5)
    column = as_column(returns, "returns", allow_nan=True)
    if np.isnan(column.values).all():
        raise InputError("returns has only missing (NaN) values, so it has no quantiles.")
    low, high = np.nanquantile(column.values, [tail, 1 - tail])
    return column.wrap(np.clip(column.values, low, high), _name(returns))


def _name(data: Data) -> Any:
    return data.name if isinstance(data, pd.Series) else None
