"""Writing files, JSON, tables and progress, the same way in every command."""

import json
import math
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from picket_host.errors import UsageError

PathLike = str | os.PathLike[str]

_TEXT = {"encoding": "utf-8", "errors": "backslashreplace", "newline": ""}


def check_targets(targets: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any long work, outputs that cannot be written or that would destroy a file."""
    taken = {Path(path).resolve(): "an input" for path in inputs if path}
    for target in (Path(path) for path in targets if path):
        if target.is_dir():
            raise UsageError(f"{target} is a folder: give a file name")
        if not target.parent.is_dir():
            raise UsageError(f"cannot write {target}: create the folder {target.parent} first")
        if role := taken.get(target.resolve()):
            raise UsageError(f"{target} is also {role}: give the output another name")
        taken[target.resolve()] = "another output"


@contextmanager
def replacing(path: PathLike, mode: str = "w") -> Iterator[IO[Any]]:
    """Open a file for writing; it takes the old one's place only once it is whole."""
    target = Path(path)
    in_place = target.exists() and not target.is_file()  # a pipe or a device
    if not in_place:
        target = target.resolve()
    draft = target if in_place else target.with_name(f".{target.name}.{os.getpid()}.part")
    text: dict[str, Any] = {} if "b" in mode else _TEXT
    try:
        with open(draft, mode, **text) as file:
            yield file
        if not in_place:
            draft.replace(target)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if not in_place and draft.exists():
            draft.unlink()


def csv_text(text: str) -> str:
    """A user's text as a CSV cell that no spreadsheet will run as a formula."""
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" * risky + text.encode(errors="backslashreplace").decode()


def printable(text: str) -> str:
    """A user's text on one terminal line, with control characters spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def jsonable(value: Any) -> Any:
    """NumPy values as plain ones, and null for what strict JSON cannot hold."""
    if isinstance(value, dict):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def print_json(value: Any) -> None:
    print(json.dumps(jsonable(value), indent=2))


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns: numbers to the right, text to the left, a dash for None."""
    body = [list(row) for row in rows]
    numeric = [any(isinstance(row[i], int | float) for row in body) for i in range(len(header))]
    cells = [list(header), *([_cell(value) for value in row] for row in body)]
    widths = [max(len(row[i]) for row in cells) for i in range(len(header))]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in cells
    )


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return printable(str(value))


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def progress(total: int, label: str, *, show: bool = True, unit: str = "samples") -> Any:
    """A tqdm bar on stderr. In a log it stays quiet on short jobs and reports rarely."""
    from tqdm import tqdm

    terminal = sys.stderr.isatty()
    return tqdm(
        total=total,
        desc=label,
        unit=f" {unit}",
        unit_scale=True,
        disable=not show,
        leave=not terminal,
        delay=0.3 if terminal else 2,
        mininterval=0.1 if terminal else 5,
    )
