"""Whether ten times the data take at most twelve times the time and memory."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import volkit as vk
from benchmarks import inputs
from benchmarks.meters import allocated, best_times
from benchmarks.realized import MEASURES
from benchmarks.tables import Row, Table, duration, met

_LIMIT, _WINDOW = 12, 1000
_METHOD = f"""
`python -m benchmarks scaling` runs each job on simulated data of the usual size and of ten times that, in
turns and on one thread. Times are the best of several. Memory is the most that the job holds at once, beyond
its input, as `tracemalloc` sees it: that includes NumPy's and Numba's arrays, but not the buffers of pandas'
parser. The limit for both ratios is {_LIMIT}.
"""


def _measure(job: Callable[[Any], object], make: Callable[[int], Any], size: int, repeats: int) -> Row:
    jobs = [partial(job, make(count)) for count in (size, 10 * size)]
    (short, long), (small, large) = best_times(*jobs, repeats=repeats), map(allocated, jobs)
    times, memory = f"{duration(short)}, {duration(long)}", f"{small / 1e6:.2f}, {large / 1e6:.2f}"
    reached = met(max(long / short, large / small) <= _LIMIT)
    return Row([times, f"{long / short:.1f}", memory, f"{large / small:.1f}", reached])


def _read(reader: Callable[[Path], object], make: Callable[[int], pd.DataFrame], repeats: int) -> Row:
    with TemporaryDirectory() as folder:

        def write(rows: int) -> Path:
            make(rows).to_csv(path := Path(folder, f"{rows}.csv"))
            return path

        return _measure(reader, write, 20_000, repeats)


def _market(days: int) -> Any:
    return vk.simulate.factor_market(days, np.linspace(0.5, 1.5, 4), rng=0)["returns"]


def _calls(count: int) -> tuple[Any, ...]:
    strike, maturity, volatility = inputs.contracts(count)
    contract = ("call", 100, strike, maturity, 0.02)
    return (*contract, vk.options.black_scholes(*contract, volatility))


def _surface(count: int) -> tuple[Any, ...]:
    """Calls at ten maturities, with the prices of a model that calibration has to find."""
    strike, maturity = np.meshgrid(np.linspace(80, 120, count // 10), np.linspace(0.2, 2, 10))
    contract = ("call", 100, strike.ravel(), maturity.ravel(), 0.02)
    return (*contract, vk.options.Heston(0.05, 2, 0.06, 0.6, -0.5).price(*contract))


def table(repeats: int | None) -> Table:
    models, runs = vk.models, repeats or 5
    fits: dict[str, vk.models.Model] = {
        "GARCH": models.GARCH(),
        "GJR with Student t": models.GJR(dist="t"),
        "EGARCH": models.EGARCH(),
        "FIGARCH": models.FIGARCH(),
        "Markov switching": models.MarkovSwitching(),
        "SV": models.SV(),
        "HAR": models.HAR(),
    }
    row = partial(partial, _measure, repeats=runs)
    rows: dict[str, Callable[[], Row]] = {
        **{f"{name}, 5,000 returns": row(m.fit, inputs.daily_returns, 5000) for name, m in fits.items()},
        "DCC, 2,000 days of 4 assets": row(models.DCC().fit, _market, 2000),
        "`backtest`, 250 daily GARCH refits": row(
            partial(vk.evaluation.backtest, models.GARCH(), window=_WINDOW),
            lambda refits: inputs.daily_returns(_WINDOW + refits - 1),
            250,
        ),
        **{
            f"{name}, 200,000 ticks": row(job, partial(inputs.ticks, trades=780), 200_000)
            for name, job in MEASURES.items()
        },
        "Implied volatility, 100,000 quotes": row(lambda q: vk.options.implied_volatility(*q), _calls, 10**5),
        "Heston prices, 1,000 quotes": row(lambda q: inputs.HESTON.price(*q[:-1]), _surface, 1000),
        "Heston calibration, 400 quotes": row(
            lambda q: vk.options.calibrate(inputs.HESTON, *q), _surface, 400
        ),
        "`read_prices`, 20,000 rows": partial(_read, vk.data.read_prices, inputs.minute_bars, runs),
        "`read_options`, 20,000 rows": partial(_read, vk.data.read_options, inputs.quotes, runs),
    }
    headings = ["Work, at the usual size", "Times", "Ratio", "Peak MB", "Ratio", "Met"]
    return Table("Ten times the data", _METHOD, headings, rows)
