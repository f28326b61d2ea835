"""Lays the detectors and settings named on a command line, or in a call, over a config."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from picket_host.errors import UsageError, suggest
from picket_host.plan import catalog, config
from picket_host.plan.config import Config, Spec


def apply(base: Config, detectors: Iterable[str] = (), settings: Mapping[str, Any] = {}) -> Config:
    """Keep only the named detectors, with their settings from `base`, and then set `settings`.

    A key is a setting of the only detector, or `part.setting` for any detector, stage or `events`.
    Where no detector is named, its settings wait in `for_default` until the plan has chosen one.
    """
    table = config.to_table(base)
    names = [name.strip() for text in detectors for name in text.split(",") if name.strip()]
    for name in names:
        catalog.check_detector(name)
    if names:
        listed = table.get("detector", [])
        table["detector"] = [
            spec
            for name in dict.fromkeys(names)
            for spec in [s for s in listed if s["name"] == name] or [{"name": name}]
        ]
    waiting = {}
    for key, value in (base.for_default | dict(settings)).items():
        part, _, setting = key.rpartition(".")
        if not table.get("detector") and (not part or part in catalog.DETECTORS):
            waiting[key] = value
            continue
        for spec in _targets(table, part, key):
            spec[setting] = value
    return replace(config.from_table(table), for_default=waiting)


def on_default(spec: Spec, settings: Mapping[str, Any]) -> Spec:
    """The detector that was chosen for the user, with the settings that waited for it."""
    for key, value in settings.items():
        part, _, setting = key.rpartition(".")
        if part not in ("", spec["name"]):
            raise UsageError(
                f"cannot set {key}: {part!r} is not in this run, whose default is {spec['name']}; "
                f"add --detector {part}"
            )
        known = [*catalog.settings(spec["name"]), "front"]
        if setting not in known:
            raise UsageError(
                f"the default, {spec['name']}, has no setting {setting!r}; "
                f"{suggest(setting, known)}. For another detector's, name it with --detector"
            )
        spec = spec | {setting: value}
    return spec


def _targets(table: Spec, part: str, key: str) -> list[Spec]:
    detectors: list[Spec] = table.get("detector", [])
    if not part:
        if len(detectors) == 1:
            return detectors
        raise UsageError(f"which detector's {key}? Write {detectors[0]['name']}.{key}")
    if part in ("events", "quantiser"):
        return [table.setdefault(part, {})]
    stages = [stage for parent in (table, *detectors) for stage in parent.get("front") or ()]
    parts = [*detectors, *stages]
    if found := [spec for spec in parts if spec["name"] == part]:
        return found
    known = {"events", "quantiser", *(spec["name"] for spec in parts)}
    raise UsageError(f"cannot set {key}: {part!r} is not in this run; {suggest(part, known)}")
