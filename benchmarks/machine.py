"""What the figures were measured on."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks.tables import paragraph


def describe() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    packages = ("NumPy", "SciPy", "pandas", "Numba", "Matplotlib")
    return paragraph(
        f"Measured on {model[1] if model else platform.machine()} with {os.cpu_count()} cores and "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, under {platform.system()}, with Python "
        f"{platform.python_version()}, {', '.join(f'{name} {version(name)}' for name in packages)}. "
        f"The load average at the start was {psutil.getloadavg()[0]:.1f}."
    )
