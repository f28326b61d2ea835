"""One line as a board's `print` writes it: values, named values, a tuple, a dict or JSON."""

import json
import re
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

from picket_host.readers.cells import dates, numbers
from picket_host.readers.cells.units import UNITS
from picket_host.readers.records.stamps import MOMENT

_DEEPEST = 16
_ARRAY = re.compile(r"array\((?:'\w', )?(\[.*\])(?:, dtype=\w+)?\)")
_LEVEL = re.compile(
    r"\b(?:INFO|DEBUG|WARN(?:ING)?|ERROR|CRITICAL|TRACE|NOTICE)\b|<(?:inf|dbg|wrn)>"
)
_BRACKETS = re.compile(r"[\s:-]*((?:\[(?![-+\d.,\s]+\](?! [A-Za-z]))[^\]=]*\][\s|]*)+)")
_WORD = r"[^\s:=,;|]"
_TOKEN = re.compile(
    rf"(?P<moment>{MOMENT})"
    r"|(?P<code>\d+(?:[-.:/]\d+){2,}|\w\w(?::\w\w){5}|(?<=[=:])\"[^\"]*\")"  # an address, a string
    r"|(?P<number>[-+−]?(?:0[xX][\da-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))"
    r"(?P<tail>[^\s,;|:=()\[\]'\"/]*(?:/[a-z][\w^]*)?)(?: /\d+\b)?"
    r"|(?P<state>(?i:-?nan|-?inf|ovf|none|true|false|on|off|ok|err(or)?|fail|n/a)\b(?! *[:=]))"
    rf"|(?P<name>[^\W\d]{_WORD}{{0,63}}"
    rf"(?: (?!-?\d+\.\d+[^\s:=]* +[^:= ]|-?\d{{3}}|\d\d?:\d\d:){_WORD}{{1,63}}){{0,6}}?)"
    r" *(?P<mark>[:=]+>?|->)"
    r"|(?P<words>[^\W\d][^\s,;|=]*(?: (?!(?i:nan|inf)\b)[^\W\d][^\s,;|=]*)*)"
)
_GLUED = re.compile(  # a name against its number, and a number against the next name
    r"(?<=[A-Za-z])(?<![Pp][Mm])(?<!\bv)(?=-?\d+\.\d+(?![\d.]|\w* *[:=]| +-?\d))"
    r"|(?<=\d)(?=[A-Z][a-z]{2}[A-Za-z ]*[:=\d])"
)
_UNIT = re.compile(r" ?\(?([^\s,;|:=()]+)\)?(?![^\s,;|])(?! *[:=])")
_TEXT = re.compile(r"[^\W\d][^\s,;|:=]*(?![^\s,;|])")
_LAST_TEXT = re.compile(r" *([^\W\d][^\s,;|:=]*)(?=[,;|\t]|$)")


class Value(NamedTuple):
    tag: str  # what stands before the name, such as a logger's own name
    name: str
    cell: Any
    marked: bool  # by a colon or an equals sign


def fields(line: str) -> dict[str, Any] | None:
    """The line's cells by name, or None if it is no sample. Nameless cells are `[0]`, `[1]`..."""
    line = line.strip()
    cells = document(line) or _values(line)
    if not cells and not re.match(r"\w*(Error|Exception)\b|[{\[(]", line):  # those are cut short
        found = [value for value in scan(line) if value.marked]
        cells = {value.name: value.cell for value in found}
    return cells if any(numbers.is_number(str(cell)) for cell in cells.values()) else None


def split(line: str) -> list[str]:
    """The cells of a line of plain values, or of the heading above them."""
    line = re.sub(r"^[(\[](.*?),?[)\]]$", r"\1", line.strip())
    delimiter = next((mark for mark in ";\t," if mark in line), None)
    return [cell.strip(" '\"") for cell in line.rstrip(delimiter).split(delimiter)]


