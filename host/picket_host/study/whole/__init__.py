"""Methods that need the whole recording. Each public module has `score(values, **settings)`."""

import importlib
from collections.abc import Callable
from typing import Any

from picket_host.errors import UsageError
from picket_host.plan.catalog import WHOLE_METHODS


def whole_method(name: str) -> Callable[..., Any]:
    if name not in WHOLE_METHODS:
        known = ", ".join(WHOLE_METHODS)
        raise UsageError(
            f"{name} has no whole-recording form: drop --whole, or choose from {known}"
        )
    method: Callable[..., Any] = importlib.import_module(
        f"{__name__}.{name.replace('-', '_')}"
    ).score
    return method
