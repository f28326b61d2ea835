"""A quantiser as a deployed config holds it."""

from dataclasses import replace
from typing import Any

from picket.field.scaling import ANGLE, COUNTER, STEPPED
from picket.field.scaling_table import single
from picket_host.plan.config import Spec
from picket_host.plan.quantise import Channel, Quantiser
from picket_host.recording import Recording

_SMALL_INT = 2**30
_KINDS = {"angle": ANGLE, "turn": ANGLE | STEPPED, "counter": COUNTER | STEPPED}


def keys_of(quantiser: Quantiser) -> Spec:
    """`scaling` is what the board runs on; the rest says what that means."""
    channels = quantiser.channels
    names = {kind: name for name, kind in _KINDS.items()}
    return {
        "gain": [_number(channel.gain) for channel in channels],
        "offset": [_number(channel.offset) for channel in channels],
        "fills": {str(i): list(c.fills) for i, c in enumerate(channels) if c.fills},
        "kinds": {str(i): [names[c.kind], c.wrap] for i, c in enumerate(channels) if c.kind},
        "stepped": [i for i, stepped in enumerate(quantiser.stepped) if stepped],
        "coarser": quantiser.coarser,
        "scaling": [word for channel in channels for word in channel.words()],
    }


def quantiser_of(deployed: Spec) -> Quantiser:
    """What a board with this config, of either version, does to its readings."""
    channels = []
    for i, (gain, offset) in enumerate(zip(deployed["gain"], deployed["offset"], strict=True)):
        if "scaling" not in deployed:
            gain, offset = single(float(gain)), single(offset)
        channel = Channel(gain, offset, fills=tuple(deployed.get("fills", {}).get(str(i), ())))
        if kind := deployed.get("kinds", {}).get(str(i)):
            channel = replace(channel, kind=_KINDS[kind[0]], wrap=kind[1])
        if "coarser" in deployed:
            channel = replace(channel, coarser=deployed["coarser"][i])
        channels.append(channel)
    return Quantiser(tuple(channels))


def by_name(deployed: Spec | None, recording: Recording) -> dict[str, Channel]:
    """The scaling of each deployed channel that the recording has too, in no other unit."""
    if not deployed:
        return {}
    units = dict(zip(recording.channels, recording.units, strict=True))
    channels = zip(
        deployed["channels"], deployed["units"], quantiser_of(deployed).channels, strict=True
    )
    return {
        name: channel
        for name, unit, channel in channels
        if name in units and (unit == units[name] or not (unit and units[name]))
    }


def _number(value: float) -> Any:
    return int(value) if value % 1 == 0 and abs(value) < _SMALL_INT else value
