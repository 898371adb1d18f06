"""The environment variables of the timed processes. This module must not import NumPy."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[1]
ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "RAYON_NUM", "VECLIB_MAXIMUM")
}
_GIVEN = dict(os.environ)


def learners(**extra: str) -> dict[str, str]:
    """For a learner's waits: the variables before threads were limited, and this checkout's volkit."""
    path = os.pathsep.join(filter(None, [str(ROOT), _GIVEN.get("PYTHONPATH")]))
    return _GIVEN | {"PYTHONPATH": path} | extra
