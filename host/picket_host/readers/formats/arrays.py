"""Typed tables and arrays: Feather, Parquet, .npy, .npz, and data already in memory."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from picket_host.errors import UsageError
from picket_host.readers.cells.columns import element_names, listed, select
from picket_host.readers.cells.records import Batch, Records
from picket_host.readers.limits import MAX_COLUMNS
from picket_host.readers.options import ReadOptions
from picket_host.recording import chunk_rows


def read_feather(file: IO[bytes], options: ReadOptions) -> Records:
    magic = file.read(4)
    file.seek(0)
    if magic == b"FEA1":
        from pyarrow import feather

        return from_arrow(feather.read_table(file).to_batches())
    if magic != b"ARRO":
        return from_arrow(pa.ipc.open_stream(file))
    reader = pa.ipc.open_file(file)
    return from_arrow(reader.get_batch(i) for i in range(reader.num_record_batches))


def read_parquet(file: IO[bytes], options: ReadOptions) -> Records:
    from pyarrow import parquet

    reader = parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
    rows = chunk_rows(len(reader.schema_arrow))
    return from_arrow(reader.iter_batches(rows, use_threads=False))


def read_npy(file: IO[bytes], options: ReadOptions) -> Records:
    return from_arrays({"": _StoredArray(file)})


def read_npz(file: IO[bytes], options: ReadOptions) -> Records:
    """Arrays of one length stand side by side; `columns` picks among arrays of several lengths."""
    import zipfile

    archive = zipfile.ZipFile(file)
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    arrays = {name.removesuffix(".npy"): _StoredArray(archive.open(name)) for name in members}
    lengths = {name: array.shape[0] for name, array in arrays.items() if array.shape}
    if not lengths:
        raise UsageError("it holds no array with rows")
    rows = max(lengths.values())
    if options.columns:
        owners = [name for name in lengths for _ in names_of(name, arrays[name])]
        names = [column for name in lengths for column in names_of(name, arrays[name])]
        rows = lengths[owners[select(names, options.columns)[0]]]
    table = from_arrays({name: arrays[name] for name in lengths if lengths[name] == rows})
    if others := [name for name in arrays if lengths.get(name) != rows]:
        table.notes.append(f"left out {listed(others)}: not {rows:,} rows long; see --columns")
    return table


def from_memory(data: Any) -> Records:
    """A DataFrame, Series, Arrow table, mapping of columns, or anything that NumPy takes."""
    if hasattr(data, "to_frame") and hasattr(data, "index"):
        data = data.to_frame("" if data.name is None else data.name)
    if hasattr(data, "iloc"):
        return _from_pandas(data)
    if hasattr(data, "__arrow_c_stream__"):
        return from_arrow(pa.table(data).to_batches())
    if isinstance(data, Mapping):
        arrays = {str(name): np.atleast_1d(column) for name, column in data.items()}
        if len({len(array) for array in arrays.values()}) != 1:
            raise UsageError("its columns must all have one length")
        return from_arrays(arrays)
    return from_arrays({"": np.asanyarray(data)})


def _from_pandas(frame: Any) -> Records:
    names = ["" if name == at else str(name) for at, name in enumerate(frame.columns)]
    columns = [frame.iloc[:, at] for at in range(len(names))]
    index = frame.index.to_timestamp() if hasattr(frame.index, "asfreq") else frame.index
    if index.nlevels == 1 and (index.name is not None or index.dtype.kind in "Mm"):
        # Last, so that columns keep the numbers that they have in the frame.
        names.append(str(index.name or "time"))
        columns.append(index.to_series())
    arrays = []
    for column in columns:
        try:
            arrays.append(pa.array(column, from_pandas=True))
        except (pa.ArrowInvalid, pa.ArrowTypeError):  # numbers and text in one column
            arrays.append(pa.array(column.astype(str)))
    return from_arrow(pa.Table.from_arrays(arrays, names).to_batches())


def from_arrow(source: Iterable[pa.RecordBatch]) -> Records:
    records = (record for record in source if record.num_rows)
    first = next(records, None)
    if first is None:
        return Records([], [])
    widths = [_list_width(column) for column in first.columns]
    _check_width(sum(widths))
    names = [
        element
        for name, width in zip(first.schema.names, widths, strict=True)
        for element in element_names("index" if name == "__index_level_0__" else name, width)
    ]

    def batches() -> Iterator[Batch]:
        record, step = first, chunk_rows(len(names))
        while record is not None:
            for start in range(0, record.num_rows, step):
                pairs = zip(record.slice(start, step).columns, widths, strict=True)
                yield [part for column, width in pairs for part in _flat(column, width)]
            record = next(records, None)

    return Records(names, batches())


def _is_list(column: pa.Array) -> bool:
    return isinstance(column, pa.ListArray | pa.LargeListArray | pa.FixedSizeListArray)


def _list_width(column: pa.Array) -> int:
    return (pc.max(pc.list_value_length(column)).as_py() or 1) if _is_list(column) else 1


def _flat(column: pa.Array, width: int) -> Batch:
    if _is_list(column):
        even = pc.list_slice(column, 0, width, return_fixed_size_list=True)
        return [pc.list_element(even, i) for i in range(width)]
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    return [column.cast(pa.string()) if pa.types.is_string_view(column.type) else column]


def _check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise UsageError(
            f"{columns:,} columns are over the limit of {MAX_COLUMNS:,}; "
            "a row is one sample, so transpose an array that has a row for each channel"
        )


class _StoredArray:
    """A .npy stream, read a slice of rows at a time."""

    def __init__(self, file: IO[bytes]) -> None:
        npy = np.lib.format
        old = npy.read_magic(file) == (1, 0)
        header = npy.read_array_header_1_0(file) if old else npy.read_array_header_2_0(file)
        self.shape, self._by_column, self.dtype = header
        if self.dtype.hasobject:
            raise UsageError("it holds pickled objects, which are not safe to load; save numbers")
        self._file = file
        self._offset = file.tell()

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        start, stop, _ = rows.indices(self.shape[0])
        width, shape = math.prod(self.shape[1:]), (stop - start, *self.shape[1:])
        if not self._by_column:
            return self._items(start * width, (stop - start) * width).reshape(shape)
        columns = [self._items(c * self.shape[0] + start, stop - start) for c in range(width)]
        return np.concatenate(columns).reshape(shape, order="F")

    def _items(self, first: int, count: int) -> NDArray[Any]:
        self._file.seek(self._offset + first * self.dtype.itemsize)
        data = self._file.read(count * self.dtype.itemsize)
        if len(data) < count * self.dtype.itemsize:
            raise UsageError("the file is cut short; copy or save it again")
        return np.frombuffer(data, self.dtype)


def names_of(name: str, array: Any, wide: bool = False) -> list[str]:
    if array.dtype.names:
        shapes = {name: array.shape[1:] + array.dtype[name].shape for name in array.dtype.names}
        return [
            x for field, shape in shapes.items() for x in element_names(field, math.prod(shape))
        ]
    width = math.prod(array.shape[1:])
    _check_width(width // 64 if wide else width)
    return element_names(name, width) if name else [""] * width


def from_arrays(arrays: Mapping[str, Any]) -> Records:
    """Arrays of one length, side by side. Each needs only `shape`, `dtype` and slices of rows."""
    if not all(array.shape for array in arrays.values()):
        raise UsageError("it is a single value, not rows of samples")
    names = [column for name, array in arrays.items() for column in names_of(name, array)]
    rows, step = next(iter(arrays.values())).shape[0], chunk_rows(len(names))
    batches = (
        [column for array in arrays.values() for column in columns_of(array[start : start + step])]
        for start in range(0, rows, step)
    )
    return Records(names, batches)


def columns_of(block: NDArray[Any]) -> Batch:
    if block.dtype.names:
        return [column for field in block.dtype.names for column in columns_of(block[field])]
    kind = block.dtype.kind
    if kind == "c":
        raise UsageError("it holds complex numbers; save their magnitude, or the two parts")
    if kind in "Mm":
        block = block.astype(f"{kind}8[ns]")
    elif kind in "OS":
        block = block.astype(str)
    elif kind == "f" or np.ma.isMaskedArray(block):
        block = np.ma.filled(block.astype(np.float64), np.nan)
    block = block.astype(block.dtype.newbyteorder("="), copy=False)
    return [pa.array(column) for column in block.reshape(len(block), -1).T]
