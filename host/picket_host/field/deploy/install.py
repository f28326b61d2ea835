"""Replaces the Picket on a board so that, wherever it is cut short, a whole version is in force.

The new package is built and tried in a work folder. One rename then makes it `picket` in the top
folder, which imports find before `lib`; the old one is moved away behind it, and the new one
takes its place. While main.py changes too, it is a stub that runs the copy inside the package.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from picket import __version__
from picket_host.board import Board, BoardException
from picket_host.board.link import files
from picket_host.board.scripts import Scripts
from picket_host.errors import BoardError, UsageError
from picket_host.field.deploy import installed, pack, trial
from picket_host.field.deploy.installed import CONFIG, HOME, IN_FRONT, MAIN, MAIN_COPY, MANIFEST

_WORK = ".picket-deploy"
_NEW = f"{_WORK}/picket"
_STUB = f"""\
# picket deploy was cut short: this runs the main.py of the version in force. Deploy again.
import picket
with open(picket.__path__ + "/{MAIN_COPY}") as file:
    exec(file.read())
""".encode()

Files = dict[str, bytes]


@dataclass
class Outcome:
    backend: str
    sent: dict[str, int] = field(default_factory=dict)  # path on the board: bytes
    unchanged: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    set_aside: dict[str, str] = field(default_factory=dict)  # a user's file: its new name
    free_heap_bytes: int | None = None  # with the config running, behind main.py's Logger if any
    in_place: bool = False  # whether the old modules had to go first


@dataclass
class _Change:
    """The new version, and how it differs from what is there."""

    package: Files
    twins: set[str]  # the package's files that the board has already
    theirs: Files  # the user's files as they will be, main.py among them
    replaced: dict[str, bytes | None]  # those of them that change, as they are now
    bridge_main: bool  # whether the old main.py needs the old package


def install(
    board: Board,
    *,
    config: dict[str, Any] | None = None,
    main: bytes | None = None,
    include: Mapping[str, bytes] | None = None,
    modules: Iterable[str] = (),
    backend: str | None = None,
    may_replace: Callable[[str], bool] = lambda path: False,
    may_go_in_place: Callable[[], bool] = lambda: False,
    check: Callable[[Scripts], None] = lambda scripts: None,
    dry_run: bool = False,
) -> Outcome:
    """Deploy what `config`, `main`, `include` and `modules` need. One left out stays as it is.

    `may_replace` is asked about each file that is not ours; with its consent, that is set aside.
    `may_go_in_place` is asked if there is no room for two versions. `check` sees the user's
    scripts, old and new, before anything changes.
    """
    repl = board.repl
    outcome = Outcome(board.choose_backend(backend))
    board.tidy()
    repl.soft_reset()
    home = _home_in_force(board)
    change, foreign = _compare(board, home, config, main, include or {}, modules, outcome)
    scripts = Scripts(data for path, data in change.theirs.items() if path.endswith(".py"))
    check(scripts)
    for path in foreign:
        if not (dry_run or may_replace(path)):
            raise UsageError(
                f"{path} on the board is not as picket deploy left it: "
                "add --force to replace it (a copy is kept)"
            )
        outcome.set_aside[path] = _spare_name(board, path)
    if dry_run:
        return outcome

    if home == IN_FRONT:
        # The deploy that was cut short may not yet have set the user's package aside.
        _settle(board, _spare_name(board, HOME) if installed.touched(board, HOME) else None)
    try:
        _prepare(board, change, scripts, outcome)
    except BoardException as error:
        if not (error.disk_is_full and change.package) or HOME in foreign:
            raise
        _prepare_in_place(board, change, scripts, outcome, may_go_in_place)
    _switch(board, change, outcome.set_aside)
    return outcome


def _compare(
    board: Board,
    home: str,
    config: dict[str, Any] | None,
    main: bytes | None,
    include: Mapping[str, bytes],
    modules: Iterable[str],
    outcome: Outcome,
) -> tuple[_Change, list[str]]:
    """Fills in `outcome`. Also returns the paths that would change and are not ours."""
    repl = board.repl
    included = installed.manifest(board, home).get("included", {})
    now = {path: files.read(repl, path) for path in {MAIN, *included, *include}}
    deployed_main = files.read(repl, f"{home}/{MAIN_COPY}")
    if main is None and now[MAIN] == _STUB:
        main = deployed_main
    given = dict(include) | ({} if main is None else {MAIN: main})
    theirs = {path: data for path, data in sorted(now.items()) if data is not None} | given

    package = _package(
        board, config or installed.read_config(board), theirs, modules, outcome.backend
    )
    if (script := main if main is not None else deployed_main) is not None:
        package[MAIN_COPY] = script
    manifest = {
        "version": installed.MANIFEST_VERSION,
        "picket": __version__,
        "backend": outcome.backend,
        "files": {name: files.fingerprints(data) for name, data in package.items()},
        "included": included | {path: files.fingerprints(data) for path, data in include.items()},
    }
    package[MANIFEST] = json.dumps(manifest).encode()

    held = {p.removeprefix(f"{home}/"): d for p, d in files.digests(repl, home).items()}
    same = {name for name, data in package.items() if held.get(name) in files.fingerprints(data)}
    outcome.sent = {f"{HOME}/{n}": len(data) for n, data in package.items() if n not in same}
    outcome.unchanged = sorted(f"{HOME}/{name}" for name in same)
    outcome.removed = sorted(f"{HOME}/{name}" for name in held.keys() - package.keys())
    if not (outcome.sent or outcome.removed):
        package = {}
    replaced = {path: now[path] for path, data in given.items() if data != now[path]}
    outcome.sent |= {path: len(given[path]) for path in replaced}

    foreign = [HOME] if package and installed.touched(board, home) else []
    for path, old in replaced.items():
        ours = (_STUB, deployed_main) if path == MAIN else ()
        if old not in (None, *ours) and files.fingerprints(old or b"") != included.get(path):
            foreign.append(path)
    bridge_main = replaced.get(MAIN) is not None and replaced[MAIN] == deployed_main
    return _Change(package, same, theirs, replaced, bridge_main), foreign


def _package(
    board: Board, config: dict[str, Any] | None, theirs: Files, modules: Iterable[str], backend: str
) -> Files:
    wanted = list(modules)
    if config:
        wanted += [*board.firmware.modules_of(config["monitor"]), "deployed"]
    for path, script in theirs.items():
        with suppress(SyntaxError, ValueError):  # the board's own main.py may be anything
            wanted += board.firmware.needs(script.decode()) if path.endswith(".py") else ()
    if not wanted:
        raise UsageError("there is nothing to deploy: give a recording, --detector or --main")
    if "deployed" in wanted and not config:
        raise UsageError("main.py needs a deployed config: give a recording, or --channels")
    sources = board.sources(wanted, backend, probes=True)
    package = pack.compiled(board, sources, [*theirs.values(), files.read(board.repl, "boot.py")])
    if config:
        # MicroPython's json does not join escaped surrogate pairs, so names go as UTF-8.
        package[CONFIG] = json.dumps(config, separators=(",", ":"), ensure_ascii=False).encode()
    return package


def _home_in_force(board: Board) -> str:
    if installed.home(board) == IN_FRONT:
        return IN_FRONT
    for path in (IN_FRONT, "picket.py", "picket.mpy"):
        if files.exists(board.repl, path):
            raise UsageError(f"{path} in the board's top folder would hide {HOME}: rename it first")
    return HOME


def _prepare(board: Board, change: _Change, scripts: Scripts, outcome: Outcome) -> None:
    """Write all that is new to the work folder, and try it there."""
    repl, folder = board.repl, _WORK if change.package else "lib"
    files.remove(repl, _WORK)
    try:
        twins = {f"{_NEW}/{name}": f"{HOME}/{name}" for name in change.twins}
        files.write(repl, {f"{_NEW}/{name}": d for name, d in change.package.items()}, twins)
        files.write(repl, {f"{_WORK}/new/{path}": change.theirs[path] for path in change.replaced})
        board.restart(folder)
        repl.run("kernels.backend()")
        if files.exists(repl, f"{folder}/picket/{CONFIG}"):
            paths = [f"{_WORK}/new/" * (p in change.replaced) + p for p in change.theirs]
            outcome.free_heap_bytes = trial.try_out(board, folder, _WORK, paths, scripts)
    except BoardException:
        with suppress(BoardError):
            repl.soft_reset()
            files.remove(repl, _WORK)
        raise


def _prepare_in_place(
    board: Board, change: _Change, scripts: Scripts, outcome: Outcome, allowed: Callable[[], bool]
) -> None:
    """Make room by removing the old modules, which come back if the new ones fail."""
    repl = board.repl
    paths = [p for p in files.digests(repl, HOME) if p.endswith((".mpy", ".py", pack.PACK))]
    if not (paths and allowed()):
        raise BoardError(
            "the board's storage is full: delete some of its files (mpremote df, mpremote rm)"
            + ", or add --in-place to remove the old modules first" * bool(paths)
        )
    old = {path: repl.read_file(path) for path in paths}
    # Each folder takes two blocks of littlefs.
    files.remove(repl, *{"/".join(path.split("/")[:3]) for path in paths})
    change.twins, outcome.in_place = set(), True
    try:
        _prepare(board, change, scripts, outcome)
    except BoardException:
        files.write(repl, old)
        raise


def _switch(board: Board, change: _Change, set_aside: dict[str, str]) -> None:
    repl = board.repl
    files.write(
        repl, {set_aside[p]: d or b"" for p, d in change.replaced.items() if p in set_aside}
    )
    if change.package:
        if change.bridge_main:
            files.write(repl, {f"{_WORK}/{MAIN}": _STUB})
            files.rename(repl, f"{_WORK}/{MAIN}", MAIN)
        files.rename(repl, _NEW, IN_FRONT)
        _settle(board, set_aside.get(HOME))
    for path in sorted(change.replaced, key=lambda path: path == MAIN):
        files.make_folders(repl, [path])
        files.rename(repl, f"{_WORK}/new/{path}", path)
    files.remove(repl, _WORK)
    board.restart()
    found = repl.value("picket.__file__")
    repl.soft_reset()
    if not found.rpartition("/")[0].endswith(HOME):
        raise BoardError(
            f"{HOME} is installed, but the board imports {found} instead: "
            "put /lib first in sys.path in boot.py"
        )


def _spare_name(board: Board, path: str) -> str:
    names = (f"{path}.{number}.old" for number in count(1))
    return next(name for name in names if not files.exists(board.repl, name))


def _settle(board: Board, keep_old_as: str | None) -> None:
    """Move the package from the top folder to `lib`, in place of the old one."""
    repl = board.repl
    if keep_old_as:
        files.rename(repl, HOME, keep_old_as)
    files.remove(repl, HOME)
    files.make_folders(repl, [HOME])
    files.rename(repl, IN_FRONT, HOME)
