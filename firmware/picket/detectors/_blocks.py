"""`update_block`: many samples in one call. A program that takes none never imports this.

Functions on the usual path have few locals, since a large frame comes from the heap.
"""

from array import array

from picket import kernels
from picket._port import const, kernel, ptr16, ptr32, table
from picket.kernels.common import ATTEND, CLOSED, SCORE_MAX, STEP

if False:
    from typing import Any

PART = const(1)  # slots of the table
ROW = const(2)
WIDTH = const(3)
LENGTH = const(4)  # of the buffer, when it was checked
_SIGNED = const(5)  # 1 or 0; -1 until a value's top bit is set, as buffers do not tell their type
SCORING = const(6)
BAR = const(7)  # a score above this needs noting
TAKEN = const(8)  # these are of the block so far: values, noted scores, the highest, and events
_NOTED = const(9)
_BEST = const(10)
_EVENTS = const(11)

_RESIZED = const(-1)  # why a kernel stopped
_UNSURE_OF_SIGN = const(-2)
ATTENTION = const(-3)

_TOO_LARGE = const(1 << 24)
_len = len


def _item_bytes(samples: "Any") -> int:
    """The size of a buffer's integers, or 0 if it is anything else."""
    try:
        view = memoryview(samples)
    except (TypeError, ValueError):
        return 0
    return len(bytes(view[:1])) if len(view) and isinstance(view[0], int) else 0


def _count_rows(samples: "Any", width: int, scores: "Any") -> int:
    nested = _is_nested(samples)
    if isinstance(samples, (bytes, bytearray, str)):
        raise ValueError("bytes do not say what a sample is: read into an array('h') or ('i')")
    if nested and (
        samples.shape[1] != width if _is_matrix(samples) else any(len(x) != width for x in samples)
    ):
        raise ValueError("a block needs a row of %d values for each sample" % width)
    rows, rest = divmod(len(samples), 1 if nested else width)
    if rest:
        raise ValueError("a block needs %d values for each sample" % width)
    if scores is not None:
        if not isinstance(scores, array) or repr(scores[:0])[7] != "i":
            raise ValueError("scores must be an array('i')")
        if len(scores) < rows:
            raise ValueError("scores needs room for %d" % rows)
    return rows


def _is_matrix(samples: "Any") -> bool:
    return hasattr(samples, "flatten") and len(samples.shape) == 2


def _is_nested(samples: "Any") -> bool:
    if isinstance(samples, (list, tuple)) and samples:
        return isinstance(samples[0], (list, tuple, array)) or bool(getattr(samples[0], "shape", 0))
    return _is_matrix(samples)


