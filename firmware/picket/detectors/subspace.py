"""A mean and leading principal components, updated from batches a slice at a time.

The update is incremental PCA's: the leading right singular vectors of a stack of the old
components, each times its singular value, over the centred batch. They are found one by one, by
power iteration and deflation, in the array that held the batch. The old model stays in use until
the new one is whole. Formats and bounds are in kernels/viper/linear.py.
"""

from array import array

from picket import kernels
from picket._port import const

if False:
    from picket.part import Part

_SHIFT = const(1)  # words of the state; word 0 counts saturations
_SEEN = const(2)  # how many samples the model stands for; 0 while there is none
_ROWS = const(3)  # of the batch
_PHASE = const(4)  # the next step of the update; 0 when none is under way
_ITERATION = const(5)
_COMPONENT = const(6)
_EXPONENT = const(7)  # the stack holds Q4 counts / 2**exponent
_LIFT = const(8)  # the shift that `level` last applied
_TURN = const(9)  # of the guess, in the last iteration; the next two words are the owner's
_COEFFICIENTS = const(12)  # one for each row of the stack

_OPEN = const(1)
_AVERAGE = const(2)
_CENTRE = const(3)
_STACK = const(4)
_SEED = const(5)
_ITERATE = const(6)
_POLISH = const(7)
_DEFLATE_EVEN = const(8)  # rows; the odd ones follow
_COMMIT = const(10)

_ONE = const(1 << 22)
_ZERO = const(-30)  # a rescale by this clears
_LEVEL = const(6000000)  # the stack's norm, at most; it leaves room for the error of `length`
_ITERATIONS = const(100)  # at most, for one component; each is two sweeps of the stack
_SETTLED = const(1 << 11)
_SEEN_MAX = const(1 << 17)
# A singular value is one word: exponent << 14 | fraction, which sorts as the value does.
_LEAST = const(6 << 14)  # 4 counts: anything weaker is rounding, not a direction
_RANGE = const(15 << 14)  # and so is anything 2**15 times weaker than the first


def root(n: int) -> int:
    """The whole part of √n, for n < 2**30."""
    found = 0
    bit = 1 << 14
    while bit:
        if (found + bit) * (found + bit) <= n:
            found += bit
        bit >>= 1
    return found


