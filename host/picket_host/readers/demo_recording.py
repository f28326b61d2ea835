"""The demo's recording. It is generated: no real satellite produced it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from picket_host import readers
from picket_host.recording import Recording

_ROWS = 6000
_ORBIT_ROWS = 1100


def recording(healthy: bool = False) -> Recording:
    """Six housekeeping channels of a CubeSat in orbit, with three planted faults as labels.

    A `healthy` one has other noise, and no fault.
    """
    rng = np.random.default_rng(8 if healthy else 7)
    sun = np.sin(2 * np.pi * np.arange(_ROWS) / _ORBIT_ROWS)
    warmth = np.sin(2 * np.pi * (np.arange(_ROWS) - 150) / _ORBIT_ROWS)

    def noise(deviation: float) -> np.ndarray:
        return rng.normal(0, deviation, _ROWS)

    channels = {
        "bus_V": 7.8 + 0.15 * sun + noise(0.02),
        "bus_mA": 310 + 12 * sun + noise(4),
        "battery_C": 14 + 3 * warmth + noise(0.25),
        "radio_C": 21 + 4 * warmth + noise(0.3),
        "wheel_rpm": 3000 + noise(15),
        "gyro_dps": noise(0.05),
    }
    if healthy:
        return replace(_read(channels), notes=["generated data"])
    latch_up, stall, overheat = slice(1500, 1512), slice(3200, 3240), slice(4900, 4930)
    channels["bus_mA"][latch_up] += 90
    channels["bus_V"][latch_up] -= 0.25
    channels["wheel_rpm"][stall] -= 260 * np.hanning(40) ** 0.3
    channels["gyro_dps"][stall] += 0.5 * np.sin(np.arange(40))
    channels["radio_C"][overheat] += 5 * np.exp(-np.arange(30) / 12)

    return replace(
        _read(channels),
        labels=[(fault.start, fault.stop - 1) for fault in (latch_up, stall, overheat)],
        notes=["generated data, with three planted faults"],
    )


def _read(channels: dict[str, np.ndarray]) -> Recording:
    times = pd.date_range("2026-01-01", periods=_ROWS, freq="5s", name="time")
    return readers.from_data(pd.DataFrame(channels, times), "generated CubeSat telemetry")
