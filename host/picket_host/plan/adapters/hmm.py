"""Board settings for `hmm`: a model trained by EM, in integers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from picket_host.errors import UsageError
from picket_host.plan import markov
from picket_host.plan.adapters import _fixed, project
from picket_host.plan.preprocessing import check

if TYPE_CHECKING:
    from picket_host.plan.context import Context

HOST_KEYS = ("states", "restarts", "seed")
SEARCH = {"states": [2, 3, 4], "confirm": [3, 10, 30], "dwell": [10, 100]}
THRESHOLD = "margin"

_VERSION = 1
_COMPONENTS = 5
_STATES_MAX = 8
_FEATURES_MAX = 16
_WORD_MAX = 2**23 - 1
_SCORE_MAX = 2**21 - 1
_Q10, _Q12 = 1024, 4096


def front(context: Context) -> list[dict[str, Any]]:
    """Nothing that adapts: a region is known by its levels."""
    return project.at_most(_COMPONENTS, context)


def prepare(settings: dict[str, Any], context: Context) -> dict[str, Any]:
    """Train from `restarts` (8) starts, unless the settings hold a model."""
    settings = dict(settings)
    states = settings.pop("states", None)
    restarts, seed = settings.pop("restarts", 8), settings.pop("seed", 0)
    if "model" in settings:
        return settings
    if states is not None:
        check("hmm: states", states, 2, _STATES_MAX, whole=True)
    check("hmm: restarts", restarts, 1, 1000, whole=True)
    check("hmm: seed", seed, 0, 2**32, whole=True)
    if context.features > _FEATURES_MAX:
        raise UsageError(
            f"hmm: takes at most {_FEATURES_MAX} features, not {context.features}; "
            "put a `project` stage in front"
        )
    context.notes.append(
        "hmm was trained on this same input. For a causal result, run picket train on other data."
    )
    sequences = [values.astype(np.float64) for values in context.inputs()]
    if states:
        return settings | {"model": encode(markov.fit(sequences, states, restarts, seed))}
    model = markov.fit_regions(sequences, _STATES_MAX, restarts, seed)
    settings["model"] = encode(model)
    context.notes.append(choice(settings["model"]))
    return settings


def choice(model: list[int]) -> str:
    return f"hmm chose {model[1]} states, as those that last; --set states=3 fixes the number."


def encode(model: markov.Model) -> list[int]:
    """The board's form of a model whose units are counts."""
    states, features = model.means.shape
    rounding = np.eye(features) / 4  # no state is narrower than half a count
    model = markov.Model(model.means, model.covariances + rounding, model.transitions)
    centre = np.rint(model.means.mean(axis=0))
    weights, shifts, means, constants = [], [], [], np.zeros(states)
    for state, whitening in enumerate(model.whitening()):
        for i in range(features):
            row, shift = _fixed.row(_Q10 * whitening[i, : i + 1])
            weights += row
            shifts.append(shift)
            means.append(np.dot(row, (model.means[state] - centre)[: i + 1]) / 2**shift)
            constants[state] -= np.log(whitening[i, i])
    costs = _Q12 * np.column_stack([-np.log(model.transitions).T, constants - constants.min()])
    blocks = np.hstack([costs, np.reshape(means, (states, features))])
    # Eq. 2 for a sure change is twice the divergence; its root is like a distance in deviations.
    scores = 256 + 64 * np.sqrt(2 * model.divergences().ravel())
    tail = np.clip([*blocks.ravel(), *np.minimum(scores, _SCORE_MAX)], -_WORD_MAX, _WORD_MAX)
    words = [_VERSION, states, features, *centre, *weights, *shifts, *np.rint(tail)]
    return [int(word) for word in words]
