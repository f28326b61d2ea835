"""Generated sensor troubles, each with its period, noise and scale drawn from a seed."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter

Rows = tuple[int, int]
_FOUND_WITHIN = 300  # an event that began longer before a fault did not find it


class Trouble(NamedTuple):
    data: Any
    must: Sequence[Rows] = ()  # an event has to overlap each of these
    may: Sequence[Rows] = ()
    false_allowed: int = 1
    group: dict[str, Any] | None = None

    @property
    def config(self) -> dict[str, Any] | None:
        return self.group and {"version": 2, "group": [self.group]}

    def passed_by(self, events: Sequence[Rows]) -> bool:
        false = [event for event in events if not touches(event, [*self.must, *self.may])]
        return len(false) <= self.false_allowed and all(
            touches(fault, [event for event in events if fault[0] - event[0] <= _FOUND_WITHIN])
            for fault in self.must
        )


def touches(rows: Rows, others: Sequence[Rows]) -> bool:
    return any(max(rows[0], start) <= min(rows[1], end) for start, end in others)


def noise(kind: str, rows: int, channels: int, seed: int) -> NDArray[np.float64]:
    rng, shape = np.random.default_rng(seed), (rows, channels)
    if kind == "Laplace":
        return rng.laplace(size=shape)
    if kind == "t(3)":
        return rng.standard_t(3, shape)
    return lfilter([1], [1, -0.95 * (kind == "AR(0.95)")], rng.normal(size=shape), axis=0)


def _adc(rng: Generator, deviations: NDArray[Any]) -> NDArray[np.float64]:
    return np.rint(600 + rng.uniform(2, 20) * (deviations + rng.normal(size=deviations.shape)))


def wild_start(rng: Generator) -> Trouble:
    apart, length = int(rng.integers(400, 700)), int(rng.integers(30, 100))
    swells = [(apart * i, apart * i + length) for i in (1, 2, 3)]
    signal, height = np.zeros(3000), rng.uniform(15, 40)
    for start, end in swells:
        signal[start:end] = height * np.hanning(length)
    values = _adc(rng, signal)
    values[: rng.integers(1, 30)] = 65535
    return Trouble(values, swells)


def wild_burst(rng: Generator) -> Trouble:
    values = _adc(rng, 4.0 * (np.arange(4500) >= 3500))
    values[1500 : 1500 + rng.integers(1, 60)] = 65535
    return Trouble(values, [(1500, 1500), (3500, 3700)])


def creep(rng: Generator) -> Trouble:
    signal = np.maximum(np.arange(6000) - 3000, 0) / 3000 * rng.uniform(8, 80)
    return Trouble(_adc(rng, signal), [(3000, 5999)])


def frozen(rng: Generator) -> Trouble:
    values = _adc(rng, np.zeros(4000))
    values[3000:] = 600
    return Trouble(values, [(3000, 3200)], [(3200, 3999)])


def dead(rng: Generator) -> Trouble:
    values = _adc(rng, np.zeros((4000, 2)))
    values[3000:, 1] = np.nan
    return Trouble(values, [(3000, 3300)], [(3300, 3999)])


def _hum(rng: Generator, pitch: float = 1, size: float = 1) -> Trouble:
    later = np.arange(6000) >= 5000
    turns = np.cumsum(rng.uniform(0.02, 0.12) * np.where(later, pitch, 1))
    values = np.sin(2 * np.pi * turns) * np.where(later, size, 1)
    values += rng.normal(0, rng.uniform(0.03, 0.12), 6000)
    return Trouble(values, [(5000, 5400)], [(5400, 5999)])


def pitch(rng: Generator) -> Trouble:
    return _hum(rng, pitch=rng.uniform(1.3, 1.6) ** rng.choice([-1, 1]))


def size(rng: Generator) -> Trouble:
    return _hum(rng, size=rng.choice([0, 0.5, 1.6, 2]))


def _switching(rng: Generator, stuck_cycles: int) -> Trouble:
    off, on, jitter = rng.integers(40, 200), rng.integers(20, 120), rng.uniform(0.03, 0.2)
    lengths = (np.tile([off, on], 40) * rng.uniform(1 - jitter, 1 + jitter, 80)).astype(int)
    lengths[-3] *= 1 + stuck_cycles
    running = np.repeat(np.arange(80) % 2, lengths)
    values = 2 + 90 * running + rng.normal(size=len(running)) * (0.2 + running)
    stuck = [(lengths[:-3].sum() + on, lengths[:-2].sum() + 50)] * bool(stuck_cycles)
    return Trouble(values.round(1), stuck, [(0, int(10 * (on + off)))], 2)


def duty_cycle(rng: Generator) -> Trouble:
    return _switching(rng, 0)


def stuck_on(rng: Generator) -> Trouble:
    return _switching(rng, 3)


def flicker(rng: Generator) -> Trouble:
    values = np.full(12000, 21.0)
    for row in np.cumsum(rng.uniform(0.5, 1.5, 40) * rng.integers(300, 2000)).astype(int):
        values[row : row + rng.integers(1, 4)] += rng.choice([1, 1, -1])
    return Trouble(values, may=[(0, 3000)])


def counter(rng: Generator) -> Trouble:
    pulses, wrap = rng.poisson(rng.uniform(10, 100), 6000), 2 ** int(rng.integers(12, 17))
    pulses[5000:5300] = 0
    group = {"columns": 0, "kind": "counter", "wrap": wrap}
    return Trouble(np.cumsum(pulses) % wrap, [(5000, 5299)], [(5299, 5500)], group=group)


def vane(rng: Generator) -> Trouble:
    wander = lfilter([1], [1, -rng.uniform(0.95, 0.99)], rng.normal(0, 3, 6000))
    degrees = np.rint(rng.uniform(330, 390) + wander + rng.normal(0, 2, 6000)) % 360
    return Trouble(degrees, false_allowed=2, group={"columns": 0, "kind": "angle", "wrap": 360})


def dropouts(rng: Generator) -> Trouble:
    day = 2 * np.pi * np.arange(8000) / rng.uniform(800, 3000) + rng.uniform(0, 7)
    values = np.c_[18 + 5 * np.sin(day), np.full(8000, 50)]
    values += rng.normal(0, [rng.uniform(0.02, 0.2), 1], (8000, 2))
    for row in rng.integers(500, 7900, 6):
        values[row : row + rng.integers(10, 90), 0] = np.nan
    return Trouble(values.round(2))


def parting(rng: Generator) -> Trouble:
    """Two of five channels share a wander, until one of them takes up another just like it."""
    keep = rng.uniform(0.5, 0.97)
    shocks = rng.normal(size=(5000, 5))
    shocks[:4000, 3] = shocks[:4000, 1] * rng.choice([-1, 1])
    values = lfilter([np.sqrt(1 - keep**2)], [1, -keep], shocks, axis=0)
    values += rng.normal(0, 0.15, values.shape)
    return Trouble(values * [1, 20, 3, 0.1, 5], [(4000, 4500)], [(4500, 4999)])


KINDS: dict[str, Callable[[Generator], Trouble]] = {
    make.__name__: make
    for make in (
        wild_start, wild_burst, creep, frozen, dead, pitch, size, duty_cycle, stuck_on, flicker,
        counter, vane, dropouts, parting,
    )
}  # fmt: skip


def make(kind: str, seed: int) -> Trouble:
    return KINDS[kind](np.random.default_rng([seed, *kind.encode()]))
