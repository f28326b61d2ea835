"""Deep sleep between samples, as each port really does it."""

# mypy: disable-error-code="attr-defined"

import sys

import machine

from picket._port import const
from picket.field import store
from picket.field.clock import calendar_ns, time
from picket.field.pacer import GRACE_MS, SLOT, SLOT_MASK

if False:
    from typing import Any

    from picket.field.clock import Clock
    from picket.field.pacer import Pacer

_RESET_MS = const(250)  # how long a reset may take before the ticks start again
_MARK = "asleep"
_YEAR_S = const(31_557_600)
_MS = const(1_000_000)


def run(logger: "Any", between: "Any") -> None:
    """`Logger.run_asleep`, kept here so that it costs a logger that stays awake no heap."""
    if logger._blocks:
        raise ValueError("a block cannot be read in deep sleep: call run()")
    if not (hasattr(machine, "DEEPSLEEP_RESET") or hasattr(machine, "WDT")):  # nRF resets at once
        logger._health.say("this board has no deep sleep, so it stays awake")
        return logger.run(None, between)
    pacer, clock, due, folder = logger._pacer, logger._clock, logger._left, logger._folder
    period = pacer.period_ns
    try:
        slept = slept_ns(folder, clock, due) if isinstance(due, int) else None
        if slept is None:
            time.sleep_ms(GRACE_MS)
            pacer.arm(logger._health.say)
            logger._begin(_RESET_MS * 10**12 // period + 1)
            due = clock.tick()
        else:
            clock.wake(slept)
            if due - clock.uptime > 1000 * _MS and not woken():
                enter(folder, clock, pacer, due, clock.uptime - slept)
            pacer.arm(logger._health.say)
            missed = max(0, (clock.uptime - due) // period)
            due = min(due + missed * period, clock.uptime)
            pacer.words[SLOT] = (pacer.words[SLOT] + 1 + missed) & SLOT_MASK
            logger._skipped(missed)
        logger._slot_ns = clock.uptime
        logger._sample(1, between)
        saved = clock.uptime - (slept or 0)
        if logger._save(due + period):
            saved = clock.uptime
        enter(folder, clock, pacer, due + period, saved)
    except KeyboardInterrupt:
        logger._interrupted()
        raise


def enter(folder: str, clock: "Clock", pacer: "Pacer", due_ns: int, saved: int) -> None:
    """Sleep until the uptime `due_ns`, and restart. The last checkpoint was at the uptime `saved`.

    On RP2 and SAMD, deepsleep is a light sleep and a reset, which hides how long it really was.
    So it is taken here, in naps that feed the watchdog, and a file tells its length.
    """
    if hasattr(machine, "DEEPSLEEP_RESET") and sys.platform != "samd":
        try:
            machine.deepsleep(max(1, (due_ns - clock.tick()) // _MS))
        except ValueError:  # longer than it allows
            pass
    nap = machine.lightsleep if hasattr(machine, "lightsleep") else time.sleep_ms
    while due_ns - clock.tick() >= _MS:
        pacer.feed()
        nap(min((due_ns - clock.uptime) // _MS, pacer.nap_ms))
    try:
        store.write(folder, _MARK, "wb", (b"%d" % ((clock.uptime - saved) // _MS),))
    except OSError:  # the next start is then a new boot
        pass
    machine.deepsleep(1)


def slept_ns(folder: str, clock: "Clock", due_ns: int) -> "int | None":
    """The time since the clock was saved; None if this start is not the end of that sleep."""
    cause, booting, marked = machine.reset_cause(), time.ticks_ms() * _MS, None
    try:
        with open(folder + "/" + _MARK, "rb") as file:
            text = file.read()
        store.remove(folder, _MARK)  # so that a later reset is not taken for this one
        marked = int(text) * _MS + booting
    except (OSError, ValueError):
        pass
    if cause in (getattr(machine, "PWRON_RESET", None), getattr(machine, "HARD_RESET", None)):
        return None
    if marked is not None:
        return marked
    planned, ran = max(0, due_ns - clock.uptime) + booting, calendar_ns() - clock.calendar
    if booting < ran < _YEAR_S * 1000 * _MS:  # the calendar ran on, and was not just set
        return ran
    return planned if cause == getattr(machine, "DEEPSLEEP_RESET", None) else None


def woken() -> bool:
    """Whether a timer or a pin ended the sleep, and not a watchdog that ran on through it."""
    return machine.reset_cause() == getattr(machine, "DEEPSLEEP_RESET", None)
