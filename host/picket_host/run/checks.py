"""The three checks that make a verdict: exact, reference and budget."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from picket import MISSING
from picket.detectors.detector import ALARM, SCORE_MAX
from picket_host.board.protocol import Batch, Summary, Words
from picket_host.plan.batching import Input
from picket_host.plan.config import Spec
from picket_host.plan.context import build, through
from picket_host.plan.twin import Twin
from picket_host.run.float_monitor import model, sees_missing
from picket_ref.base import Decision
from picket_ref.intake import Hold

Verdict = dict[str, Any]
Locate = Callable[[Input, int], dict[str, Any]]


class _Comparison:
    """Counts the samples that differ, and remembers the first."""

    def __init__(self, locate: Locate) -> None:
        self.samples = self.failures = 0
        self.first: dict[str, Any] | None = None
        self._locate = locate

    def _note(self, fed: Input, wrong: NDArray[np.bool_], detail: Callable[[int], Verdict]) -> None:
        if wrong.any() and not self.first:
            row = int(wrong.argmax())
            self.first = self._locate(fed, row) | detail(row)

    def _place(self) -> str:
        assert self.first
        return f"first at row {self.first['row']} of {self.first['file']}"


class Exact(_Comparison):
    """The board against the same firmware under CPython.

    Without `events`, those are left in `desk_events` for the caller to compare.
    """

    def __init__(self, monitor: Spec, locate: Locate, events: bool = True) -> None:
        super().__init__(locate)
        self.desk_events: list[Words] = []
        self._has_events = events
        self._twin = Twin(monitor)
        self._events_equal = self._totals_equal = True

    def compare(self, fed: Input, board: Batch) -> None:
        desk = self._twin.feed(fed.samples, fed.mark)
        wrong = (board.outputs != desk.outputs).any(axis=1)
        self._note(
            fed,
            wrong,
            lambda i: {"board": int(board.outputs[i, 0]), "desk": int(desk.outputs[i, 0])},
        )
        self.samples += len(wrong)
        self.failures += int(wrong.sum())
        self._compare_events(board.events, desk.events)

    def finish(self, board: Summary) -> None:
        desk = self._twin.finish()
        self._compare_events(board.events, desk.events)
        self._totals_equal = (board.saturations, board.missing) == (desk.saturations, desk.missing)

    def _compare_events(self, board: Words, desk: Words) -> None:
        if self._has_events:
            self._events_equal &= np.array_equal(board, desk)
        else:
            self.desk_events.append(desk)

    def verdict(self) -> Verdict:
        if self.first:
            text = (
                f"{self.failures:,} of {self.samples:,} samples differ from the desk's, "
                f"{self._place()} (scores {self.first['board']} and {self.first['desk']})"
            )
        elif not self._events_equal:
            text = "the scores equal the desk's, but the events do not"
        elif not self._totals_equal:
            text = "the scores equal the desk's, but the counts of clamped or missing values do not"
        else:
            events = ", and every event," * self._has_events
            text = f"all {self.samples:,} scores and modes{events} equal the desk's"
        return {
            "passed": not self.failures and self._events_equal and self._totals_equal,
            "checked": True,
            "summary": text,
            "compared": self.samples,
            "mismatches": self.failures,
            "first": self.first,
        }


class Reference(_Comparison):
    """The board against the float models, part by part.

    Each model gets the very integers that its firmware part got, and follows the board's
    decisions, so that every disagreement is judged on its own.
    """

    def __init__(self, monitor: Spec, locate: Locate) -> None:
        super().__init__(locate)
        self._hold = Hold(monitor["channels"], MISSING)
        self._front, features = self._stages(monitor, monitor["channels"])
        self._chains = []
        self._holed = [sees_missing(monitor, spec) for spec in monitor["detectors"]]
        for spec in monitor["detectors"]:
            stages, width = self._stages(spec, features)
            self._chains.append((spec["name"], stages, model(spec, width)))
        self._within_percent = self._decisions = 0
        self._worst = self._share_used = 0.0

    @staticmethod
    def _stages(parent: Spec, features: int) -> tuple[list[tuple[str, Any, Any]], int]:
        stages = []
        for spec in parent.get("front", ()):
            stages.append((spec["name"], build(spec, features), model(spec, features)))
            features = stages[-1][1].outputs
        return stages, features

    def compare(self, fed: Input, board: Batch) -> NDArray[np.float64]:
        """Return the models' highest score for each sample."""
        wrong = np.zeros(len(fed.samples), bool)
        close = np.ones(len(wrong), bool)
        highest = np.zeros(len(wrong))
        x = self._through(self._front, self._hold.process(fed.samples), fed, wrong)
        for column, (name, stages, detector) in enumerate(self._chains, 2):
            words = board.outputs[:, column]
            y = self._through(stages, x, fed, wrong)
            y = np.where(fed.samples == MISSING, MISSING, y) if self._holed[column - 2] else y
            ours, tolerance = _follow(detector, y, words, fed)
            theirs = words >> 8
            allowed = 1 + tolerance * np.maximum(ALARM, ours)
            self._judge(name, fed, theirs[:, None], ours[:, None], allowed[:, None], wrong)
            error = np.abs(theirs - ours)
            close &= error <= ALARM / 100
            self._decisions += int(((theirs >= ALARM) != (ours >= ALARM)).sum())
            self._worst = max(self._worst, float((error / np.maximum(ALARM, ours)).max()))
            self._share_used = max(self._share_used, float((error / allowed).max()))
            highest = np.maximum(highest, ours)
        self.samples += len(wrong)
        self.failures += int(wrong.sum())
        self._within_percent += int(close.sum())
        return highest

    def _through(self, stages: list[Any], x: Words, fed: Input, wrong: NDArray[np.bool_]) -> Words:
        for name, firmware, stage in stages:
            if fed.mark:
                firmware.new_interval()
                stage.new_interval()
            ours, allowed = np.empty((2, len(x), firmware.outputs))
            for row, values in enumerate(x.astype(np.float64)):
                ours[row] = stage.process(values)
                allowed[row] = stage.slack + stage.tolerance * np.abs(ours[row])
            x = through(firmware, x)
            self._judge(name, fed, x, ours, allowed, wrong)
        return x

    def _judge(
        self, part: str, fed: Input, theirs: Any, ours: Any, allowed: Any, wrong: NDArray[np.bool_]
    ) -> None:
        outside = ~(np.abs(theirs - ours) <= allowed)  # so that NaN fails

        def detail(row: int) -> Verdict:
            at = row, int(outside[row].argmax())
            values = {"board": theirs[at], "reference": ours[at], "allowed": allowed[at]}
            return {"part": part} | {key: round(float(v), 2) for key, v in values.items()}

        self._note(fed, outside.any(axis=1), detail)
        wrong |= outside.any(axis=1)

    def verdict(self) -> Verdict:
        share = self._within_percent / max(1, self.samples)
        if first := self.first:
            text = (
                f"{self.failures:,} of {self.samples:,} samples are outside the tolerance, "
                f"{self._place()} ({first['part']}: {first['board']:g} against "
                f"{first['reference']:g} ± {first['allowed']:g})"
            )
        else:
            text = "every score agrees with the floating-point model, within its tolerance" + (
                f"; near the alarm level, {self._decisions:,} fell on the other side"
                if self._decisions
                else ""
            )
        return {
            "passed": not self.failures,
            "checked": True,
            "summary": text,
            "compared": self.samples,
            "outside_tolerance": self.failures,
            "share_within_1_percent": share,
            "worst_relative_error": self._worst,
            "worst_share_of_tolerance": self._share_used,
            "decisions_differing": self._decisions,
            "first": self.first,
        }


