"""Eigenstate monitoring with two components, in floats."""

from math import sqrt

from .float_ipca import dot

if False:
    from collections.abc import Sequence

_WINDOW = 128


class _Gear:
    """A count, rounded down to a power of two."""

    def __init__(self, longest: int) -> None:
        self.value, self.longest = 1, longest

    def at(self, count: int) -> int:
        if count >= 2 * self.value and self.value < self.longest:
            self.value *= 2
        return self.value


class _Ties:
    def __init__(self, features: int) -> None:
        reach = range(1, min(features // 2, 6) + 1)
        self.pairs = [[i, (i + d) % features, 0.0, 0.0] for i in range(features) for d in reach]
        self.last: list[int] = []
        self.sizes = [0.0] * features
        self.gears = _Gear(32), _Gear(2048), _Gear(2048)
        self.usual = self.spread = 0.0

    def score(self, x: "Sequence[int]", count: int) -> float:
        steps, span = [], self.gears[0].at(count >> 1)
        for i, (now, last) in enumerate(zip(x, self.last or x)):
            size = self.sizes[i]
            steps.append(max(-2, min((now - last) / (size + 0.5), 2)))
            self.sizes[i] += (
                min(abs(now - last), 4 * size + 16 if span > 1 else 1e9) - size
            ) / span
        self.last, span, greatest = list(x), self.gears[1].at(count), 0.0
        for pair in self.pairs:
            product, bond, doubt = steps[int(pair[0])] * steps[int(pair[1])], pair[2], pair[3]
            if count > 128:
                doubt = max(doubt + bond * (bond * abs(product) / 2 - product) - doubt / 1024, 0)
            pair[2:] = bond + (product - bond) / (4 * span if doubt > 6 else span), doubt
            greatest = max(greatest, doubt)
        limit = max(self.usual + max(10 * self.spread, self.usual), 20)
        counted, span = min(greatest, (limit + self.usual) / 2), 2048
        if count < 4 * _WINDOW:
            counted, span = greatest, self.gears[2].at(count - 2 * _WINDOW)
        self.usual += (counted - self.usual) / span
        self.spread += (abs(counted - self.usual) - self.spread) / span
        return 256 * greatest / limit


class Detector:
    def __init__(self, features: int) -> None:
        seed, self.components = 1, []
        for _ in range(2):
            row = []
            for _ in range(features):
                seed = (seed * 1103 + 74) % 65537
                row.append((seed >> 6) - 512.0)
            self.components.append([value / sqrt(dot(row, row)) for value in row])
        self.width = 1
        while self.width**2 < features:
            self.width *= 2
        self.mean, self.pulls = [0.0] * features, [[0.0] * features for _ in range(2)]
        self.shares, self.excess, self.usual, self.spread = ([0.0, 0.0] for _ in range(4))
        self.gears = [_Gear(2048), _Gear(32), _Gear(2048), _Gear(2048)]
        self.scale, self.ties = 0.0, _Ties(features)
        self.count, self.mode = -1, 0

    def update(self, x: "Sequence[int]") -> int:
        self.count += 1
        parting = self.ties.score(x, self.count + 1)
        offset, rate = [a - b for a, b in zip(x, self.mean)], 1 / self.gears[0].at(self.count + 1)
        self.mean = [a + rate * b for a, b in zip(self.mean, offset)]
        if not self.count:
            return 0
        length, limit = sqrt(dot(offset, offset)), max(2 * self.scale, 8 * self.width)
        counted = min(length, 2 * limit) if self.count >= 8 else length
        self.scale += (counted - self.scale) / self.gears[1].at(self.count)
        shrink = 1 / max(length, limit)
        turn = self._track([shrink * value for value in offset])
        self.mode = int(self.count >= 4 * _WINDOW)
        share = abs(self.excess[0]) + abs(self.excess[1])
        scores = self._judge(0, share, 1), self._judge(1, turn, self.width), parting
        return self.mode * int(max(scores))

    def _track(self, z: "list[float]") -> float:
        span, energy, turn = self.gears[2].at(self.count >> 1), dot(z, z), 0.0
        for k, component in enumerate(self.components):
            y, pull = dot(component, z), self.pulls[k]
            rate = 4 / max(span, 128) / max(self.shares[k], 1 / 16)
            for i in range(len(z)):
                z[i] = rest = z[i] - y * component[i]
                rest *= y
                pull[i] += (rest - pull[i]) / _WINDOW
                component[i] += rate * rest
                turn += abs(pull[i])
            excess = y * y - self.shares[k] * energy
            self.excess[k] += (excess - self.excess[k]) / _WINDOW
            self.shares[k] = min(max(self.shares[k] + 4 / max(span, 16) * excess, 0.0), 1.0)
        return turn

    def _judge(self, view: int, change: float, floor: int) -> float:
        usual, span = self.usual[view], self.gears[3].at(self.count - 2 * _WINDOW)
        limit = max(usual + max(10 * self.spread[view], usual), floor / 128)
        counted = min(change, (limit + usual) / 2) if self.mode else change
        self.usual[view] = usual = usual + (counted - usual) / span
        self.spread[view] += (abs(counted - usual) - self.spread[view]) / span
        return 256 * change / limit
