"""``volkit start``."""

import argparse
from pathlib import Path

from volkit.course import _workspace

HELP = "copy the notebooks into a folder and open JupyterLab there"
DESCRIPTION = (
    "Copy the notebooks into DIR, never overwriting a file, and open JupyterLab there. "
    "Other arguments after DIR go to Jupyter."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument("--no-launch", action="store_true", help="copy the notebooks and stop")


def run(options: argparse.Namespace) -> int:
    folder = options.folder
    copied, kept = _workspace.lay_out(folder)
    print(f"Your notebooks are in {folder.resolve()} ({copied} copied, {kept} already there and kept).")
    return 0 if options.no_launch else _workspace.launch(folder, options.others)
