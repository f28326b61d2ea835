"""What the lines above a table, or a format's attributes, state: rate, start and fill values."""

import re

import numpy as np

from picket_host.readers.cells import dates
from picket_host.readers.cells.units import UNITS

_PACE = re.compile(
    r"(?i)(?<![a-z])(?:(?P<rate>(?:sampl[a-z]*|scan|data|frame|acquisition)[ _]?(?:rate|freq[a-z]*)"
    r"|^\W*(?:fs|srate|sfreq|rate))"
    r"|(?:sampl[a-z]*|time|log[a-z]*|scan)[ _]?(?:period|step)|interval|x?increment"
    r"|delta[ _]?[xt]|^\W*dt|tinc|hresolution)"
    r"[ _]*[\[(]?(?P<before>[mμun]?s|sec|min|k?hz)?[\])]?[\s:=,\"]+(?:seconds: )?"
    r"(?:(?P<clock>\d+:\d\d:\d\d[.\d]*)|(?P<number>\+?\d*[.,]?\d+(?:e[-+]?\d+)?)(?![-/:\d]))"
    r" ?(?P<after>[a-zμµ/]*)"
)
_LONG_UNITS = {"sec": "s", "mse": "ms", "mil": "ms", "use": "us", "mic": "us", "min": "min"}
_LONG_UNITS |= {"hou": "h", "hz": "Hz", "khz": "kHz", "ks/": "kHz", "ksa": "kHz", "msa": "MHz"}
_LONG_UNITS |= {"ms/": "MHz", "gs/": "GHz", "gsa": "GHz", "µs": "us"}
_DECLARES_FILL = re.compile(r"(?i)missing|fill[ _]?val|no[ _]?data[ _]?val|bad_flag|^\W*null\b")
_NUMBERED = re.compile(r"(?i)\W*(?:name|col|column|field)? *(\d{1,3}) *[-=:.)] +([a-z][^:]{0,60})")
_START = re.compile(r"(?i)\W*(?:start(?:ed|ing)?[ _]?)?(date|time|date\W?time|t0)?[\s:=,]+(\w.*)")


def rate_in(lines: list[str]) -> tuple[float, str] | None:
    """The rows a second that a header states, and its words for it."""
    for found in filter(None, map(_PACE.search, lines)):
        spelled = found["before"] or found["after"]
        unit = UNITS.get(_LONG_UNITS.get(spelled.lower()[:3], spelled))
        unit = unit if unit and unit.base in ("s", "Hz") else UNITS["Hz" if found["rate"] else "s"]
        parts = (found["clock"] or found["number"]).replace(",", ".").split(":")
        value = unit.scale * sum(
            numeric * 60**at for at, numeric in enumerate(map(float, parts[::-1]))
        )
        if 1e-12 <= value <= 1e12:
            return value if unit.base == "Hz" else 1 / value, " ".join(found[0].split())
    return None


def names_in(lines: list[str], count: int) -> list[str]:
    """The names in a numbered list of the columns, such as `Column 1: Depth`."""
    names: list[str] = []
    first = 0
    for found in filter(None, map(_NUMBERED.match, lines)):
        if not names or int(found[1]) != first + len(names):
            names, first = [], int(found[1])
        names.append(found[2].strip())
        if len(names) == count > 1 and first < 2:
            return names
    return []


def start_in(lines: list[str]) -> str | None:
    """The time of the first row, from lines such as `Date 2024/01/31` and `Time 09:30:00`."""
    said: dict[str | None, str] = {}
    for found in filter(None, map(_START.fullmatch, lines)):
        texts = (" ".join(found[2].split()[:count]) for count in (4, 3, 2, 1))
        text = next((text for text in texts if dates.kind_of(text)), "")
        said[dates.kind_of(text)] = text
    text = said.get("date", "")
    text += "" if ":" in text else " " + said.get("clock", "none")
    moments = {dates.parse([text], order)[0] for order in ("dmy", "mdy")}
    known = {str(moment.astype("datetime64[us]")) for moment in moments if not np.isnat(moment)}
    return known.pop() if len(known) == 1 else None


def fills_in(lines: list[str]) -> tuple[float, ...]:
    """Numbers such as -9999 on a line that speaks of missing data; a count of them is not one."""
    found = [
        text
        for line in lines
        if (said := _DECLARES_FILL.search(line))
        for text in re.findall(r"(?<![\w.-])-?\d+\.?\d*(?:[eE][-+]?\d+)?", line[said.end() :])
    ]
    return tuple(dict.fromkeys(float(x) for x in found if x[0] == "-" or x.startswith("999")))
