"""Naming columns, and choosing them by name, glob, number or range."""

import difflib
import fnmatch
import re
from collections.abc import Iterable, Sequence

from picket_host.errors import UsageError

Patterns = Sequence[str | int]


def select(names: Sequence[str], patterns: Iterable[str | int] | str | int) -> list[int]:
    """The positions in `names` that the patterns choose, in the order asked for, each once.

    A pattern is a name, a vector's name (`B` for `B[0]`, `B[1]`...), a glob with `*` and `?`,
    a number from 0, a range of numbers (end left out), a range of names (end included), or
    several of these with commas between.

    >>> select(["t", "Bx", "By", "Bz", "n"], ["n", "B*"])
    [4, 1, 2, 3]
    >>> select(["t", "Bx", "By", "Bz", "n"], "0:2,By:Bz")
    [0, 1, 2, 3]
    """
    chosen: list[int] = []
    for pattern in [patterns] if isinstance(patterns, str | int) else patterns:
        found = _match(names, pattern)
        if not found and isinstance(pattern, str) and "," in pattern.strip(", "):
            found = select(names, [part for part in pattern.split(",") if part.strip()])
        if not found:
            raise UsageError(_no_match(names, pattern))
        chosen += found
    return list(dict.fromkeys(chosen))


def singled_out(names: Sequence[str], patterns: Patterns) -> set[str]:
    """The names that a pattern each means alone. Numbers count channels, so they mean none yet."""
    parts = (x for p in patterns if isinstance(p, str) for x in [p, *p.split(",")])
    found = (_match(names, x) for x in parts if x in names or not re.fullmatch(r"[-\d:* ]*", x))
    return {names[each[0]] for each in found if len(each) == 1}


def _match(names: Sequence[str], pattern: str | int) -> list[int]:
    if isinstance(pattern, int):
        return [pattern % len(names)] if -len(names) <= pattern < len(names) else []
    pattern = pattern.strip()
    if found := _named(names, pattern):
        return found
    if re.fullmatch(r"-?\d{1,9}", pattern):
        return _match(names, int(pattern))
    if span := re.fullmatch(r"(\d{0,9}):(\d{0,9})", pattern):
        start, stop = int(span[1] or 0), int(span[2] or len(names))
        return list(range(start, stop)) if stop <= len(names) else []
    first, colon, last = pattern.partition(":")
    if colon and (low := _named(names, first.strip())) and (high := _named(names, last.strip())):
        return list(range(low[0], high[-1] + 1))
    glob = pattern.replace("[", "[[]")
    exact = [i for i, name in enumerate(names) if fnmatch.fnmatchcase(name, glob)]
    return exact or [
        i for i, name in enumerate(names) if fnmatch.fnmatchcase(name.lower(), glob.lower())
    ]


def _named(names: Sequence[str], wanted: str) -> list[int]:
    if wanted in names:
        return [names.index(wanted)]
    element = re.compile(re.escape(wanted) + r"(\[\d+\])?", re.IGNORECASE)
    return [i for i, name in enumerate(names) if element.fullmatch(name)]


def _no_match(names: Sequence[str], pattern: str | int) -> str:
    near = difflib.get_close_matches(str(pattern), names, n=1)
    hint = f"did you mean {near[0]!r}? " if near else ""
    return f"no column matches {pattern!r}; {hint}there are {len(names)}: {listed(names)}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names for a one-line message."""
    shown = ", ".join(repr(name if len(name) <= 40 else name[:37] + "...") for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def unique_names(raw: Iterable[str]) -> list[str]:
    """Printable, distinct names. A column with none is `col` and its position."""
    names: dict[str, None] = {}
    for position, text in enumerate(raw):
        name = "".join(c for c in " ".join(text.split()) if c.isprintable()) or f"col{position}"
        while name in names:
            name = f"{name}.{position}"
        names[name] = None
    return list(names)


def element_names(name: str, count: int) -> list[str]:
    """The columns of a vector or a spectrum."""
    return [name] if count == 1 else [f"{name}[{i}]" for i in range(count)]


def unit_in(name: str) -> str:
    """The unit in a heading such as `Bx [nT]`, `Speed (m/s)` or `Temp, °C (sensor 2)`."""
    found = re.search(r", ([^\s,()]{1,8})(?: \(.*\))?$", name) or re.search(
        r".[\[(](?!\d+[\])])([^\[\]()]{1,12})[\])]$", name
    )
    return found[1].strip() if found else ""


def words(name: str) -> list[str]:
    """A heading's words in lower case: `TimeStamp_ms` gives time, stamp, ms."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
