"""How much longer each lesson takes when nothing has been compiled."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.kernel import code_of, execute, for_each_lesson
from benchmarks.tables import Row, Table, against, duration

_METHOD = """
`python -m benchmarks cold` runs each lesson with an empty Numba cache, and again with the cache that this
left.
"""


def measure(lesson: Path) -> Row:
    with TemporaryDirectory() as cache:
        empty, warm = (
            execute(code_of(lesson), lesson.parent, NUMBA_CACHE_DIR=cache).ends[-1] for _ in range(2)
        )
    return against(empty - warm, 45, f"more than {duration(warm)}")


def table(repeats: int | None) -> Table:
    headings = ["Lesson", "With an empty cache", "Target", "Met"]
    return Table("Lessons with an empty cache", _METHOD, headings, for_each_lesson(measure))
