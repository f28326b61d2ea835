"""Reading recordings as people have them. docs/recordings.md states the rules.

A file goes once through these passes, in order, and none calls on a later one:

    sources            bytes      unpacked, with their format told
    text               lines      decoded
    records, formats   records    named columns of cells; a new form is one recogniser here
    tables             table      numbers, with a time for each row and a column for each sensor
    roles              roles      which columns are signals, and which values are fills
    assemble, account  recording  with a note of whatever may have been misread
"""

import importlib
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from picket_host.errors import UsageError
from picket_host.readers import sources
from picket_host.readers.cells.columns import Patterns, select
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
    "text": ("records.forms", "read"),
    "json": ("records.documents", "read"),
    "excel": ("formats.excel", "read"),
    "feather": ("formats.arrays", "read_feather"),
    "parquet": ("formats.arrays", "read_parquet"),
    "npy": ("formats.arrays", "read_npy"),
    "npz": ("formats.arrays", "read_npz"),
    "cdf": ("formats.cdf", "read"),
    "netCDF": ("formats.variables", "read_netcdf"),
    "HDF5": ("formats.variables", "read_hdf5"),
    "MATLAB": ("formats.variables", "read_matlab"),
    "wav": ("formats.wav", "read"),
}


def read(
    path: str | os.PathLike[str], options: ReadOptions | None = None, signals: Patterns = ()
) -> "Recording":
    """The recording in a file of any supported format; "-" reads standard input.

    A column that `signals` names is one, however much it looks like a clock or a row counter.
    A number among them is the position of a channel that counts.
    """
    from picket_host.readers.assemble import assemble
    from picket_host.readers.formats import wfdb_record

    name, options = os.fspath(path), options or ReadOptions()
    with sources.blamed_on("standard input" if name == "-" else name), ExitStack() as stack:
        if header := wfdb_record.header_of(Path(name)):
            return assemble(name, wfdb_record.read(header), options)
        notes: list[str] = []
        file = sources.open_plain(name, stack, notes)
        kind = sources.format_of(file)
        module, function = _READERS[kind]
        reader = getattr(importlib.import_module(f"{__name__}.{module}"), function)
        with sources.damage_reported(kind):
            records: Records = reader(file, options)
        records.notes += notes
        records.batches = _watched(records.batches, file, name, kind)
        size = os.fstat(file.fileno()).st_size if kind in ("text", "json") else 0
        return assemble(name, records, options, signals, size)


def from_data(
    data: Any, name: str = "data", options: ReadOptions | None = None, signals: Patterns = ()
) -> "Recording":
    """The recording in an array, a DataFrame, a Series or a mapping of columns."""
    from picket_host.readers.assemble import assemble
    from picket_host.readers.formats.arrays import from_memory

    with sources.blamed_on(name):
        try:
            records = from_memory(data)
        except (TypeError, ValueError) as error:
            raise UsageError(f"it is not a table of numbers: {error}") from error
        return assemble(name, records, options or ReadOptions(), signals)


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
    with bar, sources.damage_reported(kind):
        for batch in batches:
            bar.update(max(file.tell() - bar.n, 0))
            yield batch
