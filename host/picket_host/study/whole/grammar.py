"""Rule density, after Senin et al.'s GrammarViz: what a grammar cannot compress is anomalous."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from picket_host.plan.preprocessing import check, preprocessed
from picket_host.study.whole._symbols import Matrix, Windows, choose_window, sax_words
from picket_ref.base import ALARM, Vector

SEARCH = {"window": [0, 25, 50, 100, 200], "segments": [3, 4, 6], "alphabet": [3, 4, 5]}
THRESHOLD = "threshold"


@preprocessed(components=5)
def score(
    values: Matrix,
    *,
    window: int = 0,
    segments: int = 4,
    alphabet: int = 4,
    threshold: float = 3.0,
) -> Vector:
    """Score each row by how few rules cover it: 256 is `threshold` times fewer than usual."""
    check("segments", segments, 2, 64, whole=True)
    check("alphabet", alphabet, 2, 26, whole=True)
    check("threshold", threshold, 1.1, 1000)
    window = choose_window(values, window)
    means = Windows(values, window).segment_means(segments)
    shortfalls = [
        _shortfall(_density(sax_words(channel, alphabet)), window)
        for channel in means.transpose(1, 0, 2)
    ]
    return np.asarray(ALARM * np.max(shortfalls, axis=0) / (threshold - 1))


def _density(words: NDArray[np.intp]) -> Vector:
    """How many uses of rules take in each window's word."""
    starts = np.flatnonzero(np.diff(words, prepend=-1))  # a run of one word counts once
    edges = np.append(starts, len(words))
    steps = np.zeros(len(words) + 1)
    for first, stop in rule_uses(words[starts].tolist()):
        steps[edges[first]] += 1
        steps[edges[stop]] -= 1
    return steps.cumsum()[:-1]


def _shortfall(density: Vector, window: int) -> Vector:
    """For each row, the usual density over that of the windows it lies in, less one."""
    usual = float(np.median(density))  # also stands for the windows that the ends cut off
    padded = np.pad(density, (window // 2, (window - 1) // 2), constant_values=usual)
    covering = uniform_filter1d(padded, window, mode="constant", cval=usual)
    shortfall = (usual + 0.5) / (covering + 0.5) - 1
    return np.asarray(shortfall.round(9).clip(0))


def rule_uses(tokens: list[int]) -> Iterator[tuple[int, int]]:
    """Re-Pair: make the commonest pair a rule until none repeats. Yields each use's token span."""
    end = len(tokens)
    symbol = [*tokens, -1]  # -1: the end, or a place swallowed by a rule
    after, before = list(range(1, end + 2)), list(range(-1, end))
    places: defaultdict[tuple[int, int], set[int]] = defaultdict(set)
    for i in range(end - 1):
        places[symbol[i], symbol[i + 1]].add(i)
    queue = [(-len(found), pair) for pair, found in places.items()]
    heapq.heapify(queue)
    rule = max(symbol)

    while queue:
        promised, pair = heapq.heappop(queue)
        uses: list[int] = []
        for i in sorted(places[pair]):
            intact = (symbol[i], symbol[after[i]]) == pair
            if intact and not (uses and after[uses[-1]] == i):
                uses.append(i)
        if len(uses) < 2:
            continue
        if len(uses) < -promised:  # counts only fall, so stale ones are put right on the way out
            heapq.heappush(queue, (-len(uses), pair))
            continue
        rule += 1
        for i in uses:
            symbol[i], symbol[after[i]] = rule, -1
            after[i] = after[after[i]]
            before[after[i]] = i
            yield i, after[i]
        made = set()
        for i in uses:
            for left in (before[i], i):
                if left >= 0 and after[left] < end:
                    made.add(new := (symbol[left], symbol[after[left]]))
                    places[new].add(left)
        for new in made:
            heapq.heappush(queue, (-len(places[new]), new))
