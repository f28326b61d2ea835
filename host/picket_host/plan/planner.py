"""Turns a config and its recordings into what a board needs: a quantiser and a Monitor config."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from picket_host import readers, schema
from picket_host.errors import UsageError
from picket_host.output import jsonable
from picket_host.plan import catalog, defaults, gains, overrides, quantise, stored
from picket_host.plan.config import Config, Group, Spec
from picket_host.plan.context import Context, build
from picket_host.plan.twin import Twin
from picket_host.recording import Recording

_IN_COUNTS: dict[str, tuple[str, ...]] = {
    "ipca": ("floor",),
    "cusum": ("floor",),
    "minmax": ("low", "high"),
    "compand": ("zero",),
    "project": ("centre", "weights"),
}


@dataclass(frozen=True)
class Plan:
    channels: tuple[str, ...]
    groups: list[Group]
    quantiser: quantise.Quantiser
    monitor: Spec
    notes: tuple[str, ...] = ()

    @property
    def detectors(self) -> list[str]:
        return [spec["name"] for spec in self.monitor["detectors"]]

    @property
    def merge_gap(self) -> int:
        """The config's, or else the largest of its detectors' own."""
        own = [catalog.firmware_class(name).MERGE_GAP for name in self.detectors]
        return int(self.monitor.get("events", {}).get("merge_gap", max(own)))


def context(config: Config, recordings: Sequence[Recording], kept: Spec | None = None) -> Context:
    """The context of a part that is fed the quantised channels themselves."""
    channels = common_channels(recordings)
    notes: list[str] = []
    chosen = config.groups or config.detectors
    groups = resolve_groups(
        config.groups if chosen else defaults.groups(recordings, notes), channels
    )
    rule = config.quantiser.get("rule")
    if not rule and (setting := _setting_in_counts(config)):
        rule = "range"
        if any(group.gain is None for group in groups):
            notes.append(
                f"{setting} is in counts, so the gain fits the recording's range, with little "
                "headroom. Give each group a gain to fix it, or --set quantiser.rule=noise."
            )
    carried = stored.by_name(kept, recordings[0]) if config.quantiser.get("keep", not rule) else {}
    quantiser = gains.fit(recordings, groups, rule or "noise", carried, notes)
    return Context(recordings, channels, groups, quantiser, len(channels), notes=notes)


def _setting_in_counts(config: Config) -> str | None:
    """The first setting whose meaning depends on the gain."""
    fronts = [*(config.front or ()), *(s for d in config.detectors for s in d.get("front") or ())]
    for spec in (*fronts, *config.detectors):
        keys = _IN_COUNTS.get(spec["name"], ())
        if spec["name"] == "cusum" and _has_a_front(spec, config):
            keys += ("mean", "deviation")
        if key := next((key for key in ("model", *keys) if spec.get(key) is not None), None):
            return f"{spec['name']}'s {key}"
    return None


def _has_a_front(spec: Spec, config: Config) -> bool:
    if spec.get("front") is None and config.front is None:
        return any(group.kind in quantise.ZERO_BASED_KINDS for group in config.groups)
    return bool(spec.get("front") or config.front)


def make(config: Config, recordings: Sequence[Recording], kept: Spec | None = None) -> Plan:
    """`kept` is the config that is on the board, whose gains stay where they still fit."""
    for spec in config.detectors:
        if spec["name"] not in catalog.DETECTORS:
            raise UsageError(
                f"{spec['name']} needs the whole recording, so it cannot run on a board: "
                f"use picket detect, or choose from {', '.join(catalog.DETECTORS)}"
            )
    start = context(config, recordings, kept)
    shared = _through_front(config.front or [], start)
    detectors = []
    for spec in _detectors(config, shared):
        fed = detector_context(spec, config, shared)
        own = list(fed.before[len(shared.before) :])
        detectors.append(_prepared(spec, fed) | ({"front": own} if own else {}))
    front = list(shared.before)
    front += _hoist_common_stages(detectors)
    monitor = jsonable(
        {
            "channels": start.features,
            "front": front,
            "detectors": detectors,
            "events": {"clipping": True} | config.events,
        }
    )
    Twin(monitor)  # a bad setting is reported before any board starts
    return Plan(
        start.channels, start.groups, start.quantiser, monitor, tuple(dict.fromkeys(start.notes))
    )


def _detectors(config: Config, shared: Context) -> list[Spec]:
    return config.detectors or [
        overrides.on_default(defaults.detector(config, shared), config.for_default)
    ]


def with_default(config: Config, recordings: Sequence[Recording]) -> Config:
    """The config with the detector that would be chosen for it, and any guessed group, named."""
    if config.detectors:
        return config
    shared = _through_front(config.front or [], context(config, recordings))
    guessed = [replace(group, indices=()) for group in shared.groups if group.declared]
    return replace(config, groups=guessed, detectors=_detectors(config, shared), for_default={})


def contexts(config: Config, recordings: Sequence[Recording]) -> list[Context]:
    """The context of each detector that the config names."""
    shared = _through_front(config.front or [], context(config, recordings))
    return [detector_context(spec, config, shared) for spec in config.detectors]


def detector_context(spec: Spec, config: Config, shared: Context) -> Context:
    """The context after the detector's own stages, or its default ones if the config has none."""
    front = spec.get("front")
    default = getattr(catalog.adapter(spec["name"]), "front", None)
    if front is None and config.front is None and default:
        front = default(shared)
    return _through_front(front or [], shared)


