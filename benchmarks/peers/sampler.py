"""The stochastic volatility sampler beside R's stochvol: the same returns, priors and number of sweeps."""

import io
import itertools
import shutil
import subprocess
from pathlib import Path

import numpy as np

import volkit as vk
from benchmarks.meters import Run, run
from benchmarks.peers.race import NotInstalled, Race
from volkit._core.types import Array

_DRAWS, _BURN_IN = 20_000, 1000
_VERSION = 'if (requireNamespace("stochvol", quietly = TRUE)) cat(format(packageVersion("stochvol")))'


def _rscript(*arguments: object, given: str = "") -> str:
    """R inherits the variables that keep this process to one thread."""
    return subprocess.check_output(["Rscript", *map(str, arguments)], input=given, text=True)


def _effective(chains: list[Array]) -> Array:
    """Each parameter's effective draws in all the chains, by the same estimator for both libraries."""
    return np.array([vk.estimators.effective_sample_size(draws) for draws in np.transpose(chains)])


def _gaps(ours: list[Array], theirs: list[Array]) -> Array:
    """The differences of the posterior means, in Monte Carlo standard errors."""
    variance = sum(np.var(side, axis=(0, 1)) / _effective(side) for side in (ours, theirs))
    return (np.mean(ours, axis=(0, 1)) - np.mean(theirs, axis=(0, 1))) / np.sqrt(variance)


def stochastic_volatility() -> Race:
    """Each run is a new chain. Effective sizes are noisy, so they are pooled, and only the time is a best."""
    if not (version := shutil.which("Rscript") and _rscript("-e", _VERSION)):
        raise NotInstalled(
            "R's `stochvol` is not installed: `micromamba create -p DIR -c conda-forge r-stochvol`, "
            "and add `DIR/bin` to the end of the path"
        )
    returns = vk.data.load("dem_gbp").to_numpy().ravel()
    returns = returns - returns.mean()
    our_seeds, their_seeds = itertools.count(), itertools.count()

    def by_volkit() -> Run:
        seconds, posterior = run(
            lambda: vk.models.SV().sample(
                returns,
                draws=_DRAWS,
                burn_in=_BURN_IN,
                chains=1,
                level_prior=(0, 100),
                beta_prior=(5, 1.5),
                sigma_prior=1,  # the square of a standard normal is stochvol's Gamma(0.5, rate 0.5)
                progress=False,
                rng=next(our_seeds),
            )
        )
        return Run(seconds, posterior.draws[["level", "beta", "sigma_v"]].to_numpy())

    def by_stochvol() -> Run:
        script, given = Path(__file__).with_name("stochvol.R"), "\n".join(map(str, returns.tolist()))
        seconds, draws = _rscript(script, _DRAWS, _BURN_IN, next(their_seeds), given=given).split("\n", 1)
        return Run(float(seconds), np.loadtxt(io.StringIO(draws)))

    by_volkit()  # to compile it
    return Race(
        f"R `stochvol` {version}",
        by_volkit,
        by_stochvol,
        _gaps,
        4,  # two right samplers pass this in all but about one run in 5,000, for three parameters
        "Monte Carlo errors",
        draws=lambda chains: _effective(chains).min() / len(chains),
    )
