"""Gets the logger's files, and the deployed config, from a board or a folder."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from picket_host.board import Board, open_board
from picket_host.board.failures import BoardLost
from picket_host.board.link import files
from picket_host.errors import BoardError, UsageError
from picket_host.field import deploy
from picket_host.field.log import is_ours
from picket_host.output import note, progress, replacing

CONFIG = "config.json"
_RETURN_S = 10.0

_T = TypeVar("_T")


def from_board(
    name: str | None, port: str | None, folder: str | None, *, restart: bool
) -> dict[str, bytes]:
    """The files of the log `folder` by name, and `CONFIG`. Connecting stops the logger."""

    return visit(name, port, lambda board: _copy(board, folder), restart=restart)


def visit(name: str | None, port: str | None, job: Callable[[Board], _T], *, restart: bool) -> _T:
    """Do `job` on a board that may be logging, and with `restart` leave it running again."""

    def attempt() -> _T:
        with open_board(name, port, persistent=True) as board:
            try:
                return job(board)
            finally:
                if restart:
                    board.repl.leave_running()

    try:
        return attempt()
    except BoardLost as error:
        if not port:
            raise
        # Nothing feeds a stopped logger's watchdog. After that reset it leaves the watchdog off.
        note(f"{error}; trying once more, in case its watchdog reset it")
    deadline = time.monotonic() + _RETURN_S
    while True:
        try:
            return attempt()
        except BoardError as error:
            if isinstance(error, BoardLost) or time.monotonic() > deadline:
                raise
            time.sleep(0.5)  # a USB port is gone for a moment


def _copy(board: Board, folder: str | None) -> dict[str, bytes]:
    repl, found = board.repl, {}
    if config := deploy.read_config(board):
        found[CONFIG] = json.dumps(config).encode()
    if folder and files.exists(repl, folder):
        names = sorted(filter(is_ours, repl.value(f"__import__('os').listdir({folder!r})")))
        with progress(len(names), "pull", unit="files") as bar:
            for name in names:
                found[name] = repl.read_file(f"{folder}/{name}")
                bar.update()
    return found


def from_path(path: Path) -> dict[str, bytes]:
    """A copy of the log folder, or one file of it."""
    if path.is_dir():
        wanted = [file for file in path.iterdir() if file.name == CONFIG or is_ours(file.name)]
        return {file.name: file.read_bytes() for file in wanted}
    if not path.exists():
        raise UsageError(f"there is no {path}: give a copy of the log folder, or --port")
    return {CONFIG if path.suffix == ".json" else path.name: path.read_bytes()}


def save(found: dict[str, bytes], folder: Path) -> None:
    """Add the files to a folder. Only a longer form of the same log replaces one that is there."""
    for name, data in found.items():
        old = folder / name
        if name.endswith(".log") and old.exists() and not data.startswith(old.read_bytes()):
            raise UsageError(f"{old} is from another log: give --save another folder")
        if name == CONFIG and old.exists() and old.read_bytes() != data:
            raise UsageError(f"{old} is another config: give --save another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in found.items():
        with replacing(folder / name, "wb") as file:
            file.write(data)
