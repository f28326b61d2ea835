"""Replaces the Picket on a board so that, wherever it is cut short, a whole version is in force.

The new package is built and tried in a work folder. One rename then makes it `picket` in the top
folder, which imports find before `lib`; the old one is moved away behind it, and the new one
takes its place. While main.py changes too, it is a stub that runs the copy inside the package.
"""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from picket import __version__
from picket_host.board import Board, BoardException
from picket_host.board.link import files
from picket_host.errors import BoardError, UsageError

VERSION = 1
_HOME = "lib/picket"
_IN_FRONT = "picket"
_WORK = ".picket-deploy"
_NEW = f"{_WORK}/picket"
_MAIN = "main.py"
_CONFIG, _MANIFEST, _MAIN_COPY = "config.json", "manifest.json", "main.txt"
_STUB = f"""\
# picket deploy was cut short: this runs the main.py of the version in force. Deploy again.
import picket
with open(picket.__path__ + "/{_MAIN_COPY}") as file:
    exec(file.read())
""".encode()


@dataclass
class Outcome:
    backend: str
    sent: dict[str, int] = field(default_factory=dict)  # path on the board: bytes
    unchanged: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    set_aside: dict[str, str] = field(default_factory=dict)  # a user's file: its new name
    free_heap_bytes: int | None = None  # with the config's Monitor built


def read_config(board: Board) -> dict[str, Any] | None:
    """The config that is deployed on `board`, if any."""
    for home in (_IN_FRONT, _HOME):
        if files.exists(board.repl, f"{home}/{_MANIFEST}"):
            return _read_json(board, f"{home}/{_CONFIG}")
    return None


def install(
    board: Board,
    *,
    config: dict[str, Any] | None = None,
    main: bytes | None = None,
    modules: Iterable[str] = (),
    backend: str | None = None,
    may_replace: Callable[[str], bool] = lambda path: False,
    dry_run: bool = False,
) -> Outcome:
    """Deploy what `config`, `main` and `modules` need. One that is left out stays as it is.

    `may_replace` is asked about each file that is not ours; with its consent, that is set aside.
    """
    repl = board.repl
    outcome = Outcome(board.choose_backend(backend))
    board.tidy()
    repl.soft_reset()
    home = _home_in_force(board)
    there = files.digests(repl, home, _MAIN)
    main_there = repl.read_file(_MAIN) if _MAIN in there else None
    deployed_main = (
        repl.read_file(f"{home}/{_MAIN_COPY}") if f"{home}/{_MAIN_COPY}" in there else None
    )
    if main is None and main_there == _STUB:
        main = deployed_main

    package = _package(
        board, config or read_config(board), main or main_there, modules, outcome.backend
    )
    if (script := main if main is not None else deployed_main) is not None:
        package[_MAIN_COPY] = script
    listed = {name: files.fingerprints(data) for name, data in package.items()}
    manifest = {
        "version": VERSION,
        "picket": __version__,
        "backend": outcome.backend,
        "files": listed,
    }
    package[_MANIFEST] = json.dumps(manifest).encode()

    same = {
        name
        for name, data in package.items()
        if there.get(f"{home}/{name}") in files.fingerprints(data)
    }
    held = {path.removeprefix(f"{home}/") for path in there if path != _MAIN}
    outcome.sent = {
        f"{_HOME}/{name}": len(data) for name, data in package.items() if name not in same
    }
    outcome.unchanged = sorted(f"{_HOME}/{name}" for name in same)
    outcome.removed = sorted(f"{_HOME}/{name}" for name in held - set(package))
    new_package = bool(outcome.sent or outcome.removed)
    new_main = main if main != main_there else None
    if new_main is not None:
        outcome.sent[_MAIN] = len(new_main)

    foreign = [_HOME] if new_package and _touched(board, home, there) else []
    if new_main is not None and main_there not in (None, _STUB, deployed_main):
        foreign.append(_MAIN)
    for path in foreign:
        if not (dry_run or may_replace(path)):
            raise UsageError(
                f"{path} on the board is not as picket deploy left it: "
                "add --force to replace it (a copy is kept)"
            )
        outcome.set_aside[path] = _spare_name(board, path)
    if dry_run:
        return outcome

    if home == _IN_FRONT:
        # The deploy that was cut short may not yet have set the user's package aside.
        theirs = _touched(board, _HOME, files.digests(repl, _HOME))
        _settle(board, _spare_name(board, _HOME) if theirs else None)
    files.remove(repl, _WORK)
    try:
        if new_package:
            twins = {f"{_NEW}/{name}": f"{_HOME}/{name}" for name in same}
            files.write(repl, {f"{_NEW}/{name}": data for name, data in package.items()}, twins)
        outcome.free_heap_bytes = _try_out(
            board, _WORK if new_package else "lib", _CONFIG in package
        )
    except BoardException:
        with suppress(BoardError):
            repl.soft_reset()
            files.remove(repl, _WORK)
        raise
    if _MAIN in outcome.set_aside and main_there is not None:
        files.write(repl, {outcome.set_aside[_MAIN]: main_there})
    if new_package:
        if new_main is not None and main_there is not None and main_there == deployed_main:
            _replace_main(board, _STUB)
        files.rename(repl, _NEW, _IN_FRONT)
        _settle(board, outcome.set_aside.get(_HOME))
    if new_main is not None:
        _replace_main(board, new_main)
    files.remove(repl, _WORK)
    _check_in_force(board)
    return outcome


