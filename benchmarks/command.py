"""The command line: which rows to run, and the exit status."""

import argparse
import os
from collections.abc import Sequence

from benchmarks import cold, lessons, library, machine, peers, readers, realized, scaling, suite, waits
from benchmarks.tables import show
from volkit.data._fetch import NO_SERVER, SERVER

GROUPS = {
    "peers": peers.table,
    "waits": waits.table,
    "lessons": lessons.table,
    "scaling": scaling.table,
    "library": library.table,
    "realized": realized.table,
    "readers": readers.table,
    "cold": cold.table,
    "tests": suite.table,
}
_ONLY_WHEN_NAMED = ("cold", "tests")


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Time volkit, and print Markdown.")
    parser.add_argument(
        "groups",
        nargs="*",
        metavar="GROUP",
        help=f"any of {', '.join(GROUPS)}; by default all but {' and '.join(_ONLY_WHEN_NAMED)}",
    )
    parser.add_argument(
        "-k", action="append", metavar="TEXT", help="only rows whose name holds this; may be repeated"
    )
    parser.add_argument("--repeats", type=int, metavar="N", help="runs of each repeated job")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.groups if name not in GROUPS]:
        parser.error(f"there is no group {unknown[0]!r}: choose from {', '.join(GROUPS)}")
    if options.repeats is not None and options.repeats < 1:
        parser.error("--repeats must be at least 1")

    groups = options.groups or [name for name in GROUPS if name not in _ONLY_WHEN_NAMED]
    tables = [GROUPS[name](options.repeats) for name in dict.fromkeys(groups)]
    for text in options.k or []:
        if not any(table.only([text]).rows for table in tables):
            names = "\n".join(f"  {name}" for table in tables for name in table.rows)
            parser.error(f"no row's name holds {text!r}. The rows are:\n{names}")

    os.environ[SERVER] = NO_SERVER
    print(machine.describe(), flush=True)
    chosen = [table.only(options.k or [""]) for table in tables]
    failed = [name for table in chosen if table.rows for name in show(table)]
    if failed:
        print(f"\nFailed: {'; '.join(failed)}.")
    return int(bool(failed))
