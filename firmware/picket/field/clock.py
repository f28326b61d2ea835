"""What the logger knows of the time: its boot, its uptime, and the date with a bound on its error.

Uptime is counted in ticks, and carried through deep sleep. The date follows the board's calendar
where that is set, and otherwise runs on from the last date known.
"""

# mypy: disable-error-code="attr-defined"

import time

from picket._port import const

if False:
    from collections.abc import Sequence

STAMP = "<IqqqIB"  # boot, uptime_ns, date_ns, error_ns, drift_ppm, and one of:
UNKNOWN = const(0)
AFTER = const(1)  # time has passed unseen, so the date is only a lower bound
DATED = const(2)
NOTE = "<IqqqIBiB"  # a host's stamp, the ticks then or -1, and whether the calendar was right
NOTES = "host.notes"

SET_S = const(1_672_531_200)  # 2023; every port's calendar starts years before it
FRESH_MS = const(2000)  # the error of a clock just set: both count whole seconds
_EPOCH_2000_S = const(946_684_800)
_RESTART_MS = const(30_000)
_S = const(1_000_000_000)
_MS = const(1_000_000)


def calendar_ns() -> int:
    """The board's calendar, set or not, counted from 1970 whatever its epoch; 0 if it has none."""
    if not hasattr(time, "time_ns"):
        return 0
    ns, whole = time.time_ns(), int(time.time()) * _S
    if abs(ns - whole) > 2 * _S:  # before 1.26, SAMD's time_ns ignores the RTC
        ns = whole
    return ns + (_EPOCH_2000_S * _S if time.gmtime(0)[0] == 2000 else 0)


def v1_stamp(date: int) -> "tuple[int, ...]":
    """A version 1 checkpoint gave only the calendar's time, set or not."""
    return 0, 1, date, FRESH_MS * _MS, 0, DATED if date >= SET_S * _S else UNKNOWN


class Clock:
    """It stands still from `load` until `begin` or `wake`, so that open events keep their time."""

    def __init__(self) -> None:
        self.boot = self.uptime = self.date = self.error = self.ppm = self.known = 0
        self.calendar = self.ticks = 0  # as last read
        self.running = False

    def stamp(self, uptime: int) -> "tuple[int, ...]":
        """The stamp of a moment of this boot, as `STAMP` packs it."""
        date = self.date + uptime - self.uptime if self.known else 0
        return self.boot, uptime, date, self.error, self.ppm, self.known

    def save(self) -> "tuple[int, ...]":
        return self.stamp(self.tick()) + (self.calendar, self.ticks, int(self.running))

    def load(self, saved: "Sequence[int]") -> None:
        """Take over what `save` or `stamp` gave, if it is later than what is known."""
        if (saved[0], saved[1]) > (self.boot, self.uptime) and not self.running:
            self.boot, self.uptime, self.date, self.error, self.ppm, self.known = saved[:6]
            if len(saved) > 6:
                self.calendar, self.ticks = saved[6:8]

    def begin(self, ppm: int, visit: "Sequence[int] | None") -> None:
        """Start a new boot."""
        self.tick()
        ticks = time.ticks_ms()
        if not self.running:
            self.known = min(self.known, AFTER)
            fresh = visit and (visit[0] >= self.boot or visit[2] > self.date)
            if visit and fresh and (visit[7] or calendar_ns() < SET_S * _S):
                _, _, self.date, self.error, _, _, then, _ = visit
                self.known, self.calendar = AFTER, self.date
                if 0 <= then <= ticks < then + _RESTART_MS:  # only a soft reset came between
                    self.date += (ticks - then) * _MS
                    self.known = DATED
        self.boot += 1
        self.uptime, self.ppm, self.ticks = 0, ppm, ticks
        self._consult(0, not self.running)
        self.running = True

    def wake(self, slept_ns: int) -> None:
        """Go on with the same boot after a deep sleep."""
        self.ticks, self.running = time.ticks_ms(), True
        self._pass(slept_ns)

    def tick(self) -> int:
        """The uptime now. Ticks wrap, so call this once in six days at least."""
        if self.running:
            ticks = time.ticks_ms()
            passed, self.ticks = time.ticks_diff(ticks, self.ticks), ticks
            self._pass(passed * _MS)
        return self.uptime

    def _pass(self, ns: int) -> None:
        drift = ns * self.ppm // 1_000_000
        self.uptime += ns
        self.date += ns
        self.error += drift
        self._consult(drift, False)

    def _consult(self, drift: int, unseen: bool) -> None:
        """Follow a calendar that is set. It is taken to be right when it is seen to be stepped."""
        before, self.calendar = self.calendar, calendar_ns()
        if self.calendar - self.uptime < SET_S * _S:
            return
        step, fresh = self.calendar - self.date, FRESH_MS * _MS
        if unseen and before >= SET_S * _S and step >= -fresh:
            self.error += abs(step) * self.ppm // 1_000_000
        elif self.known != DATED or before < SET_S * _S or abs(step) > 2 * drift + fresh:
            self.error = fresh + drift
        elif abs(step) < _S:
            return
        self.date, self.known = self.calendar, DATED
