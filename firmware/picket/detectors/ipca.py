"""Adaptive incremental PCA: alarms on samples that the learned components cannot rebuild."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import q8, whole
from picket.detectors.detector import Detector
from picket.detectors.subspace import Subspace, root

if False:
    from typing import Any

_ALARM = const(256)
_LEARNING = const(0)
_CHECK = const(1)
_OUTLIER = const(2)
_CALIBRATE = const(3)
_FIT = const(4)

_SEEN = const(2)  # words of the subspace's state; it leaves the last two to its owner
_ROWS = const(3)
_PHASE = const(4)
_RUN = const(10)  # outliers in a row, since the last update
_UPDATES = const(11)  # updates since the last normal sample
_LIMIT = const(0)  # words of the threshold's state
_RING = const(15)


class IPCA(Detector):
    """Scores the distance from the plane of the leading components against a moving threshold.

    The first `batch` samples fit a mean and `components` directions (at most features - 1). The
    threshold is the mean plus `sigmas` deviations of the last `window` errors that were not
    outliers. Once a run of outliers outlasts `outlier_limit`, its next `batch` samples update the
    model, in `steps` bounded steps a sample (0: all at once). docs/detectors/ipca.md has the rest.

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
        keep_q8 = 256 - q8("forget", forget, 0, 0.95)
        self._space = space = Subspace(self, components, batch, keep_q8)
        self._outlier_limit = whole("outlier_limit", outlier_limit, 0, 1000000)
        self._patience = whole("patience", patience, 0, 1000)
        self._steps = whole("steps", steps, 0, 1000)
        self._model = model
        at = space.shape[3] + 2 * features
        self._residual = memoryview(space.state)[at : at + features]

        sigmas_q8 = q8("sigmas", sigmas, 0.5, 50)
        floor_q8 = q8("floor", floor, 0.5, 1000000)
        rule = [floor_q8 * root(features << 16) >> 12 + space.shape[2]]
        rule += [whole("window", window, 4, 1024), (sigmas_q8 << 13) // root(window << 18)]
        if short_window != 0 and whole("short_window", short_window, 4, 1024) < window:
            rule += [short_window, (sigmas_q8 << 14) // root(short_window << 18)]
        self._measure = (space.linear.residual, space.state, space.shape, components)
        judge = kernels.load("threshold").judge
        self._judge = (judge, self._own("i", _RING + window), array("i", rule + [0]))
        self._restored()

    def update(self, sample: "Any") -> int:
        if sample is not self._direct:
            sample = self._take(sample)
        if self.mode != _CHECK:
            return self._attend(sample)
        # Names are reused because one more would move this frame to the heap, which is slow.
        kernel, state, table, value = self._measure
        value = kernel(state, table, sample, value)
        kernel, state, table = self._judge
        value = kernel(state, table, value)
        if value >= _ALARM:
            self._outlier()
        return value

    def _attend(self, x: "array[int]") -> int:
        """`update` for a sample that does not follow a normal one."""
        residual, s, shape, components = self._measure
        judge, window, rule = self._judge
        if s[_PHASE]:
            self._space.advance(self._steps)
        error = residual(s, shape, x, components)
        self.alarm = False
        self.mode = _FIT if s[_PHASE] else _CHECK if window[_LIMIT] else _LEARNING
        if not s[_SEEN]:
            if not s[_PHASE]:
                self._space.gather()
            return 0
        score = judge(window, rule, error)
        if s[_PHASE]:  # the batch's memory is in use, so the next run starts afterwards
            self.alarm = score >= _ALARM
        elif score >= _ALARM:
            self._outlier()
        else:
            s[_RUN] = s[_UPDATES] = s[_ROWS] = 0
        return score

    def _outlier(self) -> None:
        s = self._space.state
        self.alarm = True
        self.mode = _OUTLIER
        if s[_RUN] < self._outlier_limit:
            s[_RUN] += 1
        elif 0 < self._patience <= s[_UPDATES]:
            self._space.forget()
            self._empty_window()
        else:
            self.mode = _CALIBRATE
            if self._space.gather():
                s[_RUN] = 0
                if self._patience:
                    s[_UPDATES] += 1

    def explain(self) -> "Any":
        """The latest sample's residual, in sixteenths of a count (coarser if it is huge)."""
        return self._residual

    def new_interval(self) -> None:
        """Keep the model, and learn the threshold again."""
        s = self._space.state
        if s[_SEEN]:
            s[_RUN] = s[_UPDATES] = s[_ROWS] = 0
        self._empty_window()
        self.mode = _LEARNING

    def _empty_window(self) -> None:
        window = self._judge[1]
        for i in range(_RING):
            window[i] = 0

    def _restored(self) -> None:
        self.mode = _LEARNING  # the next sample takes the path that assumes nothing
        if self._model is not None and not any(self._space.state):
            from picket.detectors.trained import adopt

            adopt(self._space, self._model)