class Feeder:
    """Feeds a detector or Monitor from one buffer. They come in pairs, as DMA's buffers do."""

    def __init__(self, part: "Any", other: "Feeder | None" = None) -> None:
        self._part = part
        self._code = kernels.code(__name__, part._backend)
        slots = {PART: part._table, ROW: part.sample, WIDTH: part.features, _EVENTS: 0}
        self._table = kernels.link(self, self._code, slots)
        self._words = self._code.feed_words
        if part._backend == "ulab":
            from picket.kernels.attaching import attach

            attach(self, __name__, part.features)
        self._samples: Any = self  # no buffer yet
        self._scores: Any = None
        self.events: list[array[int]] = other.events if other else []  # a block's; reused
        self._other: Feeder = other or Feeder(part, self)

    def forget(self) -> None:
        self._samples = self._other._samples = self

    def update(self, samples: "Any", scores: "Any" = None) -> int:
        if samples is not self._samples:
            if samples is not self._other._samples:  # it takes the older one's place
                self = self._part._feeder = self._part._feeder._other
                return self._begin(samples, scores)(samples, scores)
            self = self._other
        if scores is not self._scores or (scores is not None and _len(scores) < self._rows):
            return self._begin(samples, scores)(samples, scores)
        scores = self._feed(self._table, samples, _len(samples), self._into)
        return scores if scores >= 0 else self._resume(scores)

    def _begin(self, samples: "Any", scores: "Any") -> "Any":
        """Look at a block of a new form, and return the quickest function that can take it.

        The caller calls that, which keeps this frame off CircuitPython's small stack.
        """
        part, slots = self._part, self._table
        self._samples = self
        self._rows = _count_rows(samples, part.features, scores)
        if hasattr(samples, "flatten"):
            samples = self._flatten(samples)
        size = 0 if part._resolution else _item_bytes(samples)
        if size not in (2, 4):
            return self._one_by_one
        # Python's own indexing knows the type, so `plain` reads any buffer as signed words.
        plain = type(slots) is list
        self._feed = self._words if plain or size == 4 else self._code.feed_halves
        slots[_SIGNED] = 1 if plain else -1
        slots[LENGTH], slots[SCORING] = len(samples), 0 if scores is None else 1
        self._code.rewind(slots)
        self._samples = memoryview(samples) if hasattr(samples, "flatten") else samples
        self._scores, self._into = scores, part.sample if scores is None else scores
        return self._first

    def _flatten(self, samples: "Any") -> "Any":
        return samples.flatten()

    def _first(self, _samples: "Any", _scores: "Any") -> int:
        return self._resume(self._feed(self._table, self._samples, self._table[LENGTH], self._into))

    def _resume(self, result: int) -> int:
        if result == _RESIZED:
            samples, scores = self._samples, self._scores
            return self._begin(samples, scores)(samples, scores)
        try:
            while result < 0:
                self._serve(result)
                result = self._feed(self._table, self._samples, self._table[LENGTH], self._into)
        finally:  # a callback may raise
            self._code.rewind(self._table)
        return result

    def _serve(self, why: int) -> None:
        if why == ATTENTION:
            self._keep_event()
            self._part._attend()
            return
        self._table[_SIGNED] = 1 if self._samples[self._table[TAKEN]] < 0 else 0

    def _one_by_one(self, samples: "Any", scores: "Any") -> int:
        part, best, nested = self._part, 0, _is_nested(samples)
        try:
            for row in range(self._rows):
                at = row * part.features
                score = part.update(samples[row] if nested else samples[at : at + part.features])
                self._keep_event()
                best = max(best, score)
                if scores is not None:
                    scores[row] = score
            if part.parts:
                part._table[CLOSED] = self._table[_EVENTS]
        finally:
            self._code.rewind(self._table)
        return best

    def _keep_event(self) -> None:
        """Copy a Monitor's event, if the last sample finished it."""
        if self._part.parts and self._part._table[CLOSED]:
            event = self._part.event
            if self._table[_EVENTS] == len(self.events):
                self.events.append(array("i", event))
            i = len(event)
            while i:
                i -= 1
                self.events[self._table[_EVENTS]][i] = event[i]
            self._table[_EVENTS] += 1


@kernel
def feed_halves(block: table, samples: ptr16, length: int, scores: ptr32) -> int:
    """Go on through the block. Returns the highest score, or why it stopped."""
    if length != block[LENGTH]:
        return _RESIZED
    part: table = block[PART]
    row: ptr32 = block[ROW]
    channel = block[TAKEN] % block[WIDTH] if block[TAKEN] else 0
    for at in range(block[TAKEN], length):
        value = samples[at]
        if value >> 15:
            if block[_SIGNED] < 0:
                block[TAKEN] = at
                return _UNSURE_OF_SIGN
            value -= block[_SIGNED] << 16
        row[channel] = value
        channel += 1
        if channel == block[WIDTH]:
            channel = 0
            result = part[STEP](part, row)
            if result > block[BAR]:
                _note(block, result & SCORE_MAX, scores)
                if result & ATTEND:
                    block[TAKEN] = at + 1
                    return ATTENTION
    return _end(block)


@kernel
def feed_words(block: table, samples: ptr32, length: int, scores: ptr32) -> int:
    if length != block[LENGTH]:
        return _RESIZED
    part: table = block[PART]
    row: ptr32 = block[ROW]
    channel = block[TAKEN] % block[WIDTH] if block[TAKEN] else 0
    for at in range(block[TAKEN], length):
        value = samples[at]
        if value >> 24 and (value > 0 or block[_SIGNED] <= 0):
            if value < 0 and block[_SIGNED] < 0:
                block[TAKEN] = at
                return _UNSURE_OF_SIGN
            value = _TOO_LARGE
        row[channel] = value
        channel += 1
        if channel == block[WIDTH]:
            channel = 0
            result = part[STEP](part, row)
            if result > block[BAR]:
                _note(block, result & SCORE_MAX, scores)
                if result & ATTEND:
                    block[TAKEN] = at + 1
                    return ATTENTION
    return _end(block)


@kernel
def _note(block: table, score: int, scores: ptr32) -> None:
    block[_BEST] = max(block[_BEST], score)
    if block[SCORING]:
        scores[block[_NOTED]] = score
        block[_NOTED] += 1
    else:
        block[BAR] = block[_BEST]


@kernel
def _end(block: table) -> int:
    best = block[_BEST]
    if block[_EVENTS]:
        monitor: table = block[PART]
        monitor[CLOSED] = block[_EVENTS]
    rewind(block)
    return best


@kernel
def rewind(block: table) -> int:
    block[BAR] = -1
    for slot in range(TAKEN, _EVENTS + 1):
        block[slot] = 0
    return 0
