"""Notices bits that flip in a Monitor's state between samples, and mends them."""

from array import array
from binascii import crc32
from io import BytesIO

from picket import kernels

if False:
    from collections.abc import Callable, Sequence
    from typing import Any

    from picket.monitor import Monitor
    from picket.part import Part


def _crc(items: "Any", n: int) -> int:
    return crc32(items) & 0x3FFFFFFF


def _item_bytes(items: "Any") -> int:
    """The size of an array's items, which MicroPython's arrays do not tell."""
    return len(bytes(memoryview(items)[:1]))


def flip(parts: "Sequence[Part]", bit: int) -> None:
    """Invert one bit of state, to try a system out. Bits count on from array to array."""
    for part in parts:
        for state in part.arrays:
            item_bits = 8 * _item_bytes(state)
            if bit < item_bits * len(state):
                at, bit = divmod(bit, item_bits)
                item = memoryview(state)[at : at + 1]
                raw = bytearray(bytes(item))
                raw[bit >> 3] ^= 1 << (bit & 7)
                BytesIO(raw).readinto(item)
                return
            bit -= item_bits * len(state)


class Scrubber:
    """Seals the state after each sample and checks it before the next, so damage is never used.

    `recall` returns the last checkpoint, as `monitor.save()` gave it, or None. With none, or a
    damaged one, the detectors start to learn afresh. Either way the count of samples and the open
    event survive. Call `seal` after changing the monitor in any way other than `update`.

    >>> from picket import Monitor
    >>> monitor = Monitor({"channels": 1, "detectors": [{"name": "cusum"}]})
    >>> checkpoint = monitor.save()
    >>> scrubber = Scrubber(monitor, lambda: checkpoint)
    >>> score = scrubber.update(2000)
    >>> monitor.detectors[0].arrays[0][3] ^= 1 << 20
    >>> score = scrubber.update(2001)
    >>> scrubber.upsets, monitor.samples()
    (1, 2)
    """

    def __init__(self, monitor: "Monitor", recall: "Callable[[], Any] | None" = None) -> None:
        self.upsets = 0  # how often damage was found
        self._monitor = monitor
        self._recall = recall
        # A checkpoint would turn these two back in time, so the seals start with a copy of them.
        self._kept = kept = monitor.arrays[0], monitor.events.current
        arrays = [state for part in monitor.parts for state in part.arrays]
        self._seals = array("i", bytes(4 * (len(kept[0]) + len(kept[1]) + len(arrays))))
        family = kernels.load("seal")
        # Without native code, a CRC in C is far quicker than parity in Python.
        fold = None if kernels.backend() in ("thumb", "native", "viper") else _crc
        self._table = family.prepare(kept, arrays, [_item_bytes(state) for state in arrays], fold)
        self._walk = family.walk
        self._update = monitor.update
        self.seal()

    def update(self, sample: "Any") -> int:
        """`monitor.update` between a check and a seal."""
        if self._walk(self._table, self._seals, 0):
            self.mend()
        score = self._update(sample)
        self._walk(self._table, self._seals, 1)
        return score

    def seal(self) -> None:
        """Take the present state as correct."""
        self._walk(self._table, self._seals, 1)

    def intact(self) -> bool:
        """Whether the state is as it was sealed."""
        return not self._walk(self._table, self._seals, 0)

    def mend(self) -> bool:
        """Go back to the last checkpoint. Returns False if learning had to start afresh."""
        monitor = self._monitor
        self.upsets += 1
        try:
            checkpoint = self._recall() if self._recall else None
            if checkpoint:
                monitor.load(checkpoint)
        except (ValueError, OSError, MemoryError):
            checkpoint = None
        if not checkpoint:
            monitor.reset()
        checkpointed = monitor.samples()
        copies = BytesIO(self._seals)
        for state in self._kept:
            copies.readinto(state)
        if monitor.samples() != checkpointed:  # their recent history is no longer recent
            for part in monitor.parts[1:]:
                part.new_interval()
        self.seal()
        return bool(checkpoint)
