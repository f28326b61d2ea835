"""The stamp that a terminal or a logging library puts before each line."""

import re

from picket_host.readers.cells import dates
from picket_host.readers.options import ReadOptions
from picket_host.readers.records import delimited
from picket_host.readers.records.layout import kind_of
from picket_host.readers.text import Lines

_CLOCK = (
    r"\d\d?:\d\d?:\d\d?(?:[.:]\d+(?![.\d])|,\d{3}(?=[ \]:]))?(?: ?[AP]M\b)?"
    r"(?:Z|[-+][01]\d:?[034][05]\b| [-+][01]\d[034][05](?=[\] ])| (?:UTC|GMT))?"
)
_DAY = r"\d{1,4}[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d{1,4}"
_MONTH = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
_NAMED_DAY = rf"(?:[A-Z][a-z]{{2}},? )?(?:{_MONTH} +\d\d?|\d\d? {_MONTH})"
MOMENT = (
    rf"(?:{_DAY}(?: \(\w+\))?(?:[T_]|,? +| - )|{_NAMED_DAY},? \d{{4}},? )?{_CLOCK}"
    r"|20\d{6}[T_ -]\d{6}(?:\.\d+)?(?:Z|[-+]\d\d:\d\d)?(?![\d.])"
    rf"|{_DAY}[T ]\d\d?:\d\d(?![:\d])|{_NAMED_DAY} {_CLOCK}(?: [A-Z]{{3,4}})? (?:19|20)\d\d\b"
)
_SHORT = r"\d\d?:\d\d(?=\]| [^A-Z])|\d\d\.\d\d\.\d\d(?= ->)"
# Python's logging writes them after a comma; `,101 kPa` and `,101 325` are cells.
_MILLISECONDS = re.compile(r":\d\d,(0\d\d -?\d|\d{3} (?!\d{3}\b)-?\d)")
_PREFIX = re.compile(
    rf"\s*(?:(?P<quote>\")?[\[(<]?(?:(?P<moment>{MOMENT}|{_SHORT})"
    rf"|(?:{_NAMED_DAY}|\d\d-\d\d) (?P<yearless>{_CLOCK}))"
    r"(?:,\d{3}(?=\]))?[\])>]?"
    r"|\((?P<tuple>20\d\d(?:, ?\d{1,6}){7})\)"  # MicroPython's localtime() or RTC.datetime()
    r"|[EWIDV] \((?P<ms>\d+)\)"  # ESP-IDF
    r"|\[ *(?P<count>\d+(?:\.\d+)?(?: ?[mu]?s)?) *\]"
    r"|(?P<bare>\d+(?:\.\d+)?(?: ?[mu]?s)?)(?= ?(?:->|:|>) ))"
    r"(?![/.\"]|(?<=\d)\d)(?P<mark> *(?:[-=]*>+|[:,;|\t]|-(?= ))?) *"
)


def split(line: str) -> tuple[str, str]:
    """The line's stamp, or nothing, and the rest of it."""
    if not (found := _PREFIX.match(line)):
        return "", line
    if found["quote"]:  # a spreadsheet has saved the stamp and the first value as one cell
        return split(line.replace('"', ""))
    if found["tuple"]:
        year, month, day, *rest = map(int, found["tuple"].split(","))
        local = dates.readings(f"{year}-{rest[4]:03}") == dates.readings(f"{year}-{month}-{day}")
        hour, minute, second = rest[:3] if local and rest[3] < 7 else rest[1:4]
        return f"{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}", line[found.end() :]
    stamp = re.sub(r"^(..)\.(..)\.(..)$", r"\1:\2:\3", found["moment"] or "")
    stamp = stamp or found["yearless"] or found["count"] or found["bare"]
    return stamp or f"{found['ms']} ms", line[found.end() :]


def as_column(lines: Lines, options: ReadOptions) -> Lines:
    """Part the stamps from their values by the values' own delimiter, if they are not."""
    sample = delimited.sample_of(lines.top)
    stamped = [(line, found) for line in sample if (found := _PREFIX.match(line))]
    rests = [rest for line, _ in stamped if re.search(r"\d", rest := split(line)[1])]
    if 2 * len(rests) <= len(sample):
        return lines
    line, found = stamped[len(stamped) // 2]
    marked = re.search(r"[\]>)]", found[0]) or found["mark"].strip(" ") in (":", "-")
    if not marked and not any(map(_MILLISECONDS.search, sample)):
        cells = delimited.split(line, options.delimiter or delimited.find_delimiter(sample, "."))
        alone = line[found.end() - 1 :] == " " + cells[-1] and not found["mark"].strip(" ")
        commas, settled = alone * cells[-1].count(","), options.decimal or options.delimiter
        if commas == 1 and kind_of(cells[-1]) == "value" and not settled:
            lines.notes.append(f"{cells[-1]!r} is read as one number; --delimiter , makes it two")
        if commas < 2 and not any(kind_of(x) == "text" and _joins_values(x) for x in cells[:4]):
            return lines
    given = options.delimiter or delimited.find_delimiter(list(map(_bare, rests)), options.decimal)
    spaced = given in (delimited.SPACES, delimited.NO_DELIMITER) and not options.delimiter
    delimiter = "\t" if spaced else given

    def parted(line: str) -> str:
        stamp, rest = split(line)
        rest = delimiter.join(_bare(rest).split()) if spaced else _bare(rest)
        if not stamp or not re.search(r"(?i)(?<![\w\[(.])(\.?\d|nan)", rest):
            return rest  # a heading, or a message
        return re.sub(r",(?=\d{3}$)", ".", stamp).replace(",", "") + delimiter + rest

    blocks = ("\n".join(map(parted, block.split("\n"))) for block in lines.rest)
    return Lines(list(map(parted, lines.top)), blocks, lines.notes)


def _bare(values: str) -> str:
    return re.sub(r"^[(\[](.*)[)\]]\s*$", r"\1", values)


def _joins_values(cell: str) -> bool:
    return bool(re.search(r"^[^a-z]*\d[,;|][-+.\d]", cell) or all(split(cell)))
