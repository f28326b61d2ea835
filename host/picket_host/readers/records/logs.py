"""Serial and log lines: values among words, and records that run over several lines."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise, takewhile
from typing import Any, NamedTuple

import numpy as np

from picket_host.readers.cells import numbers
from picket_host.readers.cells.records import Records, Tally
from picket_host.readers.cells.series import take_turns
from picket_host.readers.options import ReadOptions
from picket_host.readers.records import delimited, documents, printed, stamps
from picket_host.readers.records.layout import COMMENT, kind_of, used
from picket_host.readers.records.printed import Value
from picket_host.readers.text import Lines

_JUDGED_LINES = 300
_LONGEST_CYCLE = 100
_INFLUX = re.compile(r"((?:\\.|[^\s,=])+)((?:,(?:\\.|[^\s,])+)*) (\S+=.*\S) (\d{10,19})\s*")
_NAMED = re.compile(r"[^\W\d][\w\])'\"%]*(?: \d\d?(?:\.\d)?)? *(?:[:=]+>?|->)[\s(\[]*[-+−]?\.?\d")
_AFTER_WORDS = re.compile(r"[^\W\d].* [-+]?\d+\.\d+( ?\S{1,5})?")
_AMONG_WORDS = re.compile(r"([^\W\d][^\s,]* )+-?[\d.]+\S*(?:\s+([^\W\d]\S* |%,? )+-?\d| ?\S*$)")
_UNREAD = re.compile(
    r"(?<![\d.:/])\d+\.\d+(?![\d.:/])|^\W*\d+( \d+)?\W*$|^b'-?\d|\D[:=：] *-?[\d.]+$"
)
_STAMP_LAST = re.compile(r"(.*\d) (1\d{9}(?:\d{3}){0,3})\W*")  # as Graphite's lines have it
_TITLE = re.compile(r"(?i)\W*(sensor|channel|device|node|probe) #?\d\d?\W*")
_TAGGED = re.compile(r"(\$?[A-Za-z]\w*)([,;])(?!.*[a-z] *[:=])(.*?)(\*[\dA-F]{2})?")
Shape = tuple[str, ...] | str  # a line's names, or the text of one that has no value


class _Line(NamedTuple):
    text: str
    stamp: str
    values: list[Value]


def read(lines: Lines, options: ReadOptions) -> Records | None:
    """The records of a log, or None if the lines are a plain table's."""
    top = [line for line in lines.top if not COMMENT.match(line) or line.startswith("***")]
    if not _is_log(top, options):
        return None
    commas = options.decimal == "," or (not options.decimal and _has_decimal_commas(top))
    if commas and not options.decimal:
        lines.notes.append("commas read as decimal marks; --decimal . changes that")
    form = _Form([_parse(line, commas) for line in top])
    every = (_parse(line, commas) for line in _whole_lines(lines) if not COMMENT.match(line))
    records = documents.from_rows(form.records(every, lines.notes), lines.notes)
    records.decimal_hint = "."
    return records


