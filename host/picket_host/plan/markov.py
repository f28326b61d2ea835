"""Gaussian hidden Markov models: filtering, smoothing, and training by EM."""

from dataclasses import dataclass
from math import isqrt

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_VARIANCE_FLOOR = 1e-3  # of each feature's variance: a state cannot collapse on a flat stretch
_TRANSITION_FLOOR = 1e-6  # every change of state stays possible
_FIT_ROWS = 100_000  # longer recordings are fitted on evenly spaced stretches
_STRETCH_ROWS = 1000
_TRIAL_ITERATIONS = 6
_ITERATIONS = 50
_FINALISTS = 2  # the likeliest fit may not be the one whose states are regions
_STAY_ROWS = 50  # a stay this long has lasted
_FLEETING = 0.55  # over the number of states: the share of a region's rows in shorter ones
_BORDER_ROWS = 30  # compared on each side of a switch
_SHARPNESS = 0.35  # of the difference between two regions arises at their border


@dataclass(frozen=True)
class Model:
    """Every sequence starts with all states equally likely."""

    means: Floats  # [states, features]
    covariances: Floats  # [states, features, features]
    transitions: Floats  # [from, to]

    def whitening(self) -> Floats:
        """For each state, the lower triangle W for which W (x - mean) is standard normal."""
        return np.tril(np.linalg.inv(np.linalg.cholesky(self.covariances)))

    def log_densities(self, values: Floats) -> Floats:
        """[rows, states]"""
        columns = []
        for mean, whitening in zip(self.means, self.whitening(), strict=True):
            residuals = (values - mean) @ whitening.T
            scale = np.log(np.diag(whitening) / np.sqrt(2 * np.pi)).sum()
            columns.append(scale - np.einsum("ij,ij->i", residuals, residuals) / 2)
        return np.column_stack(columns)

    def divergences(self) -> Floats:
        """The symmetrised Kullback-Leibler divergence between each two states."""
        precisions = np.linalg.inv(self.covariances)
        gaps = self.means[:, None] - self.means
        one_way = np.einsum("jab,iba->ij", precisions, self.covariances) - self.means.shape[1]
        one_way += np.einsum("ija,jab,ijb->ij", gaps, precisions, gaps)
        return np.maximum(one_way + one_way.T, 0) / 2


@dataclass(frozen=True)
class Inference:
    filtered: Floats  # P(state | samples so far)
    smoothed: Floats  # P(state | all samples)
    moves: Floats  # the expected number of each transition
    log_likelihood: float


def forward(model: Model, values: Floats, starts: Flags | None = None) -> Floats:
    """P(state | samples so far). `starts` marks rows that do not follow the row before."""
    emissions, _ = _emissions(model, values)
    return _chain(_steps(model, len(values), starts) * emissions[:, None, :])


def infer(model: Model, values: Floats, starts: Flags | None = None) -> Inference:
    """The forward-backward algorithm."""
    emissions, log_scale = _emissions(model, values)
    steps = _steps(model, len(values), starts) * emissions[:, None, :]
    filtered = _chain(steps)
    ahead = np.ones_like(filtered)
    ahead[:-1] = _chain(steps[:0:-1].transpose(0, 2, 1))[::-1]
    joint = np.roll(filtered, 1, axis=0)[:, :, None] * steps
    log_likelihood = log_scale + np.log(np.einsum("tij->t", joint)).sum()
    joint *= ahead[:, None, :]
    joint /= np.einsum("tij->t", joint)[:, None, None]
    moves = joint[1:].sum(axis=0) if starts is None else joint[~starts].sum(axis=0)
    return Inference(filtered, np.einsum("tij->tj", joint), moves, float(log_likelihood))


def fit(sequences: list[Floats], states: int, restarts: int, seed: int) -> Model:
    """Train by EM, from the best of `restarts` short runs. States rise in the first feature."""
    values, starts = _training_rows(sequences)
    return _finish(_trials(values, starts, states, restarts, seed)[0], values, starts)


def fit_regions(sequences: list[Floats], most: int, restarts: int, seed: int) -> Model:
    """The model with the most states that are all regions, or else two.

    Likelihood alone always wants another state, and spends it on a ripple or on half of a drift.
    """
    values, starts = _training_rows(sequences)
    best = None
    for states in range(3, most + 1):
        if states > (len(best.means) if best else 2) + 2:
            break
        for trial in _trials(values, starts, states, restarts, seed)[:_FINALISTS]:
            if _are_regions(trial, values, starts):
                model = _finish(trial, values, starts)
                if _are_regions(model, values, starts):
                    best = model
                    break
    return best or fit(sequences, 2, restarts, seed)


def _trials(values: Floats, starts: Flags, states: int, restarts: int, seed: int) -> list[Model]:
    """Short runs of EM, the likeliest first."""
    rng = np.random.default_rng(seed)
    trials = [
        _improve(_guess(values, states, rng), values, starts, _TRIAL_ITERATIONS)
        for _ in range(restarts)
    ]
    return [model for model, _ in sorted(trials, key=lambda trial: -trial[1])]


def _finish(trial: Model, values: Floats, starts: Flags) -> Model:
    model, _ = _improve(trial, values, starts, _ITERATIONS)
    order = np.argsort(model.means[:, 0], kind="stable")
    return Model(model.means[order], model.covariances[order], model.transitions[order][:, order])