def _package(
    board: Board,
    config: dict[str, Any] | None,
    main: bytes | None,
    modules: Iterable[str],
    backend: str,
) -> dict[str, bytes]:
    wanted = list(modules)
    if config:
        wanted += [*board.firmware.modules_of(config["monitor"]), "deployed"]
    with suppress(SyntaxError, ValueError):  # the board's own main.py may be anything
        wanted += board.firmware.needs((main or b"").decode(), ())
    if not wanted:
        raise UsageError("there is nothing to deploy: give a recording, --detector or --main")
    if "deployed" in wanted and not config:
        raise UsageError("main.py needs a deployed config: give a recording, or --channels")
    package = {
        p.removeprefix("picket/"): d for p, d in board.build(wanted, backend, probes=True).items()
    }
    if config:
        # MicroPython's json does not join escaped surrogate pairs, so names go as UTF-8.
        package[_CONFIG] = json.dumps(config, separators=(",", ":"), ensure_ascii=False).encode()
    return package


def _home_in_force(board: Board) -> str:
    if files.exists(board.repl, f"{_IN_FRONT}/{_MANIFEST}"):
        return _IN_FRONT  # an earlier deploy was cut short after its switch
    for path in (_IN_FRONT, "picket.py", "picket.mpy"):
        if files.exists(board.repl, path):
            raise UsageError(
                f"{path} in the board's top folder would hide {_HOME}: rename it first"
            )
    return _HOME


def _read_json(board: Board, path: str) -> dict[str, Any] | None:
    """One of our files, or None if it is absent, damaged or of another version."""
    if files.exists(board.repl, path):
        with suppress(ValueError):
            value = json.loads(board.repl.read_file(path))
            if isinstance(value, dict) and value.get("version") in (1, 2):
                return value
    return None


def _touched(board: Board, home: str, there: dict[str, str]) -> bool:
    """Whether the package holds a file that no deploy put there, or one edited since."""
    listed = (_read_json(board, f"{home}/{_MANIFEST}") or {}).get("files", {})
    return any(
        digest not in listed.get(path.removeprefix(f"{home}/"), ())
        for path, digest in there.items()
        if path != _MAIN and not (listed and path == f"{home}/{_MANIFEST}")
    )


def _spare_name(board: Board, path: str) -> str:
    names = (f"{path}.{number}.old" for number in count(1))
    return next(name for name in names if not files.exists(board.repl, name))


def _try_out(board: Board, folder: str, has_config: bool) -> int | None:
    """Import the package in `folder` and build its Monitor; returns the heap that is left."""
    board.restart(folder)
    board.repl.run("kernels.backend()")
    if not has_config:
        return None
    board.repl.run("import gc\nfrom picket.deployed import Deployment\nd = Deployment()")
    free = int(board.repl.value("(gc.collect(), gc.mem_free())[1]"))
    board.repl.soft_reset()
    return free


def _settle(board: Board, keep_old_as: str | None) -> None:
    """Move the package from the top folder to `lib`, in place of the old one."""
    repl = board.repl
    if keep_old_as:
        files.rename(repl, _HOME, keep_old_as)
    files.remove(repl, _HOME)
    files.make_folders(repl, [_HOME])
    files.rename(repl, _IN_FRONT, _HOME)


def _replace_main(board: Board, script: bytes) -> None:
    files.write(board.repl, {f"{_WORK}/{_MAIN}": script})
    files.rename(board.repl, f"{_WORK}/{_MAIN}", _MAIN)


def _check_in_force(board: Board) -> None:
    board.restart()
    found = board.repl.value("picket.__path__")
    board.repl.soft_reset()
    if not found.endswith(_HOME):
        raise BoardError(
            f"{_HOME} is installed, but the board imports {found} instead: "
            "put /lib first in sys.path in boot.py"
        )
