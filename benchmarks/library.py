"""The time of some larger jobs that have no peer."""

from collections.abc import Callable
from functools import partial

import numpy as np

import volkit as vk
from benchmarks.inputs import HESTON
from benchmarks.meters import Job, best_times
from benchmarks.tables import Row, Table, duration

_METHOD = "`python -m benchmarks library` times the public call on one thread, as the best of several runs."


def _large_dcc() -> Job:
    market = vk.simulate.factor_market(5000, np.linspace(0.5, 1.5, 30), rng=0)
    return partial(vk.models.DCC().fit, market["returns"])


def _european(model: vk.models.Model, assets: int) -> Job:
    return partial(model.fit, vk.data.load("eu_indices").iloc[:, :assets].apply(vk.estimators.log_returns))


def _calibration() -> Job:
    chain = vk.data.load("spy_options")
    spot, rate = chain.forward * chain.discount, -np.log(chain.discount) / chain.maturity
    quotes = (chain.kind, spot, chain.strike, chain.maturity, rate, (chain.bid + chain.ask) / 2)
    return partial(vk.options.calibrate, HESTON, *quotes)


def _paths() -> Job:
    return partial(vk.simulate.heston, 100, kappa=1.5, theta=0.04, sigma=0.5, rho=-0.7, paths=10_000, rng=0)


def _measure(prepare: Callable[[], Job], repeats: int) -> Row:
    return Row([duration(*best_times(prepare(), repeats=repeats))])


def table(repeats: int | None) -> Table:
    jobs: dict[str, Callable[[], Job]] = {
        "`DCC()` on 5,000 days of 30 simulated assets": _large_dcc,
        "`BEKK()` on 1,859 days of 4 European assets": partial(_european, vk.models.BEKK(), 4),
        "`ADC()` on 1,859 days of 3 European assets": partial(_european, vk.models.ADC(), 3),
        "Heston calibration to 427 SPY quotes": _calibration,
        "10,000 Heston paths of 100 steps": _paths,
    }
    rows = {name: partial(_measure, prepare, repeats or 5) for name, prepare in jobs.items()}
    return Table("Larger jobs", _METHOD, ["Work", "Time"], rows)
