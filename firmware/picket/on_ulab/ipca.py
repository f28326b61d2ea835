"""IPCA's products on whole arrays, for one sample or for a strip of a block or of the stack.

A component is split into limbs, a = a₀ + 2**8·a₁ + 2**16·a₂, and a row into b = b₀ + 2**8·b₁, so
that the products of picket.kernels.linear are sums of terms that float32 holds exactly.
"""

from array import array

from ulab import numpy as np

from picket._port import const
from picket.detectors.ipca import CHECK, RULE, WINDOW, _classify, _refit
from picket.detectors.subspace import (
    BATCH,
    COMPONENTS,
    HEADROOM,
    MEAN,
    PHASE,
    POWER,
    SEEN,
    SHIFT,
    SIZE_LIMIT,
    STACK,
    STATE,
    power,
    residual,
)
from picket.kernels.common import FEATURES, MODE, STEP
from picket.kernels.linear import COEFFICIENTS
from picket.on_ulab._threshold import judge_while_normal
from picket.on_ulab._words import (
    NARROW,
    SAMPLES,
    WIDEST,
    Floats,
    Words,
    copy,
    nearest,
    shifter,
    split,
)

if False:
    from collections.abc import Iterator
    from typing import Any

_LEAST_ROWS = const(6)
_STRIP = const(16)  # rows
_REACH_MAX = 3900000.0 if NARROW else 8000000.0

_drop_7, _drop_8, _round_14 = shifter(7), shifter(8), shifter(14, rounding=True)
_16, _256, _HALF = np.array([16.0]), np.array([256.0]), np.array([0.5])
_64TH, _256TH = np.array([1 / 64]), np.array([1 / 256])


class _Direction:
    """A Q22 vector as limbs, and `reach`: the longest row whose product with it is exact."""

    def __init__(self, s: "array[int]", at: int, n: int) -> None:
        low = Floats(n).load(Words(s, at, n))
        is_unit = np.dot(low, low) < 1.05 * 4194304.0**2
        high = split(low, 256)
        top = np.floor(high * (1 / 256) + 0.5)
        middle = high - top * 256.0
        # What b₁ and b₀ are multiplied by, for the sums at 2**-14, 2**-6 and 1.
        self.limbs = (low * _256TH, middle * _256TH), (middle * _64TH, top * _64TH), top * 4.0
        upper = np.floor(high * (1 / 128))
        self.coarse = np.array([high, upper])
        self.fine = np.array([(high - upper * 128.0) * 128.0, high, low])
        self.reach = _REACH_MAX if is_unit else 0.0
        if NARROW:  # by Cauchy-Schwarz, no partial sum passes 2**24
            small = np.maximum(abs(middle), abs(top))
            large = np.maximum(small, low)
            room = 65000.0 - np.dot(small, np.ones(n))
            reach = 256.0 * (256.0 * room / (np.dot(large, large) + 1.0) ** 0.5 - n)
            self.reach = min(self.reach, reach)


