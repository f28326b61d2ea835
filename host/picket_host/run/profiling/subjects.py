"""What can be profiled: a config's detectors, its front-end stages, and the whole chain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from picket import MISSING
from picket_host.board.build.staging import flatten
from picket_host.board.protocol import Words
from picket_host.errors import UsageError
from picket_host.plan import catalog, planner
from picket_host.plan.batching import batches
from picket_host.plan.config import Config, Spec
from picket_host.plan.context import build, through
from picket_host.recording import Recording
from picket_ref.intake import Hold

CHAIN = "chain"


@dataclass(frozen=True)
class Subject:
    name: str
    samples: Words
    module: str  # on the board
    call: str  # builds it from the module's names, as in "IPCA(38)"
    method: str = "update"
    modes: tuple[str, ...] = ()
    settings: Spec = field(default_factory=dict)
    config: Spec | None = None  # a Monitor's, which names further modules
    sources: dict[str, str] = field(default_factory=dict)  # files from outside the firmware
    block: int = 0  # samples in each call of `update_block`; 0 for one call a sample

    @property
    def features(self) -> int:
        return int(self.samples.shape[1])

    def in_blocks(self, block: int) -> "Subject":
        """With whole blocks only. A stage takes none, and stays as it is."""
        if self.method != "update":
            return self
        rows = len(self.samples)
        if rows < block:
            raise UsageError(f"--block {block:,} is more than the {rows:,} samples: lower it")
        samples = self.samples[: rows - rows % block]
        return replace(self, samples=samples, method="update_block", block=block)


@dataclass(frozen=True)
class Chain:
    detectors: list[Subject]
    stages: list[Subject]
    whole: Subject


def of(config: Config, recordings: Sequence[Recording], limit: int | None = None) -> Chain:
    """Each part, with the integers that it is fed in the chain: the first `limit` samples."""
    made = planner.make(config, recordings)
    samples = np.concatenate(list(_first(recordings, made, limit)))[:limit]
    stages: list[Subject] = []

    def through_front(owner: Spec, x: Words) -> Words:
        for spec in owner.get("front", ()):
            stages.append(part(spec, x))
            x = through(build(spec, x.shape[1]), x)
        return x

    shared = through_front(made.monitor, Hold(samples.shape[1], MISSING).process(samples))
    detectors = [part(spec, through_front(spec, shared)) for spec in made.monitor["detectors"]]
    call = f"Monitor({made.monitor!r})"
    return Chain(
        detectors, stages, Subject(CHAIN, samples, "picket.monitor", call, config=made.monitor)
    )


def part(spec: Spec, samples: Words) -> Subject:
    """A detector or a stage, given its board settings."""
    name = spec["name"]
    module, class_name = (catalog.DETECTORS | catalog.STAGES)[name]
    settings = catalog.own_settings(spec)
    call = f"{class_name}({samples.shape[1]}, **{settings!r})"
    method = "process" if name in catalog.STAGES else "update"
    modes = getattr(catalog.firmware_class(name), "MODES", ())
    return Subject(name, samples, flatten(f"picket.{module}"), call, method, modes, settings)


def _first(
    recordings: Sequence[Recording], made: planner.Plan, limit: int | None
) -> Iterator[Words]:
    count = 0
    for batch in batches(recordings, made.quantiser):
        yield batch.samples
        count += len(batch.samples)
        if limit and count >= limit:
            return
