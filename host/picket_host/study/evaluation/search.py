"""Searches one detector's settings, for agreement with labels or for a false-alarm rate."""

import importlib
import itertools
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from picket_host import schema
from picket_host.errors import UsageError
from picket_host.plan import catalog
from picket_host.plan.config import Spec
from picket_host.study.evaluation.measures import Measures
from picket_host.study.whole import whole_method

_MOST_FLAGGED = 0.25  # past this, alarms run together, and few events no longer mean few alarms
_THRESHOLD_STEP = 1.04
_THRESHOLD_REACH = 64  # how far the threshold may go either way from its default
_MOST_COMBINATIONS = 100_000


@dataclass(frozen=True)
class Space:
    choices: dict[str, list[Any]]
    defaults: Spec  # of the settings that have a plain one
    threshold: str | None  # the setting that makes alarms rarer as it rises

    def combinations(self) -> list[Spec]:
        """All of them, those that change the fewest defaults first, and otherwise shuffled."""
        product = itertools.product(*self.choices.values())
        combinations = [
            {k: v for k, v in zip(self.choices, values, strict=True) if v != self.defaults.get(k)}
            for values in itertools.islice(product, _MOST_COMBINATIONS)
        ]
        random.Random(0).shuffle(combinations)
        return sorted(combinations, key=len)


def space_of(spec: Spec, whole: bool, extra: Mapping[str, Any]) -> Space:
    """The detector's own space, less the settings that `spec` fixes, and with `extra` laid over."""
    name = spec["name"]
    adapter = catalog.adapter(name) if name in catalog.DETECTORS else None
    if whole:
        method = whole_method(name)
        known, module = (
            schema.parameters(method, skip=1),
            importlib.import_module(method.__module__),
        )
        source = module if hasattr(module, "SEARCH") else adapter
    else:
        known, source = catalog.settings(name), adapter
    names = [*known, *(() if whole else getattr(adapter, "HOST_KEYS", ()))]
    schema.check_keys(name, extra, names)
    free = [key for key in names if key not in spec]
    choices = {key: values for key, values in getattr(source, "SEARCH", {}).items() if key in free}
    for key, values in extra.items():
        if not isinstance(values, list) or not values:
            raise UsageError(f"--search takes a list, as in {key}=[8,16,32]")
        choices[key] = values
    if not choices:
        raise UsageError(f"{name} has no setting left to search: name one with --search KEY=[A,B]")
    threshold = getattr(source, "THRESHOLD", None)
    defaults = {key: parameter.default for key, parameter in known.items()} | spec
    return Space(
        choices, defaults, threshold if threshold in free and threshold not in extra else None
    )


class Trial(NamedTuple):
    settings: Spec
    measures: Measures
    ram_bytes: int | None


@dataclass
class Search:
    """`attempt` returns a trial, or raises UsageError for settings that are invalid or too big."""

    space: Space
    attempt: Callable[[Spec], Trial]
    interval: int | None = None  # the fewest samples per false alarm that will do
    trials: list[Trial] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    _tried: dict[str, Trial | None] = field(default_factory=dict)

    def for_labels(self, limit: int) -> Trial:
        """Climb from the defaults a setting at a time; spend what trials are left elsewhere."""
        elsewhere = iter([{}, *self.space.combinations()])
        while len(self.trials) < limit:
            nearby = self._neighbours(self._best().settings) if self.trials else ()
            fresh = (s for s in itertools.chain(nearby, elsewhere) if _key(s) not in self._tried)
            if (settings := next(fresh, None)) is None:
                break
            self._try(settings)
        return self._quiet(self._best())

    def for_rate(self, limit: int) -> Trial:
        """Find the most sensitive settings that keep to the interval on normal data."""
        threshold = self.space.threshold
        for settings in [{}, *self.space.combinations()]:
            if len(self.trials) >= limit:
                break
            if self._try(settings) and threshold:
                self._bisect(settings, threshold)
                break
        quiet = [trial for trial in self._some() if self._is_quiet(trial)]
        if not quiet:
            return self._quiet(self._best())
        if threshold:
            return min(quiet, key=lambda trial: self._level(trial.settings, threshold))
        return max(quiet, key=lambda trial: trial.measures["false_alarms"])

    def _bisect(self, settings: Spec, threshold: str) -> None:
        start = self._level(settings, threshold)
        low, high = start / _THRESHOLD_REACH, start * _THRESHOLD_REACH
        while high / low > _THRESHOLD_STEP:
            middle = math.sqrt(low * high)
            level = round(middle) if middle >= 100 else float(f"{middle:.3g}")
            trial = self._try(settings | {threshold: level})
            # A refused level is outside the detector's range: turn back toward the start.
            if self._is_quiet(trial) if trial else middle > start:
                high = middle
            else:
                low = middle

    def _level(self, settings: Spec, threshold: str) -> float:
        choices = self.space.choices.get(threshold) or [1]
        usual = self.space.defaults.get(threshold) or choices[len(choices) // 2]
        return settings.get(threshold) or usual

    def _neighbours(self, settings: Spec) -> Iterator[Spec]:
        """Settings that differ in one value, taking turns among the keys."""
        lines = [[(key, value) for value in values] for key, values in self.space.choices.items()]
        for key, value in filter(None, itertools.chain(*itertools.zip_longest(*lines))):
            changed = settings | {key: value}
            yield {k: v for k, v in changed.items() if v != self.space.defaults.get(k)}

    def _try(self, settings: Spec) -> Trial | None:
        key = _key(settings)
        if key not in self._tried:
            self._tried[key] = None
            try:
                self._tried[key] = trial = self.attempt(settings)
                self.trials.append(trial)
            except UsageError as error:
                self.refusals.append(str(error))
        return self._tried[key]

    def _some(self) -> Sequence[Trial]:
        if not self.trials:
            raise UsageError(
                f"no settings could be used; the first was refused as: {self.refusals[0]}"
            )
        return self.trials

    def _best(self) -> Trial:
        """Of equals the earliest, so that a default is not changed for nothing."""
        return max(self._some(), key=self._standing)

    def _standing(self, trial: Trial) -> tuple[float, ...]:
        measures = trial.measures
        if not self._is_quiet(trial):
            return (0, -round(measures["normal_flagged"], 1), -measures["false_alarms"])
        return (1, merit(measures))

    def _is_quiet(self, trial: Trial) -> bool:
        rate, flagged = trial.measures["false_alarms_per_1000"], trial.measures["normal_flagged"]
        if not self.interval or rate is None:
            return True
        return rate * self.interval <= 1000 and flagged <= _MOST_FLAGGED

    def _quiet(self, trial: Trial) -> Trial:
        if not self._is_quiet(trial):
            raise UsageError(
                f"no settings kept to one false alarm in {self.interval:,} samples (the best had "
                f"{trial.measures['false_alarms_per_1000']:.3g} per 1,000): ask for less, widen "
                "the --search, or check that the data is normal"
            )
        return trial


def merit(measures: Measures) -> float:
    """The mean of F1 and average precision, which is the steadier of the two with few labels.

    F1 is cut by the share of normal samples flagged, since one endless event has an F1 of 1.
    """
    f1 = (measures["f1"] or 0) * (1 - (measures["normal_flagged"] or 0))
    return (f1 + (measures["average_precision"] or 0)) / 2


def _key(settings: Spec) -> str:
    return repr(sorted(settings.items()))
