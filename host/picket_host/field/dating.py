"""Narrows the dates in a log: within a boot, uptime ties each stamp to the others, and boots
follow one another."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from picket.field import clock


@dataclass(frozen=True, order=True)
class Stamp:
    """A moment as firmware clock.py knows it, in nanoseconds."""

    boot: int
    uptime: int
    date: int
    error: int
    ppm: int
    known: int


@dataclass(frozen=True)
class When:
    """Nanoseconds since 1970. `date` is None where there are only bounds, which may be infinite."""

    date: int | None = None
    earliest: float = -math.inf
    latest: float = math.inf

    def later(self, ns: int, ppm: int) -> "When":
        drift = abs(ns) * ppm // 10**6
        date = None if self.date is None else self.date + ns
        return When(date, self.earliest + ns - drift, self.latest + ns + drift)

    def meet(self, other: "When") -> "When | None":
        """What both allow. The date is this one's, unless the other knows far better."""
        earliest, latest = max(self.earliest, other.earliest), min(self.latest, other.latest)
        if earliest > latest:
            return None
        date = self.date
        sharper = 2 * (latest - earliest) < self.latest - self.earliest
        if (date, other.date) != (None, None) and (sharper or date is None):
            date = int(earliest + latest) // 2
        return When(
            None if date is None else int(min(max(date, earliest), latest)), earliest, latest
        )


def date(stamps: Iterable[Stamp], visits: Iterable[Stamp]) -> dict[Stamp, When]:
    """When each of `stamps` was. Where two disagree the later is believed: clocks get corrected."""
    whens = {stamp: _own(stamp) for stamp in stamps}
    for visit in visits:
        if visit.known == clock.DATED:
            whens[visit] = _own(visit)
        elif visit.known == clock.AFTER:  # some time after that boot had ended
            whens[replace(visit, boot=visit.boot + 1, uptime=-1, ppm=0)] = When(
                latest=visit.date + visit.error
            )
    order = sorted(whens)
    for later, stamp in pairwise(reversed(order)):
        told = _tell(later, whens[later], stamp)
        whens[stamp] = whens[stamp].meet(told) or told
    for before, stamp in pairwise(order):
        if stamp.uptime < 0:  # a visit bounds only what came before it
            whens[stamp] = _tell(before, whens[before], stamp)
            continue
        when = whens[stamp].meet(_tell(before, whens[before], stamp)) or whens[stamp]
        if when.date is not None and when.date < (whens[before].date or 0) <= when.latest:
            when = replace(when, date=whens[before].date)
        whens[stamp] = when
    return whens


def _own(stamp: Stamp) -> When:
    if stamp.known == clock.DATED:
        return When(stamp.date, stamp.date - stamp.error, stamp.date + stamp.error)
    return When(earliest=stamp.date - stamp.error) if stamp.known == clock.AFTER else When()


def _tell(known: Stamp, when: When, other: Stamp) -> When:
    """What one stamp's date says of another's."""
    if known.boot == other.boot and min(known.uptime, other.uptime) >= 0:
        return when.later(other.uptime - known.uptime, max(known.ppm, other.ppm))
    if known < other:
        return When(earliest=max(when.earliest, when.later(other.uptime, other.ppm).earliest))
    return When(latest=min(when.latest, when.later(-known.uptime, known.ppm).latest))
