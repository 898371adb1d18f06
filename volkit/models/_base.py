"""What every forecaster shares: checked inputs, and a result that can forecast and filter."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from volkit._core.errors import InputError
from volkit._core.inputs import Column, align, as_floats, as_returns, check_finite, locate, whole_number
from volkit._core.types import Array, Data, Vector


class Sample(NamedTuple):
    """Checked data. ``x`` has a row for each return and a column for each regressor, which may be none."""

    returns: Column
    x: Array
    x_names: tuple[str, ...]  # empty unless x came as a DataFrame
    assets: tuple[str, ...] = ()  # empty unless the returns have a column for each of several assets


def _column_names(x: Data) -> tuple[str, ...]:
    return tuple(map(str, x.columns)) if isinstance(x, pd.DataFrame) else ()


class Model(ABC):
    """A forecaster before it has seen any data."""

    # "modelled" is optional too, but the model forecasts x itself and so takes no future path of it.
    _x: ClassVar[Literal["refused", "optional", "required", "modelled"]] = "refused"
    _x_may_be_negative: ClassVar[bool] = False

    def fit(self, returns: Data, *, x: Data | None = None) -> "Fit":
        """Fit the model to log returns, oldest first.

        Row ``t`` of ``x`` must be known at the close of ``t``. It enters the variance of ``t + 1``.
        """
        return self._estimate(self._sample(returns, x, self._shortest()))

    @abstractmethod
    def _estimate(self, sample: Sample) -> "Fit":
        """Choose the parameters and the start-up value."""

    @abstractmethod
    def _run(self, values: Array, sample: Sample, first: Any) -> Array:
        """The variance of each return given the earlier ones, and then of the one that comes next."""

    def _forecast(self, fit: "Fit", horizon: int, x: Array) -> Array:
        """The variances of steps 1 to ``horizon``. Unless a model knows better, they stay at the first."""
        return np.full(horizon, fit._path[-1])

    def _shortest(self) -> int:
        """The fewest returns that the model can be fitted to."""
        return 2

    def _sample(self, returns: Data, x: Data | None, at_least: int) -> Sample:
        column, name = as_returns(returns, at_least=at_least), type(self).__name__
        if x is None:
            if self._x == "required":
                raise InputError(f"{name} forecasts from x, and none was given: use fit(returns, x=...).")
            return Sample(column, np.empty((column.values.size, 0)), ())
        if self._x == "refused":
            raise InputError(f"{name} cannot use x. Leave it out, or choose a model such as GARCH that can.")
        return Sample(column, self._regressors(align(x, column, "x"), column.labels), _column_names(x))

    def _regressors(self, values: Array, labels: pd.Index | None) -> Array:
        if values.ndim not in (1, 2):
            raise InputError(f"x must be a series or a table, but has the shape {values.shape}.")
        values = values[:, np.newaxis] if values.ndim == 1 else values
        check_finite(values, labels, "x")
        if not self._x_may_be_negative and (negative := (values < 0).any(axis=1)).any():
            raise InputError(
                f"x is negative at {locate(negative, labels)}, which could make the variance of "
                f"{type(self).__name__} negative. Pass a variance or a 0/1 dummy; EGARCH takes either sign."
            )
        return values


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """A model with its parameters, run over a series of returns.

    Attributes
    ----------
    model
        The specification that was fitted.
    converged
        False if the search for the parameters stopped short of a maximum.
    """

    model: Model
    _sample: Sample
    _names: tuple[str, ...]
    _values: Array
    _first: Any = np.nan  # what the recursion starts from
    converged: bool = True

    @property
    def params(self) -> pd.Series:
        """The parameters, in the units of the data."""
        return pd.Series(self._values, list(self._names), name="estimate", dtype=float, copy=True)

    @property
    def variance(self) -> Vector:
        """The variance of return ``t`` given ``t - 1``.

        These are fitted values, not forecasts: the parameters have seen the whole sample.
        """
        return self._sample.returns.wrap(self._path[:-1].copy(), "variance")

    def forecast(self, horizon: int, *, x: Data | None = None) -> pd.Series:
        """The expected variance of each of the next ``horizon`` returns, indexed by step from 1.

        Parameters
        ----------
        x
            The future of the regressors, starting on the day after the sample ends. Each row enters the next
            day's variance, so ``horizon - 1`` rows are used. By default the last known row is held.
        """
        variances = self._ahead(horizon, x)
        steps = pd.RangeIndex(1, len(variances) + 1, name="step")
        return pd.Series(variances, steps, name="variance", copy=False)

    def filter(self, returns: Data, *, x: Data | None = None) -> Self:
        """Run the same parameters and start-up value over other data, usually the same series extended."""
        sample = self.model._sample(returns, x, 1)
        self._check_columns(sample.x, sample.x_names)
        return replace(self, _sample=sample)

    @cached_property
    def _path(self) -> Array:
        return self.model._run(self._values, self._sample, self._first)

    def _ahead(self, horizon: int, x: Data | None = None) -> Array:
        """The forecast without its labels, which cost more than computing it."""
        horizon = whole_number(horizon, "horizon")
        return self.model._forecast(self, horizon, self._future(x, horizon - 1))

    def _future(self, x: Data | None, steps: int) -> Array:
        if x is None:
            return self._sample.x[-1:].repeat(steps, axis=0)
        if self.model._x != "optional":
            raise InputError(f"{type(self.model).__name__} cannot use a future path of x. Leave it out.")
        path = self.model._regressors(as_floats(x, "x"), None)
        self._check_columns(path, _column_names(x))
        if len(path) < steps:
            raise InputError(f"x has {len(path)} rows, but a horizon of {steps + 1} needs {steps}.")
        return path[:steps]

    def _check_columns(self, x: Array, names: tuple[str, ...]) -> None:
        fitted, fitted_names = self._sample.x.shape[1], self._sample.x_names
        if x.shape[1] != fitted:
            raise InputError(f"The model was fitted with {fitted} column(s) of x, but now has {x.shape[1]}.")
        if names and fitted_names and names != fitted_names:
            raise InputError(f"x has the columns {names}, but the model was fitted with {fitted_names}.")

    def _heading(self) -> str:
        return f"{self.model!r} on {len(self._sample.returns.values):,} returns"

    def __repr__(self) -> str:
        rows = [f"{name:<12}{value:>11.4g}" for name, value in zip(self._names, self._values, strict=True)]
        return "\n".join([self._heading(), *rows])
