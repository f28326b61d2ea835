"""How many samples a config takes before each of its detectors gives a score."""

import numpy as np

from picket_host.plan.config import Spec
from picket_host.plan.twin import Twin

_MOST_VALUES = 400_000
_BATCH = 64


def samples_needed(monitor: Spec) -> list[int | None]:
    """Found by trial on a noisy cycle; None where that would take too long."""
    twin, channels = Twin(monitor), monitor["channels"]
    needed: list[int | None] = [None] * len(monitor["detectors"])
    rng = np.random.default_rng(0)
    for start in range(0, max(_MOST_VALUES // channels, 4096), _BATCH):
        cycle = 4000 * np.sin(np.arange(start, start + _BATCH) / 4)[:, None]
        samples = (8000 + cycle + rng.normal(0, 100, (_BATCH, channels))).astype(np.int32)
        for i, words in enumerate(twin.feed(samples).outputs[:, 2:].T):
            if needed[i] is None and words.any():
                needed[i] = start + int(np.flatnonzero(words)[0]) + 1
        if all(needed):
            break
    return needed