class _Rows:
    """`count` rows as words and as floats, and the arithmetic on them."""

    def __init__(self, count: int, n: int) -> None:
        self.words = Words(array("i", bytes(4 * count * n)), 0, count * n)
        self.buffer = memoryview(self.words.array)
        self.floats = Floats(count * n)
        self.rows = self.floats.values.reshape((count, n))
        self.scratch = np.zeros((count, n))
        self.ones = np.ones(n)
        # Each row's coefficient c = 2**14·c₂ + 2**7·c₁ + c₀, as c₂, c₁, c₀ and c >> 8.
        self._parts = array("h", bytes(8 * count))
        parts = np.frombuffer(self._parts, dtype=np.int16).reshape((count, 4))
        self._coarse, self._fine = parts[:, :2], parts[:, 1:]

    def longest(self) -> float:
        """A little over the greatest norm of a row."""
        squares = copy(self.scratch, self.rows)
        squares *= squares
        return 1.001 * np.max(np.dot(squares, self.ones)) ** 0.5

    def _along(self, direction: _Direction) -> "list[Any]":
        """Each row's dot product. Leaves b₀ in the rows, and b₁ in the scratch."""
        rows = self.rows
        high = copy(self.scratch, rows)
        _drop_8(high)
        rows *= _256TH
        rows -= high
        rows *= _256
        fine, coarse, top = direction.limbs
        total = np.dot(high, fine[0])
        total += np.dot(rows, fine[1])
        total = np.floor(total)
        total *= _64TH
        total += np.dot(high, coarse[0])
        total += np.dot(rows, coarse[1])
        total += _HALF
        total = np.floor(total)
        total += np.dot(high, top)
        coefficients, parts = total.tolist(), self._parts
        for i in range(len(coefficients)):
            c = coefficients[i] = int(coefficients[i])
            i <<= 2
            parts[i], parts[i + 1], parts[i + 2], parts[i + 3] = (
                c >> 14,
                c >> 7 & 127,
                c & 127,
                c >> 8,
            )
        return coefficients

    def remove(self, direction: _Direction) -> "list[int]":
        """Take the direction out of each row, and return the coefficients."""
        coefficients = self._along(direction)
        rows, high = self.rows, self.scratch
        high *= _256
        rows += high
        rows -= np.dot(self._coarse, direction.coarse)
        fraction = np.dot(self._fine, direction.fine)
        _round_14(fraction)
        rows -= fraction
        return coefficients

    def subtract_from(self, total: "Any", direction: _Direction, upper: "Any") -> "list[int]":
        """total -= each row times its coefficient, which it returns. `upper` is scratch."""
        coefficients = self._along(direction)
        fraction, high, fine = self.rows, self.scratch, self._fine
        _drop_7(copy(upper, high))
        total -= np.dot(high.transpose(), self._coarse[:, 0])
        total -= np.dot(upper.transpose(), self._coarse[:, 1])
        upper *= -128.0
        upper += high
        upper *= fine[:, 0:1] * 128.0
        high *= fine[:, 1:2]
        fraction *= fine[:, 2:3]
        fraction += upper
        fraction += high
        _round_14(fraction)
        total -= np.dot(fraction.transpose(), np.ones(len(high)))
        return coefficients

    def narrow(self, longest: float) -> "list[int]":
        """Shift each row as far as its 1-norm asks, and return the shifts."""
        rows, n = self.rows, len(self.ones)
        shifts = [0] * len(rows)
        if longest * n**0.5 >= 8192 * (SIZE_LIMIT - 2 * n):
            for i, size in enumerate(np.dot(abs(np.floor(rows * (1 / 8192))), self.ones)):
                while int(size) + n >> shifts[i] >= SIZE_LIMIT:
                    shifts[i] += 1
                if shifts[i]:
                    shifter(shifts[i], rounding=True)(rows[i])
        return shifts

    def lengths(self, shifts: "list[int]", headroom: int) -> "list[int]":
        """As `length`, for each row, which it spoils."""
        rows, n = self.rows, len(self.ones)
        limit = 4096 if n < 64 else 2048 if n < 256 else 1024
        for i in range(len(shifts)):
            row = rows[i]
            peak = max(int(np.max(row)), -1 - int(np.min(row)))
            down = 0
            while peak >> down >= limit:
                down += 1
            if down:
                row += _HALF
                row *= 1 / (1 << down)
                nearest(row)
            shifts[i] += down - headroom
        rows *= rows
        rows *= _256TH  # a sum of squares is too wide for a float, so it comes in two parts
        high = copy(self.scratch, rows)
        nearest(high)
        rows -= high
        lows = np.dot(rows, self.ones).tolist()
        for i, total in enumerate(np.dot(high, self.ones).tolist()):
            total = (int(total) << 8) + int(lows[i] * 256)
            root = int(total**0.5) + 1
            while root * root > total:
                root -= 1
            shift = shifts[i]
            shifts[i] = ((root >> -1 - shift) + 1) >> 1 if shift < 0 else root << shift
        return shifts


