"""Generated integer signals, from ordinary to hostile, and the Monitor configs to run on them."""

import functools

import numpy as np
from hypothesis import strategies as st

from picket import MISSING
from picket_host import readers
from picket_host.plan import catalog, config, planner

LIMIT = 2**23 - 1
# The two costliest detectors take the same paths at a smaller size.
_SMALLER = {"mprofile": {"window": 16, "history": 96}, "rulsif": {"window": 8, "basis": 3}}


def ordinary(rows, channels, seed=0):
    """Noisy cycles with a spike, a burst and a lasting step: enough to visit every mode."""
    rng = np.random.default_rng(seed)
    phase = np.arange(rows)[:, None] * 2 * np.pi / 50 + np.arange(channels)
    x = 3000 * np.sin(phase) + rng.normal(0, 200, (rows, channels))
    x[rows * 5 // 10] += 40_000
    x[rows * 6 // 10 :][:80] += rng.normal(0, 30_000, (80, channels))
    x[rows * 8 // 10 :] += 60_000 * np.cos(np.arange(channels) * 2)
    return x.astype(np.int32)


def _segment(kind, seed, rows, channels):
    rng = np.random.default_rng(seed)
    shape = (rows, channels)
    level = rng.integers(-LIMIT, LIMIT, channels) >> rng.integers(0, 24)
    noise = rng.normal(0, 2.0 ** rng.integers(0, 21), shape)
    x = {
        "noise": level + noise,
        "constant": level + np.zeros(shape),
        "rails": rng.choice([-LIMIT, LIMIT], shape),
        "one rail": np.full(shape, rng.choice([-LIMIT, LIMIT])),
        "ramp": level + np.arange(rows)[:, None] * (level >> 6),
        "ties": rng.integers(0, 3, shape),
        "spikes": np.where(rng.random(shape) < 0.02, LIMIT, rng.integers(-2, 3, shape)),
        "cycles": ordinary(max(rows, 200), channels, seed)[:rows],
        "holes": level + noise,
        "beyond": rng.integers(-(2**29), 2**29, shape),
    }[kind]
    if kind != "beyond":
        x = np.clip(x, -LIMIT, LIMIT)
    if kind == "holes":
        x[rng.random(shape) < 0.2] = MISSING
    return x.astype(np.int32)


KINDS = ("noise", "constant", "rails", "one rail", "ramp", "ties", "spikes", "cycles", "holes")


def segments(channels, kinds=(*KINDS, "beyond"), most=4):
    """A Hypothesis strategy: consecutive pieces, each with what comes before it (a Mark)."""
    piece = st.builds(
        _segment,
        st.sampled_from(kinds),
        st.integers(0, 2**16),
        st.integers(60, 300),
        st.just(channels),
    )
    return st.lists(st.tuples(piece, st.sampled_from([0, 0, 0, 1, 2])), min_size=2, max_size=most)


def every_kind(channels, rows=150):
    return [(_segment(kind, i, rows, channels), i % 4 == 3) for i, kind in enumerate(KINDS)]


@functools.cache
def monitor_for(name, channels):
    """The named detector with its default front end, the named stage, or the default chain."""
    if name == "default":
        table = {}
    elif name in catalog.STAGES:
        table = {"front": [{"name": name}], "detector": [{"name": "difference"}]}
    else:
        table = {"detector": [{"name": name, **_SMALLER.get(name, {})}]}
    table["group"] = [{"columns": i, "gain": 1, "offset": 0} for i in range(channels)]
    recording = readers.from_data(ordinary(1500, channels).astype(float))
    return planner.make(config.from_table(table), [recording]).monitor
