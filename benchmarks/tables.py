"""A table whose rows are measured as they are printed."""

import textwrap
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple


class Row(NamedTuple):
    """The cells after the row's name. A wrong answer is ``failed``; a missed target is not."""

    cells: Sequence[str]
    failed: bool = False


@dataclass(frozen=True)
class Table:
    """``summary`` gives the text that follows the rows, once they have run."""

    title: str
    method: str
    headings: Sequence[str]
    rows: Mapping[str, Callable[[], Row]]
    summary: Callable[[], str] = str

    def only(self, texts: Sequence[str]) -> "Table":
        """The rows whose name holds any of the texts, in either case."""
        names = [name for name in self.rows if any(text.lower() in name.lower() for text in texts)]
        return replace(self, rows={name: self.rows[name] for name in names})


def show(table: Table) -> list[str]:
    """Run and print each row, and name those that failed. One that raises does not stop the others."""
    width, failed = len(table.headings), []
    print(f"\n## {table.title}\n\n{paragraph(table.method)}\n")
    print(f"{_line(table.headings, width)}\n{'|---' * width}|", flush=True)
    for name, measure in table.rows.items():
        try:
            row = measure()
        except Exception as error:
            traceback.print_exc()
            row = Row([f"**Failed** with `{type(error).__name__}`"], failed=True)
        print(_line([name, *row.cells], width), flush=True)
        if row.failed:
            failed.append(name)
    if summary := table.summary():
        print(f"\n{summary}", flush=True)
    return failed


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 115, break_on_hyphens=False, break_long_words=False)


def duration(seconds: float) -> str:
    if abs(seconds) < 1:
        return f"{1e3 * seconds:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 180 else f"{seconds / 60:.1f} minutes"


def met(reached: bool) -> str:
    return "yes" if reached else "**no**"


def against(seconds: float, target: float, detail: str = "") -> Row:
    """A wait, the longest that it should be, and the verdict."""
    return Row([f"{duration(seconds)} {detail}".strip(), duration(target), met(seconds <= target)])


def _line(cells: Sequence[str], width: int) -> str:
    return f"| {' | '.join([*cells, *[''] * (width - len(cells))])} |"
