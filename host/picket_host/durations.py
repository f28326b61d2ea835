"""Lengths that a user may give either in samples or as a time."""

import re

from picket_host.errors import UsageError

_SECONDS = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86400}
_LENGTH = re.compile(r"\s*(\d{1,12}(?:\.\d*)?(?:[eE]\+?\d{1,2})?)\s*(ms|s|min|h|d)?\s*")


def to_samples(name: str, length: object, cadence_s: float | None) -> int:
    """Turn 500, "500" or "2.5h" into a number of samples."""
    return round(exact_samples(name, length, cadence_s))


def exact_samples(name: str, length: object, cadence_s: float | None) -> float:
    match = _LENGTH.fullmatch(str(length))
    if not match:
        raise UsageError(
            f"{name} is {str(length)[:40]!r}: give a number of samples, or a time such as "
            f"20min (in {', '.join(_SECONDS)})"
        )
    number, unit = float(match[1]), match[2]
    if not unit:
        return number
    if not cadence_s:
        raise UsageError(
            f"{name} is a time, but the recording has no clock: give samples, or add --rate-hz"
        )
    return number * _SECONDS[unit] / cadence_s


def spoken(seconds: float) -> str:
    """A time in the largest unit that it fills, as in 2.5 h."""
    unit = max(
        (u for u in _SECONDS if _SECONDS[u] <= seconds), key=_SECONDS.__getitem__, default="s"
    )
    count = seconds / _SECONDS[unit]
    return f"{count:,.0f} {unit}" if count >= 10 else f"{count:.2g} {unit}"