def _is_log(top: list[str], options: ReadOptions) -> bool:
    later = [line[:2000] for line in delimited.below_header(top)[-_JUDGED_LINES:]]
    rests = [stamps.split(line)[1].strip() for line in later]
    numeric = [rest for rest in rests if re.search(r"\d", rest)]
    delimiter = options.delimiter or delimited.find_delimiter(numeric, options.decimal or ".")
    rows = [delimited.split(rest, delimiter) for rest in numeric]
    dicts = [x for x in numeric[:20] if ("'" in x or "{" in x) and printed.document(x)]
    if 2 * len(dicts) > len(numeric[:20]):
        return not _has_heading(top, later, delimiter)
    tagged = Counter((r[0], len(r)) for r, x in zip(rows, numeric, strict=True) if _TAGGED.match(x))
    widths = {tag: width for (tag, width), count in tagged.items() if count > 1}
    if len(set(widths.values())) > 1 and 2 * tagged.total() > len(rows):
        return not _has_heading(top, later, delimiter)  # each kind of line has its own columns
    wordings = list(map(_wording, numeric))
    usual, count = max(Counter(wordings).items(), key=lambda pair: pair[1], default=("", 0))
    unread = {x for row in rows for x in row[:20] if _UNREAD.search(x) and kind_of(x) == "text"}
    if count > 0.8 * len(rows) and len(unread) > 4 and not (options.delimiter or options.header):
        # As a table it would lose numbers, so only a heading right above them makes it one.
        above = takewhile(lambda x: _wording(stamps.split(x)[1]) != usual, top)
        if not _has_heading([*filter(str.strip, above)][-1:] + later, later, delimiter):
            return True
    plain = sum(numbers.is_number(cell.strip()) for row in rows[-20:] for cell in row[:20])
    named = sum(len(_NAMED.findall(re.sub(stamps.MOMENT, "", rest))) for rest in numeric[-20:])
    opens = bool(rows) and _NAMED.search(re.sub(stamps.MOMENT, "", rows[-1][0]))
    if plain > (named if delimiter == delimited.SPACES else 0) and (
        options.delimiter or options.header or (not opens and _has_heading(top, later, delimiter))
    ):
        return False
    fixed = len(set(pairwise(wordings))) <= len(set(wordings))  # each has one that follows it
    worded = [
        wording[:6]
        for wording, rest, row in zip(wordings, numeric, rows, strict=True)
        if _NAMED.search(re.sub(stamps.MOMENT, "", rest))
        or _AFTER_WORDS.fullmatch(row[0].strip())
        or (fixed and (words := _AMONG_WORDS.match(rest)) and (words[2] or len(set(wordings)) > 1))
    ]
    alone = sum(bool(line.strip()) and not rest for line, rest in zip(later, rests, strict=True))
    recurring = sum(n for n in Counter(worded).values() if n > 1 or len(worded) == len(numeric))
    if numeric and 10 * (recurring + alone * (alone > 1)) >= len(numeric):
        return True
    runs = [len(list(run)) for has, run in groupby(rests, lambda r: r in numeric) if has][1:-1]
    period = Counter(runs).most_common(1)[0][0] if len(runs) > 1 else 0
    return 0 < period <= 16 and bool(_Form([_parse(line, False) for line in later]).repeated)


def _wording(line: str) -> str:
    return re.sub(r"[-+.\d\s]+", "", line)


def _has_heading(top: list[str], later: list[str], delimiter: str) -> bool:
    widths = Counter(len(delimited.split(line, delimiter)) for line in later if line.strip())
    width = widths.most_common(1)[0][0]
    rows = (delimited.split(line, delimiter) for line in top[: min(len(top) - len(later) + 1, 300)])
    return any(
        len(row) > 1 and width - 1 <= used(row) <= width and "value" not in map(kind_of, row)
        for row in rows
        if not _NAMED.search(" ".join(row))
    )


