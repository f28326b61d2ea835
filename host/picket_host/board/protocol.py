"""What is asked of anything that runs a Monitor on samples: a board, or its twin at the desk."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from picket.events import EVENT_WORDS

Words = NDArray[np.int32]


class Mark(IntEnum):
    """What comes before the first sample of a batch."""

    CONTINUE = 0
    GAP = 1  # Monitor.gap()
    INTERVAL = 2  # Monitor.new_interval()


def no_events() -> Words:
    return np.empty((0, EVENT_WORDS), np.int32)


@dataclass
class Batch:
    outputs: Words  # Monitor.outputs after each sample
    events: Words  # Monitor.event each time one closed, the mark's included
    us: NDArray[np.float64] | None = None  # time in `update`, per sample
    instructions: NDArray[np.int64] | None = None  # per sample, where the board can count them


@dataclass
class Summary:
    events: Words = field(default_factory=no_events)  # from the last Monitor.flush()
    saturations: int = 0
    missing: int = 0
    state_bytes: int = 0
    peak_heap_bytes: int | None = None  # imports and the agent included
    allocated_bytes: int | None = None  # by all `update` calls together
    collection_us: float = 0  # what clearing their garbage adds to some sample
    link: dict[str, Any] = field(default_factory=dict)  # retries, resets, injected faults


class Engine(Protocol):
    backend: str

    def feed(self, samples: Words, mark: Mark = Mark.CONTINUE) -> Batch: ...

    def finish(self) -> Summary: ...
