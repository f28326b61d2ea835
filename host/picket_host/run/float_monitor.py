"""A Monitor config built from the float64 reference models."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from picket import MISSING
from picket.detectors.detector import ALARM, SCORE_MAX
from picket_host.board.protocol import Mark, Words
from picket_host.plan import catalog
from picket_host.plan.config import Spec
from picket_ref.intake import Hold


def model(spec: Spec, features: int) -> Any:
    return catalog.reference_class(spec["name"])(features, **catalog.own_settings(spec))


def sees_missing(monitor: Spec, spec: Spec) -> bool:
    """Whether a Monitor tells this detector which values were missing."""
    stages = [*monitor.get("front", ()), *spec.get("front", ())]
    mixed = any(catalog.firmware_class(stage["name"]).MIXES for stage in stages)
    return getattr(catalog.firmware_class(spec["name"]), "SEES_MISSING", False) and not mixed


def _front(parent: Spec, features: int) -> tuple[list[Any], int]:
    stages = []
    for spec in parent.get("front", ()):
        stages.append(model(spec, features))
        features = stages[-1].outputs
    return stages, features


class FloatOutputs(NamedTuple):
    scores: NDArray[np.float64]
    lags: Words
    words: Words


class FloatMonitor:
    """The float parts chained alone, each taking its own decisions."""

    def __init__(self, monitor: Spec) -> None:
        self._hold = Hold(monitor["channels"], MISSING)
        self._front, features = _front(monitor, monitor["channels"])
        self._gaps_alarm = monitor.get("events", {}).get("gaps", False)
        self._parts = list(self._front)
        self._chains = []
        self._holed = [sees_missing(monitor, spec) for spec in monitor["detectors"]]
        for spec in monitor["detectors"]:
            stages, width = _front(spec, features)
            self._chains.append((stages, model(spec, width)))
            self._parts += [*stages, self._chains[-1][1]]

    def feed(self, samples: Words, mark: Mark) -> FloatOutputs:
        if mark:
            for part in self._parts:
                part.new_interval()
        shape = (len(samples), len(self._chains))
        scores, modes, lags = np.zeros(shape), np.zeros(shape, np.int32), np.zeros(shape, np.int32)
        for row, x in enumerate(self._hold.process(samples).astype(np.float64)):
            for stage in self._front:
                x = stage.process(x)
            for column, (stages, detector) in enumerate(self._chains):
                y = x
                for stage in stages:
                    y = stage.process(y)
                if self._holed[column]:
                    y = np.where(samples[row] == MISSING, MISSING, y)
                scores[row, column] = min(detector.update(y), SCORE_MAX)
                modes[row, column], lags[row, column] = detector.mode, detector.lag
        best = np.arange(len(samples)), scores.argmax(axis=1)
        outputs = FloatOutputs(scores[best], lags[best], scores.astype(np.int32) << 8 | modes)
        if mark == Mark.GAP and self._gaps_alarm and outputs.scores[0] < ALARM:
            outputs.scores[0], outputs.lags[0] = ALARM, 0
        return outputs
