"""The parts of the likelihood driver: densities, derivatives and the constrained step."""

from types import SimpleNamespace

import numpy as np
import pytest
from arch.univariate import SkewStudent
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, stats

import volkit as vk
from volkit.models import EGARCH, GARCH, GJR, QGARCH, LikelihoodFit
from volkit.models._distributions import Normal, SkewedT, StudentT
from volkit.models._likelihood import Evaluation, Likelihood
from volkit.models._likelihood_model import LikelihoodModel
from volkit.models._optimise import Parameter, Region, maximise
from volkit.models._recursive_evaluation import _sum_of_logs
from volkit.models._steps import best_step

LAWS = [Normal(), StudentT(5), SkewedT(6, -0.4), SkewedT(9, 0.6), SkewedT(5, 0)]
Z = np.linspace(-6, 6, 25)


def expect(law, function, high=np.inf):
    def weighted(z):
        return function(z) * np.exp(law.log_density(np.array(z)))

    return sum(integrate.quad(weighted, a, b)[0] for a, b in [(-np.inf, 0), (0, high)])


def test_densities_agree_with_scipy_and_arch():
    assert Normal().log_density(Z) == approx(stats.norm.logpdf(Z))
    assert StudentT(5).log_density(Z) == approx(stats.t(5, scale=0.6**0.5).logpdf(Z))
    theirs = SkewStudent().loglikelihood([6, -0.4], Z, np.ones(Z.size), individual=True)
    assert SkewedT(6, -0.4).log_density(Z) == approx(theirs)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_moments_agree_with_quadrature(law):
    assert [expect(law, lambda z, k=k: z**k) for k in range(3)] == approx([1, 0, 1], abs=1e-7)
    assert law.mean_absolute() == approx(expect(law, abs), abs=1e-7)
    assert law.downside_variance() == approx(expect(law, np.square, high=0), abs=1e-7)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_draws_follow_the_density(law):
    draws = law.draw(100_000, np.random.default_rng(0))
    for limit in (-2, -0.5, 0.5, 2):
        share = expect(law, lambda z: 1, high=limit)
        assert np.mean(draws < limit) == approx(share, abs=4 * (share * (1 - share) / draws.size) ** 0.5)


MODELS = [GARCH(), GARCH(p=3, q=2), GARCH(p=2, q=0), GJR(dist="t"), GJR(dist="skewt"), EGARCH(), QGARCH()]


