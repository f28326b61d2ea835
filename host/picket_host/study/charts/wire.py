"""Reads the charts that a board packed."""

import math
import struct
import zlib
from typing import Any

import numpy as np

from picket.chart import HEAD, MAGIC, VERSION
from picket_host.study.charts.chart import Chart, Signal, blocks, curve

_HEAD_BYTES = struct.calcsize(HEAD)


def read(data: bytes, *, prefix: str = "", step: float = 0.5) -> tuple[list[Chart], int]:
    """The whole charts in `data`, and how many bytes belong to none."""
    charts, used = [], 0
    at = data.find(MAGIC)
    while 0 <= at <= len(data) - _HEAD_BYTES:
        end = at + _HEAD_BYTES + 4 * data[at + 3]
        body, check = data[at:end], data[end : end + 4]
        whole = check == struct.pack("<I", zlib.crc32(body)) and body[2] == VERSION
        if whole and (chart := _chart(body, prefix, step)):
            charts.append(chart)
            used += len(body) + 4
            at = end + 3
        at = data.find(MAGIC, at + 1)
    return charts, len(data) - used


def _chart(body: bytes, prefix: str, step: float) -> Chart | None:
    fields = struct.unpack_from(HEAD, body)
    harmonics, number, period_q4, count, start_ms, mean_q4, least, most = fields[2:10]
    deviation_q4, residual_q4, distance_q14, drift_q15, age, shift = fields[10:16]
    gain, offset, cadence_s, name = fields[16:]
    sound = 0 < gain < math.inf and math.isfinite(offset) and 0 <= cadence_s < math.inf
    if not (sound and harmonics and period_q4 and abs(start_ms) < 10**13):
        return None
    terms = np.frombuffer(body, "<i2", offset=_HEAD_BYTES) * 2.0**shift / 16 / gain
    mean = mean_q4 / 16 / gain + offset
    coefficients = np.concatenate([[mean], terms[0::2] - 1j * terms[1::2]])
    median = float(np.median(curve(coefficients)))
    period = period_q4 / 16 * (cadence_s or 1)
    signal = Signal(
        prefix + name.rstrip(b"\0").decode(errors="ignore"), period, "date" if cadence_s else "rows"
    )
    statistics: dict[str, float | None] = {
        "mean": mean,
        "median": median,
        "min": least / gain + offset,
        "max": most / gain + offset,
        "deviation": deviation_q4 / 16 / gain,
        "residual": residual_q4 / 16 / gain,
    }
    context: dict[str, Any] = {"board_chart": number}
    if age:
        match = {"periods_back": age, "distance": distance_q14 / 2**14, "drift": drift_q15 / 2**15}
        context["board_match"] = match
    # A board's clock may restart, so its time alone does not identify a chart.
    source = f"board {zlib.crc32(body):08x}"
    start = start_ms / 1000 if cadence_s else number * period
    found = blocks(coefficients, median, step)
    return Chart(
        signal, start, source, count, 1.0, coefficients, statistics, found, context=context
    )
