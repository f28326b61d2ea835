"""Float readings to counts. A program that has only integers never imports this."""

import sys
from array import array

from picket._port import const

if False:
    from typing import Any

_FAR = const(1 << 24)
_PATIENCE = const(8)  # readings in a row that lose their fraction, and move by a count at most


def resolutions(given: "Any", features: int) -> "list[float]":
    steps = list(given) if isinstance(given, (list, tuple)) else [given] * features
    for step in steps:
        if len(steps) != features or not isinstance(step, (int, float)) or not 0 < step < 1e30:
            break
    else:
        if steps:
            return steps
    raise ValueError("resolution must be a number above 0, or a list of %d" % features)


class Rounding:
    """Warns, once, when a channel's changes are so small that whole numbers lose them."""

    def __init__(self, features: int, cure: str = "set_resolution(0.01)") -> None:
        self._cure = cure
        self._last = array("i", bytes(4 * features))
        self._streaks: Any = bytearray(features)

    def counts(self, channel: int, value: float, resolution: "list[float] | None") -> int:
        if resolution:
            value /= resolution[channel]
        if not -_FAR < value < _FAR:
            return _FAR if value > 0 else -_FAR
        whole = int(round(value))  # noqa: RUF046
        if self._streaks and not resolution:
            if abs(whole - self._last[channel]) > 1:
                self._streaks[channel] = 0
            elif whole != value:
                self._streaks[channel] += 1
            self._last[channel] = whole
            if self._streaks[channel] == _PATIENCE:
                self._streaks = None
                print(
                    "picket: channel %d reads %s and is rounded to %d, which loses its signal: "
                    "give the smallest change that matters, as in %s"
                    % (channel, value, whole, self._cure),
                    file=sys.stderr,
                )
        return whole
