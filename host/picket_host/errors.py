"""The errors that reach the user as one line, each with its exit status."""

import difflib
import importlib
import re
import sys
from collections.abc import Iterable
from typing import Any


class PicketError(Exception):
    """Its message names the cause and the fix."""

    status = 2


class UsageError(PicketError):
    """Bad usage or input."""


class BoardError(PicketError):
    """The board could not be reached, or stopped answering."""

    status = 3


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a list."""
    known = sorted(choices)
    if nearest := difflib.get_close_matches(word, known, n=1):
        return f"did you mean {nearest[0]!r}?"
    if not known:
        return "there is none to choose from"
    return "choose from " + ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")


def need(module: str, *, extra: str) -> Any:
    """Import an optional library, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise UsageError(
            f"this needs {module.partition('.')[0]}, from Picket's {extra!r} extra: "
            f"run {_install_command(extra)}"
        ) from None


def _install_command(extra: str) -> str:
    """It names the libraries themselves, since Picket may have come as a wheel or from git."""
    from importlib import metadata

    try:
        listed = [line.partition(";") for line in metadata.requires("picket") or ()]
    except metadata.PackageNotFoundError:
        listed = []
    wanted = [name.strip() for name, _, marker in listed if re.search(rf"== .{extra}\b", marker)]
    words = [sys.executable, "-m", "pip", "install", *(wanted or [f".[{extra}]"])]
    return " ".join(f'"{word}"' if re.search(r"[\s<>\[]", word) else word for word in words)
