"""Made-up data of any size, always the same."""

from typing import Any

import numpy as np
import pandas as pd

import volkit as vk
from volkit._core.types import Array

HESTON = vk.options.Heston(0.04, 1.5, 0.04, 0.5, -0.7)


def daily_returns(days: int) -> pd.Series:
    """In percent, from a GJR like the S&P 500's."""
    params = {"mu": 0.02, "omega": 0.02, "alpha": 0.02, "gamma": 0.14, "beta": 0.89, "nu": 8}
    return vk.models.GJR(dist="t").simulate(days, params, rng=0)["returns"]


def ticks(prices: int, trades: int) -> pd.Series:
    """Irregular prices in New York time. Over a third of them repeat the time of the price before."""
    variance = vk.simulate.variance_path(prices // trades + 1, rng=0)
    every = vk.simulate.ticks(variance, trades=trades, jumps=0.1, bid_ask=0.0005, rng=0).prices
    chosen = np.sort(np.random.default_rng(0).integers(len(every), size=prices))
    return every.iloc[chosen].tz_localize("America/New_York")


def contracts(count: int) -> Array:
    """Strikes for a spot of 100, maturities and volatilities: a row of each."""
    return np.random.default_rng(0).uniform([70, 0.05, 0.1], [140, 2, 0.6], (count, 3)).T.copy()


def minute_bars(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    path = 5000 * np.exp(np.cumsum(rng.normal(0, 2e-4, 4 * rows))).reshape(-1, 4)
    prices = {"Open": path[:, 0], "High": path.max(axis=1), "Low": path.min(axis=1), "Close": path[:, 3]}
    times = pd.date_range("2020-01-01", periods=rows, freq="min", name="Time")
    return pd.DataFrame(prices | {"Volume": rng.integers(10**6, size=rows)}, times).round(2)


def quotes(rows: int) -> pd.DataFrame:
    """Option chains of 2,000 quotes a day, indexed by date."""
    dates = pd.bdate_range("2020-01-01", periods=rows // 2000)
    levels: Any = [dates, range(7, 77, 7), range(50, 150), ["C", "P"]]
    index = pd.MultiIndex.from_product(levels, names=["date", "days", "strike", "type"])
    table: pd.DataFrame = index.to_frame(index=False)
    bid = 1 + (np.where(table["type"] == "C", 1, -1) * (100 - table["strike"])).clip(lower=0)
    expiry = table["date"] + pd.to_timedelta(table["days"], "D")
    return table.assign(expiry=expiry, bid=bid, ask=bid + 0.05).set_index("date")
