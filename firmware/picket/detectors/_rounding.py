"""Float readings to counts. A program that has only integers never imports this."""

import sys
from array import array

from picket._port import const

if False:
    from typing import Any

_FAR = const(1 << 24)
_PATIENCE = const(8)  # readings in a row that lose their fraction, and move by a count at most


def set_resolution(part: "Any", given: "Any") -> None:
    """Close each quick way into the part, since those take a sample as counts."""
    steps = list(given) if isinstance(given, (list, tuple)) else [given] * part.features
    good = [step for step in steps if isinstance(step, (int, float)) and 0 < step < 1e30]
    if not len(good) == len(steps) == part.features:
        raise ValueError("resolution must be a number above 0, or a list of %d" % part.features)
    part._resolution, part._direct, part._number = steps, part.sample, None
    if part._feeder:
        part._feeder.forget()
    if part._door:
        part._door[1] = part._door[2] = 0  # the array and the numbers that it lets in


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