class _Model:
    """Stands in for the kernels of one detector."""

    def __init__(self, part: "Any") -> None:
        self._part = part
        s, n, at = part[STATE], part[FEATURES], part[MEAN]
        words = memoryview(s)
        self._live = words[at : at + n], words[at + 3 * n : at + (3 + part[COMPONENTS]) * n]
        self._known: Any = None  # what those held when the floats were made from them
        self._deviation, self._residual = Words(s, at + n, n), Words(s, at + 2 * n, n)
        self._one, self._strip = _Rows(1, n), _Rows(_STRIP, n)
        self._spare = np.zeros((_STRIP, n))

    def _has_changed(self) -> bool:
        """Make the model's floats again, if a fit, a load or a reset has changed it."""
        if self._live == self._known:
            return False
        part = self._part
        s, n, at = part[STATE], part[FEATURES], part[MEAN]
        self._known = s[at : at + n], s[at + 3 * n : at + (3 + part[COMPONENTS]) * n]
        self._directions = [_Direction(s, at + (3 + i) * n, n) for i in range(part[COMPONENTS])]
        self._reach = min([_REACH_MAX] + [direction.reach for direction in self._directions])
        mean = Words(s, at, n)
        self._mean = Floats(n).load(mean) if mean.within(WIDEST >> 2) else None
        return True

    def _errors(self, batch: _Rows) -> "list[int] | None":
        """`residual` for each row, or None if it is not for floats. A lone row leaves its state."""
        self._has_changed()
        if self._mean is None or not batch.words.within(SAMPLES):
            return None
        s = self._part[STATE] if batch is self._one else None
        batch.floats.load(batch.words)
        batch.rows *= _16
        batch.rows -= self._mean
        if s:
            batch.floats.store(self._deviation)
        longest = batch.longest()
        shifts = batch.narrow(longest)
        if (batch.longest() if any(shifts) else longest) >= self._reach:
            return None
        for i, direction in enumerate(self._directions):
            coefficients = batch.remove(direction)
            if s:
                s[COEFFICIENTS + i] = coefficients[0]
        if s:
            s[SHIFT] = shifts[0]
            batch.floats.store(self._residual)
        return batch.lengths(shifts, self._part[HEADROOM])

    def step(self, part: "Any", x: "Any") -> int:
        _refit(part, part[STATE])
        self._one.buffer[:] = x
        errors = self._errors(self._one)
        return _classify(part, part[STATE], errors[0] if errors else residual(part, x))

    def power(self, part: "Any", vector: int, out: int) -> int:
        s, n, strip = part[STATE], part[FEATURES], self._strip
        direction = _Direction(s, vector, n)
        total = Floats(n)
        count = part[COMPONENTS] + part[BATCH]
        for first in range(0, count, _STRIP):
            rows = min(count - first, _STRIP)
            at = part[STACK] + first * n
            strip.buffer[: rows * n] = memoryview(s)[at : at + rows * n]
            values = strip.floats.load(strip.words)[rows * n :]
            if rows < _STRIP:
                values -= values
            if strip.longest() >= direction.reach:
                return power(part, vector, out)
            coefficients = strip.subtract_from(total.values, direction, self._spare)
            for i in range(rows):
                s[COEFFICIENTS + first + i] = coefficients[i]
        if np.max(abs(total.values)) >= WIDEST:
            return power(part, vector, out)
        total.store(Words(s, out, n))
        return 0

    def block(self, samples: "Any", scores: "Any") -> "int | None":
        from picket.on_ulab._strips import block_of, highest

        if not (block := block_of(samples)):
            return None
        found: list[int] = []
        for x in self.walk(block, found, lambda: True):
            found.append(self.step(self._part, x))
        return highest(found, scores)

    def walk(self, block: "Any", found: "list[int]", may_skip: "Any") -> "Iterator[Any]":
        """Find a strip's errors at once, and add the scores of its normal rows to `found`.

        Yields each row that may need its residual, and the last: the caller steps it and adds that.
        """
        part, strip = self._part, self._strip
        s, n = part[STATE], part[FEATURES]
        count = len(block) // n
        for first in range(0, count, _STRIP):
            rows = min(count - first, _STRIP)
            strip.rows -= strip.rows
            block.read(first * n, strip.floats.values[: rows * n])
            strip.floats.store(strip.words)
            is_fitted = s[SEEN] and not s[PHASE]
            errors = self._errors(strip) if is_fitted and rows >= _LEAST_ROWS else None
            words = memoryview(strip.words.array[:])  # a fit would use the strip
            while len(found) < first + rows:
                if errors and part[MODE] == CHECK and may_skip():
                    quiet = errors[len(found) - first : min(rows, count - first - 1)]
                    found += judge_while_normal(part[WINDOW], part[RULE], quiet)
                if len(found) < first + rows:
                    yield words[(len(found) - first) * n :][:n]
                    if s[PHASE] or not s[SEEN]:
                        errors = None


def attach(detector: "Any") -> None:
    part = detector._table
    model = _Model(part)
    part[STEP] = detector._step = model.step
    part[POWER] = model.power
    detector._strips, detector._walk = (_LEAST_ROWS, model.block), model.walk
