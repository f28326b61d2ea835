"""Adaptive incremental PCA: alarms on samples that the learned components cannot rebuild."""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.detectors.detector import Detector
from picket.detectors.subspace import (
    COMPONENTS,
    HEADROOM,
    MEAN,
    PHASE,
    ROWS,
    SEEN,
    STATE,
    advance,
    allocate,
    forget,
    gather,
    power,  # noqa: F401
    residual,
)
from picket.kernels.common import ALARM, FEATURES, MODE, OUT, report, root
from picket.kernels.threshold import LIMIT, RING, judge

WINDOW = const(20)  # slots, after the subspace's
RULE = const(21)
_OUTLIER_LIMIT = const(22)
_PATIENCE = const(23)
_STEPS = const(24)
_MODEL = const(25)
_MODEL_WORDS = const(26)

_RUN = const(10)  # words of the subspace's state: outliers in a row, since the last update
_UPDATES = const(11)  # updates since the last normal sample

_LEARNING = const(0)
CHECK = const(1)
_OUTLIER = const(2)
_CALIBRATE = const(3)
_FIT = const(4)


class IPCA(Detector):
    """Scores the distance from the plane of the leading components against a moving threshold.

    The first `batch` samples fit a mean and `components` directions (at most features - 1). The
    threshold is the mean plus `sigmas` deviations of the last `window` errors that were not
    outliers. Once a run of outliers outlasts `outlier_limit`, its next `batch` samples update the
    model, in `steps` bounded steps a sample (0: all at once). `explain` gives the latest residual,
    in sixteenths of a count (coarser if it is huge). docs/detectors/ipca.md has the rest.

    Weaknesses: a change along the components is invisible, a slow drift raises the threshold with
    it, and the largest channels dominate, so scale unlike channels first.

    Cost: 2 · components · features products a sample, and about
    4 · (features · (batch + 3 · components + 6) + window) bytes.

    >>> detector = IPCA(features=3, components=1)
    >>> for i in range(300):
    ...     score = detector.update([i % 50 * 10, i % 50 * 20, 1000 + i % 7])
    >>> detector.alarm
    False
    >>> detector.update([250, 500, 1100]) > 256
    True
    >>> [round(value / 16) for value in detector.explain()]
    [0, 0, 97]

    Ekelund et al., "Adaptive PCA-Based Outlier Detection for Multi-Feature Time Series in Space
    Missions". Their method is forget=0, short_window=0, patience=0, steps=0.
    """

    MODES = ("learning", "check", "outlier", "calibrate", "fit")

    def __init__(
        self,
        features: int = 1,
        *,
        components: int = 2,
        batch: int = 25,
        window: int = 150,
        sigmas: float = 5,
        outlier_limit: int = 10,
        forget: float = 0.5,
        short_window: int = 25,
        patience: int = 2,
        floor: float = 2,
        steps: int = 1,
        model: "list[int] | None" = None,
    ) -> None:
        super().__init__(features)
        components = min(whole("components", components, 0, 16), features - 1)
        whole("batch", batch, max(4, components + 1), 128)
        slots = allocate(self, components, batch, 256 - q8("forget", forget, 0, 0.95))
        slots[_OUTLIER_LIMIT] = whole("outlier_limit", outlier_limit, 0, 1000000)
        slots[_PATIENCE] = whole("patience", patience, 0, 1000)
        slots[_STEPS] = whole("steps", steps, 0, 1000)
        at = slots[MEAN] + 2 * features
        slots[OUT] = memoryview(slots[STATE])[at : at + features]

        sigmas_q8 = q8("sigmas", sigmas, 0.5, 50)
        floor_q8 = q8("floor", floor, 0.5, 1000000)
        rule = [floor_q8 * root(features << 16) >> 12 + slots[HEADROOM]]
        rule += [whole("window", window, 4, 1024), (sigmas_q8 << 13) // root(window << 18)]
        if short_window != 0 and whole("short_window", short_window, 4, 1024) < window:
            rule += [short_window, (sigmas_q8 << 14) // root(short_window << 18)]
        slots[RULE] = array("i", rule + [0])
        slots[WINDOW] = self._own("i", RING + window)
        slots[_MODEL_WORDS] = 0
        if model is not None:
            from picket.detectors.trained import checked

            slots[_MODEL] = checked(model, features, components)
            slots[_MODEL_WORDS] = len(model)
        self._link(__name__, slots)


@kernel
def step(part: table, x: ptr32) -> int:
    s: ptr32 = part[STATE]
    _refit(part, s)
    error = residual(part, x)
    return _classify(part, s, error)


@kernel
def _refit(part: table, s: ptr32) -> None:
    """This sample's share of an update that is under way."""
    steps = 0
    while s[PHASE] and (steps < part[_STEPS] or not part[_STEPS]):
        advance(part, s)
        steps += 1


@kernel
def _classify(part: table, s: ptr32, error: int) -> int:
    """Score the error, and do what its mode asks for."""
    window: ptr32 = part[WINDOW]
    rule: ptr32 = part[RULE]
    mode = _FIT if s[PHASE] else CHECK if window[LIMIT] else _LEARNING
    score = 0
    if s[SEEN]:
        score = judge(window, rule, error)
    if mode == _FIT:
        pass  # the batch's memory is in use, so the next run starts afterwards
    elif not s[SEEN]:
        gather(part, s)
    elif score < ALARM:
        s[_RUN] = s[_UPDATES] = s[ROWS] = 0
    else:
        mode = _outlier(part, s)
    return report(part, score, mode, 0)


@subroutine
def _outlier(part: table, s: ptr32) -> int:
    """A run that outlasts the limit teaches the model. If that fails too often, start again."""
    if s[_RUN] < part[_OUTLIER_LIMIT]:
        s[_RUN] += 1
        return _OUTLIER
    if 0 < part[_PATIENCE] <= s[_UPDATES]:
        forget(part, s)
        new_interval(part)
        return _OUTLIER
    if gather(part, s):
        s[_RUN] = 0
        if part[_PATIENCE]:
            s[_UPDATES] += 1
    return _CALIBRATE


@kernel
def explain(part: table) -> int:
    return 1  # the evidence is the residual, where it lies in the state


@kernel
def new_interval(part: table) -> int:
    """Keep the model, and learn the threshold again."""
    s: ptr32 = part[STATE]
    window: ptr32 = part[WINDOW]
    if s[SEEN]:
        s[_RUN] = s[_UPDATES] = s[ROWS] = 0
    for i in range(RING):
        window[i] = 0
    part[MODE] = _LEARNING
    return 0


@kernel
def restore(part: table) -> int:
    """A state that is still all zeros takes the trained model, if there is one."""
    s: ptr32 = part[STATE]
    n = part[FEATURES]
    used = 0
    for i in range(part[MEAN] + 3 * n):
        used |= s[i]
    if part[_MODEL_WORDS] and not used:
        model: ptr32 = part[_MODEL]
        s[SEEN] = model[1]
        at = part[MEAN] - part[COMPONENTS]
        for i in range(2, part[_MODEL_WORDS]):
            if at == part[MEAN] + n:  # past the deviation and the residual
                at += 2 * n
            s[at] = model[i]
            at += 1
    return report(part, 0, _LEARNING, 0)
