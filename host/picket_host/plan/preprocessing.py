"""The preprocessing of Daigavane et al. (section 2.1), shared by the whole-recording methods."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from picket_host.durations import to_samples
from picket_host.errors import UsageError, suggest

Floats = NDArray[np.float64]
Method = Callable[..., Floats]

_FILTERS = {
    "minimum": ndimage.minimum_filter,
    "median": ndimage.median_filter,
    "maximum": ndimage.maximum_filter,
}
_TRANSFORMS = ("auto", "anscombe", "log", "none")
_WIDE_RANGE = 100


def check(name: str, value: Any, low: float, high: float, *, whole: bool = False) -> None:
    """Refuse a setting that is not a number in range."""
    kinds = (int, np.integer) if whole else (int, float, np.number)
    if isinstance(value, bool) or not isinstance(value, kinds) or not low <= value <= high:
        kind = "a whole number" if whole else "a number"
        raise UsageError(f"{name} is {value!r}; give {kind} from {low:g} to {high:g}")


def prepare(
    values: Floats,
    *,
    merge: int = 1,
    bins: int | list[int] = 0,
    clip: bool = False,
    blur: float = 0.0,
    filter: str = "median",
    size: int = 1,
    transform: str = "auto",
    standardise: bool = True,
    components: int = 0,
) -> Floats:
    """Apply these steps in order.

    Average each `merge` adjacent channels, dropping the first few if they do not divide. Keep the
    central `bins`, or those from [first, last]. `clip` negative values. Blur over time with a
    Gaussian of deviation `blur`. Take the `filter` of `size` centred samples. Apply `transform`.
    `standardise` each channel. Keep the leading `components`. A zero skips its step.
    """
    check("merge", merge, 1, values.shape[1], whole=True)
    kept = _kept(bins, values.shape[1] // merge)
    check("blur", blur, 0, 10_000)
    check("size", size, 1, 100_000, whole=True)
    check("components", components, 0, 10_000, whole=True)
    for name, choice, known in (
        ("filter", filter, _FILTERS),
        ("transform", transform, _TRANSFORMS),
    ):
        if choice not in tuple(known):
            raise UsageError(f"unknown {name} {choice!r}: {suggest(str(choice), known)}")

    values = np.clip(values[:, values.shape[1] % merge :], -1e150, 1e150)  # squares stay finite
    values = values.reshape(len(values), -1, merge).mean(axis=2)[:, kept]
    if clip:
        values = np.maximum(values, 0)
    if blur:
        values = ndimage.gaussian_filter1d(values, blur, axis=0, mode="nearest")
    if size > 1:  # a channel at a time: SciPy has a fast path for one dimension
        size = min(size, len(values))
        values = np.column_stack([_FILTERS[filter](c, size, mode="nearest") for c in values.T])
    values = np.column_stack([_transform(column, transform) for column in values.T])
    if standardise:
        values = values - np.median(values, axis=0)  # makes a constant channel exactly zero
        values = (values - values.mean(axis=0)) / _or_one(values.std(axis=0))
    if 0 < components < values.shape[1]:
        values = (values - values.mean(axis=0)) @ principal_axes(values, components).T
    return values


def _kept(bins: int | list[int], channels: int) -> slice:
    if not isinstance(bins, list | tuple):
        check("bins", bins, 0, channels, whole=True)
        first = (channels - (bins or channels)) // 2
        return slice(first, first + (bins or channels))
    if len(bins) != 2:
        raise UsageError(f"bins is {bins!r}; give a count, or the first and last as [15, 24]")
    check("the first of bins", bins[0], 0, channels - 1, whole=True)
    check("the last of bins", bins[1], bins[0], channels - 1, whole=True)
    return slice(bins[0], bins[1] + 1)


def resample(seconds: Floats, values: Floats, cadence_s: float) -> tuple[Floats, Floats]:
    """Interpolate linearly to even steps. Returns their times and values."""
    span = seconds[-1] - seconds[0]
    check("cadence_s", cadence_s, span / (10 * len(seconds)), span)
    grid = seconds[0] + cadence_s * np.arange(int(span / cadence_s) + 1)
    return grid, np.column_stack([np.interp(grid, seconds, column) for column in values.T])


def principal_axes(values: Floats, components: int) -> Floats:
    """Unit rows, greatest variance first, each signed so that its weights add up to 0 or more."""
    centred = values - values.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T[::-1][:components]
    return axes * np.where(axes.sum(axis=1) < 0, -1, 1)[:, None]


def spans_decades(column: Floats) -> bool:
    """Whether a channel is never negative, and so wide that it is better seen in logarithms."""
    positive = column[(column > 0) & (column < np.inf)]
    if not len(positive) or (column < 0).any():
        return False
    low, high = np.quantile(positive, [0.05, 0.99])
    return bool(high >= _WIDE_RANGE * low)


def to_score(statistic: Floats, threshold: float, floor: float) -> Floats:
    """Scale so that 256 is the median, plus `threshold` mean absolute deviations, plus `floor`."""
    check("threshold", threshold, 0, 1000)
    middle = np.median(statistic)
    limit = middle + threshold * np.abs(statistic - middle).mean() + floor
    return 256 * statistic / (limit or 1)


def preprocessed(**defaults: Any) -> Callable[[Method], Method]:
    """Give a `score` function the settings of `prepare`, with these defaults, and `cadence_s`.

    Its `window`, if it has one, may then be a time such as "100s".
    """
    steps = list(inspect.signature(prepare).parameters.values())[1:]
    steps = [step.replace(default=defaults.get(step.name, step.default)) for step in steps]

    def decorate(method: Method) -> Method:
        @functools.wraps(method)
        def score(
            values: Floats, seconds: Floats | None = None, *, cadence_s: float = 0, **settings: Any
        ) -> Floats:
            chosen = {step.name: settings.pop(step.name, step.default) for step in steps}
            if len(values) < 2:
                return np.zeros(len(values))
            if isinstance(settings.get("window"), str):
                step_s = cadence_s or (0 if seconds is None else np.median(np.diff(seconds)))
                settings["window"] = to_samples("window", settings["window"], float(step_s))
            if not cadence_s:
                return method(prepare(values, **chosen), **settings)
            if seconds is None:
                raise UsageError("cadence_s needs the time of each row; name a time column")
            seconds = np.maximum.accumulate(seconds)
            grid, even = resample(seconds, values, cadence_s)
            return _onto_rows(method(prepare(even, **chosen), **settings), grid, seconds)

        shared = list(inspect.signature(score, follow_wrapped=False).parameters.values())[:3]
        own = list(inspect.signature(method).parameters.values())[1:]
        own = [p.replace(annotation=int | str) if p.name == "window" else p for p in own]
        score.__signature__ = inspect.Signature(shared + own + steps)  # type: ignore[attr-defined]
        return score

    return decorate


def _onto_rows(scores: Floats, grid: Floats, seconds: Floats) -> Floats:
    """Scores of even steps at the recording's own rows, losing no peak."""
    rows = np.interp(seconds, grid, scores)
    np.maximum.at(rows, np.minimum(np.searchsorted(seconds, grid), len(rows) - 1), scores)
    return rows


def _transform(column: Floats, transform: str) -> Floats:
    if transform == "anscombe":
        return np.sqrt(np.maximum(column, 0) + 3 / 8)
    positive = column[column > 0]
    if len(positive) and (transform == "log" or (transform == "auto" and spans_decades(column))):
        return np.log(np.maximum(column, 0) + np.quantile(positive, 0.05))
    return column


def _or_one(scale: Floats) -> Floats:
    return np.where(scale > 0, scale, 1)
