"""The baseline of Daigavane et al. (Eq. 1): the distance between consecutive samples."""

import numpy as np

from picket_host.plan.preprocessing import Floats, preprocessed, to_score


@preprocessed()
def score(values: Floats, *, threshold: float = 10.0) -> Floats:
    """The Euclidean length of each step, against the recording's usual step."""
    steps = np.linalg.norm(np.diff(values, axis=0, prepend=values[:1]), axis=1)
    return to_score(steps, threshold, floor=0)
