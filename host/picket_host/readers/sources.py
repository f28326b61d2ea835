"""Pass 1: a file, a pipe or a compressed file to plain bytes, and which format they are."""

import bz2
import gzip
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from picket_host.errors import UsageError
from picket_host.readers import text
from picket_host.readers.cells.columns import listed
from picket_host.readers.limits import MAX_DOCUMENT_CHARS, MAX_LINE_CHARS

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_FORMATS = (
    (rb"ARROW1|FEA1|\xff\xff\xff\xff..\x00\x00", "feather"),
    (rb"PAR1", "parquet"),
    (rb"\x93NUMPY", "npy"),
    (rb"\xcd\xf3\x00\x01|\xcd\xf2\x60\x02|\x00\x00\xff\xff", "cdf"),
    (rb"(RIFF|RIFX|RF64)....WAVE", "wav"),
    (rb"CDF[\x01\x02\x05]", "netCDF"),
    (rb"\x89HDF|MATLAB 7\.3|.{512}\x89HDF", "HDF5"),
    (rb"MATLAB \d", "MATLAB"),
    (rb"PK\x03\x04", "zip"),
)
_JSON_ROWS = re.compile(  # after any comments: an object, an array of rows, or a row of numbers
    rb"\s*(?:(?:#|//|```).*\n\s*)*"
    rb"(\{\s*[\"']|\[\s*[{\[]|\[\".*,.*\]\s*\n\["
    rb"|[\[(][-+\d.eE\s]+,[-+\d.eE,\s]+([\])]\s*(\n|$)|$))"
)
_NOT_READ = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook; save it as .xlsx or CSV"),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff", "a document or a picture, not a recording"),
    (rb"(?i)\s*<(!doctype|html|\?xml)", "a web page or XML, not a table; export or fetch the data"),
    (rb"version https://git-lfs", "a Git LFS pointer; fetch the data with `git lfs pull`"),
)


def open_plain(name: str, stack: ExitStack, notes: list[str]) -> IO[bytes]:
    """The bytes of `name` ("-" is standard input), unpacked, in a file that can seek."""
    if name == "-" and sys.stdin.isatty():
        raise UsageError("standard input is a terminal; pipe a recording in, or name a file")
    if name != "-" and Path(name).is_dir():
        raise UsageError(f"it is a folder; name the files in it, such as {Path(name) / '*.csv'}")
    file: IO[bytes] = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))  # noqa: SIM115
    if name == "-" or not file.seekable():
        file = _copied(file, stack, notes)
    start = _peek(file)
    for magic, unpack in _COMPRESSED.items():
        if start.startswith(magic):
            return _copied(unpack(file), stack, notes)
    if start.startswith(b"PK\x03\x04") and _archive_format(file) is None:
        archive = zipfile.ZipFile(file)
        members = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if "mimetype" in members:
            raise UsageError("it is an OpenDocument file; save it as .xlsx or CSV")
        if len(members) != 1:
            raise UsageError(f"it is an archive of {listed(members, 3)}; unpack it first")
        return _copied(archive.open(members[0]), stack, notes)
    return file


def format_of(file: IO[bytes]) -> str:
    """The format that the first bytes show; a file's suffix is too often wrong to go by."""
    kind = _format_at(_peek(file))
    if kind == "zip" and not (kind := _archive_format(file) or ""):
        raise UsageError("it is a zip archive, packed again; unpack it first")
    return kind


def _format_at(start: bytes) -> str:
    if not start:
        raise UsageError("it is empty")
    for magic, name in _FORMATS:
        if re.match(magic, start, re.DOTALL):
            return name
    for magic, what in _NOT_READ:
        if re.match(magic, start):
            raise UsageError(f"it is {what}")
    bare = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return "json" if _JSON_ROWS.match(bare) else "text"


def _archive_format(file: IO[bytes]) -> str | None:
    members = zipfile.ZipFile(file).namelist()
    file.seek(0)
    if "xl/workbook.xml" in members:
        return "excel"
    return "npz" if all(name.endswith(".npy") for name in members) else None


def _peek(file: IO[bytes]) -> bytes:
    start = file.read(4096)
    file.seek(0)
    return start


def _copied(source: Any, stack: ExitStack, notes: list[str]) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile(prefix="picket-"))  # noqa: SIM115
    longest, line = None, 0
    try:
        while data := source.read1(1 << 20):
            copy.write(data)
            end = max(data.rfind(b"\n"), data.rfind(b"\r"))
            line = (line if end < 0 else 0) + len(data) - end - 1
            if line > 4 * MAX_LINE_CHARS:  # a character takes four bytes at most
                longest = longest or _longest_line(copy)
                if line > 4 * longest:
                    raise text.line_too_long(longest)
    except EOFError:
        notes.append("the compressed file is cut short; read as far as it goes")
    copy.seek(0)
    return copy


def _longest_line(copy: IO[bytes]) -> int:
    """What a half-made copy allows, so that one endless line is refused before it fills a disk."""
    copy.seek(0)
    start = copy.read(1 << 16)
    copy.seek(0, os.SEEK_END)
    kind = "packed" if start.startswith(tuple(_COMPRESSED)) else _format_at(start)
    if kind == "text":
        text.encoding_of(start)  # refuses what is binary
    return {"text": MAX_LINE_CHARS, "json": MAX_DOCUMENT_CHARS}.get(kind, sys.maxsize)


@contextmanager
def named(file: IO[bytes], suffix: str) -> Iterator[Path]:
    """A path to the file's bytes, for a library that opens files only by name."""
    if isinstance(file.name, str) and file.name.isprintable() and Path(file.name).is_file():
        yield Path(file.name)
        return
    with tempfile.TemporaryDirectory(prefix="picket-", ignore_cleanup_errors=True) as folder:
        path = Path(folder) / f"input{suffix}"
        with path.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        file.seek(0)
        yield path


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from error
    except FileNotFoundError as error:
        raise UsageError(f"{error.filename or name}: no such file") from error
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError) as error:
        raise UsageError(f"{name}: it is damaged ({error}); copy or save it again") from error
    except OSError as error:
        raise UsageError(f"{name}: cannot read it: {error.strerror or error}") from error


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """A format's library may raise anything on a damaged file. Text is ours, so it may not."""
    try:
        yield
    except (UsageError, FileNotFoundError):
        raise
    except Exception as error:
        if kind in ("text", "json"):
            raise
        detail = (str(error).splitlines() or [type(error).__name__])[0][:120]
        raise UsageError(f"this {kind} file is damaged ({detail}); copy it again") from error
