"""Gets the logger's files, and the deployed config, from a board or a folder."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from picket.field.clock import NOTES
from picket_host.board import Board, open_board
from picket_host.board.failures import BoardLost
from picket_host.board.link import files
from picket_host.errors import BoardError, UsageError
from picket_host.field import deploy, log
from picket_host.field.log import CONFIG, is_ours
from picket_host.output import note, progress, replacing

FOLDER = "picket-log"
_RETURN_S = 10.0

_T = TypeVar("_T")


def visit(name: str | None, port: str | None, job: Callable[[Board], _T], *, restart: bool) -> _T:
    """Do `job` on a board that may be logging, and with `restart` leave it running again."""

    def attempt() -> _T:
        with open_board(name, port, persistent=True) as board:
            board.restarts = restart
            return job(board)

    try:
        return attempt()
    except BoardLost as error:
        if not port:
            raise
        # A short watchdog may bite before it is fed. After that reset the logger leaves it off.
        note(f"{error}; trying once more, in case its watchdog reset it")
    deadline = time.monotonic() + _RETURN_S
    while True:
        try:
            return attempt()
        except BoardError as error:
            if isinstance(error, BoardLost) or time.monotonic() > deadline:
                raise
            time.sleep(0.5)  # a USB port is gone for a moment


def copy(board: Board, folder: str = FOLDER, *, log_too: bool = True) -> dict[str, bytes]:
    """The files of the log `folder` by name, and `CONFIG`."""
    repl, found = board.repl, {}
    if config := deploy.read_config(board):
        found[CONFIG] = json.dumps(config).encode()
    if files.exists(repl, folder):
        listed = repl.value(f"__import__('os').listdir({folder!r})")
        names = [n for n in listed if n == NOTES or (is_ours(n) and (log_too or n[-4:] != ".log"))]
        with progress(len(names), "pull", unit="files", show=log_too) as bar:
            for name in sorted(names):
                found[name] = repl.read_file(f"{folder}/{name}")
                bar.update()
    return found


def status(board: Board, folder: str = FOLDER) -> dict[str, Any] | None:
    """What the logger had counted at its last checkpoint."""
    return log.Contents(copy(board, folder, log_too=False)).status


def erase(board: Board, folder: str, found: dict[str, bytes]) -> int:
    """Remove the segments that were fetched whole, and return how many events they held.

    A new segment carries the counts on, so that no event's number is used again.
    """
    contents, there = log.Contents(found), files.digests(board.repl, folder)
    gone = [
        name
        for name in contents.segments
        if (name not in contents.damage or not found[name])
        and there.get(f"{folder}/{name}") in files.fingerprints(found[name])
    ]
    numbers = {log.number(record) for record, name in contents.events.items() if name in gone}
    if not numbers:
        return 0
    ledger = log.ledger_of(contents)
    ledger.last = max([contents.last, *map(log.number, contents.events)])
    ledger.erased += len(numbers)
    ledger.gone, ledger.best = gone, [entry for entry in ledger.best if entry[1] not in numbers]
    name = f"{folder}/{max(ledger.last, int(contents.segments[-1][:10]) + 1):010d}.log"
    files.remove(board.repl, f"{folder}/{gone[0]}")  # the disk may be full
    files.write(board.repl, {name: ledger.pack()})
    files.remove(board.repl, *(f"{folder}/{name}" for name in gone))
    return len(numbers)


def from_path(path: Path) -> dict[str, bytes]:
    """A copy of the log folder, or one file of it."""
    if path.is_dir():
        wanted = [file for file in path.iterdir() if file.name == NOTES or is_ours(file.name)]
        return {file.name: file.read_bytes() for file in (*wanted, *path.glob("config*.json"))}
    if not path.exists():
        raise UsageError(f"there is no {path}: give a copy of the log folder, or --port")
    return {CONFIG if path.suffix == ".json" else path.name: path.read_bytes()}


def save(found: dict[str, bytes], folder: Path) -> None:
    """Add the files to a folder. Only a longer form of the same log replaces one that is there."""
    found = dict(found)
    for name, data in list(found.items()):
        old = (folder / name).read_bytes() if (folder / name).exists() else None
        if old is not None and name.endswith(".log") and not data.startswith(old):
            raise UsageError(f"{folder / name} is from another log: give --save another folder")
        if old is not None and name == CONFIG and old != data:
            earlier = log.deployed({CONFIG: old})
            if not earlier or earlier.id not in log.Contents(found).configs:
                raise UsageError(f"{folder / name} is another board's: give --save another folder")
            found[f"config-{earlier.id}.json"] = old  # its frames may still come
    folder.mkdir(parents=True, exist_ok=True)
    for name in sorted(found):
        with replacing(folder / name, "wb") as file:
            file.write(found[name])
