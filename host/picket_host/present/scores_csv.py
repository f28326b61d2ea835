"""The `--scores` file: a row a sample."""

from typing import Any

import numpy as np
import pandas as pd

from picket.detectors.detector import ALARM
from picket_host.output import PathLike, csv_text, replacing
from picket_host.run.results import Result, iso_times

_ROWS_AT_ONCE = 100_000


def write(result: Result, path: PathLike) -> None:
    with replacing(path) as file:
        _frame(result, 0, 0, 0).to_csv(file, index=False, lineterminator="\n")
        for index, scores in enumerate(result.scores):
            for start in range(0, len(scores), _ROWS_AT_ONCE):
                frame = _frame(result, index, start, min(start + _ROWS_AT_ONCE, len(scores)))
                frame.to_csv(file, index=False, header=False, lineterminator="\n")


def _frame(result: Result, index: int, start: int, stop: int) -> pd.DataFrame:
    recording, trace = result.recordings[index], result.trace
    rows = slice(result.offsets[index] + start, result.offsets[index] + stop)
    times = recording.times(start, stop)
    columns: dict[str, Any] = {
        "file": csv_text(recording.name),
        "row": np.arange(start, stop),
        "score": _rounded(trace.scores[rows]),
        "alarm": (trace.scores[rows] >= ALARM).astype(np.int8),
        "time": "" if times is None else np.where(np.isnat(times), "", iso_times(times)),
        "lag": trace.lags[rows],
    }
    if len(result.detectors) == 1:
        columns["mode"] = trace.words[rows, 0] & 0xFF
    else:
        for i, name in enumerate(result.detectors):
            columns[f"{name}_score"] = trace.words[rows, i] >> 8
            columns[f"{name}_mode"] = trace.words[rows, i] & 0xFF
    if trace.reference is not None:
        columns["reference"] = _rounded(trace.reference[rows])
    if trace.us is not None:
        columns["us"] = _rounded(trace.us[rows])
    return pd.DataFrame(columns)


def _rounded(values: Any) -> Any:
    """Down, so that a score below the alarm level never prints as 256."""
    return np.floor(values.astype(float) * 1000) / 1000 if values.dtype.kind == "f" else values
