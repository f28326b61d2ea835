"""MicroPython code: a board's `time`, `machine` and flash, behaving as its profile says.

It runs on the unix port, under MicroPython's own littlefs and FAT. Only sleeping and writing take
time. Each oscillator is off by 60% of what the profile allows.
"""

# mypy: ignore-errors

import os
import sys
import time as real_time

import vfs

S = 1_000_000_000
MS = 1_000_000
TICKS = 1 << 30
ROOT = "/flash"
BOOT_NS = 700 * MS  # from a reset until main.py has imported the logger
ROM_NS = 40 * MS  # before the ticks start
_CAUSES = {"PWRON_RESET": 1, "HARD_RESET": 2, "WDT_RESET": 3, "DEEPSLEEP_RESET": 4, "SOFT_RESET": 5}
_LACKS = {"rp2": ("HARD_RESET", "DEEPSLEEP_RESET", "SOFT_RESET"), "nrf": ("DEEPSLEEP_RESET",)}
_EPOCH_2000_S = 946_684_800


class Reset(BaseException):
    """Its argument is the cause."""


def seconds_of(year, month, day):
    year, month = year - (month < 3), (month + 9) % 12
    days = year * 365 + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day
    return (days - 719469) * 86400


class Module:
    def __init__(self, **names):
        for name, value in names.items():
            setattr(self, name, value)


class Chip:
    """Counts erases. With `sectors_kb` it has STM32's cache, which holds one sector."""

    def __init__(self, disk):
        self.block, self.blocks = disk["block_bytes"], disk["blocks"]
        self.data = memoryview(bytearray(b"\xff" * self.block * self.blocks))
        self.blank = b"\xff" * self.block
        self.edges = [0]
        for kb in disk["sectors_kb"] or ():
            self.edges.append(self.edges[-1] + kb * 1024)
        self.erases = [0] * (len(self.edges) - 1 or self.blocks)


class Device:
    """One power-up's view of the chip. After a reset, what was left open writes nothing."""

    def __init__(self, board):
        self.board, self.chip, self.live = board, board.chip, True
        self.data, self.block = board.chip.data, board.chip.block
        self.dirty = self.before = None

    def readblocks(self, block, buffer, offset=0):
        at = block * self.block + offset
        buffer[:] = self.data[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=None):
        at = block * self.block + (offset or 0)
        if offset is not None:
            self._change(at, buffer)
            return
        edges = self.chip.edges
        for i in range(0, len(buffer), self.block):
            sector = sum(1 for edge in edges[1:] if edge <= at + i)
            if sector != self.dirty and self.live:
                self._flush()
                self.dirty, self.before = (
                    sector,
                    bytes(self.data[edges[sector] : edges[sector + 1]]),
                )
            self._change(at + i, buffer[i : i + self.block])

    def ioctl(self, op, block):
        if op == 3:
            self._flush()
        elif op == 6 and self.live:
            self.chip.erases[block] += 1
            self._change(block * self.block, self.chip.blank)
            self.board.busy(45 * MS)
        return self.chip.blocks if op == 4 else self.block if op == 5 else 0

    def die(self):
        if self.dirty is not None:
            at = self.chip.edges[self.dirty]
            self.data[at : at + len(self.before)] = self.before
        self.live, self.dirty = False, None

    def _flush(self):
        if self.dirty is not None:
            self.chip.erases[self.dirty] += 1
            self.board.busy(len(self.before) * 15_000)
            self.dirty = None

    def _change(self, at, data):
        if self.live:
            board = self.board
            board.writes_left -= 1
            size = len(data) if board.writes_left else len(data) // 2
            self.data[at : at + size] = data[:size]
            if not board.writes_left:
                board.reset("PWRON_RESET")
        elif self is self.board.device and self.board.ending:  # a `with` closes its file
            raise Reset(self.board.ending)


