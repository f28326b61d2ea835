"""Takes a sample with no flaw in as a whole."""

from picket import monitor
from picket.kernels.common import SAMPLE_MAX, STEP
from picket.monitor import HELD

if False:
    from typing import Any


def step(part: "Any", sample: "Any") -> int:
    if min(sample) <= -SAMPLE_MAX or max(sample) >= SAMPLE_MAX:
        return monitor._advance(part, sample, monitor._hold(part, sample))
    memoryview(part[HELD])[:] = sample
    return monitor._advance(part, sample, 0)


def attach(chain: "Any") -> None:
    chain._table[STEP] = chain._step = step
