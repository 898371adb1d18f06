"""One piece of work, done by volkit and by a peer: who is faster, and whether they agree."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from benchmarks.meters import Run, best, in_turns
from benchmarks.tables import Row, duration, met


class NotInstalled(Exception):
    """A peer is missing. The message says how to get it."""


@dataclass(frozen=True)
class Race:
    """``gaps`` compares the answers of all our runs with those of all the peer's, in ``unit``.

    A sampler's runs are not worth the same as another's, so it gives ``draws``: from the answers of all its
    runs, the effective draws in one.
    """

    peer: str
    ours: Callable[[], Run]
    theirs: Callable[[], Run]
    gaps: Callable[[list[Any], list[Any]], Any]
    tolerance: float
    unit: str
    draws: Callable[[list[Any]], float] | None = None


class Entry(NamedTuple):
    target: float
    prepare: Callable[[], Race]
    repeats: int = 30


def load(package: str) -> tuple[Any, str]:
    """A peer's module, and its name and version."""
    module = package.replace("-", "_")
    if find_spec(module) is None:
        raise NotInstalled(f'`{package}` is not installed: `pip install -c constraints.txt -e ".[bench]"`')
    return import_module(module), f"`{package}` {version(package)}"


def measure(entry: Entry, repeats: int | None) -> Row:
    try:
        race = entry.prepare()
    except NotInstalled as missing:
        return Row(["", str(missing), "", "", f"{entry.target:g}", "not run"])
    runs = in_turns(race.ours, race.theirs, repeats=repeats or entry.repeats)
    answers, costs = [[run.answer for run in side] for side in runs], [best(side) for side in runs]
    if race.draws:
        costs = [cost / race.draws(side) for cost, side in zip(costs, answers, strict=True)]
    ours, theirs = (f"{1 / cost:.0f} effective draws/s" if race.draws else duration(cost) for cost in costs)
    ratio, gap = costs[1] / costs[0], np.max(np.abs(np.asarray(race.gaps(*answers))))
    agree = bool(gap <= race.tolerance)  # false for NaN
    verdict = met(ratio >= entry.target) if agree else "**the answers disagree**"
    agreement = f"{gap:.1g} ({race.tolerance:g}) {race.unit}"
    return Row([ours, race.peer, theirs, f"{ratio:.2f}", f"{entry.target:g}", verdict, agreement], not agree)
