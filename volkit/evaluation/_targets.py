"""What a forecast is judged against: each period's outcome, and its mean over the horizon."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volkit._core.errors import InputError
from volkit._core.inputs import Column, align, check_finite, locate
from volkit._core.panel import as_matrices
from volkit._core.types import Array, Data


def squares(target: Data | None, returns: Column) -> Array:
    """Each period's outcome for one asset."""
    values = returns.values**2 if target is None else align(target, returns, "target")
    if values.size != len(values):
        raise InputError(f"target must be one series, but has the shape {values.shape}.")
    values = values.ravel()
    check_finite(values, returns.labels, "target", allow_nan=True)
    if (negative := values < 0).any():
        raise InputError(f"target is negative at {locate(negative, returns.labels)}. It must be a variance.")
    return values


def products(target: Data | None, returns: pd.DataFrame, column: Column) -> Array:
    """Each period's outcome for several assets."""
    if target is None:
        return np.einsum("ti,tj->tij", returns, returns)
    values, assets = as_matrices(align(target, column, "target"), "target"), list(returns)
    pairs = [(a, b) for a in assets for b in assets]
    given = target.columns if isinstance(target, pd.DataFrame) and target.columns.nlevels == 2 else pairs
    if values[0].size != len(pairs) or [tuple(map(str, pair)) for pair in given] != pairs:
        raise InputError(f"target must have a column for each pair of {assets}, in that order.")
    check_finite(values, column.labels, "target", allow_nan=True)
    return values


def means_ahead(daily: Array, horizon: int) -> Array:
    """For each origin, the mean outcome of the next ``horizon`` periods."""
    padded = np.concatenate([daily[1:], np.full((horizon, *daily.shape[1:]), np.nan)])
    return sliding_window_view(padded, horizon, axis=0).mean(axis=-1)
