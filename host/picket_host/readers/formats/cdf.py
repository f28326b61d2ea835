"""NASA's Common Data Format, following the ISTP conventions where a file keeps them."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from picket_host.errors import UsageError, need
from picket_host.readers import sources
from picket_host.readers.cells.columns import element_names, listed, select
from picket_host.readers.cells.dates import NO_TIME
from picket_host.readers.cells.records import Batch, Records
from picket_host.readers.formats.arrays import columns_of
from picket_host.readers.options import ReadOptions
from picket_host.readers.tables.timeline import GAP_STEPS
from picket_host.recording import chunk_rows

_EPOCH_TYPES = ("CDF_EPOCH", "CDF_EPOCH16", "CDF_TIME_TT2000")
_YEAR_0_TO_1970_S = 62167219200


@dataclass
class _Variable:
    name: str
    kind: str
    width: int
    records: int
    attributes: dict[str, Any]
    axis: str | None = None  # the variable that holds its times

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip()


def read(file: IO[bytes], options: ReadOptions) -> Records:
    cdflib = need("cdflib", extra="formats")
    with sources.named(file, ".cdf") as path:
        cdf = cdflib.CDF(path, string_encoding="latin-1")
    axes, variables = _catalogue(cdf)
    notes: list[str] = []
    chosen = _choose(variables, options, notes)
    used = {variable.axis for variable, _ in chosen if variable.axis}
    axis: _Variable | None
    if options.time and options.time != ("none",):
        axis = list(axes.values())[select(list(axes), options.time)[0]]
    else:
        axis = max((axes[name] for name in sorted(used)), key=lambda a: a.records, default=None)
    own = axis.name if axis else None
    if held := [variable.name for variable, _ in chosen if variable.axis not in (own, None)]:
        notes.append(f"{listed(held)}: another cadence, so held to the times of {own!r}")
    rows = axis.records if axis else min(variable.records for variable, _ in chosen)
    other_times = {name: _times(cdf, axes[name], 0, axes[name].records) for name in used - {own}}
    timed = axis is not None and options.time != ("none",)

    def batches() -> Iterator[Batch]:
        step = 4 * chunk_rows(sum(variable.width for variable, _ in chosen))
        for start in range(0, rows, step):
            stop = min(start + step, rows)
            times = _times(cdf, axis, start, stop) if axis else np.empty(0, np.int64)
            batch = columns_of(times.view("datetime64[ns]")) if timed else []
            for variable, elements in chosen:
                if variable.axis in other_times:
                    values = _held(cdf, variable, other_times[variable.axis], times)
                else:
                    values = _values(cdf, variable, start, stop)
                batch += columns_of(values[:, elements])
            yield batch

    names, units = ([str(own)], [""]) if timed else ([], [])
    masked: list[tuple[float, ...]] = [()] * len(names)
    for variable, elements in chosen:
        fill = np.ravel(variable.attributes.get("FILLVAL", []))
        declared = fill[np.isfinite(fill)] if fill.dtype.kind in "fiu" else fill[:0]
        masked += [tuple(map(float, declared))] * len(elements)
        every = element_names(variable.name, variable.width)
        unit = variable.text("UNITS")
        names += [every[i] for i in elements]
        units += ["" if unit in ("-", "None") else unit] * len(elements)
    return Records(names, batches(), units, notes, masked=masked, all_signals=True, chosen=True)


def _catalogue(cdf: Any) -> tuple[dict[str, _Variable], list[_Variable]]:
    """The time axes, and the numeric variables that vary from record to record."""
    about = cdf.cdf_info()
    found = []
    for name in about.zVariables + about.rVariables:
        shape = cdf.varinq(name)
        kind = shape.Data_Type_Description
        if shape.Rec_Vary and shape.Last_Rec >= 0 and "CHAR" not in kind:
            width = math.prod(shape.Dim_Sizes)
            found.append(_Variable(name, kind, width, shape.Last_Rec + 1, cdf.varattsget(name)))
    axes = {variable.name: variable for variable in found if variable.kind in _EPOCH_TYPES}
    variables = [variable for variable in found if variable.name not in axes]
    for variable in variables:
        alike = (axis.name for axis in axes.values() if axis.records == variable.records)
        declared = variable.text("DEPEND_0")
        variable.axis = declared if declared in axes else next(alike, None)
    if not variables:
        raise UsageError("it has no numeric variable with records")
    return axes, variables


def _choose(
    variables: list[_Variable], options: ReadOptions, notes: list[str]
) -> list[tuple[_Variable, list[int]]]:
    """Each variable to read, with which of its elements."""
    if options.columns:
        owners = [(at, i) for at, v in enumerate(variables) for i in range(v.width)]
        names = [name for v in variables for name in element_names(v.name, v.width)]
        elements: dict[int, list[int]] = {}
        for at, element in (owners[i] for i in sorted(select(names, options.columns))):
            elements.setdefault(at, []).append(element)
        return [(variables[at], found) for at, found in elements.items()]
    data = [v for v in variables if v.text("VAR_TYPE").lower() in ("data", "")] or variables
    axis = Counter(variable.axis for variable in data).most_common(1)[0][0]
    chosen = [variable for variable in data if variable.axis == axis]
    taken = {variable.name for variable in chosen}
    if others := [variable.name for variable in variables if variable.name not in taken]:
        notes.append(
            f"not taken as signals: {listed(others, 16)} (support data, or another cadence); "
            "--columns chooses others"
        )
    return [(variable, list(range(variable.width))) for variable in chosen]


def _values(cdf: Any, variable: _Variable, start: int, stop: int) -> NDArray[np.float64]:
    values = np.full((stop - start, variable.width), np.nan)
    stop = min(stop, variable.records)
    if stop > start:
        raw = np.asarray(cdf.varget(variable.name, startrec=start, endrec=stop - 1))
        raw = raw.reshape(stop - start, variable.width)
        values[: len(raw)] = raw
        fill = np.asarray(variable.attributes.get("FILLVAL", np.nan))
        if fill.dtype.kind in "fiu":  # files often declare a double for a single's fill
            fill = fill.astype(raw.dtype) if raw.dtype.kind == "f" else fill
            values[: len(raw)][np.isin(raw, fill)] = np.nan
    return values


def _held(
    cdf: Any, variable: _Variable, own: NDArray[np.int64], times: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The variable's latest record at each of `times`; missing across a gap of its own."""
    records = np.flatnonzero(own != NO_TIME)
    records = records[np.argsort(own[records], kind="stable")]
    values = np.full((len(times), variable.width), np.nan)
    if len(records):
        at = np.searchsorted(own[records], times, "right") - 1
        patience = GAP_STEPS * np.median(np.diff(own[records])) if len(records) > 1 else np.inf
        fresh = (at >= 0) & (times - own[records[at]] <= patience)
        if len(wanted := records[at[fresh]]):
            first = int(wanted.min())
            values[fresh] = _values(cdf, variable, first, int(wanted.max()) + 1)[wanted - first]
    return values


