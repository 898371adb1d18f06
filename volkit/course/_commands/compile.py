"""``volkit compile``."""

import argparse

from volkit.course import _cache

HELP = "compile the library now, so that no lesson waits for it"
DESCRIPTION = (
    "Compile every kernel into Numba's cache. On a shared install, run it once as the owner, after each "
    "upgrade too: `volkit start` then gives each user a copy."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(options: argparse.Namespace) -> int:
    cache = _cache.location(_cache.PACKAGE)
    _cache.adopt()
    from volkit.course import _compile

    _compile.main()
    print(f"The compiled code is in {cache.parent}.")
    return 0
