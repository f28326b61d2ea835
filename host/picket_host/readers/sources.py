"""Opening a file, a pipe or a compressed file as plain bytes, and telling its format."""

import bz2
import gzip
import lzma
import re
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from picket_host.errors import UsageError
from picket_host.readers.cells.columns import listed

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_FORMATS = (
    (rb"ARROW1|FEA1|\xff\xff\xff\xff..\x00\x00", "feather"),
    (rb"PAR1", "parquet"),
    (rb"\x93NUMPY", "npy"),
    (rb"\xcd\xf3\x00\x01|\xcd\xf2\x60\x02|\x00\x00\xff\xff", "cdf"),
    (rb"(RIFF|RIFX|RF64)....WAVE", "wav"),
)
_JSON_ROWS = re.compile(  # after any comments: an object, an array of rows, or a row of numbers
    rb"\s*(?:(?:#|//|```).*\n\s*)*"
    rb"(\{\s*[\"']|\[\s*[{\[]|[\[(][-+\d.eE\s]+,[-+\d.eE,\s]+([\])]\s*(\n|$)|$))"
)
_PAIRED_LINE = re.compile(rb"(?m)^([A-Za-z_]\w*) *[:=] *[-+]?\d")  # as in x=1 y=2
_NOT_READ = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook; save it as .xlsx or CSV"),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "HDF5 or netCDF, which Picket does not read; export CSV"),
    (rb"MATLAB \d", "a MATLAB file, which Picket does not read; export CSV"),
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
    start = _peek(file)
    if not start:
        raise UsageError("it is empty")
    for magic, name in _FORMATS:
        if re.match(magic, start, re.DOTALL):
            return name
    for magic, what in _NOT_READ:
        if re.match(magic, start):
            raise UsageError(f"it is {what}")
    if start.startswith(b"PK\x03\x04") and (packed := _archive_format(file)):
        return packed
    bare = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    keys = _PAIRED_LINE.findall(bare)
    paired = len(keys) >= 2 * len(set(keys)) > 0 and 2 * len(keys) > bare.count(b"\n")
    return "json" if paired or _JSON_ROWS.match(bare) else "delimited"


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
    try:
        while data := source.read1(1 << 20):
            copy.write(data)
    except EOFError:
        notes.append("the compressed file is cut short; read as far as it goes")
    copy.seek(0)
    return copy


@contextmanager
def named(file: IO[bytes], suffix: str) -> Iterator[Path]:
    """A path to the file's bytes, for a library that opens files only by name."""
    if isinstance(file.name, str) and Path(file.name).is_file():
        yield Path(file.name)
        return
    with tempfile.TemporaryDirectory(prefix="picket-", ignore_cleanup_errors=True) as folder:
        path = Path(folder) / f"input{suffix}"
        with path.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        yield path
