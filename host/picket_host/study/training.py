"""Fixes everything that the host would learn from a recording, so that it can be used on others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from picket_host.plan import catalog, planner
from picket_host.plan.config import Config, Group, Spec
from picket_host.plan.context import Context
from picket_host.plan.quantise import Quantiser
from picket_host.recording import Recording

_FULL_SCALE = 2.0**22  # where the quantiser puts the edge of a range that it fits
_HEADROOM = 4  # later recordings will stray further than the training ones


def train(config: Config, recordings: Sequence[Recording]) -> Config:
    """The config with its channels, gains, front end and models written out."""
    fitted = planner.context(config, recordings)
    config = replace(
        config,
        input=replace(config.input, columns=fitted.channels),
        groups=[_pinned(group, fitted.quantiser) for group in fitted.groups],
    )
    monitor = planner.make(config, recordings).monitor
    config = replace(config, front=monitor["front"], detectors=monitor["detectors"])
    contexts = planner.contexts(config, recordings)
    detectors = [_trained(*pair) for pair in zip(config.detectors, contexts, strict=True)]
    return replace(config, detectors=detectors)


def _pinned(group: Group, quantiser: Quantiser) -> Group:
    """A model is in counts, so the gain and offset that make them must not move again."""
    members = list(group.indices)
    offsets, gain = quantiser.offset[members], float(quantiser.gain[members[0]])
    offset = float(offsets.min() / 2 + offsets.max() / 2)  # a config has one for the whole group
    if group.gain is None:
        gain = _FULL_SCALE / _HEADROOM / (_FULL_SCALE / gain + float(np.ptp(offsets)) / 2)
    return replace(group, gain=gain, offset=offset)


def _trained(spec: Spec, context: Context) -> Spec:
    hook = getattr(catalog.adapter(spec["name"]), "train", None)
    return spec | hook(catalog.own_settings(spec), context) if hook else spec