def scan(line: str) -> list[Value]:
    """Each value among a line's words, named by those before it. Several make a vector."""
    line = _LEVEL.sub("", line if line.isascii() else unicodedata.normalize("NFKC", line))
    line = _GLUED.sub(" ", re.sub(r"^b'(.*?)(\\[rn])*'$", r"\1", line))
    bracketed = _BRACKETS.match(line)
    tag = re.sub(r"\[[A-Z]\]|(sensor)?:\d+\]|[\[\]|]", " ", bracketed[1]) if bracketed else ""
    at = bracketed.end() if bracketed else 0
    runs: list[tuple[str, str, bool, list[str]]] = [(tag, "", False, [])]
    while token := _TOKEN.search(line, at):
        at, (_, name, marked, cells) = token.end(), runs[-1]
        if label := token["name"] or token["words"]:
            *before, label = re.sub(r"\[\d+\](?= |$)(?=.)|['\"]", "", label).split(" - ")
            tag = " ".join([tag, *([] if cells else [name]), *before])
            runs.append((tag, _with_stem(label, name), bool(token["mark"]), []))
            if text := (_TEXT if token["mark"] == "=" else _LAST_TEXT).match(line, at):
                runs[-1][3].append(text[0].strip())
                at = text.end()
        elif token["number"]:
            tail = token["tail"].rstrip(".!}>")
            unit = None if tail else _UNIT.match(line, at)
            if unit and unit[1] in UNITS and not _starts_a_name(line, unit):
                tail, at = unit[1], unit.end()
            known = tail in UNITS or re.search(r"\d", tail)  # with digits it is a code, so text
            cells.append(token["number"] + (tail if known else ""))
        elif token["moment"] and (cells or not marked):
            runs += [("", "time", True, [token[0]]), (tag, "", False, [])]
        elif marked or cells:
            cells.append(token[0].strip('"'))
    return [
        Value(tag, name if name and len(cells) == 1 else f"{name}[{i}]", cell, marked)
        for tag, name, marked, cells in runs
        for i, cell in enumerate(cells)
    ]


def _starts_a_name(line: str, unit: re.Match[str]) -> bool:
    """In `T 21 H 45`, H is no henry."""
    return (
        len(unit[1]) == 1
        and unit[1] not in "CFK%°"
        and bool(re.match(r" -?\d", line[unit.end() :]) and not re.search("[:=]", line))
    )


def _with_stem(label: str, before: str) -> str:
    """After `Accel X`, a lone `Y` is `Accel Y`."""
    stem = re.fullmatch(r"(.* )[xyXY]", before) if label in ("y", "z", "Y", "Z") else None
    return stem[1] + label if stem else label.strip(" .")


def flattened(value: Any, name: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Nested objects and arrays as `a.b` and `a[0]`."""
    if isinstance(value, dict) and depth < _DEEPEST:
        for key, item in value.items():
            yield from flattened(item, f"{name}.{key}" if name else key, depth + 1)
    elif isinstance(value, list) and depth < _DEEPEST:
        for at, item in enumerate(value):
            yield from flattened(item, f"{name}[{at}]", depth + 1)
    else:
        yield name, value


def document(line: str) -> dict[str, Any]:
    found = parsed(line)
    return {} if found is None else dict(flattened(found))


def parsed(line: str) -> Any:
    """A line of JSON, or a dict, tuple or array as Python prints it; None if it is neither."""
    if array := _ARRAY.fullmatch(line):
        line = array[1]
    for respell in (str, _as_json) if line.startswith(("{", "[", "(")) else ():
        try:
            return json.loads(respell(line))
        except (ValueError, RecursionError):
            continue
    return None


def _as_json(line: str) -> str:
    """Python prints a dict or a tuple nearly as JSON. It is respelled, never evaluated."""
    line = re.sub(r",\s*(?=[\]}])", "", line.translate(str.maketrans("'()", '"[]')))
    spellings = {"True": "true", "False": "false", "None": "null", "nan": "NaN"}
    return re.sub(r"\b(True|False|None|nan)\b", lambda word: spellings[word[0]], line)


def _values(line: str) -> dict[str, Any]:
    cells = split(line)
    words = sum(
        not (numbers.is_number(cell) or numbers.is_missing(cell) or dates.kind_of(cell))
        for cell in cells
    )
    named = re.search(r"[^\W\d] *[:=]", line)
    plain = 2 * words < len(cells) and not named
    return {f"[{at}]": cell for at, cell in enumerate(cells)} if plain else {}
