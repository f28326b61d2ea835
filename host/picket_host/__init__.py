"""Picket on the host. What `__all__` names is public; the modules in this package are not."""

import importlib
from typing import TYPE_CHECKING, Any

from picket import __version__
from picket_host.errors import BoardError, PicketError, UsageError

if TYPE_CHECKING:
    from picket_host.api import detect, evaluate, read, replay
    from picket_host.recording import Recording
    from picket_host.run.results import Event, Result

__all__ = [
    "BoardError",
    "Event",
    "PicketError",
    "Recording",
    "Result",
    "UsageError",
    "__version__",
    "detect",
    "evaluate",
    "read",
    "replay",
]

# NumPy and pandas load on first use, so that `picket --help` and pytest start quickly.
_HOMES = {
    "detect": "api",
    "evaluate": "api",
    "read": "api",
    "replay": "api",
    "Recording": "recording",
    "Event": "run.results",
    "Result": "run.results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
