"""What runs when the user names no detector or no front end."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from picket_host.plan import catalog
from picket_host.plan.config import Config, Group
from picket_host.plan.quantise import ZERO_BASED_KINDS

if TYPE_CHECKING:
    from picket_host.plan.context import Context
    from picket_host.recording import Recording

_NUMBERED = re.compile(r"(.*?)[\W_]*\d+\]?")
_SPECTRAL = re.compile(r"spec(?![a-z])|spectr|flux|psd|fft", re.IGNORECASE)
_LEAST_BINS = 16
_CHOICES = ("envelope", "contrast")
ENVELOPE_ROWS = 256  # it scores none of the first 192


def groups(recordings: Sequence[Recording], notes: list[str]) -> list[Group]:
    """The groups for a config that names neither groups nor detectors: only plain spectra.

    A wrong guess would hide a faulty sensor among its neighbours, so the name has to say it.
    """
    first = recordings[0]
    stems: dict[str, list[int]] = {}
    for index, name in enumerate(first.channels):
        if (match := _NUMBERED.fullmatch(name)) and _SPECTRAL.search(match[1]):
            stems.setdefault(match[1], []).append(index)
    found = []
    for stem, bins in stems.items():
        if len(bins) >= _LEAST_BINS and not _has_negatives(recordings, bins):
            found.append(Group(stem, tuple(bins), kind="spectrum"))
            notes.append(
                f"The {len(bins)} channels named {stem!r} were taken for one spectrum; "
                "a [[group]] in a config overrides that."
            )
    return found


def _has_negatives(recordings: Sequence[Recording], bins: list[int]) -> bool:
    """As in decibels, which need no further companding."""
    return any((values[:, bins] < 0).any() for r in recordings for _, values in r.chunks())


def detector(config: Config, context: Context) -> dict[str, Any]:
    """The detector for a config that names none. A note says which, and why."""
    name, why = _choice(config, context)
    other = (
        "To rank the most striking stretches instead, use --detector contrast."
        if name == "envelope"
        else "To hear only of what is new, use --detector envelope."
    )
    context.notes.append(f"The detector is {name}, since {why}. {other}")
    return {"name": name}


def _choice(config: Config, context: Context) -> tuple[str, str]:
    if config.version == 1:
        return "contrast", "the config names none and has no line version = 2"
    for key in config.for_default:
        part, _, setting = key.rpartition(".")
        takers = [n for n in _CHOICES if n == part or (not part and setting in catalog.settings(n))]
        if len(takers) == 1:
            return takers[0], f"{key} was set"
    return suited(context.readings, context.groups)


def suited(recordings: Sequence[Recording], grouped: Sequence[Group]) -> tuple[str, str]:
    """The detector that the data calls for, and why."""
    if any(group.kind == "spectrum" for group in grouped):
        return "contrast", "the recording holds a spectrum"
    if sum(recording.rows for recording in recordings) < ENVELOPE_ROWS:
        return "contrast", f"envelope needs {ENVELOPE_ROWS} rows"
    return "envelope", "none was named"


def companding(context: Context) -> list[dict[str, Any]]:
    """The front end of a detector that learns its own scales: it evens out counts and spectra."""
    skewed = any(group.kind in ZERO_BASED_KINDS for group in context.groups)
    return [{"name": "compand"}] if skewed else []


def front(context: Context) -> list[dict[str, Any]]:
    """The front end of a detector that needs its channels on one scale."""
    return [*companding(context), {"name": "autoscale"}]
