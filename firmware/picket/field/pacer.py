"""The logger's time: a schedule that does not drift, sleep, and the watchdog."""

# mypy: disable-error-code="attr-defined"

import time
from array import array

from picket._port import const

if False:
    from collections.abc import Callable
    from typing import Any

SLOT_MASK = const(0x1FFFFFFF)
TICKS_MASK = const(0x3FFFFFFF)  # a port's ticks may wrap later than this, and are cut to it

SLOT = const(0)  # words of the schedule, which `loop` keeps
CARRY = const(1)  # the part of a tick by which the slot is due later, over PER
WHOLE = const(2)  # the period is WHOLE + REST / PER ticks
REST = const(3)
PER = const(4)
SHORT = const(5)  # a shorter wait is left to sleep_us

GRACE_MS = const(3000)  # in which to connect, before the REPL gets hard to reach

_LONGEST_NAP_MS = const(60_000)
_DAY_S = const(86_400)
_FEED_MS = const(4000)  # a port may shorten a long timeout without a word

watchdog: "Any" = None  # once it is running; the picket command looks for it here


class Pacer:
    """Slot n is due at start + n * period. The period is a fraction, so no rounding builds up."""

    def __init__(
        self,
        rate_hz: "float | None",
        period_s: "float | None",
        sleep_ms: "Callable[[int], Any] | None",
        watchdog_ms: "int | None",
    ) -> None:
        period_s = 1 / rate_hz if rate_hz else period_s
        if not period_s or not 0.00009 < period_s <= _DAY_S:
            raise ValueError("give rate_hz or period_s, from 10 kHz to once a day")
        if rate_hz and rate_hz >= 1:
            us, per = 1_000_000_000, round(rate_hz * 1000)
        else:  # in two parts, since a 32-bit float cannot hold a minute in microseconds
            us, per = int(period_s) * 1_000_000 + round(period_s % 1 * 1e6), 1
        self.period_ns = us * 1000 // per
        # ticks_us can only span 9 minutes.
        self._tick_us = 1000 if period_s >= 1 else 1
        self._ticks = time.ticks_ms if period_s >= 1 else time.ticks_us
        per *= self._tick_us
        self.words = array("i", (0, 0, us // per, us % per, per, 2000 if period_s < 1 else 0))
        self._due = 0  # in ticks
        self._own_sleep, self._watchdog_ms = sleep_ms, watchdog_ms
        self._sleep = time.sleep_ms
        self.nap_ms = min(watchdog_ms // 4, _FEED_MS) if watchdog_ms else _LONGEST_NAP_MS
        self.feeder: Any = None  # the watchdog's `feed`, once it runs
        self.deafens = bool(sleep_ms or watchdog_ms)  # whether `arm` makes the REPL hard to reach

    def arm(self, say: "Callable[[str], None]", own_sleep: bool = True) -> None:
        """Start the watchdog, as nearly as the port allows, and use the caller's sleep."""
        global watchdog
        self._sleep = self._own_sleep if own_sleep and self._own_sleep else time.sleep_ms
        timeout = self._watchdog_ms
        while timeout and not self.feeder:
            try:
                from machine import WDT

                watchdog = WDT(timeout=timeout)
                self.feeder = watchdog.feed
            except (ImportError, AttributeError):
                self._watchdog_ms = timeout = None
                say("this board has no watchdog, so it runs without")
            except ValueError:
                timeout = timeout * 7 // 8 if timeout > _FEED_MS * 2 else None
        if timeout != self._watchdog_ms:
            say("this board refuses that watchdog_ms, and runs with %s" % timeout)

    def feed(self) -> None:
        if self.feeder:
            self.feeder()

    def start(self) -> None:
        """The present slot is due now."""
        self._due = self._ticks() & TICKS_MASK

    def late_ns(self) -> int:
        """How long ago the present slot was due; negative while it is awaited."""
        early = (self._due - self._ticks()) & TICKS_MASK
        late = -early if early <= self.words[WHOLE] + 1 else -early & TICKS_MASK
        return late * self._tick_us * 1000

    def skip(self, late: int) -> int:
        """Pass over the slots that have gone by in `late` ticks, and return how many."""
        words = self.words
        missed = late * words[PER] // (words[WHOLE] * words[PER] + words[REST])
        ticks, words[CARRY] = divmod(words[CARRY] + missed * words[REST], words[PER])
        self._due = (self._due + missed * words[WHOLE] + ticks) & TICKS_MASK
        words[SLOT] = (words[SLOT] + missed) & SLOT_MASK
        return missed

    def nap(self, left: int) -> None:
        """Sleep for `left` ticks at most."""
        if self._tick_us == 1:
            left = left // 1000 - 1  # sleep_ms may overrun by a tick
        self._sleep(left if left < self.nap_ms else self.nap_ms)

    def rest(self, ticks: int) -> None:
        """Feed the watchdog, and nap until about that long after the present slot."""
        self.feed()
        left = ticks - ((self._ticks() - self._due) & TICKS_MASK)
        if left > 0:
            (time.sleep_us if left < self.words[SHORT] else self.nap)(left)
