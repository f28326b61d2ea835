"""The HMM score of Daigavane et al. (Eq. 2), with states learned by EM."""

import numpy as np

from picket_host.plan import markov
from picket_host.plan.preprocessing import Floats, check, preprocessed


@preprocessed(size=15, components=5)
def score(
    values: Floats, *, states: int = 3, restarts: int = 8, seed: int = 0, threshold: float = 20.0
) -> Floats:
    """d.Dd, where d is the change in the posterior and D the divergence between states.

    `threshold` is the alarm level in nats. A sure change between two states scores twice their D.
    """
    check("states", states, 2, 16, whole=True)
    check("restarts", restarts, 1, 1000, whole=True)
    check("seed", seed, 0, 2**32, whole=True)
    check("threshold", threshold, 1e-6, 1e9)
    model = markov.fit([values], states, restarts, seed)
    posterior = markov.infer(model, values).smoothed
    change = np.abs(np.diff(posterior, axis=0, prepend=posterior[:1]))
    return 256 / threshold * np.einsum("ti,ij,tj->t", change, model.divergences(), change)
