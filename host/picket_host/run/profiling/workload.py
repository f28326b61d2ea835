"""Generated samples that take a detector through all its modes."""

import numpy as np

from picket_host import readers
from picket_host.recording import Recording

SAMPLES = 2000
PERIOD = 40


def recording(features: int, samples: int = SAMPLES) -> Recording:
    """A beat and a swell, mixed into noisy channels; then a spike, an odd beat and a new regime."""
    random = np.random.RandomState(1)  # this generator's stream is frozen, so counts repeat
    row = np.arange(samples)
    beat = np.sin(2 * np.pi * row / PERIOD)
    beat *= 1 + 0.1 * random.standard_normal(samples // PERIOD + 1)[row // PERIOD]
    odd = samples * 3 // 5
    beat[odd : odd + PERIOD] *= -2
    sources = np.column_stack([beat, 0.3 * np.sin(row / 4.7)])
    mixing = random.uniform(0.5, 1, (2, 2, features)) * random.choice([-1, 1], (2, 2, features))
    values = np.where(row[:, None] < samples * 3 // 4, sources @ mixing[0], sources @ mixing[1] + 4)
    values += 0.05 * random.standard_normal(values.shape)
    values[samples // 2, ::2] += 8
    options = readers.ReadOptions(columns=("*",), time=("none",))
    return readers.from_data(values, "generated samples", options)
