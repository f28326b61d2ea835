"""Labels files: a file, a start and an end, as times or 0-based rows, with the end included."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path, PurePosixPath

import numpy as np
from numpy.typing import NDArray

from picket_host import output
from picket_host.errors import UsageError
from picket_host.readers import sources, text
from picket_host.readers.cells import dates
from picket_host.readers.cells.columns import listed, words
from picket_host.readers.options import DATE_ORDERS
from picket_host.readers.records import delimited
from picket_host.readers.records.layout import Row, is_comment, kind_of, padded
from picket_host.recording import Recording

Region = tuple[int, int]
_ROW = re.compile(r"-?(\d{1,18}|\d{1,3}([, '’]\d{3})+)([.,]0{1,2})?")
_ELAPSED = re.compile(r"(?i)[\[(](m?s|sec\w*|min\w*|h|hours)[\])]")
_WHEN = r"(time|timestamp|date|datetime|row|index|idx|sample|at|utc)*"
_HEADINGS = {
    "file": r"(data|source|input|csv)?(file|recording|path|dataset)(name|path)?|datei",
    "start": rf"(anomaly|event|label|{_WHEN})(start(ed|s)?|begin|from|first|onset|von){_WHEN}|t0",
    "end": rf"(anomaly|event|label|{_WHEN})(end(ed?|s)?|stop|finish|to|until|last|bis){_WHEN}|t1",
}


def read(path: output.PathLike | None, recordings: Sequence[Recording]) -> list[list[Region]]:
    """Return each recording's regions, in order; with no path, those that it carries itself.

    Lines about other files are passed over, so one labels file serves a whole folder. `end` may be
    left out for an instant, and `file` if there is one recording.
    """
    if path is None:
        return [sorted(recording.labels) for recording in recordings]
    notes: list[str] = []
    columns, lines = _table(path, recordings, notes)
    if "file" not in columns and len(recordings) > 1:
        raise UsageError(f"{path} needs a file column, since there are several recordings")
    own: list[list[tuple[Row, str, str]]] = [[] for _ in recordings]
    files: dict[str, list[int]] = {}
    unknown: Counter[str] = Counter()
    for line in lines:
        name = line[columns["file"]] if "file" in columns else recordings[0].name
        start, end = line[columns["start"]], line[columns.get("end", columns["start"])]
        if not name or not start:
            raise _blamed(path, line, "it needs a file and a start")
        if name not in files:
            files[name] = _named(name, Path(path).parent, recordings)
        if len({Path(recordings[at].name).resolve() for at in files[name][:2]}) > 1:
            raise _blamed(path, line, "several recordings have that name: put its folder before it")
        unknown[name] += not files[name]
        for at in files[name]:
            own[at].append((line, start, end or start))
    if lost := [name for name in +unknown if not _exists(name, Path(path).parent)]:
        count = sum(unknown[name] for name in lost)
        notes.append(f"passed over {count:,} line(s) about {listed(lost, 3)}: no such file")
    regions = [_regions(path, *pair, notes) for pair in zip(own, recordings, strict=True)]
    if recordings and not any(regions) and not lost:
        notes.append("none of its lines is about these recordings")
    for note in (f"{path}: {note}" for note in notes):
        if recordings and note not in recordings[0].notes:  # a command may read them twice
            recordings[0].notes.append(note)
            output.note(note)
    return regions


def _table(
    path: output.PathLike, recordings: Sequence[Recording], notes: list[str]
) -> tuple[dict[str, int], list[Row]]:
    """Which columns hold the file, the start and the end, and the rows under their heading."""
    with sources.blamed_on(str(path)), ExitStack() as stack:
        file = sources.open_plain(str(path), stack, notes)
        data = text.small(file)
        file.seek(0)
        if data.strip() and sources.format_of(file) == "excel":
            from picket_host.readers.formats import excel

            with sources.damage_reported("excel"):
                rows = excel.rows(file)
        else:
            rows = delimited.rows(text.decode_text(data))
    rows = [[re.sub(r"(?<=\d)\s", " ", cell).strip() for cell in row] for row in rows]
    for at, heading in enumerate(rows):
        bare = ["".join(words(re.sub(r"[\[(].*", "", cell))) for cell in heading]
        columns = {
            role: bare.index(role) if role in bare else found[0]
            for role, pattern in _HEADINGS.items()
            if (found := [i for i, name in enumerate(bare) if re.fullmatch(pattern, name)])
        }
        if "start" in columns and "value" not in map(kind_of, heading):
            lines = [row for row in rows[at + 1 :] if any(row) and not is_comment(row)]
            lines = [padded(row, len(heading)) for row in lines if row != heading]
            break
    else:
        raise UsageError(f"{path} is no labels file: it needs a heading such as file,start,end")
    for role in sorted(columns.keys() & {"start", "end"}):
        at = columns[role]
        if _ELAPSED.search(heading[at]):
            raise UsageError(f"{path}: {heading[at]!r} is an elapsed time; give rows or dates")
        if re.search("(?i)time", heading[at]) and any(_ROW.fullmatch(x[at]) for x in lines):
            notes.append(f"the numbers under {heading[at]!r} are read as rows")
        for i in (i for i, name in enumerate(bare) if re.fullmatch(_HEADINGS[role], name)):
            for line in lines:
                if ":" not in line[at] and dates.kind_of(line[i]) == "clock":
                    line[at] += " " + line[i]
    paths = [Path(recording.name.lower()) for recording in recordings]
    for i, name in enumerate(heading):
        cells = [line[i] for line in lines if i not in columns.values()]
        files = [PurePosixPath(cell.lower()) for cell in set(cells) if cell]
        named = any(x.stem == p.stem for x in files for p in paths)
        alike = files and all(x.suffix and x.suffix == paths[0].suffix for x in files if paths)
        if "file" not in columns and (named or alike):
            columns["file"] = i
        elif "end" not in columns and cells and all(kind_of(x) == "value" for x in cells):
            notes.append(f"no column is named end, so labels are instants; {name!r} is not used")
    return columns, lines


def _blamed(path: output.PathLike, line: Row, cause: str) -> UsageError:
    return UsageError(f"{path}, at {','.join(line)[:90]!r}: {cause}")


def _exists(name: str, folder: Path) -> bool:
    name = name.replace("\\", "/")
    return any(os.path.exists(path) for path in (folder / name, name))


def _named(name: str, folder: Path, recordings: Sequence[Recording]) -> list[int]:
    """The recordings that a label's file name means: by path, or else by how their paths end."""
    paths = [Path(recording.name).resolve() for recording in recordings]
    parts = PurePosixPath(name.replace("\\", "/")).parts
    if "\0" in name:
        return []
    lower = [part.lower() for part in parts]

    def ends_so(path: Path) -> bool:
        return [part.lower() for part in path.parts[-len(parts) :]] == lower

    for matches in (
        lambda path: path == folder.joinpath(*parts).resolve(),
        lambda path: path == Path(*parts).resolve(),
        lambda path: path.parts[-len(parts) :] == parts,
        lambda path: path.with_suffix("").parts[-len(parts) :] == parts,
        lambda path: not _exists(name, folder) and (ends_so(path) or ends_so(path.with_suffix(""))),
    ):
        if found := [file for file, path in enumerate(paths) if matches(path)]:
            return found
    return []


