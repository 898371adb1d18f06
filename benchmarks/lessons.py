"""Each lesson's run time and peak memory, and each slider's redraw."""

import json
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.kernel import code_of, execute, for_each_lesson
from benchmarks.tables import Row, Table, duration, met, paragraph

_MEDIAN, _WORST = 0.25, 1.0
_METHOD = """
`python -m benchmarks lessons` runs each lesson once in a new kernel, whose start-up is included, with the
cache as it finds it. It then redraws each widget at both ends of each control, or at each option. A redraw is
timed in the kernel, up to the finished picture, so it leaves out the trip to the browser.
"""
_WATCH = "import benchmarks.redraws as _redraws; _redraws.watch()"

Redraws = dict[str, list[list[float]]]  # by lesson, the seconds of each widget's redraws


def table(repeats: int | None) -> Table:
    redraws: Redraws = {}
    headings = ["Lesson", "Seconds", "Peak MB", "Each widget's redraw in ms: median (worst)"]
    rows = for_each_lesson(partial(_measure, redraws))
    return Table("Lessons and sliders", _METHOD, headings, rows, partial(summary, redraws))


def _measure(redraws: Redraws, lesson: Path) -> Row:
    ends, printed = execute([_WATCH, *code_of(lesson), "_redraws.report()"], lesson.parent)
    megabytes, widgets = json.loads(printed.splitlines()[-1])
    redraws[lesson.stem] = widgets
    each = ", ".join(f"{1e3 * median(times):.0f} ({1e3 * max(times):.0f})" for times in widgets)
    return Row([f"{ends[-2]:.1f}", megabytes, each])


def summary(redraws: Redraws) -> str:
    widgets = [(times, lesson) for lesson, each in redraws.items() for times in each]
    if not widgets:
        return ""
    every = [seconds for times, _ in widgets for seconds in times]
    middle, (worst, where) = median(every), max((max(times), lesson) for times, lesson in widgets)
    return paragraph(
        f"Over {len(every)} redraws of {len(widgets)} widgets, the median is {duration(middle)} "
        f"(target {duration(_MEDIAN)}, met: {met(middle <= _MEDIAN)}). The worst is {duration(worst)}, "
        f"in {where} (target {duration(_WORST)}, met: {met(worst <= _WORST)})."
    )
