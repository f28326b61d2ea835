"""Generated repeating signals, each with one odd cycle. Not real data."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "sine": lambda phase: 0.5 - 0.5 * np.cos(2 * np.pi * phase),
    "square": lambda phase: 1.0 * (abs(phase - 0.5) < 0.25),
    "sawtooth": lambda phase: phase,
    "pulse": lambda phase: np.exp(-(((phase - 0.5) / 0.08) ** 2)),
}
PERIODS = (12, 50, 300, 1500)
FAULTS = {
    "early": (0.65, 1),
    "missing": (1, 0),
    "weak": (1, 0.6),
    "strong": (1, 1.7),
    "notched": (1, 1),
}


class Case(NamedTuple):
    values: Floats
    period: int
    fault: str
    start: int  # of the odd cycle


def generate(seed: int, short: bool = False) -> Iterator[Case]:
    """Every shape, period and fault, with 2% jitter in length and 3% in height, and 3% noise.

    A `short` record has twelve cycles, of which the fifth is odd.
    """
    rng = np.random.default_rng(seed)
    for shape, period, fault in product(SHAPES.values(), PERIODS, FAULTS):
        count = 12 if short else max(24, 1500 // period)
        odd = 4 if short else 3 * count // 4
        sizes = rng.normal([period, 1], [0.02 * period, 0.03], (count, 2))
        sizes[odd] *= FAULTS[fault]
        cycles = [height * shape(np.arange(round(n)) / round(n)) for n, height in sizes]
        if fault == "notched":  # with the same height and timing
            phase = np.arange(len(cycles[odd])) / len(cycles[odd])
            cycles[odd] *= 1 - 0.4 * np.sin(12 * np.pi * (phase - 0.5)) ** 2
        values = np.concatenate(cycles)
        values += rng.normal(0, 0.03, len(values))
        yield Case(values, period, fault, sum(map(len, cycles[:odd])))
