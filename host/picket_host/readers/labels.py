"""Reads a labels file: CSV with file,start,end, in ISO times or 0-based rows, the end included."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from picket_host.errors import UsageError
from picket_host.output import PathLike
from picket_host.readers import read_text
from picket_host.readers.cells import dates
from picket_host.readers.records import delimited
from picket_host.recording import Recording

Region = tuple[int, int]
_ROW = re.compile(r"-?\d{1,18}(\.0*)?")


def read(path: PathLike | None, recordings: Sequence[Recording]) -> list[list[Region]]:
    """Return each recording's regions, in order; with no path, those that it carries itself.

    Lines about other files are passed over, so one labels file serves a whole folder. `end` may be
    left out for an instant, and `file` if there is one recording.
    """
    if path is None:
        return [sorted(recording.labels) for recording in recordings]
    header, *lines = delimited.rows(read_text(path)) or [[]]
    header = [name.lower() for name in header]
    if "start" not in header:
        raise UsageError(f"{path} is no labels file: its first line must be file,start,end")
    if "file" not in header and len(recordings) > 1:
        raise UsageError(f"{path} needs a file column, since there are several recordings")
    regions: list[set[Region]] = [set() for _ in recordings]
    files: dict[str, list[int]] = {}
    for line in lines:
        cells = dict(zip(header, line, strict=False))
        name, start = cells.get("file", recordings[0].name), cells.get("start", "")
        try:
            if not name or not start:
                raise UsageError("it needs a file and a start")
            if name not in files:
                files[name] = _named(name, Path(path).parent, recordings)
            for file in files[name]:
                regions[file].add(_region(start, cells.get("end") or start, recordings[file]))
        except UsageError as error:
            raise UsageError(f"{path}, at {','.join(line)[:90]!r}: {error}") from None
    return [sorted(spans) for spans in regions]


def _named(name: str, folder: Path, recordings: Sequence[Recording]) -> list[int]:
    """The recordings that a label's file name means: by path, or else by how their paths end."""
    paths = [Path(recording.name).resolve() for recording in recordings]
    parts = PurePosixPath(name.replace("\\", "/")).parts
    if "\0" in name:
        return []
    for matches in (
        lambda path: path == folder.joinpath(*parts).resolve(),
        lambda path: path == Path(*parts).resolve(),
        lambda path: path.parts[-len(parts) :] == parts,
        lambda path: path.with_suffix("").parts[-len(parts) :] == parts,
    ):
        if found := [file for file, path in enumerate(paths) if matches(path)]:
            if len({paths[file] for file in found}) > 1:
                raise UsageError("several recordings have that name: put its folder before it")
            return found
    return []


def _region(start: str, end: str, recording: Recording) -> Region:
    if not (_ROW.fullmatch(start) and _ROW.fullmatch(end)):
        return _between_times(start, end, recording)
    first, last = int(start.partition(".")[0]), int(end.partition(".")[0])
    if last < first:
        raise UsageError("the end is before the start")
    if not 0 <= first < recording.rows:
        raise UsageError(f"{recording.name} has rows 0 to {recording.rows - 1}")
    return first, min(last, recording.rows - 1)


def _between_times(start: str, end: str, recording: Recording) -> Region:
    first, last = dates.parse([start, end])
    if np.isnat(first) or np.isnat(last):
        raise UsageError("give both as rows, or both as times such as 2024-05-01T12:00:00")
    if last < first:
        raise UsageError("the end is before the start")
    times = recording.times()
    if times is None:
        raise UsageError(f"{recording.name} has no dates: give rows, or name its --time column")
    if last < times.min() or first > times.max():
        span = np.datetime_as_string([times.min(), times.max()], "s")
        raise UsageError(f"{recording.name} runs from {span[0]} to {span[1]}: check the time zone")
    inside = np.flatnonzero((times >= first) & (times <= last))
    if not len(inside):  # it falls between two samples
        inside = np.flatnonzero(times >= first)[:1]
    return int(inside[0]), int(inside[-1])
