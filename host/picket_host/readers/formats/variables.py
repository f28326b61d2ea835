"""netCDF, HDF5 and MATLAB files: named arrays, of which those along the time axis are read."""

import dataclasses
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from picket_host.errors import UsageError, need
from picket_host.readers import sources
from picket_host.readers.cells.columns import listed, select
from picket_host.readers.cells.records import Records
from picket_host.readers.formats.arrays import from_arrays, names_of
from picket_host.readers.options import ReadOptions

_TIME = re.compile(r"(?i)(.*[/._])?(t|time\w{0,7}|epoch|date\w{0,5}|utc)")
_EDGES = ("_bnds", "_bounds")
_FILLS = ("_FillValue", "missing_value", "FILLVAL", "fill_value")


@dataclasses.dataclass
class _Variable:
    """An array seen with its rows first, in physical units, and with NaN for its fills."""

    name: str
    array: Any
    attributes: dict[str, Any]
    dimensions: tuple[str, ...] = ()
    axis: int = 0

    @property
    def shape(self) -> tuple[int, ...]:
        shape = list(self.array.shape)
        return (shape.pop(self.axis), *shape)

    @property
    def dtype(self) -> Any:
        return np.dtype(self.array.dtype)

    @property
    def unit(self) -> str:
        unit = next((x for k, x in self.attributes.items() if re.fullmatch("(?i)units?", k)), "")
        return unit.decode(errors="replace") if isinstance(unit, bytes) else str(unit)

    @property
    def fills(self) -> NDArray[Any]:
        said = [np.ravel(self.attributes.get(key, [])) for key in _FILLS]
        fills = np.concatenate([[], *(x for x in said if x.dtype.kind in "fiu")])
        return fills.astype(self.dtype) if self.dtype.kind == "f" else fills

    def physical(self, raw: NDArray[Any]) -> NDArray[np.float64]:
        scale, offset = self.attributes.get("scale_factor", 1), self.attributes.get("add_offset", 0)
        return np.asarray(raw.astype(np.float64) * scale + offset)

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        raw = np.moveaxis(self.array[(slice(None),) * self.axis + (rows,)], self.axis, 0)
        coded = self.attributes.keys() & {*_FILLS, "scale_factor", "add_offset"}
        if raw.dtype.kind not in "fiu" or not coded:
            return raw
        return np.where(np.isin(raw, self.fills), np.nan, self.physical(raw))


def read_netcdf(file: IO[bytes], options: ReadOptions) -> Records:
    netcdf = need("netCDF4", extra="formats")
    with sources.named(file, ".nc") as path:
        if file.read(4) in (b"CDF\1", b"CDF\2"):
            from scipy.io import netcdf_file

            netcdf_file(path, mmap=True).close()  # fails if cut short, where netCDF4 reads zeros
        root = netcdf.Dataset(path.absolute())  # absolute, so never taken for an address
    root.set_auto_maskandscale(False)

    def walk(group: Any) -> Iterator[_Variable]:
        for name, array in group.variables.items():
            if array.dtype != "S1":
                name = f"{group.path}/{name}".lstrip("/")
                unwritten = netcdf.default_fillvals.get(np.dtype(array.dtype).str[1:])
                said = {"_FillValue": unwritten} if unwritten not in (None, -127, 255) else {}
                yield _Variable(name, array, said | vars(array), array.dimensions)
        for inner in group.groups.values():
            yield from walk(inner)

    return _records(list(walk(root)), vars(root), options)


def read_hdf5(file: IO[bytes], options: ReadOptions) -> Records:
    h5py = need("h5py", extra="formats")
    root, variables = h5py.File(file), []
    if "_NCProperties" in root.attrs or any("_Netcdf4Dimid" in x.attrs for x in _own(root, h5py)):
        root.close()
        file.seek(0)
        return read_netcdf(file, options)
    about = dict(root.attrs)

    def visit(name: str, node: Any) -> None:
        about.update(node.attrs)
        if isinstance(node, h5py.Group) and "pandas_type" in node.attrs:
            raise UsageError("pandas wrote it, with pickled objects; save it with to_parquet")
        stored = isinstance(node, h5py.Dataset) and not node.external and not node.is_virtual
        if not stored or node.shape is None or name.startswith("#"):
            return
        if node.attrs.get("MATLAB_class") != b"char" and not h5py.check_ref_dtype(node.dtype):
            variables.append(_Variable(name, node, dict(node.attrs)))

    root.visititems(visit)
    return _records(variables, about, options)