class Board:
    """`port` is a `ports.Port` as a dict. `now` is the true time, in nanoseconds since 1970."""

    def __init__(self, port, now):
        self.port, self.now, self.chip = port, now, Chip(port["disk"])
        self.cut_at = None  # the true time of the next power cut
        self.writes_left = -1  # or the write in which it comes
        self.device = self.deadline = self.timeout = None
        self.ticks_ns = self.calendar_ns = 0
        self._install()
        self.start("PWRON_RESET", True)

    def start(self, cause, blank=False):
        """Come out of a reset. A soft one, which has no cause, leaves the hardware running."""
        clock, disk = self.port["clock"], self.port["disk"]
        self.ending = None
        if cause:
            self.cause, self.deadline = _CAUSES[cause], None
            self.busy(ROM_NS)
            self.ticks_ns = 0
            if cause == "PWRON_RESET" or not clock["survives_reset"]:
                self.calendar_ns = seconds_of(clock["unset_year"] or 1970, 1, 1) * S
        self.busy(BOOT_NS)
        if self.device:
            self.device.die()
            vfs.umount(ROOT)
        self.device = Device(self)
        kind, more = vfs.VfsFat, {}
        if disk["filesystem"] != "fat":
            kind, more = vfs.VfsLfs2, {"progsize": disk["program_bytes"]}
        if blank:
            kind.mkfs(self.device, **more)
        vfs.mount(kind(self.device, **more), ROOT)
        os.chdir(ROOT)

    def reset(self, cause):
        self.device.die()
        self.ending = cause
        raise Reset(cause)

    def busy(self, ns, ppm=None, ticking=True):
        """Let `ns` go by on the board's own clock."""
        self.now += ns + ns * (ppm or self.port["clock"]["drift_ppm"]) * 6 // 10_000_000
        self.calendar_ns += ns
        self.ticks_ns += ns * ticking

    def wait(self, ns, ppm=None, ticking=True):
        """As `busy`, but the watchdog or a power cut may end it."""
        bites = self.deadline is not None and self.ticks_ns + ns > self.deadline
        if bites:
            ns = max(0, self.deadline - self.ticks_ns)
        self.busy(ns, ppm, ticking)
        if self.cut_at is not None and self.now >= self.cut_at:
            self.reset("PWRON_RESET")
        if bites:
            self.reset("WDT_RESET")

    def _feed(self):
        self.deadline = self.ticks_ns + self.timeout * MS

    def _watchdog(self, timeout):
        longest = self.port["watchdog"]["longest_ms"]
        if self.port["platform"] == "samd":
            timeout = max(1 << n for n in range(9, 15) if n == 9 or 1 << n <= timeout)
        elif longest and timeout > longest:
            raise ValueError("timeout too long")
        self.timeout = timeout
        self._feed()
        return Module(feed=self._feed)

    def _lightsleep(self, ms):
        if ms > (self.port["sleep"]["longest_ms"] or ms):
            raise ValueError("sleep too long")
        self.wait(ms * MS, None, self.port["sleep"]["light_keeps_time"])

    def _deepsleep(self, ms):
        sleep = self.port["sleep"]
        if not self.port["watchdog"]["runs_asleep"]:
            self.deadline = None
        if sleep["deep"] == "power down":
            self.wait(ms * MS, self.port["clock"]["asleep_drift_ppm"])
        elif sleep["deep"] != "none":
            self._lightsleep(ms)
        self.reset(sleep["wakes_as"])

    def _set(self, date):
        self.calendar_ns = (seconds_of(*date[:3]) + date[4] * 3600 + date[5] * 60 + date[6]) * S

    def _install(self):
        port, platform = self.port, self.port["platform"]
        time = Module(
            ticks_ms=lambda: self.ticks_ns // MS % TICKS,
            ticks_us=lambda: self.ticks_ns // 1000 % TICKS,
            ticks_add=lambda ticks, delta: (ticks + delta) % TICKS,
            ticks_diff=lambda end, start: (end - start + TICKS // 2) % TICKS - TICKS // 2,
            sleep_ms=lambda ms: self.wait(ms * MS),
            sleep_us=lambda us: self.wait(us * 1000),
        )
        machine = Module(
            reset_cause=lambda: self.cause, lightsleep=self._lightsleep, deepsleep=self._deepsleep
        )
        for name, cause in _CAUSES.items():
            if name not in _LACKS.get(platform, ()):
                setattr(machine, name, cause)
        if port["watchdog"]["longest_ms"] != 0:
            machine.WDT = self._watchdog
        if port["clock"]["unset_year"]:
            epoch = 0 if platform == "rp2" else _EPOCH_2000_S
            time.gmtime = lambda seconds: real_time.gmtime(seconds + epoch)
            time.time = lambda: self.calendar_ns // S - epoch
            time.time_ns = lambda: self.calendar_ns - epoch * S
            if platform == "samd":  # as before 1.26
                time.time_ns = lambda: self.ticks_ns
            elif platform == "rp2":  # its RTC counts whole seconds
                time.time_ns = lambda: time.time() * S
            machine.RTC = lambda: Module(datetime=self._set)
        system = Module(**{name: getattr(sys, name) for name in dir(sys) if name[0] != "_"})
        system.platform, system.path = platform, sys.path
        sys.modules.update({"time": time, "machine": machine, "sys": system})
