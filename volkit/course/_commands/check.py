"""``volkit check``."""

import argparse
import textwrap
from collections import Counter
from pathlib import Path

from volkit._core.errors import InputError
from volkit._core.inputs import whole_number
from volkit.course import _workspace
from volkit.course._check import NOT_ATTEMPTED, PASSED, WRONG
from volkit.course._text import complain

HELP = "run exercise notebooks and list what passes"
DESCRIPTION = (
    "List each exercise as passed, wrong or not attempted. No notebook is changed. "
    "The status is 0 if all passed, 1 if not, and 2 if a notebook could not be read."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "notebooks",
        metavar="NOTEBOOK",
        nargs="*",
        type=Path,
        help="notebooks, or folders of them (default: the course's exercises folder, or else this folder)",
    )
    parser.add_argument("--timeout", type=int, default=120, help="seconds allowed for a cell (default: 120)")


def _find(paths: list[Path]) -> list[Path]:
    if not paths:
        # JupyterLab opens a terminal in the folder on view, which is often `lessons`.
        beside = ["../exercises"] if Path.cwd().name in _workspace.FOLDERS else []
        paths = [next(filter(Path.is_dir, map(Path, ["work/exercises", "exercises", *beside, "."])))]
    found = []
    for path in paths:
        inside = sorted(path.glob("*.ipynb")) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"There is no notebook in {path.resolve()}. Name one, or a folder of them.")
        found += inside
    return found


def run(options: argparse.Namespace) -> int:
    from volkit.course._runner import check_notebook

    timeout = whole_number(options.timeout, "--timeout")
    counts: Counter[str] = Counter()
    unreadable = False
    for path in _find(options.notebooks):
        try:
            verdicts = check_notebook(path, timeout=timeout)
        except InputError as error:
            complain(error)
            unreadable = True
            continue
        print(path)
        for verdict in verdicts:
            counts[verdict.status] += 1
            print(f"  {verdict.id}  {verdict.status}", flush=True)
            if verdict.status == WRONG:
                print(textwrap.indent(textwrap.fill(verdict.message, 92), " " * 8))
    if counts:
        print(", ".join(f"{counts[status]} {status}" for status in (PASSED, WRONG, NOT_ATTEMPTED)))
    return 2 if unreadable else int(counts[PASSED] < counts.total())
