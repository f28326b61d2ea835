"""Lays the detectors and settings named on a command line, or in a call, over a config."""

from collections.abc import Iterable, Mapping
from typing import Any

from picket_host.errors import UsageError, suggest
from picket_host.plan import catalog, config
from picket_host.plan.config import Config, Spec


def apply(base: Config, detectors: Iterable[str] = (), settings: Mapping[str, Any] = {}) -> Config:
    """Keep only the named detectors, with their settings from `base`, and then set `settings`.

    A key is a setting of the only detector, or `part.setting` for any detector, stage or `events`.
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
    for key, value in settings.items():
        part, _, setting = key.rpartition(".")
        for spec in _targets(table, part, key):
            spec[setting] = value
    return config.from_table(table)


def _targets(table: Spec, part: str, key: str) -> list[Spec]:
    detectors: list[Spec] = table.get("detector", [])
    if not part:
        if len(detectors) == 1:
            return detectors
        if detectors:
            raise UsageError(f"which detector's {key}? Write {detectors[0]['name']}.{key}")
        raise UsageError(f"which detector's {key}? Name one with --detector")
    if part in ("events", "quantiser"):
        return [table.setdefault(part, {})]
    stages = [stage for parent in (table, *detectors) for stage in parent.get("front") or ()]
    parts = [*detectors, *stages]
    if found := [spec for spec in parts if spec["name"] == part]:
        return found
    known = {"events", "quantiser", *(spec["name"] for spec in parts)}
    raise UsageError(f"cannot set {key}: {part!r} is not in this run; {suggest(part, known)}")