def _through_front(stages: Sequence[Spec], fed: Context) -> Context:
    for spec in stages:
        prepared = _prepared(spec, fed)
        outputs = build(prepared, fed.features).outputs
        fed = replace(fed, features=outputs, before=(*fed.before, prepared))
    return fed


def _prepared(spec: Spec, fed: Context) -> Spec:
    name = spec["name"]
    settings, known = catalog.own_settings(spec), catalog.settings(name)
    adapter = catalog.adapter(name)
    host_keys = getattr(adapter, "HOST_KEYS", ())
    schema.check_keys(name, settings, [*known, *host_keys])
    settings |= schema.checked(
        name, {k: v for k, v in settings.items() if k not in host_keys}, known
    )
    if prepare := getattr(adapter, "prepare", None):
        settings = jsonable(prepare(settings, fed))
    return {"name": name, **settings}


def _hoist_common_stages(detectors: list[Spec]) -> list[Spec]:
    """Take out the stages that every detector starts with, so that they run once."""
    common = []
    while all(spec.get("front") for spec in detectors):
        first = detectors[0]["front"][0]
        if any(spec["front"][0] != first for spec in detectors):
            break
        common.append(first)
        for spec in detectors:
            if rest := spec.pop("front")[1:]:
                spec["front"] = rest
    return common


def common_channels(recordings: Sequence[Recording]) -> tuple[str, ...]:
    if not recordings:
        raise UsageError("there is no recording: give at least one")
    first = recordings[0]
    for other in recordings[1:]:
        if len(other.channels) != len(first.channels):
            raise UsageError(
                f"{other.name} has {len(other.channels)} channels and {first.name} has "
                f"{len(first.channels)}: pick the same ones with --columns, or run them apart"
            )
        for theirs, ours in zip(other.channels, first.channels, strict=True):
            if theirs != ours and (theirs in first.channels or ours in other.channels):
                raise UsageError(
                    f"{other.name} has {theirs!r} where {first.name} has {ours!r}: "
                    "name the channels in order with --columns"
                )
    return tuple(first.channels)


def resolve_groups(declared: Sequence[Group], channels: tuple[str, ...]) -> list[Group]:
    """The config's groups with their indices, then a group for each channel that is in none."""
    groups = []
    owners: dict[int, str] = {}
    for group in declared:
        try:
            indices = tuple(readers.select(channels, group.columns))
        except UsageError as error:
            raise UsageError(f"group {group.name!r}: {error}") from None
        for index in indices:
            if index in owners:
                raise UsageError(
                    f"channel {channels[index]!r} is in groups {owners[index]!r} and "
                    f"{group.name!r}: keep it in one"
                )
            owners[index] = group.name
        groups.append(replace(group, indices=indices))
    alone = [(index, name) for index, name in enumerate(channels) if index not in owners]
    return groups + [Group(name, (name,), indices=(i,), declared=False) for i, name in alone]
