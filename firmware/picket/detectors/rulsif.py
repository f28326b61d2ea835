"""Change-point detection by relative density-ratio estimation."""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.detectors._windowed import LEVELS, advance, allocate, judge, new_interval  # noqa: F401
from picket.detectors.detector import Detector
from picket.kernels.common import FEATURES, report

SAMPLES = const(17)  # slots, after those of `_windowed`. The levels of a span, newest first
_VALUES = const(18)
MOMENTS = const(19)
_WEIGHTS = const(20)
LENGTH = const(21)  # of a packed sample
WINDOW = const(22)
BASIS = const(23)
SHIFT = const(24)
GAIN = const(25)
GATHER = const(26)
_SPAN = const(27)
_ALPHA_Q8 = const(28)
_RIDGE_Q14 = const(29)
_DIVERGENCE = const(30)

_REACH = const(511)
_FLOOR = const(256)  # of the limit: a divergence of 1/4
_SWEEPS = const(8)
CUTOFF = const(12 << 20)  # a kernel is 0 from 12 halvings on


class RuLSIF(Detector):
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

    _door = False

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
        super().__init__(features)
        slots = allocate(self, "rulsif", threshold, memory, _REACH, _FLOOR)
        # The squared distance that halves a kernel: 2 ln 2 = 355 / 256, times its variance.
        halving = (((width_q8 * 63) ** 2 >> 16) * 355 >> 8) * length
        if halving >> 20:
            raise ValueError("rulsif: too wide for so many features; lower width or packing")
        shift = 0
        while halving >> shift > 1365:
            shift += 1
        span = 2 * window + packing - 1
        slots.update(
            {
                SAMPLES: self._own("i", span * features),
                _VALUES: array("i", bytes(4 * basis * window)),
                MOMENTS: array("i", bytes(16 * basis * (basis + 1))),
                _WEIGHTS: array("i", bytes(4 * basis)),
                LENGTH: length,
                WINDOW: window,
                BASIS: basis,
                SHIFT: shift,
                GAIN: (1 << 20) // (halving >> shift),
                GATHER: "gather",
                _SPAN: span,
                _ALPHA_Q8: alpha_q8,
                _RIDGE_Q14: ridge_q8 << 6,
                _DIVERGENCE: 0,
            }
        )
        self._link(__name__, slots)

    @property
    def divergence(self) -> int:
        """The latest one, in Q10."""
        return self._table[_DIVERGENCE]


@kernel
def step(part: table, x: ptr32) -> int:
    """The divergence is the sum, both ways, of h·w - w·Hw / 2 - 1 / 2, and at least 0."""
    samples: ptr32 = part[SAMPLES]
    levels: ptr32 = part[LEVELS]
    is_whole = advance(part, x, part[_SPAN])
    n = part[FEATURES]
    for i in range(part[_SPAN] * n - 1, -1, -1):
        samples[i] = samples[i - n] if i >= n else levels[i]
    if not is_whole:
        return judge(part, -1, 0)
    part[GATHER](part)
    size = part[BASIS] * (part[BASIS] + 1)
    total = _fit(part, 0, size)
    total += _fit(part, 3 * size, 2 * size)
    part[_DIVERGENCE] = max((total >> 4) - 1024, 0)
    return judge(part, part[_DIVERGENCE], 2 * part[_SPAN])


@kernel
def gather(part: table) -> int:
    """Fill four blocks of moments: the new window's basis on the new window and on the old, then
    the old one's on the new and on the old.
    """
    window = part[WINDOW]
    basis = part[BASIS]
    for block in range(4):
        for k in range(basis):
            centre = (block >> 1) * window + (2 * k + 1) * window // (2 * basis)
            _gaussians(part, centre, (block & 1) * window, k * window)
        _moments(part, block * basis * (basis + 1))
    return 0


@subroutine
def _gaussians(part: table, centre: int, first: int, out: int) -> None:
    """K = 2**-u in Q12 for a window of samples, with u = (distance² >> shift) · gain >> 10."""
    samples: ptr32 = part[SAMPLES]
    values: ptr32 = part[_VALUES]
    offset = (first - centre) * part[FEATURES]
    centre *= part[FEATURES]
    end = centre + part[LENGTH]
    cutoff = CUTOFF // part[GAIN]
    for at in range(out, out + part[WINDOW]):
        u = 0
        for i in range(centre, end):
            d = samples[i] - samples[i + offset]
            u += d * d
        u >>= part[SHIFT]
        value = 0
        if 0 <= u < cutoff:
            u = (u * part[GAIN]) >> 10
            d = u & 1023
            # A cubic for 2**-fraction, within 1 / 4096.
            value = 4096 - ((d * (11330 - ((d * (3785 - ((d * 647) >> 10))) >> 10))) >> 12)
            value >>= u >> 10
        values[at] = value
        offset += part[FEATURES]


@subroutine
def _moments(part: table, out: int) -> None:
    """The sums of K[k] · K[l], then those of K[k]. At most 63 terms of 2**24 stay under 2**30."""
    values: ptr32 = part[_VALUES]
    moments: ptr32 = part[MOMENTS]
    window = part[WINDOW]
    basis = part[BASIS]
    for k in range(basis):
        first = k * window
        end = first + window
        total = 0
        for i in range(first, end):
            total += values[i]
        moments[out + basis * basis + k] = total
        for other in range(k + 1):
            offset = (other - k) * window
            total = 0
            for i in range(first, end):
                total += values[i] * values[i + offset]
            moments[out + k * basis + other] = moments[out + other * basis + k] = total


@subroutine
def _fit(part: table, own: int, rival: int) -> int:
    """Solve (H + ridge) w = h for w >= 0 by Gauss-Seidel sweeps; return h·w - w·Hw / 2 in Q14.

    H and h are Q14, at most 1, and overwrite the moments at `own`; w is Q11.
    w <= 1 / ridge <= 20 and h·w <= 2 / alpha <= 40, so each product stays under 2**30.
    """
    moments: ptr32 = part[MOMENTS]
    weights: ptr32 = part[_WEIGHTS]
    basis = part[BASIS]
    h = own + basis * basis
    _mix(part, own, rival)
    total = 0
    for sweep in range(_SWEEPS + 1):  # the last pass only evaluates
        for k in range(basis):
            row = own + k * basis
            fitted = 0
            for other in range(basis):
                fitted += (moments[row + other] * weights[other]) >> 11
            target = moments[h + k]
            if sweep < _SWEEPS:
                target += ((moments[row + k] * weights[k]) >> 11) - fitted
                damped = moments[row + k] + part[_RIDGE_Q14]
                weights[k] = ((target << 11) + (damped >> 1)) // damped if target > 0 else 0
            else:
                total += (((target + target - fitted) >> 2) * weights[k]) >> 10
    return total


@subroutine
def _mix(part: table, own: int, rival: int) -> None:
    """H = the mean products on both windows, mixed by alpha; h = the mean on its own; w = 0."""
    moments: ptr32 = part[MOMENTS]
    weights: ptr32 = part[_WEIGHTS]
    alpha = part[_ALPHA_Q8]
    square = part[BASIS] * part[BASIS]
    for i in range(square):
        mixed = alpha * (moments[own + i] >> 10) + (256 - alpha) * (moments[rival + i] >> 10)
        moments[own + i] = (mixed // part[WINDOW] + 128) >> 8
    for k in range(part[BASIS]):
        moments[own + square + k] = (moments[own + square + k] << 2) // part[WINDOW]
        weights[k] = 0


@kernel
def restore(part: table) -> int:
    return report(part, 0, 0, part[WINDOW] - 1)  # the lag points to where the two windows meet
