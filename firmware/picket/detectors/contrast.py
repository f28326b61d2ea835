"""The default detector: jumps, swings and drifts, each against a scale that it learns."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import q8
from picket.detectors.detector import Detector
from picket.stages import _groups

# Words of `state` and `work`; the layouts are in kernels/viper/contrast_score.py.
_SEEN = const(1)
_AGE = const(2)
_SEEN_LOG = const(9)
_AGE_LOG = const(10)
_STATE_WORDS = const(11)
_BEST = const(11)
_SHOWN = const(30)
_SETTINGS = const(31)


class Contrast(Detector):
    """Finds what stands out from a signal's own past, in any unit and with no fitted scaler.

    Each channel, or group of channels with one unit, is seen in three ways:

    - jump: its steps from sample to sample, against their usual size. Spikes and noise bursts.
    - swing: its mean over 4 samples less its mean over `window`, against the usual size of that.
      Transients and level changes.
    - drift: how far that slow mean is outside the range that it has kept to, in widths of the
      range. Creeping faults, and cycles that change their duty.

    The largest jump and swing of any group are then measured against their own usual size, so
    that neither more channels nor rougher data raise the number of alarms much. `jump`, `swing`
    and `drift` are the alarm levels (0 turns a view off), and `threshold` multiplies all three.
    `groups` has a label for each channel; equal labels share their scales.

    It knows nothing of shape, phase or how channels relate, it gets used to whatever recurs, and
    it misses a sensor that freezes at a usual level.
    Cost: 56 bytes a channel and 28 a group, and the same work on every sample.

    >>> detector = Contrast(features=2)
    >>> for i in range(400):
    ...     score = detector.update([2000 + i * i % 23, 90000 + i * i % 7 * 100 - i // 300 * 4000])
    ...     if detector.alarm:
    ...         break
    >>> i, detector.explain()[1] < 0
    (300, True)

    It takes up the future work of Ekelund et al., "Adaptive PCA-Based Outlier Detection for
    Multi-Feature Time Series in Space Missions": a scaler inside the detector, shared by groups.
    """

    MODES = ("learning", "watching", "settling")

    def __init__(
        self,
        features: int = 1,
        *,
        groups: "list[int] | None" = None,
        window: int = 128,
        threshold: float = 1,
        jump: float = 4,
        swing: float = 4.5,
        drift: float = 0.7,
    ) -> None:
        super().__init__(features)
        count, members = _groups.table(groups, features)
        settings = [count, _groups.power_of_two("window", window, 16, 1024)]
        factor = q8("threshold", threshold, 0.125, 64)
        for name, level in (("jump", jump), ("swing", swing), ("drift", drift)):
            settings.append((q8(name, level, 0, 200) * factor + 255) >> 8)
        self._work = work = array(
            "i", [features] + [0] * (_SETTINGS - 1) + settings + [0] * (4 * features)
        )
        work[_BEST + 1] = work[_BEST + 3] = work[_BEST + 5] = 1
        self._state = state = self._own("i", _STATE_WORDS + 9 * features + 7 * count)
        self._members = members  # a handle alone would not keep it from the garbage collector
        evidence = array("i", bytes(4 * features))
        loops, weigh = kernels.load("contrast_loops"), kernels.load("contrast_evidence").weigh
        handles = (loops.handle(state), loops.handle(members), loops.handle(work))
        self._call = (loops.scan, kernels.load("contrast_score").judge) + handles + (work,)
        self._weighing = (weigh, loops.handle(evidence)) + handles + (evidence,)
        methods = kernels.load("contrast_methods")
        self._plan = methods.plan
        # These methods are themselves kernels: as bytecode, they would cost as much as 20 channels.
        Contrast.update = methods.update  # type: ignore[method-assign]
        Contrast.explain = methods.explain  # type: ignore[method-assign]
        self._restored()

    def new_interval(self) -> None:
        """Levels start afresh. Scales are kept, but give way fast, as the scene may be new."""
        state = self._state
        state[_SEEN] = state[_SEEN_LOG] = 0
        if state[_AGE] > 8:
            state[_AGE], state[_AGE_LOG] = 8, 3
        self._restored()

    def _restored(self) -> None:
        self._work[_SHOWN] = 1
        self._plan(self._state, self._work)