def _follow(detector: Any, x: Words, words: Words, fed: Input) -> tuple[Any, Any]:
    if fed.mark:
        detector.new_interval()
    scores, tolerance = np.empty((2, len(x)))
    for row, (values, word) in enumerate(zip(x.astype(np.float64), words.tolist(), strict=True)):
        scores[row] = detector.update(values, Decision(word >> 8 >= ALARM, word & 0xFF))
        tolerance[row] = detector.tolerance
    return np.minimum(scores, SCORE_MAX), tolerance


class Limit(NamedTuple):
    value: float | None
    given: bool  # by the user, and not a default


def budget(
    us: NDArray[Any] | None, summary: Summary, time: Limit, ram: Limit, real: bool
) -> Verdict:
    """Worst time and peak heap against their limits.

    A default limit is judged only on a `real` microcontroller or its emulation: this computer's
    figures say nothing of one.
    """
    us = np.empty(0) if us is None else us
    worst = float(us.max()) + summary.collection_us if len(us) else None
    what = "worst sample" + " with a garbage collection" * bool(summary.collection_us)
    heap = summary.peak_heap_bytes
    budget_us, budget_ram = time.value, ram.value
    judged = [
        _against(worst, time, real, what, "µs", "--budget-us"),
        _against(heap, ram, real, "peak heap", "bytes", "--budget-ram"),
    ]
    late = int((us > budget_us).sum()) if budget_us and judged[0][0] is not None else 0
    return {
        "passed": all(within is not False for within, _ in judged),
        "checked": any(within is not None for within, _ in judged),
        "judged": {"us": judged[0][0] is not None, "ram": judged[1][0] is not None},
        "summary": "; ".join(text for _, text in judged),
        "budget_us": budget_us,
        "worst_us": worst,
        "median_us": float(np.median(us)) if len(us) else None,
        "late_samples": late,
        "budget_ram": budget_ram,
        "peak_heap_bytes": heap,
        "state_bytes": summary.state_bytes,
        "allocated_bytes": summary.allocated_bytes,
    }


def _against(
    value: float | None, limit: Limit, real: bool, what: str, unit: str, option: str
) -> tuple[bool | None, str]:
    """Whether the value is within the limit, or None if it is not judged; and that in words."""
    if value is None:
        return False if limit.given else None, f"{what} not measured"
    if limit.value is None or not (real or limit.given):
        why = f": give {option}" * real
        return None, f"{what} {value:,.0f} {unit} (not checked{why})"
    within = value <= limit.value
    shown = f"{limit.value:,.0f}" if limit.value >= 10 else f"{limit.value:g}"
    return within, f"{what} {value:,.0f} {unit}, {'within' if within else 'OVER'} {shown}"
