"""Projection on stored directions."""

import numpy as np

from picket_ref.base import SAMPLE_MAX, Stage, Vector


class Project(Stage):
    def __init__(
        self,
        features: int = 1,
        *,
        centre: list[int] | None = None,
        weights: list[int] | None = None,
        shifts: list[int] | None = None,
    ) -> None:
        if not (centre and weights and shifts):
            raise ValueError("project: needs centre, weights and shifts")
        self.outputs = len(shifts)
        self.centre = np.array(centre, float)
        self.directions = np.reshape(weights, (-1, features)) / np.exp2(shifts)[:, None]

    def process(self, x: Vector) -> Vector:
        offsets = np.clip(x, -SAMPLE_MAX, SAMPLE_MAX) - self.centre
        return np.clip(self.directions @ offsets, -SAMPLE_MAX, SAMPLE_MAX)