def _times(cdf: Any, axis: _Variable, start: int, stop: int) -> NDArray[np.int64]:
    raw = np.ravel(cdf.varget(axis.name, startrec=start, endrec=stop - 1))
    if axis.kind == "CDF_TIME_TT2000":
        return _from_tt2000(raw)
    if axis.kind == "CDF_EPOCH16":
        seconds, rest_ns = raw.real, raw.imag / 1e3
    else:
        seconds, rest_ms = np.divmod(raw, 1000)
        rest_ns = rest_ms * 1e6
    seconds = seconds - _YEAR_0_TO_1970_S
    valid = np.abs(seconds) < 9e9  # fill and pad values are not
    whole = np.where(valid, seconds, 0).astype(np.int64) * 10**9
    return np.where(valid, whole + np.where(valid, rest_ns, 0).astype(np.int64), NO_TIME)


def _from_tt2000(raw: NDArray[np.int64]) -> NDArray[np.int64]:
    """UTC. cdflib knows the leap seconds but is slow, so ask it only where the offset changes."""
    epochs = need("cdflib", extra="formats").cdfepoch
    valid = (raw > -3 * 10**18) & (raw < 7 * 10**18)

    def converted(part: NDArray[np.int64]) -> NDArray[np.int64]:
        ends = np.array([part.min(), part.max()])
        offsets = epochs.to_datetime(ends).astype("datetime64[ns]").view(np.int64) - ends
        if offsets[0] == offsets[1]:
            return np.asarray(part + offsets[0])
        return np.concatenate([converted(half) for half in np.array_split(part, 2)])

    times = np.full(len(raw), NO_TIME)
    if valid.any():
        times[valid] = converted(raw[valid])
    return times
