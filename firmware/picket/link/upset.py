"""The agent for `--inject bits=N`: it scrubs at every sample, and flips a bit when asked."""

from array import array

from picket._port import const
from picket.link.agent import Agent
from picket.scrub import Scrubber, flip

if False:
    from typing import Any

_BUILD = const(1)
_LOAD = const(4)
_FLIP = const(7)


class UpsetAgent(Agent):
    def _answer(self, kind: int, payload: bytearray) -> "Any":
        if kind == _FLIP:
            self._checkpoint = self.monitor.save()
            flip(self.monitor.parts, array("i", payload)[0])
            noticed = not self._scrubber.intact()
            if noticed:
                self._scrubber.mend()
            self._checkpoint = b""
            return bytes((noticed,))
        answer = super()._answer(kind, payload)
        if kind == _BUILD:
            self._scrubber: Scrubber = Scrubber(self.monitor, lambda: self._checkpoint)
            self._checkpoint = b""
            self._update = self._scrubber.update
        elif kind == _LOAD:
            self._scrubber.seal()
        return answer

    def _mark(self, mark: int) -> None:
        super()._mark(mark)
        self._scrubber.seal()
