"""Cuts recordings into the batches of integers that an engine is fed."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from picket_host.board.protocol import Mark, Words
from picket_host.plan.quantise import SAMPLE_MAX, Quantiser
from picket_host.recording import Recording


class Input(NamedTuple):
    file: int
    row: int
    samples: Words
    mark: Mark
    clipped: int  # values outside the quantiser's range


def batches(
    recordings: Sequence[Recording], quantiser: Quantiser, size: int = 4096
) -> Iterator[Input]:
    """No batch crosses a file's end or a gap."""
    for file, recording in enumerate(recordings):
        gaps = np.asarray(recording.gaps, np.int64)
        before = None
        for start, values in recording.chunks():
            stop = start + len(values)
            after_gap = set(gaps[(gaps >= start) & (gaps < stop)].tolist())
            for first, last in pairwise(sorted({*range(start, stop, size), *after_gap, stop})):
                if first == 0:
                    mark = Mark.INTERVAL if file else Mark.CONTINUE
                else:
                    mark = Mark.GAP if first in after_gap else Mark.CONTINUE
                piece = values[first - start : last - start]
                samples = quantiser.apply(piece, None if mark else before)
                before = piece[-1]
                yield Input(file, first, samples, mark, int((np.abs(samples) == SAMPLE_MAX).sum()))