@pytest.mark.parametrize("regressors", [0, 2])
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_search_sees_the_models_own_likelihood_and_its_slope(model, regressors):
    returns = vk.data.load("dem_gbp")[:120]  # short, so that the start-up matters
    sample = model._sample(returns, np.random.default_rng(0).random((120, 2)) if regressors else None, 1)
    likelihood = Likelihood(model, sample)
    shape = [6.0, -0.2][: len(model._distribution.start)]
    point = likelihood.flip(np.array([0.1, *model._starts()[0], *[0.02, 0.05][:regressors], *shape]))
    nudges = 1e-6 * np.eye(point.size)
    slopes = [
        (likelihood.evaluate(point + d).value - likelihood.evaluate(point - d).value) / 2e-6 for d in nudges
    ]
    here = likelihood.evaluate(point)
    assert here.value == approx(Evaluation(likelihood, likelihood.flip(point)).value, rel=1e-12)
    assert here.gradient() == approx(slopes, rel=1e-5, abs=1e-5)
    assert here.scores().sum(axis=1) == approx(slopes, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("model", [GARCH(), GJR()], ids=repr)
def test_a_fit_takes_few_passes(sp500_returns, model, monkeypatch):
    passes, evaluate = [], Likelihood.evaluate
    monkeypatch.setattr(Likelihood, "evaluate", lambda *args: passes.append(1) or evaluate(*args))
    assert model.fit(sp500_returns).converged and len(passes) <= 9


class Constant(LikelihoodModel):
    """The least that the driver needs: independent normal returns."""

    _fit_type = LikelihoodFit

    def _region(self, sample):
        return Region([Parameter("mu", power=1), Parameter("variance", 1e-4, power=2)], [])

    def _all_starts(self, sample):
        return [np.array([0.5, 3.0])]

    def _log_densities(self, values, sample, first):
        return stats.norm.logpdf(sample.returns.values, values[0], np.sqrt(values[1]))

    def _run(self, values, sample, first):
        return np.full(sample.returns.values.size + 1, values[1])


def test_a_model_that_gives_only_densities_gets_the_textbook_estimates_and_errors(sp500_returns):
    fit, r, n = Constant().fit(sp500_returns), sp500_returns.to_numpy(), sp500_returns.size
    assert fit.converged and fit.params.tolist() == approx([r.mean(), r.var()], rel=1e-4)
    assert fit.loglik == approx(-n / 2 * (np.log(2 * np.pi * r.var()) + 1))
    assert fit.std_errors("hessian").tolist() == approx(
        [r.std() / n**0.5, r.var() * (2 / n) ** 0.5], rel=1e-3
    )
    assert fit.std_errors()["variance"] == approx(((r - r.mean()) ** 2).std() / n**0.5, rel=1e-3)


def climb(value, slope, curvature):
    """Maximise a function of one number from 0, and count its evaluations."""
    visited = []

    def evaluate(point):
        visited.append(x := float(point[0]))
        return SimpleNamespace(
            value=value(x), gradient=lambda: np.array([slope(x)]), information=lambda: np.array([[curvature]])
        )

    return maximise(evaluate, np.zeros(1), Region([Parameter("x")], []), kinked=True), len(visited)


def test_a_step_that_crosses_a_kink_is_shortened_onto_it():
    top, passes = climb(lambda x: -0.01 * abs(x - 0.003), lambda x: 0.01 if x <= 0.003 else -0.01, 1.0)
    assert top.converged and top.point[0] == approx(0.003, abs=1e-12) and passes <= 6


def test_a_flat_likelihood_whose_slope_is_rounding_error_is_at_its_maximum():
    top, _ = climb(lambda x: -1000.0, lambda x: 1e-4, 1.0)
    assert top.converged and top.value == -1000.0


def test_the_slope_is_not_asked_for_where_the_likelihood_is_zero():
    def slope(x):
        assert x < 0.004
        return 10 * (0.001 - x)

    top, _ = climb(lambda x: -5 * (x - 0.001) ** 2 if x < 0.004 else -np.inf, slope, 1.0)
    assert top.converged and top.point[0] == approx(0.001, abs=1e-5)


@given(seed=st.integers(0, 2**32))
def test_the_constrained_step_agrees_with_slsqp(seed):
    rng = np.random.default_rng(seed)
    root, gradient, rows = rng.normal(size=(8, 4)), 5 * rng.normal(size=4), rng.normal(size=(6, 4))
    curvature, slack = root.T @ root, rng.random(6) * (rng.random(6) < 0.7)

    def cost(step):
        return step @ curvature @ step / 2 - gradient @ step

    limits = optimize.LinearConstraint(rows, lb=-slack)
    best = optimize.minimize(cost, np.zeros(4), constraints=limits, method="SLSQP", tol=1e-12)
    step, _ = best_step(gradient, curvature, rows, -slack, np.zeros(4))
    assert (rows @ step >= -slack - 1e-9).all()
    assert cost(step) <= best.fun + 1e-6


@given(seed=st.integers(0, 2**32))
def test_the_constrained_step_is_optimal_in_a_corner_of_a_narrow_valley(seed):
    """More limits than parameters bind, some are repeated, and the curvature spans eight orders."""
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(8, 4)) * 10 ** rng.uniform(-1, 3, 4)
    curvature, gradient = root.T @ root, 50 * rng.normal(size=4)
    rows = np.vstack([np.eye(4), rng.integers(-1, 2, (5, 4))])
    slack = rng.random(9) * (rng.random(9) < 0.3)
    step, gain = best_step(gradient, curvature, rows, -slack, np.zeros(4))
    room = rows @ step + slack
    assert room.min() > -1e-9 and gain > -1e-9
    # At the top, what is left of the gradient pushes only against the limits that bind.
    against = np.vstack([rows[room < 1e-9], np.zeros(4)])
    ridge = 1e-10 * (1 + curvature.diagonal())
    assert optimize.nnls(against.T, curvature @ step + ridge * step - gradient)[1] < 1e-6


@pytest.mark.parametrize("curvature", [[[1.0, 2.0], [2.0, 1.0]], [[np.nan, 0.0], [0.0, 1.0]]])
def test_there_is_no_step_without_a_top(curvature):
    assert np.isnan(best_step(np.ones(2), np.array(curvature), np.eye(2), np.zeros(2), np.ones(2))[1])


@given(seed=st.integers(0, 2**32), size=st.integers(1, 200), spread=st.sampled_from([0.1, 3, 100]))
def test_the_quick_sum_of_logs_neither_overflows_nor_lets_two_negatives_cancel(seed, size, spread):
    logs = spread * np.random.default_rng(seed).standard_normal(size)
    assert _sum_of_logs(np.exp(logs)) == approx(logs.sum(), abs=1e-10)
    assert np.isnan(_sum_of_logs(np.r_[-1.0, -1.0, np.exp(logs)]))
