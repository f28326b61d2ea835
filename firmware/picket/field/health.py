"""Counts what goes wrong while the logger runs, and says so without ever raising."""

from picket.field.store import NO_SPACE

if False:
    from collections.abc import Callable
    from typing import Any

COUNTS = (
    "starts", "missed_deadlines", "failed_reads", "failed_writes", "failed_callbacks",
    "damaged_files", "upsets",
)  # fmt: skip


class Health:
    def __init__(self, on_problem: "Callable[[str], Any] | None") -> None:
        self.counts = {name: 0 for name in COUNTS}  # noqa: C420
        self.problem = ""  # the latest, which may be from before a reset
        self._said = ""
        self._on_problem = on_problem

    def report(self, count: str, text: str, error: "BaseException | None" = None) -> None:
        self.counts[count] += 1
        if error:
            full = isinstance(error, OSError) and error.args[:1] == (NO_SPACE,)
            text += ": the disk is full" if full else ": %r" % error
        self.problem = text
        self.say(text)

    def damaged(self, name: str) -> None:
        self.report("damaged_files", name + " is damaged")

    def say(self, text: str) -> None:
        """The same text twice running is said once."""
        if self._on_problem and text != self._said:
            self._said = text
            try:
                self._on_problem("picket: " + text)
            except Exception:
                self.counts["failed_callbacks"] += 1
