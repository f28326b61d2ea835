"""What an adapter sees of the part that it prepares, and that part under CPython."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from picket import MISSING
from picket_host.board.protocol import Words
from picket_host.errors import UsageError
from picket_host.plan import catalog, quantise
from picket_host.plan.batching import batches
from picket_host.plan.config import Group, Spec
from picket_host.recording import Recording
from picket_ref.intake import Hold


@dataclass(frozen=True)
class Context:
    """What an adapter may look at when it works out a part's settings."""

    readings: Sequence[Recording]
    channels: tuple[str, ...]
    groups: list[Group]
    quantiser: quantise.Quantiser
    features: int
    before: tuple[Spec, ...] = ()  # the stages that feed this part, with board settings
    notes: list[str] = field(default_factory=list)  # what an adapter has to tell the user

    @property
    def recordings(self) -> list[Recording]:
        """In physical units, as the part sees them: a counter is its increments."""
        return [self.quantiser.signal(recording) for recording in self.readings]

    def inputs(self) -> list[Words]:
        """The integers that this part will be fed, an array a recording."""
        hold = Hold(len(self.channels), MISSING)
        stages = []
        features = len(self.channels)
        for spec in self.before:
            stages.append(build(spec, features))
            features = stages[-1].outputs
        files = [[np.empty((0, features), np.int32)] for _ in self.readings]
        for batch in batches(self.readings, self.quantiser):
            x = hold.process(batch.samples)
            for stage in stages:
                if batch.mark:
                    stage.new_interval()
                x = through(stage, x)
            files[batch.file].append(x)
        return [np.concatenate(pieces) for pieces in files]


def build(spec: Spec, features: int) -> Any:
    """A firmware part under CPython."""
    try:
        return catalog.firmware_class(spec["name"])(features, **catalog.own_settings(spec))
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"{spec['name']}: {error}") from None


def through(stage: Any, rows: Words) -> Words:
    out = array("i")
    for row in rows.tolist():
        out.extend(stage.process(array("i", row)))
    return np.array(out, np.int32).reshape(len(rows), stage.outputs)
