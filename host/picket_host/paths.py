"""Where the firmware sources, board profiles and caches are."""

import os
from pathlib import Path

import platformdirs

import picket

FIRMWARE = Path(picket.__file__).parent  # the `picket` package itself

_PACKAGED_BOARDS = Path(__file__).parent / "_boards"
BOARDS = _PACKAGED_BOARDS if _PACKAGED_BOARDS.is_dir() else Path(__file__).parents[2] / "boards"


def cache() -> Path:
    """The folder for downloads and builds; PICKET_CACHE moves it."""
    folder = Path(os.environ.get("PICKET_CACHE") or platformdirs.user_cache_dir("picket"))
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def pulled() -> Path:
    """Where `pull --erase` keeps a board's files, if it was given no folder."""
    return Path(os.environ.get("PICKET_CACHE") or platformdirs.user_data_dir("picket")) / "pulled"