def _are_regions(model: Model, values: Floats, starts: Flags) -> bool:
    """Whether every state lasts, and any two that meet do so at a border."""
    path = infer(model, values, starts).smoothed.argmax(axis=1)
    firsts = np.flatnonzero(starts | (path != np.roll(path, 1)))
    stays = np.diff(firsts, append=len(path))
    brief = stays < min(_STAY_ROWS, len(path) // 20)
    states = len(model.means)
    fleeting = np.bincount(path[firsts], stays * brief, states)
    if (fleeting >= _FLEETING / states * np.bincount(path, minlength=states)).any():
        return False

    densities = model.log_densities(values)
    clear = np.minimum(stays[:-1], stays[1:]) >= _BORDER_ROWS
    switches = firsts[1:][clear & ~starts[firsts[1:]]]
    pairs = np.sort([path[switches - 1], path[switches]], axis=0).T
    for pair in np.unique(pairs, axis=0):
        odds = densities[:, pair[1]] - densities[:, pair[0]]
        apart = np.median(odds[path == pair[1]]) - np.median(odds[path == pair[0]])
        jumps = [
            np.median(odds[at : at + _BORDER_ROWS]) - np.median(odds[at - _BORDER_ROWS : at])
            for at in switches[(pairs == pair).all(axis=1)]
        ]
        if np.median(np.abs(jumps)) < _SHARPNESS * apart:
            return False
    return True


def variance_floor(values: Floats) -> Floats:
    """The diagonal matrix that is added to every state's covariance."""
    variance = values.var(axis=0)
    return np.diag(_VARIANCE_FLOOR * np.maximum(variance, 1e-6 * variance.max() or 1))


def _emissions(model: Model, values: Floats) -> tuple[Floats, float]:
    """Densities over each row's greatest, and the sum of the logarithms taken out."""
    log_densities = model.log_densities(values)
    greatest = log_densities.max(axis=1, keepdims=True)
    # The floor keeps the arithmetic out of the slow subnormal range.
    return np.exp(np.maximum(log_densities - greatest, -100)), float(greatest.sum())


def _steps(model: Model, rows: int, starts: Flags | None) -> Floats:
    steps = np.tile(model.transitions, (rows, 1, 1))
    steps[0 if starts is None else starts] = 1 / len(model.means)
    return steps


def _chain(steps: Floats) -> Floats:
    """Row t is ones @ steps[0] @ ... @ steps[t], scaled to add up to one.

    The rows are cut into blocks that advance together, so Python loops 3 sqrt(rows) times.
    """
    rows, states, _ = steps.shape
    length = isqrt(rows) + 1
    padding = np.tile(np.eye(states), (length**2 - rows, 1, 1))
    blocks = np.concatenate([steps, padding]).reshape(length, length, states, states)
    across = blocks[:, 0]
    for t in range(1, length):
        across = across @ blocks[:, t]
        across /= np.einsum("bij->b", across)[:, None, None]
    vectors = np.ones((length, states))
    for block in range(1, length):
        vector = vectors[block - 1] @ across[block - 1]
        vectors[block] = vector / vector.sum()
    chained = np.empty((length, length, states))
    for t in range(length):
        vectors = np.einsum("bi,bij->bj", vectors, blocks[:, t])
        chained[:, t] = vectors = vectors / vectors.sum(axis=1, keepdims=True)
    return chained.reshape(-1, states)[:rows]


def _training_rows(sequences: list[Floats]) -> tuple[Floats, Flags]:
    total = sum(map(len, sequences))
    if total > _FIT_ROWS:
        stretches = [
            s[i : i + _STRETCH_ROWS] for s in sequences for i in range(0, len(s), _STRETCH_ROWS)
        ]
        sequences = stretches[:: -(-total // _FIT_ROWS)]
    starts = np.concatenate([np.arange(len(sequence)) == 0 for sequence in sequences])
    return np.concatenate(sequences), starts


def _guess(values: Floats, states: int, rng: np.random.Generator) -> Model:
    """Means spread as k-means++ spreads them, each with the covariance of its nearest samples."""
    scaled = values / np.sqrt(np.diag(variance_floor(values)).max())
    distances = np.ones((1, len(values)))
    for state in range(states):
        odds = distances.min(axis=0) + 1e-12
        seed = scaled[rng.choice(len(values), p=odds / odds.sum())]
        distances = np.vstack([distances[:state], ((scaled - seed) ** 2).sum(axis=1)])
    members = np.eye(states)[distances.argmin(axis=0)]
    return _maximise(values, members, np.ones((states, states)) + 100 * np.eye(states))


def _improve(model: Model, values: Floats, starts: Flags, iterations: int) -> tuple[Model, float]:
    reached = -np.inf
    for _ in range(iterations):
        found = infer(model, values, starts)
        model = _maximise(values, found.smoothed, found.moves)
        gain, reached = found.log_likelihood - reached, found.log_likelihood
        if gain < 1e-4 * len(values):
            break
    return model, reached


def _maximise(values: Floats, members: Floats, moves: Floats) -> Model:
    shares = members + 1e-12  # a state with no samples takes them all
    shares /= shares.sum(axis=0)
    means = shares.T @ values
    covariances = [
        ((values - mean).T * share) @ (values - mean)
        for mean, share in zip(means, shares.T, strict=True)
    ]
    transitions = (moves + 1e-12) / (moves + 1e-12).sum(axis=1, keepdims=True) + _TRANSITION_FLOOR
    transitions /= transitions.sum(axis=1, keepdims=True)
    return Model(means, np.array(covariances) + variance_floor(values), transitions)