def _has_decimal_commas(top: list[str]) -> bool:
    text = "\n".join(stamps.split(line)[1] for line in top[len(top) // 2 :])
    return bool(re.search(r"[:=] *-?\d+,\d", text)) and not re.search(r"\d\.\d|\d,-?\d+,-?\d", text)


def _whole_lines(lines: Lines) -> Iterator[str]:
    """All but a last line that has no line end and stops short of those like it."""
    for block in lines.blocks():
        *whole, last = block.split("\n")
        yield from whole
        *before, end = (re.sub(r"(?<![.\d])-?\d+", "0", x.strip()) for x in [*whole[-50:], last])
        *before, end = (re.sub(r"\d", "0", x) for x in [*before, end])
        if end and end not in before and sum(x.startswith(end) for x in before) > 3:
            lines.notes.append(f"dropped the last line, which is cut short: {last[:40]!r}")
        elif end:
            yield last


def _parse(line: str, commas: bool) -> _Line:
    if influx := _INFLUX.fullmatch(line):
        tags = [tag.partition("=")[2].replace("\\", "") for tag in influx[2].split(",")[1:]]
        found = printed.scan(influx[3])
        keys = {"series": ".".join([influx[1], *tags]), "field": found[0].name if found else ""}
        found = [Value("", name, cell, True) for name, cell in keys.items()] + found
        return _Line(line, influx[4], found)
    stamp, rest = stamps.split(line)
    rest = rest.strip()
    if not stamp and (last := _STAMP_LAST.fullmatch(rest)):
        rest, stamp = last.groups()
    if _TITLE.fullmatch(rest):
        return _Line(rest, stamp, [])
    if not stamp and re.fullmatch(r"[-./\d]{8,10}", rest) and not numbers.is_number(rest):
        return _Line(rest, "", [Value("", "date", rest, True)])
    brace = 0 if rest.startswith(("('", "['")) else rest.find("{")
    if brace >= 0 and (cells := printed.document(rest[brace:])):
        return _Line(rest, stamp, [Value(rest[:brace], *pair, True) for pair in cells.items()])
    if tagged := _TAGGED.fullmatch(rest):
        parts = enumerate(tagged[3].split(tagged[2]))
        if re.search(r"(^|[,;]) ?-?[\d.]+($|[,;])", tagged[3]):
            return _Line(rest, stamp, [Value("", f"{tagged[1]}[{i}]", x, True) for i, x in parts])
    values = printed.scan(re.sub(r"(?<=\d),(?=\d)", ".", rest) if commas else rest)
    return _Line(rest, stamp, values)


class _Form:
    """What a log's top lines show: which names recur, and in what order their lines come."""

    def __init__(self, top: list[_Line]) -> None:
        found = [value for line in top for value in line.values]
        tags: dict[str, Counter[str]] = defaultdict(Counter)
        cells: dict[Value, set[str]] = defaultdict(set)
        for value in found:
            tags[value.name][_tidy(value.tag)] += 1
            cells[value._replace(cell=None)].add(str(value.cell))
        self._shared = {
            name
            for name, n in tags.items()
            if sum(x > n.total() / 200 + (x < n.total() / 9) for x in n.values()) > 1
        }
        # In `with 2 decimals` the number is part of the wording.
        self._wording = {v.name for v in cells if not v.marked and v.name[0] != "["}
        self._wording -= {v.name for v, seen in cells.items() if len(seen) > 1 or "." in min(seen)}
        counts = Counter(name for line in top for name in self._cells(line))
        most = max(counts.values(), default=0)
        self._known = {name for name, n in counts.items() if n >= max(most / 100, min(most / 3, 3))}
        self._cycle = self._find_cycle(top)
        self.repeated = {s for s, n in Counter(self._cycle).items() if n > 1 and _has_values(s)}

    def _cells(self, line: _Line) -> dict[str, Any]:
        cells: dict[str, Any] = {}
        for tag, name, cell, marked in line.values:
            if marked or name not in self._wording:
                name = f"{_tidy(tag)} {name}".strip() if name in self._shared else name
                cells[f"{name}.{len(cells)}" if name in cells else name] = cell
        return cells

    def _shape(self, line: _Line, cells: dict[str, Any]) -> Shape:
        return tuple(cells) or (line.text if line.text or not line.stamp else "\0")

    def _find_cycle(self, top: list[_Line]) -> list[Shape]:
        """The shapes of one record's lines, from its first."""
        pairs = [(self._shape(line, cells := self._cells(line)), cells) for line in top]
        counts = Counter(shape for shape, _ in pairs)
        pairs = [(s, cells) for s, cells in pairs if counts[s] > 1 and counts[s] > len(top) / 200]
        shapes = [shape for shape, _ in pairs]
        cycles: Counter[tuple[Shape, ...]] = Counter()
        for anchor in set(shapes):
            places = [at for at, shape in enumerate(shapes) if shape == anchor]
            for start, stop in pairwise(places):
                if stop - start <= _LONGEST_CYCLE:
                    cycles[tuple(shapes[start:stop])] += stop - start
        cycle, covered = max(cycles.items(), key=lambda item: item[1], default=((), 0))
        if 2 * covered < len(shapes) or not any(map(_has_values, cycle)):
            return []
        for shape in {s for s in cycle if _has_values(s) and cycle.count(s) > 1}:
            firsts = [numbers.leading(next(iter(c.values()))) for s, c in pairs if s == shape]
            titled = len({cycle[at - 1] for at, s in enumerate(cycle) if s == shape} - {shape}) > 1
            if not titled and not take_turns(np.array(firsts), cycle.count(shape)):
                return []  # one sensor's samples, with another line now and then
        start = next(at for at, shape in enumerate(shapes) if shape in cycle and _has_values(shape))
        start -= start > 0 and shapes[start - 1] in cycle and not _is_break(shapes[start - 1])
        turns = [[*cycle[at:], *cycle[:at]] for at in range(len(cycle))]
        after_a_break = [t for t in turns if _is_break(t[-1]) and not _is_break(t[0])]
        return max(
            after_a_break or turns,
            key=lambda turn: sum(a == b for a, b in zip(turn, shapes[start:], strict=False)),
        )

    def records(self, lines: Iterable[_Line], notes: list[str]) -> Iterator[dict[str, Any]]:
        skipped, joined = Tally(documents.NO_ROW), False
        for stamp, parts in self._grouped(lines):
            record: dict[str, Any] = {}
            counts = Counter(tuple(cells) for _, cells, _ in parts)
            for place, cells, text in parts:
                shape = tuple(cells)
                # With one of several like lines lost, there is no telling which.
                whole = shape not in self.repeated or counts[shape] == self._cycle.count(shape)
                if not whole or not cells.keys() & self._known:
                    skipped.add(text[:40])
                    continue
                joined |= bool(record)
                if shape in self.repeated:
                    cells = {self._placed(name, place): cell for name, cell in cells.items()}
                record |= cells
            if record:
                yield record | ({"stamp" if "time" in record else "time": stamp} if stamp else {})
        if joined:
            notes.append("several lines make one row; --delimiter reads a row a line")
        notes += skipped.notes()

    def _grouped(self, lines: Iterable[_Line]) -> Iterator[tuple[str, list[Any]]]:
        """Each record's stamp and lines. It ends when the cycle starts again or a name repeats."""
        places = defaultdict(list)
        for place, shape in enumerate(self._cycle):
            places[shape].append(place)
        parts: list[tuple[int, dict[str, Any], str]] = []
        names: set[str] = set()
        at, stamp = -1, ""
        for line in lines:
            cells = self._cells(line)
            shape = self._shape(line, cells)
            own = places.get(shape, ())
            place = next((place for place in own if place > at), own[0] if own else at)
            again = shape not in self.repeated and not names.isdisjoint(cells)
            if again or (own and place <= at and (cells or shape == "\0" or self.repeated)):
                yield stamp, parts
                parts, names, at, stamp = [], set(), -1, ""
            if cells or shape == "\0" or self.repeated:
                at = place if own else at
            if cells or shape == "\0":
                stamp = stamp or line.stamp
            if cells or (not own and re.search(r"\w", line.text)):
                parts.append((place, cells, line.text))
                names.update(cells)
        yield stamp, parts

    def _placed(self, name: str, place: int) -> str:
        """A name that comes several times in a record takes its title, or else its place."""
        titles = [s for s in self._cycle[:place] if isinstance(s, str) and re.search(r"\w", s)]
        once = len(titles) >= self._cycle[: place + 1].count(self._cycle[place])
        if name.startswith("["):
            titled = name == "[0]" and titles and titles[-1] == self._cycle[place - 1] and once
            titled = titled and len(set(self._cycle)) > self._cycle.count(self._cycle[place])
            return _tidy(titles[-1]) if titled else f"[{place}{name[1:-1]:0>3}]"
        return f"{_tidy(titles[-1])} {name}" if once else f"{name}.{place}"


def _tidy(tag: str) -> str:
    return " ".join(re.sub(r"\[\d+\]", "", tag).split()).strip(" :=*-[]")


def _has_values(shape: Shape) -> bool:
    return isinstance(shape, tuple)


def _is_break(shape: Shape) -> bool:
    return isinstance(shape, str) and not re.search(r"[\w\0]", shape)
