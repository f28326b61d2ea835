"""Runs a Logger whose `read` fills a buffer with many rows, at the sensor's own pace."""

from array import array

from picket._port import const
from picket.field.loop import CALLING, PHASE, ROW, SCORING, SHORTS, UNSIGNED_SHORTS, WORDS
from picket.field.pacer import SLOT, SLOT_MASK, TICKS_MASK, WHOLE
from picket.field.scaling import FLOAT, FORM, SIGNED, UNSIGNED

if False:
    from typing import Any

_SLACK_BLOCKS = const(8)  # how far a sensor's own buffer may fall behind, and still catch up
_FORMS = {
    "h": (SHORTS, SIGNED),
    "H": (UNSIGNED_SHORTS, SIGNED),
    "i": (WORDS, SIGNED),
    "I": (WORDS, UNSIGNED),
    "f": (WORDS, FLOAT),
}


class Blocks:
    def __init__(self, buffer: "Any", channels: int) -> None:
        # MicroPython's arrays tell their type code only in their text.
        form = _FORMS.get(repr(buffer[:0])[7:8]) if type(buffer) is array else None
        if not form or not len(buffer) or len(buffer) % channels:
            raise ValueError("block must be an array of h, H, i, I or f, with whole rows")
        self.buffer, self._channels, self._rows = buffer, channels, len(buffer) // channels
        self._kind, self._form = form
        self._stop = len(buffer)
        self._behind = 0  # in ticks: the time that has passed, less the rows that have come

    def ahead(self, loop: "Any") -> int:
        """How many rows of the block are still to be scored."""
        return (self._stop - loop[ROW]) // self._channels if loop[PHASE] == SCORING else 0

    def turn(self, logger: "Any") -> int:
        """Read a block and score it. Returns how many rows it had."""
        pacer, loop = logger._pacer, logger._loop
        period, rows = pacer.words[WHOLE], self._stop // self._channels
        pacer.rest((self._rows - rows) * period)
        try:
            rows = logger._read() or 0
            if not 0 <= rows <= self._rows:
                raise ValueError("read must return how many rows it filled")
        except Exception as error:
            rows = 0
            logger._health.report("failed_reads", "cannot read the sensor", error)
            logger._break(logger._gap)
        now = pacer._ticks() & TICKS_MASK
        passed, pacer._due = (now - pacer._due) & TICKS_MASK, now
        # A sensor's clock may be some percent slow. Beyond that, rows were lost.
        self._behind = max(0, self._behind + passed - (passed >> 4) - rows * period)
        self._stop, loop[ROW] = rows * self._channels, 0
        if self._behind // period > _SLACK_BLOCKS * self._rows:
            missed, self._behind = self._behind // period, 0
            pacer.words[SLOT] = (pacer.words[SLOT] + missed) & SLOT_MASK
            logger._skipped(missed)
        self._score(logger, loop)
        return rows

    def _score(self, logger: "Any", loop: "Any") -> None:
        scaling, schedule = logger._deployment.scaling, logger._pacer.words
        while loop[ROW] < self._stop:
            loop[PHASE] = SCORING
            if self._form == SIGNED or type(loop) is not list:  # compiled code sees the bits
                scaling._table[FORM] = self._form
                result = logger._code.block(loop, self._stop, self._kind)
            else:
                loop[ROW] += self._channels
                schedule[SLOT] = (schedule[SLOT] + 1) & SLOT_MASK
                row = self.buffer[loop[ROW] - self._channels : loop[ROW]]
                result = logger._code.step(loop, scaling.take(list(row)))
            logger._attend(result)
        loop[PHASE] = CALLING
