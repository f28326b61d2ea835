"""Faults to inject: a bad cable, and bits that flip."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from picket_host.board.link.channel import Line
from picket_host.errors import UsageError, suggest

_FAULTS = ("damaged", "dropped", "doubled", "cut")
_HIGHEST_RATE = 0.5
_MOST_BITS = 1_000_000


@dataclass(frozen=True)
class Faults:
    link: float = 0.0  # the fraction of frames to spoil, each way
    bits: int = 0  # how many bits of state to flip
    seed: int = 0
    samples: int = 0  # the length of the replay, over which the flips are spread

    @classmethod
    def parse(cls, inject: Mapping[str, float], samples: int) -> Faults:
        for name in inject:
            if name not in (known := ("link", "bits", "seed")):
                raise UsageError(f"cannot inject {name!r}: {suggest(name, known)}")
        link, bits, seed = (inject.get(name, 0) for name in ("link", "bits", "seed"))
        if not 0 <= link <= _HIGHEST_RATE:
            raise UsageError(f"link is a fraction of frames, from 0 to {_HIGHEST_RATE}: try 0.01")
        if not (0 <= bits <= _MOST_BITS and bits % 1 == 0):
            raise UsageError(f"bits is a whole number from 0 to {_MOST_BITS:,}")
        if seed % 1 != 0:
            raise UsageError("seed is a whole number")
        if bits and samples < 1:
            raise UsageError("flipping bits needs the number of samples in the replay")
        return cls(link, int(bits), int(seed), samples)

    def flips(self, state_bytes: int) -> list[tuple[int, int]]:
        """For each flip, in order: the sample that it comes before, and the bit."""
        draw = random.Random(self.seed).randrange
        return sorted((draw(self.samples), draw(8 * state_bytes)) for _ in range(self.bits))


class Noise:
    """Spoils a fraction of frames, each in one of four ways, and counts them in `faults`."""

    def __init__(self, rate: float, seed: int) -> None:
        self.faults: Counter[str] = Counter()
        self.rate, self._random = rate, random.Random(seed)

    def spoil(self, frame: bytes) -> bytes:
        if self._random.random() >= self.rate:
            return frame
        fault, at = self._random.choice(_FAULTS), self._random.randrange(len(frame))
        self.faults[fault] += 1
        if fault == "damaged":
            return (
                frame[:at] + bytes([frame[at] ^ self._random.randrange(1, 256)]) + frame[at + 1 :]
            )
        return {"dropped": b"", "doubled": frame * 2, "cut": frame[:at]}[fault]


class NoisyLine:
    """A line whose frames pass through `noise` in both directions."""

    def __init__(self, line: Line, noise: Noise) -> None:
        self._line, self._noise = line, noise
        self._partial = b""

    def write(self, data: bytes) -> None:
        padding, mark, frame = data.partition(b"#")
        self._line.write(padding + self._noise.spoil(mark + frame))

    def read(self, timeout_s: float) -> bytes:
        data, passed = self._partial + self._line.read(timeout_s), b""
        while True:
            text, start, data = data.partition(b"\x1e")
            body, end, rest = data.partition(b"\x1f")
            passed += text
            if not end:
                self._partial = start + body
                if b"\n" in body or b"\x04" in body:  # the board never finished that frame
                    passed, self._partial = passed + self._partial, b""
                return passed
            passed += self._noise.spoil(start + body + end)
            data = rest
