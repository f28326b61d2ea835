"""Which parts of a Monitor keep what they learned when its config changes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from picket import snapshot
from picket.monitor import Monitor
from picket_host.plan import catalog

Spec = dict[str, Any]

_MOST_SOURCES = 3  # each costs the board heap while it reads its config


class Inheritance(NamedTuple):
    sources: dict[str, list[Any]]  # by the id of an earlier config: `places` for Monitor.inherit
    kept: list[str]  # the names of the old config's stages and detectors
    lost: list[str]


def plan(
    old: Spec, new: Spec, same_counts: bool, old_id: int, earlier: dict[str, Any] | None = None
) -> Inheritance:
    """A part is unchanged if its settings are, and those of every stage before it.

    `earlier` is the old config's own `sources`, since its board may not have saved a state yet.
    """
    parts = Monitor(old).parts
    before, after = list(_lineages(old)), list(_lineages(new))
    if not same_counts or old["channels"] != new["channels"]:
        return Inheritance({}, [], [lineage[-1]["name"] for lineage in before])

    # For each new part, the old one that it takes after; the Monitor itself comes first.
    donors: list[int | None] = [0]
    donors += [before.index(lineage) + 1 if lineage in before else None for lineage in after]
    # An open event names its detectors by their places.
    donors.append(len(parts) - 1 if _detectors(old) == _detectors(new) else None)

    own: list[Any] = [snapshot.seed(parts), snapshot.offsets(parts, 1), snapshot.offsets(parts, 2)]
    sources = {
        key: [seed, *([0 if i is None else at[i] for i in donors] + at[-1:] for at in versions)]
        for key, (seed, *versions) in [(str(old_id), own), *(earlier or {}).items()][:_MOST_SOURCES]
    }
    kept = [lineage[-1]["name"] for lineage in before if lineage in after]
    lost = [lineage[-1]["name"] for lineage in before if lineage not in after]
    return Inheritance(sources, kept, lost)


def _detectors(monitor: Spec) -> list[str]:
    return [spec["name"] for spec in monitor["detectors"]]


def _lineages(monitor: Spec) -> Iterator[list[Spec]]:
    """Each stage and detector, after all that feeds it, in the order of `Monitor.parts`."""
    front = [_in_full(spec) for spec in monitor.get("front", ())]
    yield from (front[: i + 1] for i in range(len(front)))
    for detector in monitor["detectors"]:
        own = [_in_full(spec) for spec in (*detector.get("front", ()), detector)]
        yield from (front + own[: i + 1] for i in range(len(own)))


def _in_full(spec: Spec) -> Spec:
    """So that stating a default is no change."""
    defaults = {key: setting.default for key, setting in catalog.settings(spec["name"]).items()}
    return defaults | catalog.own_settings(spec) | {"name": spec["name"]}
