"""Implied volatilities beside iv-engine, and Heston prices beside QuantLib."""

import numpy as np

import volkit as vk
from benchmarks.inputs import HESTON, contracts
from benchmarks.meters import timed
from benchmarks.peers.race import Race, load


def implied() -> Race:
    """Options out of the money, whose prices hold all the digits of their volatility.

    iv-engine takes undiscounted prices and one kind at a time. So the rate is zero, and each library gets the
    calls and the puts in two batches.
    """
    engine, name = load("iv-engine")
    strike, maturity, volatility = contracts(10**6)
    batches = []
    for kind, rows in {"call": strike >= 100, "put": strike < 100}.items():
        k, t = strike[rows], maturity[rows]
        price = vk.options.black_scholes(kind, 100, k, t, 0, volatility[rows])
        batches.append((kind, np.full(k.size, 100.0), k, t, price))
    return Race(
        name,
        timed(lambda: [vk.options.implied_volatility(kind, 100, k, t, 0, p) for kind, _, k, t, p in batches]),
        timed(
            lambda: [
                engine.implied_volatilities(p, forward, k, t, is_call=kind == "call", parallel=False)
                for kind, forward, k, t, p in batches
            ]
        ),
        lambda ours, theirs: np.concatenate(ours[-1]) / np.concatenate(theirs[-1]) - 1,
        # Both aim at the last digits. Rounding ln(F / K) alone costs 1e-16 / (volatility × √T), up to 1e-14
        # here, and a solver that stopped a step early would miss by far more than this.
        1e-12,
        "of a volatility",
    )


def heston() -> Race:
    """QuantLib's curves, engine and thousand instruments are built once, off the clock, as in calibration."""
    ql, name = load("QuantLib")
    strikes, days = np.linspace(70, 130, 100), 7 * np.array([1, 4, 9, 13, 26, 39, 52, 104, 156, 260])
    today, rate = ql.Settings.instance().evaluationDate, 0.02
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, ql.Actual365Fixed())) for r in (rate, 0.0))
    model = ql.HestonModel(ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(100)), *HESTON.params))
    engine = ql.ExponentialFittingHestonEngine(model)
    calls = [
        ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(today + term))
        for term in days.tolist()
        for strike in strikes
    ]
    for call in calls:
        call.setPricingEngine(engine)

    def by_quantlib() -> list[float]:
        model.setParams(model.params())  # or each instrument would give back the price that it has stored
        return [call.NPV() for call in calls]

    return Race(
        name,
        timed(lambda: HESTON.price("call", 100, strikes, days[:, np.newaxis] / 365, rate)),
        timed(by_quantlib),
        lambda ours, theirs: np.ravel(ours[-1]) - theirs[-1],
        1e-6,  # QuantLib's rule has fixed nodes and no error control, so ask for 1e-8 of the spot and no more
        "on a spot of 100",
    )
