"""What an earlier deploy left on a board, and whether it is still so."""

import json
from contextlib import suppress
from typing import Any

from picket_host.board import Board
from picket_host.board.link import files
from picket_host.board.scripts import Scripts

HOME = "lib/picket"
IN_FRONT = "picket"  # where a deploy that was cut short after its switch left the package
MAIN = "main.py"
CONFIG, MANIFEST, MAIN_COPY = "config.json", "manifest.json", "main.txt"
MANIFEST_VERSION = 2  # 1 had no "included"
_VERSIONS = (1, 2)  # of the config too


def home(board: Board) -> str:
    return IN_FRONT if files.exists(board.repl, f"{IN_FRONT}/{MANIFEST}") else HOME


def read_config(board: Board) -> dict[str, Any] | None:
    """The config that is deployed on `board`, if any."""
    at = home(board)
    if not files.exists(board.repl, f"{at}/{MANIFEST}"):
        return None
    return _read_json(board, f"{at}/{CONFIG}")


def manifest(board: Board, at: str | None = None) -> dict[str, Any]:
    return _read_json(board, f"{at or home(board)}/{MANIFEST}") or {}


def scripts(board: Board) -> Scripts:
    """main.py, and the scripts that were deployed with it."""
    paths = [MAIN, *(p for p in manifest(board).get("included", ()) if p.endswith(".py"))]
    return Scripts(files.read(board.repl, path) for path in paths)


def touched(board: Board, at: str) -> list[str]:
    """The package's files that no deploy put there, or that were edited since."""
    listed = manifest(board, at).get("files", {})
    return [
        path
        for path, digest in files.digests(board.repl, at).items()
        if digest not in listed.get(path.removeprefix(f"{at}/"), ())
        and not (listed and path == f"{at}/{MANIFEST}")
    ]


def _read_json(board: Board, path: str) -> dict[str, Any] | None:
    """One of our files, or None if it is absent, damaged or of a later version."""
    with suppress(ValueError):
        value = json.loads(files.read(board.repl, path) or b"")
        if isinstance(value, dict) and value.get("version") in _VERSIONS:
            return value
    return None
