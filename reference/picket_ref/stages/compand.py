"""Square-root and log companding."""

import numpy as np

from picket_ref.base import SAMPLE_MAX, Stage, Vector


class Compand(Stage):
    """256 sqrt(x - zero), 4096 log2(x - zero), or x itself."""

    tolerance = 1e-4  # the board interpolates a table of 32 segments
    slack = 1.5

    def __init__(
        self, features: int = 1, *, law: str | list[str] = "sqrt", zero: int | list[int] = 0
    ) -> None:
        self.outputs = features
        self.root, self.log = np.asarray(law) == "sqrt", np.asarray(law) == "log"
        self.zero = np.asarray(zero, dtype=float)

    def process(self, x: Vector) -> Vector:
        x = np.minimum(np.maximum(x, -SAMPLE_MAX), SAMPLE_MAX)
        d = x - self.zero
        root = np.copysign(256 * np.sqrt(np.abs(d)), d)
        return np.where(self.root, root, np.where(self.log, 4096 * np.log2(np.maximum(d, 1)), x))
