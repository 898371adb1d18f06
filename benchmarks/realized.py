"""The time and memory that realized measures take on ten million simulated prices."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import volkit as vk
from benchmarks.inputs import ticks
from benchmarks.meters import allocated, run
from benchmarks.tables import Row, Table
from volkit import estimators
from volkit.estimators import intraday_returns

MEASURES: dict[str, Callable[[pd.Series], object]] = {
    "`realized_measures`, every price": estimators.realized_measures,
    "`realized_measures`, every 5 minutes": lambda p: estimators.realized_measures(p, every="5min"),
    "`jump_test`, every price": lambda p: estimators.jump_test(intraday_returns(p)),
    "`subsampled_variance`, step 30": lambda p: estimators.subsampled_variance(intraday_returns(p), 30),
    "`realized_kernel`": lambda p: estimators.realized_kernel(intraday_returns(p)),
}
_PRICES = 10**7
_METHOD = """
`python -m benchmarks realized` gives the CPU time of each realized measure on simulated prices, and the most
memory that it allocates beyond them.
"""


def _markets() -> Iterator[pd.Series]:
    """One at a time, to spare memory."""
    yield ticks(_PRICES, 23_400)
    yield ticks(_PRICES, 780)
    yield vk.simulate.ticks(np.full(428, 1e-4), trades=23_400, rng=0).prices


def _measure(measure: Callable[[pd.Series], object]) -> Row:
    jobs = (partial(measure, prices) for prices in _markets())
    return Row(
        [f"{run(job, time.process_time).seconds:.1f} s, {allocated(job) / 1e9:.2f} GB" for job in jobs]
    )


def table(repeats: int | None) -> Table:
    markets = ["428 days, irregular", "12,821 days, irregular", "428 days, every second"]
    rows = {name: partial(_measure, measure) for name, measure in MEASURES.items()}
    return Table("Realized measures", _METHOD, [f"From {_PRICES:,} prices", *markets], rows)
