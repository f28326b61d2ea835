"""Borne's kNN-KS experiment over many seeds, and the index's real false-alarm rate.

Run as `python -m tests.benchmarks.outlier_index`.
The data is generated; the detector is the firmware.
The paper gives no coordinates, so the noise and the test points' positions are ours.
"""

from array import array

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from picket.detectors.knnks import KNNKS
from picket_host.output import table

PAPER_P = {
    "linear": (0.590, 0.096, 0.025),
    "V": (0.366, 0.063, 0.041),
    "circular": (0.728, 0.009, 0.005),
}
KINDS = ("normal", "soft", "hard")
_POINTS = 25
_COUNTS = 100  # in one unit of the shapes

Points = NDArray[np.float64]


def points(shape: str, kind: int, rng: np.random.Generator) -> Points:
    """The 25 points of a stream, and last the test point."""
    along = np.arange(_POINTS) - _POINTS // 2
    if shape == "circular":  # the test point stays in the middle, and the hole around it grows
        radius = np.sqrt(rng.uniform((0, 8, 11)[kind] ** 2, 12**2, _POINTS))
        angle = rng.uniform(0, 2 * np.pi, _POINTS)
        return np.vstack([(radius * [np.cos(angle), np.sin(angle)]).T, [0, 0]])
    height = np.abs(along) if shape == "V" else along
    rise = (0, 10, 14)[kind] if shape == "V" else (0, 7, 10)[kind]
    return np.vstack([np.c_[along, height + rng.normal(size=_POINTS)], [0, rise]])


def p_values(shape: str, kind: int, seeds: int) -> Points:
    detector = KNNKS(2, window=_POINTS, margin=0)
    found = []
    for seed in range(seeds):
        detector.reset()
        for point in points(shape, kind, np.random.default_rng(seed)) * _COUNTS:
            detector.update(point.tolist())
        found.append(detector.p_q15() / 32768)
    return np.array(found)


def false_alarms(features: int, correlation: float, samples: int) -> list[float]:
    """The share of Gaussian noise that is an outlier two-sided, one-sided, and a default alarm."""
    noise = np.random.default_rng(0).normal(0, 1000, (samples, features))
    both, one = KNNKS(features), KNNKS(features, one_sided=True)
    flags = []
    for row in lfilter([1], [1, -correlation], noise, axis=0).astype(int).tolist():
        both.update(array("i", row))
        one.update(array("i", row))
        if both.mode:
            flags.append((both.mode == 3, one.mode == 3, both.alarm))
    return np.mean(flags, axis=0).tolist()


def main() -> None:
    rows = []
    for shape, paper in PAPER_P.items():
        for kind, name in enumerate(KINDS):
            p = p_values(shape, kind, 1000)
            rows.append(
                (shape, name, paper[kind], float(np.median(p)), f"{np.mean(p <= 0.05):.0%}")
            )
    print(table(("stream", "test point", "paper's p", "median p", "outliers"), rows), end="\n\n")
    cases = [(1, 0.0), (2, 0.0), (8, 0.0), (2, 0.95), (8, 0.95)]
    rates = [(*case, *(f"{rate:.2%}" for rate in false_alarms(*case, 20_000))) for case in cases]
    print(table(("features", "correlation", "two-sided", "one-sided", "default alarm"), rates))


if __name__ == "__main__":
    main()
