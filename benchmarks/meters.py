"""Time and memory."""

import re
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

Job = Callable[[], Any]


class Run(NamedTuple):
    seconds: float
    answer: Any


def run(job: Job, clock: Callable[[], float] = time.perf_counter) -> Run:
    began = clock()
    answer = job()
    return Run(clock() - began, answer)


def timed(job: Job) -> Callable[[], Run]:
    """The job with a stopwatch. It is run once now, so that compiling and imports are never counted."""
    job()
    return lambda: run(job)


def in_turns(*jobs: Callable[[], Run], repeats: int) -> list[tuple[Run, ...]]:
    """Each job's runs. They take turns, so that a slow spell of the machine hurts all alike."""
    return list(zip(*([job() for job in jobs] for _ in range(repeats)), strict=True))


def best(runs: tuple[Run, ...]) -> float:
    return min(seconds for seconds, _ in runs)


def best_times(*jobs: Job, repeats: int) -> list[float]:
    return [best(runs) for runs in in_turns(*map(timed, jobs), repeats=repeats)]


def allocated(job: Job) -> int:
    """The most bytes that the job holds at once. Tracing is slow, so this is never the run that is timed."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def peak_megabytes() -> str:
    """This process's peak memory, on Linux. ``getrusage`` would count its parent's too."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return str(int(peak[1]) // 1024) if peak else ""
