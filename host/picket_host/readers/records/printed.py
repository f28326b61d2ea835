"""One line as a board's `print` writes it: values, name=value pairs, a tuple, a dict or JSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

from picket_host.readers.cells import dates, numbers

_DEEPEST = 16
_NAME = r"[^\W\d][\w.\[\]/%°-]{0,63}"
_PAIR = re.compile(rf"""["']?({_NAME})["']?\s*[:=]\s*["']?([^\s,;"'{{}}]+)["']?""")
_ARRAY = re.compile(r"array\((?:'\w', )?(\[.*\])(?:, dtype=\w+)?\)")


def fields(line: str) -> dict[str, Any] | None:
    """The line's cells by name, or None if it is no sample. Nameless cells are `[0]`, `[1]`..."""
    line = line.strip()
    if array := _ARRAY.fullmatch(line):
        line = array[1]
    cells = _json(line) or _values(line) or _pairs(line)
    return cells if any(numbers.is_number(str(cell)) for cell in cells.values()) else None


def split(line: str) -> list[str]:
    """The cells of a line of plain values, or of the heading above them."""
    line = re.sub(r"^[(\[](.*?),?[)\]]$", r"\1", line.strip())
    delimiter = next((mark for mark in ";\t," if mark in line), None)
    return [cell.strip(" '\"") for cell in line.rstrip(delimiter).split(delimiter)]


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


def _json(line: str) -> dict[str, Any]:
    if not line.startswith(("{", "[", "(")):
        return {}
    # Python prints a dict or a tuple nearly as JSON. It is respelled, never evaluated.
    respelled = re.sub(r",\s*(?=[\]}])", "", line.translate(str.maketrans("'()", '"[]')))
    for python, spelling in (
        ("True", "true"),
        ("False", "false"),
        ("None", "null"),
        ("nan", "NaN"),
    ):
        respelled = re.sub(rf"\b{python}\b", spelling, respelled)
    for text in (line, respelled):
        try:
            return dict(flattened(json.loads(text)))
        except (ValueError, RecursionError):
            continue
    return {}


def _values(line: str) -> dict[str, Any]:
    cells = split(line)
    words = sum(
        not (numbers.is_number(cell) or numbers.is_missing(cell) or dates.kind_of(cell))
        for cell in cells
    )
    return {f"[{at}]": cell for at, cell in enumerate(cells)} if 2 * words < len(cells) else {}


def _pairs(line: str) -> dict[str, Any]:
    if line.startswith("{") and not line.endswith("}"):  # cut short
        return {}
    return {} if re.match(r"\w*(Error|Exception)\b", line) else dict(_PAIR.findall(line))
