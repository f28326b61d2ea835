"""Change-point detection by relative density-ratio estimation."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import q8, whole
from picket.detectors._windowed import Windowed

if False:
    from typing import Any

_REACH = const(511)
_FLOOR = const(256)  # of the limit: a divergence of 1/4


class RuLSIF(Windowed):
    """Score the divergence between the latest `window` samples and the `window` before them.

    The ratio of their densities is fitted, each way, with `basis` Gaussians on evenly spaced
    samples. Their deviation is `width` running deviations a dimension. `alpha` bounds the ratio,
    `ridge` regularises the fit, and `packing` joins consecutive samples into one. Samples are first
    centred and scaled by their last `memory` or so (0: used as they are, within +-511).

    It sees a change of mean, spread or correlation with no model. It answers a window late, and a
    wandering signal keeps its divergence high, which hides real changes.
    Cost: 4 * window * basis kernel values, each of packing * features multiplications.

    >>> detector = RuLSIF(1)
    >>> max(detector.update(i * 7 % 5) for i in range(300)) < 256
    True
    >>> max(detector.update(30 + i * 7 % 5) for i in range(30)) > 256
    True

    Daigavane et al., "Detection of Environment Transitions in Time Series Data",
    Eq. 3, which puts a kernel on every sample.
    """

    def __init__(
        self,
        features: int = 1,
        *,
        window: int = 20,
        basis: int = 4,
        packing: int = 1,
        width: float = 1.0,
        alpha: float = 0.1,
        ridge: float = 0.1,
        threshold: float = 6.0,
        memory: int = 256,
    ) -> None:
        whole("rulsif: window", window, 2, 63)
        whole("rulsif: basis", basis, 1, min(8, window))
        length = whole("rulsif: packing * features", packing * features, 1, 200)
        width_q8 = q8("rulsif: width", width, 0.25, 4)
        alpha_q8 = q8("rulsif: alpha", alpha, 0.05, 0.95)
        ridge_q8 = q8("rulsif: ridge", ridge, 0.05, 10)
        super().__init__("rulsif", features, threshold, memory, _REACH, _FLOOR)
        # The squared distance that halves a kernel: 2 ln 2 = 355 / 256, times its variance.
        halving = (((width_q8 * 63) ** 2 >> 16) * 355 >> 8) * length
        if halving >> 20:
            raise ValueError("rulsif: too wide for so many features; lower width or packing")
        shift = 0
        while halving >> shift > 1365:
            shift += 1
        gain = (1 << 20) // (halving >> shift)
        self._settings = array(
            "i", (features, length, window, basis, shift, gain, alpha_q8, ridge_q8 << 4)
        )
        self._span = 2 * window + packing - 1
        self._samples = self._own("i", self._span * features)
        self._values = array("i", [0] * (basis * window))
        self._moments = array("i", [0] * (4 * basis * (basis + 1)))
        self._weights = array("i", [0] * basis)
        self.divergence = 0  # Q10
        self._gather = kernels.load("moments").gather
        self._fit = kernels.load("rulsif").fit
        self._restored()

    def update(self, sample: "Any") -> int:
        is_whole = self._advance(self._take(sample), self._span)
        self._gather(self._levels, self._samples, self._settings, self._values, self._moments)
        if not is_whole:
            return self._judge(-1, 0)
        self.divergence = self._fit(self._moments, self._weights, self._settings)
        return self._judge(self.divergence, 2 * self._span)

    def _restored(self) -> None:
        self.lag = self._settings[2] - 1  # where the two windows meet