def _own(root: Any, h5py: Any) -> list[Any]:
    """A group's members, less links to other files."""
    return [root[k] for k in root if isinstance(root.get(k, getlink=True), h5py.HardLink)]


def read_matlab(file: IO[bytes], options: ReadOptions) -> Records:
    from scipy.io import loadmat

    def walk(node: Any, name: str) -> Iterator[_Variable]:
        if isinstance(node, dict):
            for key, part in node.items():
                yield from () if key.startswith("__") else walk(part, f"{name}.{key}".lstrip("."))
        elif not isinstance(node, list) and np.asarray(node).dtype.kind in "fiubc":
            yield _Variable(name, np.asarray(node), {})

    return _records(list(walk(loadmat(file, simplify_cells=True), "")), {}, options)


def _records(variables: list[_Variable], about: dict[str, Any], options: ReadOptions) -> Records:
    single = [v for v in variables if math.prod(v.array.shape) == 1 and not v.dtype.names]
    about = about | {re.split("[/.]", v.name)[-1]: v.array[...] for v in single}
    variables = [v for v in variables if math.prod(v.array.shape) > 1]
    if not variables:
        raise UsageError("it holds no array with rows")
    clocks = [v for v in variables if " since " in v.unit or _TIME.fullmatch(v.name)]
    clocks = [v for v in clocks if max(v.array.shape) == math.prod(v.array.shape)]
    if options.time and options.time != ("none",):
        whole = [name for name in options.time if name in [v.name for v in variables]]
        clocks = [v for v in variables if v.name in whole] or clocks
    axes = {clock.dimensions for clock in clocks}
    lengths = {max(clock.array.shape) for clock in clocks}
    for v in variables:
        shape = v.array.shape
        timed = [at for at, name in enumerate(v.dimensions) if (name,) in axes]
        timed = timed or [at for at, n in enumerate(shape) if n in lengths and not v.dimensions]
        v.axis = timed[0] if timed else shape.index(max(shape))

    def along(v: _Variable) -> tuple[int, tuple[str, ...]]:
        return v.shape[0], v.dimensions[v.axis : v.axis + 1]

    if options.columns:
        owners = [(v, name) for v in variables for name in names_of(v.name, v, wide=True)]
        chosen = [owners[at][0] for at in select([name for _, name in owners], options.columns)]
        axis = along(chosen[0])
        if others := [v.name for v in chosen if along(v) != axis]:
            raise UsageError(
                f"{others[0]!r} and {chosen[0].name!r} differ in rows; choose one with --columns"
            )
    else:
        sizes = Counter(along(v) for v in variables)
        timed_axes = [along(c) for c in clocks if sizes[along(c)] > 1]
        axis = max(timed_axes or sizes, key=lambda axis: sizes[axis] * axis[0])
        chosen = [v for v in variables if along(v) == axis and not v.name.endswith(_EDGES)]
    clocks = [c for c in clocks if along(c) == axis]
    clocks.sort(key=lambda c: (c.dimensions != (c.name,), " since " not in c.unit))
    taken = {v.name: v for v in [*clocks[:1], *chosen]}
    records = from_arrays(taken)
    owned = [v for v in taken.values() for _ in names_of(v.name, v)]
    records.units = [v.unit for v in owned]
    records.masked = [
        tuple(x for x in v.physical(v.fills).tolist() if math.isfinite(x)) for v in owned
    ]
    calendar = clocks[0].attributes.get("calendar", "standard") if clocks else "standard"
    if re.search(r"(?i)leap|\d_day", str(calendar)):
        records.units[0] = records.units[0].partition(" since ")[0]
        records.notes.append(f"its calendar is {calendar!r}, so its times have no dates")
    records.about = [f"{key} {np.ravel(x)[0]}" for key, x in about.items() if np.size(x) == 1]
    if not options.columns and (left := [v.name for v in variables if v.name not in taken]):
        records.notes.append(f"left out {listed(left)}: not {axis[0]:,} rows long; see --columns")
    return records
