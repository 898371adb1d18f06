"""Inside a lesson's kernel: note each widget that it makes, and afterwards time their redraws."""

import inspect
import json
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.meters import peak_megabytes, run
from volkit import InputError, course
from volkit.course._explore import _control, _extremes, _render_or_explain

_widgets: list[tuple[Callable[..., Any], dict[str, Any]]] = []


def watch() -> None:
    """Lessons bind ``explore`` on import, so this must run before their first cell."""
    explore = course.explore

    def noted(draw: Callable[..., Any], **controls: Any) -> None:
        _widgets.append((draw, controls))
        explore(draw, **controls)

    course.explore = noted


def report() -> None:
    """Print the kernel's peak memory, and the seconds of each widget's redraws."""
    times = [
        [
            run(partial(_render_or_explain, draw, {name: value}, InputError)).seconds
            for name, spec in controls.items()
            for value in _extremes(_control(name, spec, inspect.signature(draw).parameters[name].default))
        ]
        for draw, controls in _widgets
    ]
    print(json.dumps([peak_megabytes(), times]))
