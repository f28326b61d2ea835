"""Files on a board, through its raw REPL. Paths are relative to where its files start."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

from picket_host.board.link.repl import Repl
from picket_host.errors import BoardError

_WALK = """\
import os
def _walk(top):
    try:
        folder = os.stat(top)[0] & 0x4000
    except OSError:
        return
    if folder:
        for name in os.listdir(top):
            yield from _walk(top + "/" + name)
    yield top, folder
"""
_DIGEST = """\
from binascii import crc32
try:
    from hashlib import sha256
except ImportError:
    sha256 = None
def _digest(path):
    crc, sha = 0, sha256 and sha256()
    with open(path, "rb") as file:
        while piece := file.read(256):
            crc = crc32(piece, crc)
            if sha:
                sha.update(piece)
    return "".join("%02x" % byte for byte in (sha.digest() if sha else crc.to_bytes(4, "big")))
"""
_COPY = """\
def _copy(source, target):
    with open(source, "rb") as old, open(target, "wb") as new:
        while piece := old.read(256):
            new.write(piece)
"""


def fingerprints(data: bytes) -> list[str]:
    """The digests that a board may give for `data`: SHA-256, or CRC-32 if it lacks that."""
    return [hashlib.sha256(data).hexdigest(), f"{zlib.crc32(data):08x}"]


def digests(repl: Repl, *tops: str) -> dict[str, str]:
    """The digest of each file at or under `tops`."""
    listing = repl.run(
        f"{_WALK}{_DIGEST}for top in {tops!r}:\n"
        " for path, folder in _walk(top):\n"
        "  if not folder: print(_digest(path), path)"
    )
    return {path: digest for digest, _, path in (x.partition(" ") for x in listing.splitlines())}


def exists(repl: Repl, path: str) -> bool:
    return bool(repl.run(f"import os\ntry: print(os.stat({path!r}))\nexcept OSError: pass"))


def read(repl: Repl, path: str) -> bytes | None:
    return repl.read_file(path) if exists(repl, path) else None


def rename(repl: Repl, source: str, target: str) -> None:
    repl.run(f"import os\nos.rename({source!r}, {target!r})")


def remove(repl: Repl, *tops: str) -> None:
    """Delete files or whole folders; one that is absent is no error."""
    if tops:
        repl.run(
            f"{_WALK}for top in {tops!r}:\n"
            " for path, folder in _walk(top): (os.rmdir if folder else os.remove)(path)"
        )


def make_folders(repl: Repl, paths: Iterable[str]) -> None:
    """Make the folders that hold `paths`."""
    folders = sorted({str(up) for path in paths for up in PurePosixPath(path).parents} - {"."})
    repl.run(f"import os\nfor p in {folders}:\n try: os.stat(p)\n except OSError: os.mkdir(p)")


def write(repl: Repl, files: Mapping[str, bytes], twins: Mapping[str, str] | None = None) -> None:
    """Write files and check their digests. One with a twin on the board is copied from that."""
    if not files:
        return
    make_folders(repl, files)
    repl.run(_COPY + _DIGEST)
    for path, data in files.items():
        if twins and path in twins:
            repl.run(f"_copy({twins[path]!r}, {path!r})")
        else:
            repl.write_file(path, data)
        if repl.value(f"_digest({path!r})") not in fingerprints(data):
            raise BoardError(f"{path} reached the board damaged: check the cable, and try again")
