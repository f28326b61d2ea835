"""Tunes a config on the earlier part of a run, and reports on the later part."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from picket_host.board import Board
from picket_host.errors import BoardError, UsageError
from picket_host.plan import planner
from picket_host.plan.config import Config, Spec
from picket_host.recording import Recording
from picket_host.study.evaluation import comparison, holdout
from picket_host.study.evaluation.measures import Measures, Truth, measure
from picket_host.study.evaluation.search import Search, Space, Trial

_PROBE_SAMPLES = 64


@dataclass(frozen=True)
class Tuner:
    config: Config  # with one detector
    recordings: Sequence[Recording]
    truths: Sequence[Truth]
    cut: holdout.Cut
    whole: bool
    target: Board | None  # the board whose heap the budget is for
    separately: bool = False

    def configured(self, settings: Spec) -> Config:
        return replace(self.config, detectors=[self.config.detectors[0] | settings])

    def search(
        self, space: Space, interval: int | None, limit: int, tick: Callable[[], Any]
    ) -> tuple[Trial, Search]:
        recordings, truths = holdout.before(self.cut, self.recordings, self.truths)

        def attempt(settings: Spec) -> Trial:
            config = self.configured(settings)
            ram_bytes = self._checked_ram(config, recordings)
            measures = measure(self._answer(config, recordings), truths, comparison.TOP)
            tick()
            return Trial(settings, measures, ram_bytes)

        search = Search(space, attempt, interval)
        labelled = any(truth.regions for truth in truths)
        return (search.for_labels if labelled else search.for_rate)(limit), search

    def held_out(self, settings: Spec) -> Measures:
        answer = self._answer(self.configured(settings), self.recordings)
        return measure(*holdout.after(self.cut, answer, self.truths), comparison.TOP)

    def _answer(self, config: Config, recordings: Sequence[Recording]) -> comparison.Answer:
        result = comparison.detect(config, recordings, separately=self.separately, whole=self.whole)
        return comparison.answer_of(result)

    def _checked_ram(self, config: Config, recordings: Sequence[Recording]) -> int | None:
        """Peak heap as `replay` measures it. A detector allocates all it needs at the start."""
        if not self.target:
            return None
        made = planner.make(config, recordings[:1] if self.separately else recordings)
        try:
            session = self.target.start(made.monitor)
            session.feed(np.zeros((_PROBE_SAMPLES, len(made.channels)), np.int32))
            ram_bytes = session.finish().peak_heap_bytes
        except BoardError as error:
            if "memory" not in str(error).lower():
                raise
            raise UsageError(f"it does not fit the heap of {self.target.profile.name}") from None
        if config.budget_ram and ram_bytes and ram_bytes > config.budget_ram:
            raise UsageError(
                f"it needs {ram_bytes:,} bytes on {self.target.profile.name}, over the budget of "
                f"{config.budget_ram:,}: raise --budget-ram, or take fewer --columns"
            )
        return ram_bytes
