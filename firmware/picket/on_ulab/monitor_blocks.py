"""A chain that ends in `ipca` alone takes a block stage by stage, so that `ipca` can use strips.

A quiet sample outside an event is only counted. Every other goes through the chain's own step.
"""

from array import array

from picket.detectors import _blocks
from picket.events import LAP_SAMPLES
from picket.kernels.common import ATTEND, SAMPLE_MAX, SCORE_MAX, STEP
from picket.kernels.merging import is_open
from picket.monitor import AFTER_GAP, COUNT
from picket.on_ulab._strips import block_of, highest

if False:
    from collections.abc import Iterator
    from typing import Any


def take(feeder: "Any", samples: "Any", scores: "Any") -> "int | None":
    chain = feeder._part
    first = chain._state[COUNT]
    if first + len(samples) >= LAP_SAMPLES or max(max(samples), -min(samples)) >= SAMPLE_MAX:
        return None
    found: list[int] = []
    rows = _rows_to_step(chain, samples, found)
    try:
        for x in rows:
            chain._state[COUNT] = first + len(found)
            found.append(chain._step(chain._table, x))
            if found[-1] & ATTEND:
                found[-1] &= SCORE_MAX
                feeder._keep_event()
    finally:
        rows.close()  # type: ignore[attr-defined]
        _blocks._end(feeder._table)
    return highest(found, scores)


def _rows_to_step(chain: "Any", samples: "Any", found: "list[int]") -> "Iterator[array[int]]":
    """Meanwhile the stages stand still, and the last one holds what it gave for that row."""
    stages, detector = chain.parts[1:-2], chain.detectors[0]
    width, n = chain.features, detector.features
    staged = memoryview(array("i", range(len(samples) // width * n)))
    for row in range(len(samples) // width):
        x = array("i", samples[row * width : row * width + width])
        for stage in stages:
            x = stage.process(x)
        staged[row * n : row * n + n] = x

    def is_quiet() -> bool:
        return not (is_open(chain.events.current) or chain._state[AFTER_GAP])

    steps = [stage._table[STEP] for stage in stages]
    try:
        for stage in stages:
            stage._table[STEP] = lambda _part, _sample: 0
        block = block_of(staged)
        for _ in detector._walk(block, found, is_quiet) if block else range(len(staged) // n):
            row = len(found)
            if stages:
                memoryview(stages[-1]._out)[:] = staged[row * n : row * n + n]
            yield array("i", samples[row * width : row * width + width])
    finally:
        for stage, step in zip(stages, steps):
            stage._table[STEP] = step
