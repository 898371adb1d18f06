"""The time that the readers take on large made-up files, and to refuse those beyond the size limit."""

import gzip
import subprocess
import sys
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.environment import ROOT
from benchmarks.inputs import minute_bars, quotes
from benchmarks.tables import Row, Table

_ROWS = 10**6
_METHOD = """
`python -m benchmarks readers` reads each made-up file once, in a new process, so that its peak memory is its
own.
"""
_READ = """
import sys, time, volkit as vk
from benchmarks.meters import peak_megabytes
read = getattr(vk.data, sys.argv[1])
start = time.process_time()
try:
    result = f"{len(read(sys.argv[2])):,} rows"
except vk.InputError as error:
    if "limit" not in str(error):
        raise
    result = "refused"
print(result, f"{time.process_time() - start:.1f}", peak_megabytes(), sep="\\n")
"""


def _plain(path: Path) -> None:
    minute_bars(_ROWS).to_csv(path)


def _epoch(path: Path) -> None:
    bars = minute_bars(_ROWS)
    bars.set_axis(bars.index.astype("datetime64[ms]").astype(np.int64)).to_csv(path, header=False)


def _german(path: Path) -> None:
    bars = minute_bars(_ROWS).iloc[::-1]
    text = bars.to_csv(sep=";", float_format="{:,.2f} €".format, date_format="%d/%m/%Y %H:%M")
    path.write_text(text.translate(str.maketrans(",./", ".,.")), "utf-16")


def _workbook(path: Path) -> None:
    minute_bars(_ROWS // 10).to_excel(path)


def _quotes(path: Path) -> None:
    quotes(_ROWS).to_csv(path)


def _gigabyte() -> list[bytes]:
    return [b"2020-01-01,100.0\n" * 10**6] * 60


def _huge_gzip(path: Path) -> None:
    with gzip.open(path, "wb", compresslevel=1) as packed:
        packed.writelines(_gigabyte())


def _huge_zip(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("a.csv", "w") as member:
        member.writelines(_gigabyte())


def _measure(write: Callable[[Path], None], name: str, reader: str = "read_prices") -> Row:
    with TemporaryDirectory() as folder:
        write(path := Path(folder, name))
        printed = subprocess.check_output([sys.executable, "-c", _READ, reader, path], cwd=ROOT, text=True)
    return Row(printed.splitlines())


def table(repeats: int | None) -> Table:
    rows = {
        "Minute bars, plain CSV": partial(_measure, _plain, "plain.csv"),
        "The same in a zip, with epoch times and no header": partial(_measure, _epoch, "epoch.zip"),
        "The same in UTF-16, newest first, with `1.234,56 €`": partial(_measure, _german, "german.csv"),
        "A tenth of them in a workbook": partial(_measure, _workbook, "book.xlsx"),
        "Option quotes": partial(_measure, _quotes, "quotes.csv", "read_options"),
        "A gzip of 1 GB": partial(_measure, _huge_gzip, "huge.gz"),
        "A zip of 1 GB": partial(_measure, _huge_zip, "huge.zip"),
    }
    return Table("Reading files", _METHOD, ["File", "Result", "CPU seconds", "Peak MB"], rows)
