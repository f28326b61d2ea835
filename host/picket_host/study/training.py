"""Fixes everything that the host would learn from a recording, so that it can be used on others."""

from collections.abc import Sequence
from dataclasses import replace

from picket_host.plan import catalog, gains, planner
from picket_host.plan.config import Config, Spec
from picket_host.plan.context import Context
from picket_host.recording import Recording


def train(config: Config, recordings: Sequence[Recording]) -> Config:
    """The config with its channels, gains, front end and models written out."""
    fitted = planner.context(config, recordings)
    config = replace(
        config,
        input=replace(config.input, columns=fitted.channels),
        # A model is in counts, so the gain and offset that make them must not move again.
        groups=[gains.for_any_recording(group, fitted.quantiser) for group in fitted.groups],
    )
    monitor = planner.make(config, recordings).monitor
    config = replace(config, front=monitor["front"], detectors=monitor["detectors"])
    contexts = planner.contexts(config, recordings)
    detectors = [_trained(*pair) for pair in zip(config.detectors, contexts, strict=True)]
    return replace(config, detectors=detectors)


def _trained(spec: Spec, context: Context) -> Spec:
    hook = getattr(catalog.adapter(spec["name"]), "train", None)
    return spec | hook(catalog.own_settings(spec), context) if hook else spec
