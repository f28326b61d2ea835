"""Which region is the instrument in? A hidden Markov model's forward filter."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import q8, whole
from picket.detectors.detector import Detector
from picket.stages.project import table

if False:
    from collections.abc import Callable
    from typing import Any

_VERSION = const(1)

# State, as in the kernel.
_REGION = const(1)
_RUN = const(2)
_AGE = const(3)
_COSTS = const(5)

# 4096 * ln(1 + exp(-i / 8)): the kernel adds probabilities by their logarithms.
_LOG_SUM = (
    2839, 2591, 2359, 2143, 1942, 1756, 1585, 1427, 1283, 1152, 1032, 923, 825, 736, 656, 584,
    520, 462, 410, 364, 323, 286, 254, 225, 199, 176, 156, 138, 122, 108, 95, 84,
    74, 66, 58, 51, 45, 40, 35, 31, 28, 24, 21, 19, 17, 15, 13, 11,
    10, 9, 8, 7, 6, 5, 5, 4, 4, 3, 3, 3, 2, 2, 2, 2,
    1, 1, 1, 1, 1, 1, 1, 1, 0,
)  # fmt: skip


class HMM(Detector):
    """Track the region with Gaussian states trained on the host, and alarm when it changes.

    `mode` is the region, from 1. Each sample on which another region's log odds exceed `margin`
    by one nat adds one to the evidence; weaker samples add less, or take up to one away. The region
    changes when the evidence reaches `confirm`, and it has lasted `dwell` samples. Then
    `on_change(old, new)` is called, if set; `old` is 0 for the first region.

    Below 256 the score is the progress of the evidence. On a change it grows with the divergence
    between the two states. Any sample is put in some known region, however strange it is.
    Cost: states * features * (features + 1) multiplications, and states**2 table look-ups.

    >>> model = [1, 2, 1, 0, 1024, 1024, 0, 0]  # two states, each of deviation 1
    >>> model += [41, 18863, 0, 0, 18863, 41, 0, 10240, 256, 900, 900, 256]  # at 0 and at 10
    >>> detector = HMM(1, model=model, confirm=3, dwell=0)
    >>> detector.on_change = lambda old, new: print(old, "->", new)
    >>> [detector.update(value) for value in (0, 0, 0, 10, 10, 10, 10)]
    0 -> 1
    1 -> 2
    [0, 0, 0, 85, 170, 900, 0]

    Daigavane et al., "Detection of Environment Transitions in Time Series Data",
    Eq. 2, which uses the posterior of the whole recording.
    """

    MODES = tuple(f"region {i}" if i else "learning" for i in range(9))

    def __init__(
        self,
        features: int = 1,
        *,
        model: "list[int] | None" = None,
        confirm: int = 10,
        dwell: int = 10,
        margin: float = 2.0,
    ) -> None:
        super().__init__(features)
        if not model:
            raise ValueError("hmm: needs a model; `picket train --detector hmm` fits one")
        whole("hmm: confirm", confirm, 1, 1000)
        whole("hmm: dwell", dwell, 0, 100000000)
        margin_q12 = q8("hmm: margin", margin, 0, 100) << 4
        try:
            whitening, tail = _split(model, features)
        except (TypeError, ValueError, IndexError, OverflowError):
            raise ValueError(f"hmm: not a model for {features} features; train again") from None
        states = model[1]
        self._confirm = confirm
        self._state = self._own("i", _COSTS + states)
        self._call = (
            kernels.load("project").project,
            kernels.load("forward").forward,
            array("i", [0] * (states * features)),
            whitening,
            array("i", [0] * features),
            self._state,
            array("i", [states, features, confirm, dwell, margin_q12] + tail),
            array("H", _LOG_SUM),
        )
        self._step = kernels.load("hmm").step
        self.on_change: Callable[[int, int], object] | None = None
        self._restored()

    def update(self, sample: "Any") -> int:
        return self._step(self, sample)

    def new_interval(self) -> None:
        """Find the region afresh. If it differs, `on_change` is called, with no alarm."""
        i = _RUN
        while i < len(self._state):
            if i != _AGE:
                self._state[i] = 0
            i += 1

    def surprise(self, region: int) -> int:
        """ln(P(likeliest region) / P(`region`)) given the samples so far, in Q12."""
        return self._state[_COSTS + region - 1]

    def _restored(self) -> None:
        self.mode = self._state[_REGION]
        self.lag = self._confirm - 1  # the evidence began then, or earlier


def _split(model: "list[int]", features: int) -> "tuple[array[int], list[int]]":
    """The whitening table, and the rest of the model. docs/detectors/transitions.md lays it out."""
    states = model[1]
    if model[0] != _VERSION or model[2] != features or not 2 <= states <= 8 or features > 16:
        raise ValueError
    lengths = list(range(1, features + 1)) * states
    weights = 3 + features
    shifts = weights + sum(lengths)
    blocks = shifts + len(lengths)
    tail = model[blocks:]
    if len(tail) != states * (features + 1 + 2 * states) or max(map(abs, tail)) >> 23:
        raise ValueError
    if not all(256 <= score < 1 << 21 for score in tail[-states * states :]):
        raise ValueError
    parts = model[3:weights], model[weights:shifts], model[shifts:blocks]
    return table(features, parts[0], parts[1], parts[2], lengths), tail