def _regions(
    path: output.PathLike, own: list[tuple[Row, str, str]], recording: Recording, notes: list[str]
) -> list[Region]:
    regions, dated = set(), []
    for line, start, end in own:
        if not (_ROW.fullmatch(start) and _ROW.fullmatch(end)):
            dated.append((line, start, end))
            continue
        first, last = (int(re.sub(r"[.,]0{1,2}$|[, '’]", "", x)) for x in (start, end))
        if last < first:
            raise _blamed(path, line, "the end is before the start")
        if not 0 <= first < recording.rows:
            raise _blamed(path, line, f"{recording.name} has rows 0 to {recording.rows - 1}")
        regions.add((first, min(last, recording.rows - 1)))
    if not dated:
        return sorted(regions)
    times = recording.times()
    moments = _moments(path, [cell for _, *ends in dated for cell in ends], recording, times, notes)
    order = np.argsort(times, kind="stable") if times is not None else np.empty(0, int)
    for (line, *_), (begin, finish) in zip(dated, moments.reshape(-1, 2), strict=True):
        if np.isnat(begin) or np.isnat(finish):
            raise _blamed(path, line, "give both as rows, or as times such as 2024-05-01T12:00:00")
        if finish < begin:
            raise _blamed(path, line, "the end is before the start")
        if times is None:
            raise _blamed(path, line, f"{recording.name} has no dates: give rows, or its --time")
        if finish < times[order[0]] or begin > times[order[-1]]:
            span = " to ".join(np.datetime_as_string(times[order[[0, -1]]], "s"))
            raise _blamed(path, line, f"{recording.name} runs from {span}: check the time zone")
        low = times.searchsorted(begin, "left", order)
        high = times.searchsorted(finish, "right", order)
        inside = order[low : max(high, low + 1)]  # it may fall between two samples
        regions.add((int(inside.min()), int(inside.max())))
    return sorted(regions)


def _moments(
    path: output.PathLike,
    cells: list[str],
    recording: Recording,
    times: NDArray[np.datetime64] | None,
    notes: list[str],
) -> NDArray[np.datetime64]:
    """The cells as times, in the order of day and month that they, or else the recording, show."""
    found = {order: dates.parse(cells, order) for order in DATE_ORDERS}
    fewest = min(np.isnat(moments).sum() for moments in found.values())
    found = {order: x for order, x in found.items() if np.isnat(x).sum() == fewest}
    if fewest or times is None or len({x.tobytes() for x in found.values()}) == 1:
        return next(iter(found.values()))
    first, last = times.min(), times.max()
    fitting = [
        order for order, x in found.items() if (x[1::2] >= first).all() and (x[::2] <= last).all()
    ]
    if recording._date_order in found:
        fitting = [recording._date_order]
    elif "dmy" in fitting and re.match(r"\d+\.\d+\.\d{4}", cells[0]):
        fitting = ["dmy"]
    if len(fitting) != 1:
        choices = " or ".join(f"--date-order {order}" for order in found)
        raise UsageError(
            f"{path}: cannot tell day from month in dates such as {cells[0]!r}; give {choices}"
        )
    notes.append(f"dates such as {cells[0]!r} read as {fitting[0]}; --date-order changes that")
    return found[fitting[0]]
