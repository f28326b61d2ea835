"""Finds, by name, a part's firmware class, float model or adapter."""

import importlib
import importlib.util
import inspect
from types import ModuleType
from typing import Any

import picket
from picket_host import schema
from picket_host.errors import UsageError, suggest

DETECTORS = picket._DETECTORS
STAGES = picket._STAGES
# Each is a module of study/whole, which has `_` for `-`.
WHOLE_METHODS = (
    "difference", "fuzzy", "grammar", "hdp-hmm", "hmm", "hotsax", "knnks", "mprofile", "plane",
    "rulsif", "stahel-donoho",
)  # fmt: skip


def detector_names() -> list[str]:
    """Every name that `--detector` takes: those of the board first."""
    return list(dict.fromkeys([*DETECTORS, *WHOLE_METHODS]))


def check_detector(name: Any) -> None:
    if name not in detector_names():
        raise UsageError(f"no detector {name!r}: {suggest(str(name), detector_names())}")


def check_stage(name: Any) -> None:
    if name not in list(STAGES):
        raise UsageError(f"no front-end stage {name!r}: {suggest(str(name), STAGES)}")


def firmware_class(name: str) -> Any:
    return _class("picket", name)


def reference_class(name: str) -> Any:
    return _class("picket_ref", name)


def _class(package: str, name: str) -> Any:
    module, class_name = (DETECTORS | STAGES)[name]
    return getattr(importlib.import_module(f"{package}.{module}"), class_name)


def settings(name: str) -> dict[str, inspect.Parameter]:
    """The settings that a detector or stage takes on the board."""
    return schema.parameters(firmware_class(name), skip=1)


def adapter(name: str) -> ModuleType | None:
    module = f"picket_host.plan.adapters.{name}"
    return importlib.import_module(module) if importlib.util.find_spec(module) else None


def own_settings(spec: dict[str, Any]) -> dict[str, Any]:
    """A part's entry in a config, without the keys that only place it."""
    return {key: value for key, value in spec.items() if key not in ("name", "front")}
