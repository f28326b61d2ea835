"""The config that `picket deploy` put on the board."""

import gc
import json

import picket
from picket._port import const
from picket.field.scaling import Scaling
from picket.monitor import Monitor

if False:
    from array import array
    from collections.abc import Sequence
    from typing import Any

_VERSION = const(2)
_DESCRIBED = ("id", "channels", "units", "gain", "offset", "cadence_s", "stepped", "coarser")


def _build(config: "dict[str, Any]") -> Monitor:
    """Collecting often lets what stays fill the holes, so a small heap keeps one large free run."""
    threshold = getattr(gc, "threshold", None)
    if not threshold:
        return Monitor(config)
    usual = threshold()
    threshold(256)
    try:
        return Monitor(config)
    finally:
        threshold(usual)


class Deployment:
    """The `monitor` that was replayed at the desk, and the scaling that its samples had there.

    `channels` names the values of a sample, `cadence_s` is the recording's (or None), and `id`
    changes whenever the config does.
    """

    def __init__(self, path: "str | None" = None) -> None:
        try:
            with open(path or "%s/config.json" % picket.__path__) as file:
                config = json.loads(file.read())
        except OSError:
            raise ValueError("no config is deployed: give picket deploy a recording or --channels")
        if config.get("version") not in (1, _VERSION):
            raise ValueError("the deployed config has another version: deploy again")
        self.id: int = config["id"]
        self.channels: list[str] = config["channels"]
        self.cadence_s: float | None = config["cadence_s"]
        self.inherit: dict[str, Any] = config.get("inherit", {})
        if "scaling" not in config:
            from picket.field.scaling_table import version_1

            config["scaling"] = version_1(config["gain"], config["offset"])
        self.scaling = Scaling(
            len(self.channels), config.pop("scaling"), config["gain"], config["version"]
        )
        self._described = {key: config[key] for key in _DESCRIBED if key in config}
        self._described["detectors"] = [spec["name"] for spec in config["monitor"]["detectors"]]
        config = config["monitor"]
        self.monitor = _build(config)

    def describe(self) -> "dict[str, Any]":
        """What a reader needs to make sense of this config's samples and events."""
        return dict(self._described)

    def quantise(self, values: "Sequence[float | None] | float | None") -> "array[int]":
        """Readings in the recording's units as a sample for `monitor`; None and NaN are missing.

        The same array is returned each time, and integer readings allocate nothing.
        """
        scaling = self.scaling
        return scaling.process(scaling.take(values))
