"""Incremental PCA, and a running bound on how far a board's copy of it may lie."""

import numpy as np

from picket_ref.base import Vector

_SEEN_MAX = 2**17
_LEAST = 4.0  # counts: a weaker singular value is no direction
_RANGE = 2.0**-15  # nor is one this much weaker than the first
_ITERATIONS = 200  # the board's power iteration stops here,
_SETTLED = 2.0**-11  # or once it turns by less than this
_PRECISION = 2.0**-21  # of the board's numbers, relative to the norm of their vector or matrix


class Subspace:
    """A mean and the leading components of all batches so far, as scikit-learn's IncrementalPCA.

    `keep` is the weight that each update gives to what came before (1 forgets nothing). A
    component too weak to be a direction is all zeros.
    """

    def __init__(self, features: int, components: int, keep: float = 1.0) -> None:
        self.keep = keep
        self.seen = 0
        self.mean = np.zeros(features)
        self.components = np.zeros((components, features))
        self.singular_values = np.zeros(components)
        self.turn = np.zeros(components)  # how far each of the board's may leave the subspace
        self.drift = 0.0  # and its mean this one, in counts
        self._cut = 0.0

    def adopt(self, model: list[int]) -> None:
        """Take a trained model, in the board's format."""
        count, features = self.components.shape
        packed, mean, components = np.split(np.array(model[2:]), [count, count + features])
        self.seen = model[1]
        self.singular_values = (
            (packed > 0) * (1 + packed % 2**14 / 2**14) * 2.0 ** (packed >> 14) / 16
        )
        self.mean = mean / 16
        self.components = components.reshape(count, features) / 2**22

    def residual(self, x: Vector) -> Vector:
        deviation = x - self.mean
        return deviation - (self.components @ deviation) @ self.components

    def update(self, batch: Vector) -> None:
        seen = int(np.ceil(self.seen * self.keep))
        size = len(batch)
        centre = batch.mean(axis=0)
        old = np.sqrt(self.keep) * self.singular_values
        stack = np.vstack(
            [
                old[:, None] * self.components,
                batch - centre,
                np.sqrt(seen * size / (seen + size)) * (self.mean - centre),
            ]
        )
        _, values, vectors = np.linalg.svd(stack, full_matrices=False)
        count = len(old)
        cut = max(_LEAST, values[0] * _RANGE)
        kept = values[:count] >= cut
        scale = float(np.linalg.norm(batch - (self.mean if seen else batch[0])))
        self._bound_board(values, old, cut, scale, seen, size)

        self.components = vectors[:count] * kept[:, None]
        self.singular_values = values[:count] * kept
        self.mean = (seen * self.mean + size * centre) / (seen + size)
        self.seen = min(seen + size, _SEEN_MAX)

    def _bound_board(
        self, values: Vector, old: Vector, cut: float, scale: float, seen: int, size: int
    ) -> None:
        """Estimate `turn` and `drift`, to first order: an error over the gap that it acts across.

        Where the last singular value kept ties with the first one left out, or with the cut, the
        data do not say which direction to keep, and `turn` reaches 1.
        """
        count = len(old)
        noise = _PRECISION * max(scale, values[0])
        noise += np.sqrt(seen * size / (seen + size)) * self.drift
        self.drift = (seen * self.drift + size * _PRECISION * scale) / (seen + size) + 1 / 32
        if not count:
            return
        rank = int(np.sum(values[:count] >= cut))
        sigma, beyond = np.maximum(values[:count], 1e-9), values[rank:].max(initial=0.0)
        ratio = np.minimum(beyond / sigma, 1 - 1e-9) ** 2
        unsettled = _SETTLED * ratio / (1 - ratio) + 50 * ratio**_ITERATIONS
        rounding = _PRECISION * size / 4 + (noise / sigma + 2.0**-10 * np.sqrt(ratio)) / (1 - ratio)
        old = np.maximum(old, self._cut)  # the board may have kept what was cut here
        inherited = np.max(self.turn * old * np.minimum(old, sigma[:, None]), axis=1)
        turn = unsettled + rounding + inherited / (sigma**2 * (1 - ratio))
        turn[rank:] = 0
        doubt = 0.02 * cut + noise * np.sqrt(len(self.mean) + size) + np.max(self.turn * old)
        self.turn = np.where(np.abs(sigma - cut) < doubt, 1.0, np.minimum(turn, 1))
        self._cut = cut

    def slack(self, x: Vector) -> float:
        """How far the board's residual norm for x may be from this one's, in counts."""
        deviation = x - self.mean
        size = np.sqrt(deviation @ deviation)
        turned = self.turn @ np.abs(self.components @ deviation) + self.turn @ self.turn * size
        rounding = np.sqrt(len(x)) * (0.1 + 2 * _PRECISION * size + 1.5 * self.drift)
        return float(rounding + min(turned, size))
