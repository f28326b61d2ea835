"""Which region is the instrument in? A hidden Markov model's forward filter."""

from array import array

from picket._port import const, kernel, ptr16, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.detectors.detector import Detector
from picket.kernels.common import ALARM, ATTEND, FEATURES, LAG, MODE, clamp, report
from picket.stages.project import matrix, project

if False:
    from collections.abc import Callable

_STATE = const(10)  # slots of the table
_WHITENING = const(11)
_WHITENED = const(12)
_OFFSETS = const(13)
_MODEL = const(14)  # each state's incoming transition costs, constant and means; then the scores
_LOG_SUMS = const(15)
_STATES = const(16)
_CONFIRM = const(17)
_DWELL = const(18)
_MARGIN_Q12 = const(19)
_FORMER = const(20)  # the region before the latest change

_REGION = const(1)  # words of the state. From 1; 0 until the first is found
_RUN = const(2)  # samples of this interval, up to `confirm`
_AGE = const(3)  # samples since the region changed
_EVIDENCE = const(4)  # Q12
_COSTS = const(5)  # -ln P(state), less the least, in Q12

_VERSION = const(1)
_NAT = const(4096)
_Z_MAX = const(32767)
_COUNT_MAX = const(0x3FFF0000)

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
        self.on_change: Callable[[int, int], object] | None = None
        self._link(
            __name__,
            {
                _STATE: self._own("i", _COSTS + states),
                _WHITENING: whitening,
                _WHITENED: array("i", bytes(4 * states * features)),
                _OFFSETS: array("i", bytes(4 * features)),
                _MODEL: array("i", tail),
                _LOG_SUMS: array("H", _LOG_SUM),
                _STATES: states,
                _CONFIRM: confirm,
                _DWELL: dwell,
                _MARGIN_Q12: margin_q12,
                _FORMER: 0,
            },
        )

    def surprise(self, region: int) -> int:
        """ln(P(likeliest region) / P(`region`)) given the samples so far, in Q12."""
        return self.arrays[0][_COSTS + region - 1]

    def _attend(self) -> None:
        if self.on_change:
            self.on_change(self._table[_FORMER], self._table[MODE])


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
    return matrix(features, parts[0], parts[1], parts[2], lengths), tail


@kernel
def step(part: table, x: ptr32) -> int:
    """Whiten the sample for each state, filter, and decide whether the region has changed."""
    s: ptr32 = part[_STATE]
    whitening: ptr32 = part[_WHITENING]
    offsets: ptr32 = part[_OFFSETS]
    z: ptr32 = part[_WHITENED]
    saturated = project(x, z, whitening, offsets)
    if s[0] < _COUNT_MAX:
        s[0] += saturated
    if s[_AGE] < _COUNT_MAX:
        s[_AGE] += 1
    _forward(part, s, z)
    old = s[_REGION]
    score = _decide(part, s, z)
    if s[_REGION] == old:
        return report(part, score, part[MODE], part[LAG])
    s[_AGE] = 0
    part[_FORMER] = old
    return report(part, score, s[_REGION], part[LAG]) | ATTEND


@subroutine
def _forward(part: table, s: ptr32, z: ptr32) -> None:
    """z[j] = |z[j] - mean[j]|² / 2 + constant[j] - ln Σ exp(-cost[i] - transition[i, j]).

    z comes in as each state's whitened sample, in Q10. Costs are Q12 nats. Each of at most 16
    residuals is limited to 32 deviations, so costs stay under 2**26.
    """
    model: ptr32 = part[_MODEL]
    log_sums: ptr16 = part[_LOG_SUMS]
    at = read = 0
    for j in range(part[_STATES]):
        cost = s[_COSTS] + model[at]
        for i in range(1, part[_STATES]):
            cost = _either(log_sums, cost, s[_COSTS + i] + model[at + i])
        at += part[_STATES] + 1
        cost += model[at - 1]
        for _ in range(part[FEATURES]):
            d = z[read] - model[at]
            if d > _Z_MAX or d < -_Z_MAX:
                d = _Z_MAX
            cost += (d * d) >> 9
            read += 1
            at += 1
        z[j] = cost  # already read


@kernel
def _either(log_sums: ptr16, cost: int, other: int) -> int:
    """-ln(exp(-cost) + exp(-other))."""
    gap = other - cost
    if gap < 0:
        cost = other
        gap = -gap
    if 0 <= gap < 72 << 9:
        entry = log_sums[gap >> 9]
        cost -= entry - (((entry - log_sums[(gap >> 9) + 1]) * (gap & 511)) >> 9)
    return cost


@subroutine
def _decide(part: table, s: ptr32, costs: ptr32) -> int:
    """Keep the costs, and weigh the likeliest other region against this one. Returns the score."""
    states = part[_STATES]
    region = s[_REGION] - 1 if 0 < s[_REGION] <= states and s[_RUN] >= part[_CONFIRM] else -1
    rival = 1 if region == 0 else 0
    for j in range(1, states):
        if j != region and costs[j] < costs[rival]:
            rival = j
    lead = costs[region] - costs[rival] if region >= 0 else 0
    least = costs[rival] + min(lead, 0)
    for j in range(states):
        s[_COSTS + j] = costs[j] - least
    if region >= 0:
        return _weigh(part, s, rival, lead)
    s[_EVIDENCE] = 0
    if s[_RUN] < part[_CONFIRM]:
        s[_RUN] += 1
    if s[_RUN] >= part[_CONFIRM]:
        s[_REGION] = rival + 1
    return 0


@kernel
def _weigh(part: table, s: ptr32, rival: int, lead: int) -> int:
    """evidence += the rival's log odds less the margin, within ±1. Enough changes the region."""
    model: ptr32 = part[_MODEL]
    enough = part[_CONFIRM] * _NAT
    evidence = clamp(s[_EVIDENCE] + clamp(lead - part[_MARGIN_Q12], -_NAT, _NAT), 0, enough)
    s[_EVIDENCE] = evidence
    if evidence < enough:
        return (evidence >> 4) // part[_CONFIRM]
    if s[_AGE] < part[_DWELL]:
        return ALARM - 1
    score = model[part[_STATES] * (part[_STATES] + part[FEATURES] + s[_REGION]) + rival]
    s[_EVIDENCE] = 0
    s[_REGION] = rival + 1
    return score


@kernel
def new_interval(part: table) -> int:
    """Find the region afresh. If it differs, `on_change` is called, with no alarm."""
    s: ptr32 = part[_STATE]
    s[_RUN] = 0
    for i in range(_EVIDENCE, _COSTS + part[_STATES]):
        s[i] = 0
    return 0


@kernel
def restore(part: table) -> int:
    s: ptr32 = part[_STATE]
    return report(part, 0, s[_REGION], part[_CONFIRM] - 1)  # the evidence began then, or earlier
