"""MicroPython code for `year`: it powers a stand-in, runs main.py, and notes the truth."""

# mypy: ignore-errors

import random

from stand_in import Reset, S

_SKIP_S = 600
_RECENT = 1024  # samples whose true time is kept
_LEAD, _TAIL = 20, 24  # samples that are taken around an event, where time is skipped


class Field:
    """Generated readings: a sawtooth on three channels, and now and then a spike."""

    def __init__(self, board, asleep, settings, event_s, cuts):
        self.board, self.asleep, self.settings = board, asleep, settings
        self.event_ns, self.cuts = event_s * S, cuts
        self.spike_at = board.now + self.event_ns
        self.events = []  # number, peak, priority, the true time of the peak
        self.said = {}
        self.longest_silence = 0  # between two samples, with power all along
        self.taken, self.times, self.last_read, self.tail = 0, {}, None, 0
        random.seed(1)

    def leg(self, until):
        """Run main.py, through every reset, until Ctrl-C at that true time."""
        from picket.deployed import Deployment
        from picket.logger import Logger

        self.until, self.last_read, board = until, None, self.board
        deployment = Deployment("lib/picket/config.json")
        self.monitor = deployment.monitor
        board.start(None)
        while True:
            self._aim()
            self.monitor.reset()
            try:
                self.logger = Logger(
                    deployment, self.read, on_event=self.heard, on_problem=self.say, **self.settings
                )
                if self.asleep:
                    self.logger.run_asleep()
                self.logger.run(between=self.skip)
            except KeyboardInterrupt:
                board.cut_at, board.writes_left, board.deadline = None, -1, None
                return
            except Reset as reset:
                if reset.args[0] == "PWRON_RESET":
                    board.now += self.cuts.pop(0)[1]
                    board.cut_at, board.writes_left, self.last_read = None, -1, None
                board.start(reset.args[0])

    def _aim(self):
        """A cut comes at its time, or in one of the first writes after that."""
        if self.cuts:
            at, _, write = self.cuts[0]
            if not write:
                self.board.cut_at = at
            elif self.board.now >= at and self.board.writes_left < 0:
                self.board.writes_left = write

    def read(self):
        now, sample = self.board.now, self.monitor.samples()
        if now >= self.until:
            raise KeyboardInterrupt
        self._aim()
        self.longest_silence = max(self.longest_silence, now - (self.last_read or now))
        self.times[sample % _RECENT], self.last_read = now, now
        self.taken += 1
        self.tail -= 1
        readings = [2000 + self.taken * step % 13 for step in (7, 5, 3)]
        if now >= self.spike_at:
            self.spike_at = max(self.spike_at + self.event_ns, now + self.event_ns // 2)
            self.tail = _TAIL
            readings[self.taken % 3] += int(300 / (random.random() + 0.002) ** 0.7)
        return readings

    def skip(self):
        """Between events, one sample is taken in ten minutes."""
        board = self.board
        ns = min(_SKIP_S * S, (self.spike_at - board.now) * 9 // 10 - _LEAD * S)
        if self.tail <= 0 and ns > 10 * S:
            if board.deadline is not None:
                board.deadline += ns
            board.wait(ns)

    def heard(self, event):
        self.events.append(
            (self.logger._number, event[2], event[7], self.times[event[2] % _RECENT])
        )

    def say(self, text):
        self.said[text] = self.said.get(text, 0) + 1
