"""Reading recordings as people have them. docs/recordings.md states the rules.

Imports no other room.
"""

import importlib
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from picket_host.errors import UsageError
from picket_host.readers.cells.columns import select
from picket_host.readers.options import ReadOptions, add_arguments, options_from
from picket_host.readers.text import decode_text, read_text

if TYPE_CHECKING:
    from picket_host.readers.cells.records import Batch, Records
    from picket_host.recording import Recording

__all__ = [
    "ReadOptions",
    "add_arguments",
    "decode_text",
    "from_data",
    "options_from",
    "read",
    "read_text",
    "select",
]

_READERS = {  # format: module and function, imported when a file needs them
    "delimited": ("records.delimited", "read"),
    "json": ("records.json_lines", "read"),
    "excel": ("formats.excel", "read"),
    "feather": ("formats.arrays", "read_feather"),
    "parquet": ("formats.arrays", "read_parquet"),
    "npy": ("formats.arrays", "read_npy"),
    "npz": ("formats.arrays", "read_npz"),
    "cdf": ("formats.cdf", "read"),
    "wav": ("formats.wav", "read"),
}


def read(path: str | os.PathLike[str], options: ReadOptions | None = None) -> "Recording":
    """The recording in a file of any supported format; "-" reads standard input."""
    from picket_host.readers import sources
    from picket_host.readers.assemble import assemble
    from picket_host.readers.formats import wfdb_record

    name, options = os.fspath(path), options or ReadOptions()
    with _blamed_on("standard input" if name == "-" else name), ExitStack() as stack:
        if header := wfdb_record.header_of(Path(name)):
            return assemble(name, wfdb_record.read(header), options)
        notes: list[str] = []
        file = sources.open_plain(name, stack, notes)
        kind = sources.format_of(file)
        module, function = _READERS[kind]
        reader = getattr(importlib.import_module(f"{__name__}.{module}"), function)
        with _damage_reported(kind):
            table: Records = reader(file, options)
        table.notes += notes
        table.batches = _watched(table.batches, file, name, kind)
        return assemble(name, table, options)


def from_data(data: Any, name: str = "data", options: ReadOptions | None = None) -> "Recording":
    """The recording in an array, a DataFrame, a Series or a mapping of columns."""
    from picket_host.readers.assemble import assemble
    from picket_host.readers.formats.arrays import from_memory

    with _blamed_on(name):
        try:
            table = from_memory(data)
        except (TypeError, ValueError) as error:
            raise UsageError(f"it is not a table of numbers: {error}") from error
        return assemble(name, table, options or ReadOptions())


@contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    import gzip
    import lzma
    import zipfile
    import zlib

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
def _damage_reported(kind: str) -> Iterator[None]:
    """A format's library may raise anything on a damaged file. Text is ours, so it may not."""
    try:
        yield
    except UsageError:
        raise
    except Exception as error:
        if kind in ("delimited", "json"):
            raise
        detail = (str(error).splitlines() or [type(error).__name__])[0][:120]
        raise UsageError(
            f"this {kind} file is damaged ({detail}); copy or save it again"
        ) from error


def _watched(
    batches: Iterable["Batch"], file: IO[bytes], name: str, kind: str
) -> Iterator["Batch"]:
    from tqdm import tqdm

    size = os.fstat(file.fileno()).st_size
    bar = tqdm(
        desc=f"reading {Path(name).name}",
        total=size,
        unit="B",
        unit_scale=True,
        delay=1,
        leave=False,
        disable=None,
    )
    with bar, _damage_reported(kind):
        for batch in batches:
            bar.update(max(file.tell() - bar.n, 0))
            yield batch
