"""Sets a board's clock, or notes how far off it is, and leaves that in the log folder."""

import json
import struct
import time
from collections.abc import Callable, Mapping
from dataclasses import astuple
from datetime import UTC, datetime

from picket.field import clock, store
from picket_host.board import Board, BoardException
from picket_host.board.link import files
from picket_host.durations import spoken
from picket_host.field import fetch, log
from picket_host.field.dating import Stamp

_S = 10**9
_ERROR_NS = clock.FRESH_MS * 10**6
_LONGEST_VISIT_MS = 3_600_000
_KEPT_VISITS, _KEPT_CONFIGS = 16, 4
_READ = """\
import time
def _clock():
    if not hasattr(time, "time_ns"):
        return time.ticks_ms(), 0
    return time.ticks_ms(), int(time.time()) + 946684800 * (time.gmtime(0)[0] == 2000)
"""
_SET = """\
try:
    import machine
    machine.RTC().datetime({})
except (ImportError, AttributeError, ValueError, OSError):
    pass
"""


def visit(
    board: Board,
    folder: str = fetch.FOLDER,
    set_clock: bool = False,
    found: dict[str, bytes] | None = None,
    now_ns: Callable[[], int] = time.time_ns,
) -> str:
    """Call just before the logger is started again. Returns what there is to say of its clock.

    `found` holds the folder's files, if they were fetched, and gets the new note.
    """
    repl = board.repl
    found = fetch.copy(board, folder, log_too=False) if found is None else found
    repl.run(_READ)
    (ticks, calendar_s), now = repl.value("_clock()"), now_ns()
    ahead_ns, was_set = calendar_s * _S + _S // 2 - now, calendar_s >= clock.SET_S
    contents = log.Contents(found)
    stamp, agrees = _stopped_at(board, contents, ticks, now)

    right = was_set and abs(ahead_ns) <= _ERROR_NS
    offset = f"{spoken(abs(ahead_ns) / _S)} {'ahead of' if ahead_ns > 0 else 'behind'} UTC"
    said = "the board's clock is right"
    if not right and (set_clock or not was_set):
        at = datetime.fromtimestamp(round(now_ns() / _S), UTC)
        weekday = at.weekday() + (repl.value("__import__('sys').platform") == "pyboard")
        repl.run(
            _SET.format((at.year, at.month, at.day, weekday, at.hour, at.minute, at.second, 0))
        )
        (ticks_now, calendar_s), later = repl.value("_clock()"), now_ns()
        right = abs(calendar_s * _S - later) <= 2 * _ERROR_NS
        said = f"the board's clock was {offset if was_set else 'not set'}, and is now set to UTC"
        if not right:
            said = "the board has no clock to set: it keeps the date until it is next reset"
        ticks = -1 if right else (ticks_now - (later - now) // 10**6) % 2**30
    else:
        ticks = -1
        if not right:
            said = f"the board's clock is {offset}, and is left so: --set-clock sets it"
            if not agrees:  # more than drift: the user's own time, in which the dates stay
                stamp = Stamp(stamp.boot, 0, now, _ERROR_NS, 0, clock.UNKNOWN)
    note = struct.pack(clock.NOTE, *astuple(stamp), ticks, right)
    found[clock.NOTES] = _notes(found, note)
    try:
        files.write(repl, {f"{folder}/{clock.NOTES}": found[clock.NOTES]})
    except BoardException:
        said += f"; {folder} cannot be written, so the logger will not hear of it"
    return said


def _stopped_at(board: Board, contents: log.Contents, ticks: int, now: int) -> tuple[Stamp, bool]:
    """The present as a stamp, and whether the logger's own date agrees with it.

    It lies in the logger's last boot only if this connection is what stopped that.
    """
    saved, boot = contents.clock, max((stamp.boot for stamp in contents.stamps()), default=0)
    if saved and board.was_running:
        own, (then, running) = Stamp(*saved[:6]), saved[7:9]
        dated = any(v.boot == boot and v.known == clock.DATED for v in contents.visits)
        if running and own.boot == boot and not dated and 0 <= ticks - then < _LONGEST_VISIT_MS:
            since = (ticks - then) * 10**6
            agrees = abs(own.date + since - now) <= own.error + _ERROR_NS
            return Stamp(boot, own.uptime + since, now, _ERROR_NS, own.ppm, clock.DATED), agrees
    return Stamp(boot, 0, now, _ERROR_NS, 0, clock.AFTER), False


def _notes(found: Mapping[str, bytes], note: bytes) -> bytes:
    """The latest configs, whose frames may still be queued, and then the latest visits."""
    old = list(log.records(found.get(clock.NOTES, b"")))
    configs = [data for kind, data in old if kind == store.DESCRIPTION]
    if deployed := log.deployed(found):
        data = store.record(store.DESCRIPTION, [json.dumps(deployed.describe()).encode()])
        configs = [*(other for other in configs if other != data), data]
    dated = store.HEADER_BYTES + struct.calcsize(clock.STAMP) - 1
    visits = [data for kind, data in old if kind == store.VISIT]
    # Only one that dates a boot is worth more than the last few.
    visits = [v for v in visits if v[dated : dated + 1] == bytes([clock.DATED]) or v in visits[-2:]]
    kept = [*configs[-_KEPT_CONFIGS:], *visits[-_KEPT_VISITS:]]
    return b"".join([*kept, store.record(store.VISIT, [note])])
