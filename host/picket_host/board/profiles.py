"""Board profiles: one TOML file a board, ours in boards/ and the user's beside their config."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

from picket_host import paths
from picket_host.errors import UsageError, suggest

_VERSION = 2  # adds the tables that `ports` reads
_TEXT_KEYS = ("name", "description", "emulator", "march")
_WHOLE_KEYS = ("heap_bytes", "rx_buffer_bytes", "instructions_per_tick")
_EMULATORS = ("unix", "ulab", "cortex", "c")
_SMALLEST_RX_BUFFER_BYTES = 32


@dataclass(frozen=True)
class Profile:
    """What is known of a board before asking it. `extra` holds every other key of the file."""

    name: str
    description: str = ""
    emulator: str | None = None
    march: str | None = None
    mhz: float | None = None
    heap_bytes: int | None = None
    rx_buffer_bytes: int = 128  # the smallest among MicroPython's ports (SAMD)
    instructions_per_tick: int | None = None
    extra: dict[str, Any] = field(default_factory=dict)


def user_directory() -> Path:
    """Where users keep their own profiles, which win over ours of the same name."""
    return platformdirs.user_config_path("picket") / "boards"


def available() -> list[Profile]:
    """Every profile that can be named, sorted by name."""
    return [_read(path) for _, path in sorted(_files().items())]


def load(name: str | Path) -> Profile:
    """Read a profile, given its name or the path of its file."""
    if str(name).endswith(".toml"):
        return _read(Path(name))
    files = _files()
    if str(name) not in files:
        raise UsageError(f"no board is called {str(name)!r}: {suggest(str(name), files)}")
    return _read(files[str(name)])


def _files() -> dict[str, Path]:
    places = (paths.BOARDS, user_directory())
    return {path.stem: path for place in places for path in place.glob("*.toml")}


def _read(path: Path) -> Profile:
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8"))
    except OSError as error:
        raise UsageError(f"cannot read the board profile {path}: {error.strerror}") from None
    except ValueError as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from None
    if table.pop("version", None) not in range(1, _VERSION + 1):
        raise UsageError(f"{path}: a board profile starts with version = {_VERSION}")
    known = {key: table.pop(key) for key in (*_TEXT_KEYS, *_WHOLE_KEYS, "mhz") if key in table}
    for key, value in known.items():
        if key in _TEXT_KEYS:
            if not isinstance(value, str):
                raise UsageError(f"{path}: {key} must be text")
        elif type(value) not in ((int,) if key in _WHOLE_KEYS else (int, float)) or not value > 0:
            whole = "whole " if key in _WHOLE_KEYS else ""
            raise UsageError(f"{path}: {key} must be a {whole}number above 0")
    profile = Profile(**{"name": path.stem, **known}, extra=table)
    if profile.emulator not in (None, *_EMULATORS):
        raise UsageError(f"{path}: emulator must be one of {', '.join(_EMULATORS)}")
    if profile.rx_buffer_bytes < _SMALLEST_RX_BUFFER_BYTES:
        raise UsageError(f"{path}: rx_buffer_bytes must be at least {_SMALLEST_RX_BUFFER_BYTES}")
    return profile