class Subspace:
    """Lives in one array of `owner`'s. `keep` (Q8) is the weight that an update gives the past.

    After the header the array holds a coefficient for each row, the singular values, the four
    regions that `residual` uses, three work vectors, the new components, and the stack.
    """

    def __init__(self, owner: "Part", components: int, batch: int, keep: int) -> None:
        n = owner.features
        if n > 500 or n * (batch + 2 * components) >= 16384:
            raise ValueError("keep features <= 500, and features * (batch + 2 components) < 16384")
        headroom = 0
        while 1 << 2 * headroom < n:
            headroom += 1
        mean = _COEFFICIENTS + batch + 2 * components
        work = mean + (3 + components) * n
        stack = work + (3 + components) * n
        self.shape = array("i", (n, components, headroom, mean))
        self.state = s = owner._own("i", stack + (components + batch) * n)
        self.linear = kernels.load("linear")
        self._layout = (s, self.linear, n, components, batch, mean, work, stack)
        self._keep = keep
        self._keep_root = root(keep << 20)

    def gather(self) -> bool:
        """Add the sample that `residual` saw last to the batch. A full batch starts the update."""
        s, linear, n, components, batch, mean, _, stack = self._layout
        row = s[_ROWS] % batch
        at = stack + (components + row) * n
        if row or s[_SEEN]:
            linear.rescale(s, at, mean + n, n, 0)
            if not row or s[_SHIFT] > s[_EXPONENT]:
                s[_EXPONENT] = s[_SHIFT]
        else:  # with no mean yet, the first sample stands in for one
            linear.rescale(s, mean, mean + n, n, 0)
            linear.rescale(s, at, at, n, _ZERO)
            s[_EXPONENT] = 0
        s[_ROWS] = (row + 1) % batch
        if not s[_ROWS]:
            s[_PHASE] = _OPEN
        return not s[_ROWS]

    def advance(self, steps: int) -> None:
        """Take that many steps of the update, or all if 0. A step is at most two sweeps."""
        s = self.state
        while s[_PHASE]:
            if s[_PHASE] < _SEED:
                self._prepare()
            else:
                self._extract()
            steps -= 1
            if not steps:
                break

    def forget(self) -> None:
        """Drop the model and the batch."""
        s, linear, n, components, _, mean, _, _ = self._layout
        linear.rescale(s, _SEEN, _SEEN, mean + n - _SEEN, _ZERO)
        linear.rescale(s, mean + 3 * n, mean + 3 * n, components * n, _ZERO)

    def _prepare(self) -> None:
        """One step from a batch to the stack."""
        s, linear, n, components, k, mean, average, stack = self._layout
        batch = stack + components * n
        if s[_PHASE] == _OPEN:
            linear.rescale(s, batch, batch, k * n, -(s[_EXPONENT] & 15))
            linear.level(s, batch, k * n, _LEVEL)
            s[_EXPONENT] -= s[_LIFT]
            linear.rescale(s, average, average, 3 * n, _ZERO)
        elif s[_PHASE] == _AVERAGE:
            for i in range(k):  # four times the mean, for two more bits
                linear.subtract(s, average, batch + i * n, n, -4 * _ONE // k)
        elif s[_PHASE] == _CENTRE:
            seen = (s[_SEEN] * self._keep + 255) >> 8 & 0x3FFFF
            total = seen + k
            past = ((seen << 11) // total << 11) + ((seen << 11) % total << 11) // total
            move = average + 2 * n
            linear.subtract(s, move, average, n, past - _ONE)
            linear.rescale(s, move, move, n, s[_EXPONENT] - 2)
            # Centring by only 1 - √past of the batch's mean leaves in the rows just the scatter
            # that the usual extra row adds for the shift between the two means.
            share = (_ONE >> 2) - (root(past << 8) << 5)
            for i in range(k):
                linear.subtract(s, batch + i * n, average, n, share)
        else:
            sigmas = mean - components
            lower = (s[sigmas] >> 14) - 21 - s[_EXPONENT]  # the first is the largest, but for ties
            if components and s[sigmas] and lower > 0:
                linear.rescale(s, batch, batch, k * n, -lower if lower < 30 else _ZERO)
                s[_EXPONENT] += lower
            linear.rescale(s, stack, stack, components * n, _ZERO)
            for i in range(components):
                sigma = s[sigmas + i]
                lower = 28 - (sigma >> 14) + s[_EXPONENT]
                if sigma and 0 < lower < 30:
                    weight = (16384 + (sigma & 16383)) * self._keep_root >> lower
                    linear.subtract(s, stack + i * n, mean + (3 + i) * n, n, -weight)
            s[_COMPONENT] = 0
        s[_PHASE] += 1

    def _extract(self) -> None:
        """One step from the stack to the new model."""
        s, linear, n, components, k, mean, image, stack = self._layout
        rows = components + k
        guess = image + n
        j = s[_COMPONENT]
        found = image + (3 + j) * n
        phase = s[_PHASE]
        s[_PHASE] = phase + 1
        if phase >= _COMMIT or not 0 <= j < components:
            for i in range(n):
                s[mean + i] += s[guess + n + i]
            linear.rescale(s, mean + 3 * n, image + 3 * n, components * n, 0)
            seen = ((s[_SEEN] * self._keep + 255) >> 8) + k
            s[_SEEN] = seen if seen < _SEEN_MAX else _SEEN_MAX
            s[_PHASE] = 0
        elif phase == _ITERATE:
            linear.rescale(s, found, found, n, _ZERO)
            linear.sweep(s, stack, rows, n, guess, found)
            linear.level(s, found, n, _ONE)
            linear.rescale(s, image, image, n, _ZERO)
            linear.sweep(s, stack, rows, n, found, image)
            size = linear.level(s, image, n, _LEVEL)
            linear.rescale(s, found, found, n, _ZERO)
            linear.subtract(s, found, image, n, (1 << 29) // (size >> 7) << 8)
            for _ in range(2):  # twice, since `found` is of unit length only to three digits
                linear.sweep(s, found, 1, n, guess, guess)
            last = s[_TURN]
            s[_TURN] = turn = linear.length(s, guess, n, 0)
            linear.rescale(s, guess, found, n, 0)
            s[_ITERATION] += 1
            # Stop after two small turns, unless they grow: that is a guess leaving a weaker vector.
            # None can be smaller than the rounding, which `level` has magnified.
            noise = rows + n << (s[_LIFT] - 1 & 15 if s[_LIFT] > 0 else 0)
            if not turn <= last < _SETTLED + noise and 0 < s[_ITERATION] < _ITERATIONS:
                s[_PHASE] = _ITERATE
        elif phase == _SEED:
            size = linear.level(s, stack, rows * n, _LEVEL)
            s[_EXPONENT] -= s[_LIFT]
            self._weigh(size, j)
            # Start afresh, since the old component may be exactly square to the new one.
            seed = 12345 + j * 997
            for i in range(n):
                seed = (seed * 75 + 74) % 65537
                s[guess + i] = seed - 32768 << 2
            s[_ITERATION] = 0
            s[_TURN] = _ONE
        elif phase == _POLISH:
            for _ in range(2):
                linear.sweep(s, image + 3 * n, j, n, found, found)
                linear.sweep(s, found, 1, n, found, guess)  # only for its squared length
                linear.subtract(s, found, found, n, s[_COEFFICIENTS] - _ONE >> 1)  # Newton's step
            linear.rescale(s, image, image, n, _ZERO)
            linear.sweep(s, stack, rows, n, found, image)
            if j + 1 == components:
                s[_PHASE] = _COMMIT
            self._weigh(linear.length(s, _COEFFICIENTS, rows, 0), j)
        else:
            for i in range(phase - _DEFLATE_EVEN, rows, 2):
                linear.sweep(s, found, 1, n, stack + i * n, stack + i * n)
            if phase > _DEFLATE_EVEN:
                s[_COMPONENT] += 1
                s[_PHASE] = _SEED

    def _weigh(self, size: int, j: int) -> None:
        """Note singular value j. If it is too weak, clear it and those after it, and finish."""
        s, linear, n, components, _, mean, work, _ = self._layout
        sigma = s[_EXPONENT] + 13 << 14
        while size >> 15 > 0:
            size >>= 1
            sigma += 1 << 14
        sigma += size
        at = mean - components + j
        s[at] = sigma
        if size < 1 << 14 or sigma < _LEAST or sigma < s[at - j] - _RANGE:
            linear.rescale(s, at, at, components - j, _ZERO)
            at = work + (3 + j) * n
            linear.rescale(s, at, at, (components - j) * n, _ZERO)
            s[_PHASE] = _COMMIT
