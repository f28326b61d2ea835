"""The logger's time: a schedule that does not drift, sleep, and the watchdog."""

# mypy: disable-error-code="attr-defined"

import time

from picket._port import const

if False:
    from collections.abc import Callable
    from typing import Any

SLOT_MASK = const(0x1FFFFFFF)
_TICKS_MAX = const(0x3FFFFFFF)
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
        self.slot = 0
        # ticks_us can only span 9 minutes.
        self._tick_us = 1000 if period_s >= 1 else 1
        self._ticks = time.ticks_ms if period_s >= 1 else time.ticks_us
        self._per = per * self._tick_us
        self._whole, self._rest = divmod(us, self._per)
        self._due = self._carry = 0
        self._own_sleep, self._watchdog_ms = sleep_ms, watchdog_ms
        self._sleep = time.sleep_ms
        self.nap_ms = min(watchdog_ms // 4, _FEED_MS) if watchdog_ms else _LONGEST_NAP_MS
        self._watchdog: Any = None
        self.deafens = bool(sleep_ms or watchdog_ms)  # whether `arm` makes the REPL hard to reach

    def arm(self, say: "Callable[[str], None]", own_sleep: bool = True) -> None:
        """Start the watchdog, as nearly as the port allows, and use the caller's sleep."""
        global watchdog
        self._sleep = self._own_sleep if own_sleep and self._own_sleep else time.sleep_ms
        timeout = self._watchdog_ms
        while timeout and not self._watchdog:
            try:
                from machine import WDT

                watchdog = self._watchdog = WDT(timeout=timeout)
            except (ImportError, AttributeError):
                self._watchdog_ms = timeout = None
                say("this board has no watchdog, so it runs without")
            except ValueError:
                timeout = timeout * 7 // 8 if timeout > _FEED_MS * 2 else None
        if timeout != self._watchdog_ms:
            say("this board refuses that watchdog_ms, and runs with %s" % timeout)

    def feed(self) -> None:
        if self._watchdog:
            self._watchdog.feed()

    def start(self) -> None:
        """The present slot is due now."""
        self._due = self._ticks()

    def late_ns(self) -> int:
        """How long ago the present slot was due."""
        return time.ticks_diff(self._ticks(), self._due) * self._tick_us * 1000

    def wait(self) -> int:
        """Sleep until the next slot. Returns how many had gone by and were skipped."""
        self._advance(1)
        while True:
            self.feed()
            left = time.ticks_diff(self._due, self._ticks())
            if left > self._whole + 1:  # so late that the ticks have wrapped
                left = left - _TICKS_MAX - 1
            if left <= 0:
                return self._skip(-left) if -left >= self._whole else 0
            self._nap(left)

    def _skip(self, late: int) -> int:
        missed = late * self._per // (self._whole * self._per + self._rest)
        self._advance(missed // 2)  # in halves, which ticks_add can take
        self._advance(missed - missed // 2)
        return missed

    def _advance(self, slots: int) -> None:
        carry = self._carry + slots * self._rest
        self._carry = carry % self._per
        self._due = time.ticks_add(self._due, slots * self._whole + carry // self._per)
        self.slot = (self.slot + slots) & SLOT_MASK

    def _nap(self, left: int) -> None:
        if self._tick_us == 1:
            if left < 2000:
                time.sleep_us(left)
                return
            left = left // 1000 - 1  # sleep_ms may overrun by a tick
        self._sleep(left if left < self.nap_ms else self.nap_ms)
