"""Notices bits that flip in a Monitor's state between samples, and mends them."""

from array import array
from binascii import crc32
from io import BytesIO

from picket import kernels
from picket._port import const, kernel, ptr8, ptr32, subroutine, table
from picket.kernels.common import SCORE_MAX, STEP

if False:
    from collections.abc import Callable, Sequence
    from typing import Any

    from picket.monitor import Monitor
    from picket.part import Part


DAMAGED = const(-1)  # what `step` returns in place of a score, leaving the sample untaken

_MONITOR = const(2)  # slots of the table
_SEALS = const(3)
_CHECKSUM = const(4)  # stands in for parity, where a CRC in C is far quicker than Python
_STOP = const(5)  # the slot after the last array's
_ARRAYS = const(6)  # each array, and its size in bytes
_KEPT = const(2)  # the first arrays, which a checkpoint would turn back in time: they are copied


def _crc(scrubber: "list[Any]", at: int) -> int:
    return crc32(scrubber[at]) & 0x3FFFFFFF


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
        self._kept = kept = monitor.arrays[0], monitor.events.current
        arrays = list(kept)
        for part in monitor.parts:
            arrays += [
                state for state in part.arrays if state is not kept[0] and state is not kept[1]
            ]
        self._seals = array("i", bytes(4 * (len(kept[0]) + len(kept[1]) + len(arrays))))
        slots = {STEP: "step", _MONITOR: monitor._table, _SEALS: self._seals}
        slots[_STOP] = _ARRAYS + 2 * len(arrays)
        for i, state in enumerate(arrays):
            slots[_ARRAYS + 2 * i] = state
            slots[_ARRAYS + 2 * i + 1] = len(state) * _item_bytes(state)
        self._code = kernels.code(__name__, monitor._backend)
        self._table = kernels.link(self, self._code, slots)
        if type(self._table) is list:
            self._table[_CHECKSUM] = _crc
        self._step = self._code.step
        self.seal()

    def update(self, sample: "Any") -> int:
        """`monitor.update` between a check and a seal."""
        if sample is not self._monitor._direct:
            sample = self._monitor._take(sample)
        score = self._step(self._table, sample)
        while score == DAMAGED:
            self.mend()
            score = self._step(self._table, sample)
        if score > SCORE_MAX:
            self._attend()
        return score & SCORE_MAX

    def _attend(self) -> None:
        try:
            self._monitor._attend()
        finally:
            self.seal()  # a callback may change the state

    def seal(self) -> None:
        """Take the present state as correct."""
        self._code.seal(self._table)

    def intact(self) -> bool:
        """Whether the state is as it was sealed."""
        return not self._code.damaged(self._table)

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


@kernel
def step(part: table, sample: ptr32) -> int:
    if _walk(part, 0):
        return DAMAGED
    monitor: table = part[_MONITOR]
    score = monitor[STEP](monitor, sample)
    _walk(part, 1)
    return score


@kernel
def seal(part: table) -> int:
    return _walk(part, 1)


@kernel
def damaged(part: table) -> int:
    return _walk(part, 0)


@subroutine
def _walk(part: table, sealing: int) -> int:
    """Write the seals, or return 1 if one is broken: a copy of the kept arrays, then parities."""
    seals: ptr32 = part[_SEALS]
    to = 0
    for at in range(_ARRAYS, _ARRAYS + 2 * _KEPT, 2):
        words: ptr32 = part[at]
        for i in range(part[at + 1] >> 2 if sealing else 0):
            seals[to + i] = words[i]
        to += part[at + 1] >> 2
    for at in range(_ARRAYS, part[_STOP], 2):
        parity = _parity(part, at)
        if sealing:
            seals[to] = parity
        elif parity != seals[to]:
            return 1
        to += 1
    return 0


@kernel
def _parity(part: table, at: int) -> int:
    """The XOR of an array's words, which any one flipped bit changes."""
    if part[_CHECKSUM]:
        return part[_CHECKSUM](part, at)
    words: ptr32 = part[at]
    octets: ptr8 = part[at]
    size = part[at + 1]
    parity = 0
    for k in range(0, size >> 5 << 3, 8):  # with an index of its own, viper gets constant offsets
        parity ^= words[k] ^ words[k + 1] ^ words[k + 2] ^ words[k + 3]
        parity ^= words[k + 4] ^ words[k + 5] ^ words[k + 6] ^ words[k + 7]
    for i in range(size >> 5 << 3, size >> 2):
        parity ^= words[i]
    for i in range(size & -4, size):
        parity ^= octets[i]
    return parity
