"""Questions put to the database: which charts, the nearest, the outliers, their classes."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from picket_host.errors import UsageError, need
from picket_host.output import note, progress
from picket_host.study.charts import matching
from picket_host.study.charts.chart import Signal
from picket_host.study.charts.database import Database, Entry

NEIGHBOURS = 3  # an oddity that came twice is still odd
_LEAST_USUAL_DISTANCE = 1e-3

Row = dict[str, Any]


def _seconds(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise UsageError(
            f"{text!r} is not a chart: give its id, a date such as 2026-03-01, or FIRST..LAST"
        ) from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _is_id(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 18


def select(database: Database, signals: Sequence[Signal], texts: Sequence[str]) -> list[Entry]:
    """The charts that `texts` name: ids, times within their periods, or ranges FIRST..LAST."""
    chosen: list[Entry] = []
    entries: list[Entry] = []
    for text in texts:
        if _is_id(text):
            chosen.append(database.entry(int(text)))
            continue
        entries = entries or database.entries(signals)
        first, dots, last = text.partition("..")
        if dots and all(_is_id(end) or not end for end in (first, last)):
            found = [e for e in entries if int(first or 0) <= e.id <= int(last or 2**63)]
        else:
            low = _seconds(first) if first or not dots else -np.inf
            high = (_seconds(last) if last else np.inf) if dots else low
            dated = [e for e in entries if e.signal.clock == "date"]
            found = [e for e in dated if e.start <= high and low < e.start + e.signal.period]
        if not found:
            raise UsageError(f"no chart is at {text}: see picket charts list")
        chosen += found
    return list(dict.fromkeys(chosen))


def one(database: Database, signals: Sequence[Signal], text: str) -> Entry:
    found = select(database, signals, [text])
    if len(found) > 1:
        raise UsageError(f"{len(found)} charts are at {text}: give one's id, or its --signal")
    return found[0]


def window(database: Database, signal: Signal, within: str | None, last: int | None) -> list[Entry]:
    entries = database.entries([signal])
    if within:
        try:
            inside = set(select(database, [signal], [within]))
        except UsageError:
            if len(database.signals()) == 1:
                raise
            inside = set(select(database, database.signals(), [within]))
        entries = [entry for entry in entries if entry in inside]
    return entries[-last:] if last else entries


def nearest(database: Database, entry: Entry, among: Sequence[Signal], count: int) -> list[Row]:
    numbers, table = database.coefficients(list(dict.fromkeys([entry.signal, *among])))
    row = numbers.index(entry.id)
    found, _ = matching.Index(table).nearest(row, count)
    return [
        database.entry(numbers[other]).as_dict()
        | matching.match(table[row], table[other])._asdict()
        for other in found
    ]


def outliers(database: Database, windows: Sequence[Sequence[Entry]], count: int) -> list[Row]:
    """By the distance to the third nearest chart in the same window, over the window's median."""
    ranked = []
    enough = [entries for entries in windows if len(entries) > 2]
    if not enough:
        raise UsageError(
            "outliers need at least 3 charts of one signal: add more, or widen the window"
        )
    with progress(sum(map(len, enough)), "matching", unit="charts") as bar:
        for entries in enough:
            table = _table(database, entries)
            index = matching.Index(table)
            found = []
            for row in range(len(entries)):
                found.append(index.nearest(row, min(NEIGHBOURS, len(entries) // 2)))
                bar.update()
            usual = max(np.median([distances[-1] for _, distances in found]), _LEAST_USUAL_DISTANCE)
            for entry, ours, (rows, distances) in zip(entries, table, found, strict=True):
                ranked.append(
                    (float(distances[-1] / usual), entry, entries[rows[0]], ours, table[rows[0]])
                )
    ranked.sort(key=lambda item: -item[0])
    return [
        entry.as_dict()
        | {
            "outlyingness": score,
            "best_match": best.as_dict() | matching.match(ours, theirs)._asdict(),
        }
        for score, entry, best, ours, theirs in ranked[:count]
    ]


def _table(database: Database, entries: Sequence[Entry]) -> Any:
    numbers, table = database.coefficients([entries[0].signal])
    return table[np.searchsorted(numbers, [entry.id for entry in entries])]


def classify(database: Database, signal: Signal, entries: Sequence[Entry]) -> Row | None:
    """Train an SVM on all the signal's labelled charts, and class the unlabelled `entries`."""
    taught = [entry for entry in database.entries([signal]) if entry.label is not None]
    labels = [entry.label for entry in taught]
    if len(set(labels)) < 2:
        note(f"{signal.name}: skipped, as it has fewer than two different labels")
        return None
    svm = need("sklearn.svm", extra="study")
    from sklearn.model_selection import cross_val_score

    asked = [entry for entry in entries if entry.label is None]
    features = _features(_table(database, [*taught, *asked]), len(taught))
    model = svm.SVC(C=10, class_weight="balanced")
    folds = min(5, *map(labels.count, set(labels)))
    known, unknown = features[: len(taught)], features[len(taught) :]
    accuracy = float(cross_val_score(model, known, labels, cv=folds).mean()) if folds > 1 else None
    classes = model.fit(known, labels).predict(unknown).tolist() if asked else []
    database.set_classes({entry.id: name for entry, name in zip(asked, classes, strict=True)})
    return {
        "signal": signal.name,
        "labelled": len(taught),
        "cross_validated_accuracy": accuracy,
        "charts": [e._replace(predicted=c).as_dict() for e, c in zip(asked, classes, strict=True)],
    }


def _features(table: Any, taught: int) -> Any:
    """The shape as it lies in the period, then level and size, each in units of a typical size."""
    shape = matching.shapes(table)
    size = np.linalg.norm(table[:, 1:], axis=1)
    level = table[:, 0].real - table[:taught, 0].real.mean()
    unit = float(np.hypot(size[:taught], level[:taught]).mean()) or 1.0
    return np.column_stack([shape.real, shape.imag, level / unit, size / unit])
