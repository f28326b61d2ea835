"""The HMM score of Daigavane et al. (Eq. 2), from a sticky HDP-HMM by blocked Gibbs sampling.

The Dirichlet process is cut off at `states` (its weak limit), so the data choose how many of them
to use. Each state's mean and covariance have a normal-inverse-Wishart prior.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from picket_host.plan import markov
from picket_host.plan.preprocessing import Floats, check, preprocessed

Path = NDArray[np.intp]

SEARCH = {"states": [2, 3, 5], "size": [1, 15, 60], "components": [2, 5]}
THRESHOLD = "threshold"

_CONCENTRATION = 1.0  # of both levels of the process
_PRIOR_SAMPLES = 0.01  # what the prior on a mean is worth
_PRIOR_SPREAD = 0.1  # a state's expected share of the recording's variance


@preprocessed(size=15, components=5)
def score(
    values: Floats,
    *,
    states: int = 3,
    sticky: float = 0.1,
    draws: int = 200,
    seed: int = 0,
    threshold: float = 20.0,
) -> Floats:
    """The mean over `draws` sampled models and paths of d.Dd, with `threshold` nats as the alarm.

    Scoring each draw by itself keeps the result right when two states swap labels.
    """
    check("states", states, 2, 16, whole=True)
    check("sticky", sticky, 0, 1e9)
    check("draws", draws, 1, 100_000, whole=True)
    check("seed", seed, 0, 2**32, whole=True)
    check("threshold", threshold, 1e-6, 1e9)
    total = np.zeros(len(values))
    for model, path in sample(values, states, sticky, draws, seed):
        total[1:] += 2 * model.divergences()[path[:-1], path[1:]]
    return 256 / threshold * total / draws


def sample(
    values: Floats, states: int, sticky: float, draws: int, seed: int
) -> Iterator[tuple[markov.Model, Path]]:
    """Draws from the posterior. The chain starts at the EM fit, and burns in for draws / 4."""
    rng = np.random.default_rng(seed)
    model = markov.fit([values], states, restarts=4, seed=seed)
    popularity = np.full(states, 1 / states)
    prior_scatter = _PRIOR_SPREAD * np.diag(values.var(axis=0))
    floor = markov.variance_floor(values)
    for draw in range(-(draws // 4), draws):
        path = _draw_path(model, values, rng)
        if draw >= 0:
            yield model, path
        moves = np.bincount(path[:-1] * states + path[1:], minlength=states**2)
        moves = moves.reshape(states, states)
        popularity = _draw_popularity(moves, popularity, sticky, rng)
        pulls = _CONCENTRATION * popularity + sticky * np.eye(states) + moves
        transitions = np.array([rng.dirichlet(row) for row in pulls]) + 1e-12
        gaussians = [
            _draw_gaussian(values[path == state], values.mean(axis=0), prior_scatter, floor, rng)
            for state in range(states)
        ]
        means, covariances = map(np.array, zip(*gaussians, strict=True))
        model = markov.Model(means, covariances, transitions)


def _draw_path(model: markov.Model, values: Floats, rng: np.random.Generator) -> Path:
    """Filter forward, then sample backward."""
    filtered = markov.forward(model, values)
    chances = rng.random(len(values))
    cumulative = np.cumsum(filtered.T[:, :, None] * model.transitions[:, None, :], axis=0)
    # Each row's state for every state that the next row could have.
    choices = (cumulative[:-1] < chances[:, None] * cumulative[-1]).sum(axis=0).tolist()
    path = [int(rng.choice(len(model.means), p=filtered[-1]))]
    for row in reversed(choices[:-1]):
        path.append(row[path[-1]])
    return np.array(path[::-1])


def _draw_popularity(
    moves: NDArray[np.intp], popularity: Floats, sticky: float, rng: np.random.Generator
) -> Floats:
    """The top-level weights, from the Chinese restaurant's table counts less the sticky ones."""
    states = len(moves)
    tables = np.zeros((states, states), int)
    for (i, j), count in np.ndenumerate(moves):
        pull = _CONCENTRATION * popularity[j] + sticky * (i == j)
        tables[i, j] = np.sum(rng.random(count) < pull / (pull + np.arange(count)))
    overridden = rng.binomial(np.diag(tables), sticky / (sticky + _CONCENTRATION * popularity))
    return rng.dirichlet(_CONCENTRATION / states + tables.sum(axis=0) - overridden) + 1e-12


def _draw_gaussian(
    members: Floats,
    prior_mean: Floats,
    prior_scatter: Floats,
    floor: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    count, features = members.shape
    weight = _PRIOR_SAMPLES + count
    offsets = members - prior_mean
    shift = offsets.sum(axis=0) / weight
    scatter = prior_scatter + (count + 1) * floor + offsets.T @ offsets
    scatter -= weight * np.outer(shift, shift)
    # Bartlett's decomposition of the Wishart precision.
    triangle = np.tril(rng.standard_normal((features, features)), -1)
    triangle += np.diag(np.sqrt(rng.chisquare(features + 2 + count - np.arange(features))))
    root = np.linalg.cholesky(scatter) @ np.linalg.inv(triangle).T
    mean = prior_mean + shift + root @ rng.standard_normal(features) / np.sqrt(weight)
    return mean, root @ root.T
