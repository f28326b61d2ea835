"""Decodes the frames of firmware downlink.py, in any order and with any of them lost."""

import base64
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from picket import downlink
from picket.kernels.common import SAMPLE_MAX
from picket_host.field.dating import When
from picket_host.field.events import Description, FieldEvent, Harvest

_LONGEST_TOKEN_BITS = 28
_MOST_WORDS = 16384
_SUMMARY_WORDS = {1: 12, downlink.VERSION: downlink.SUMMARY_WORDS}  # by version


class _Key(NamedTuple):
    """What the frames of one event have in common."""

    config: int  # its place in the list of configs
    number: int
    reach: int
    drop_bits: int
    version: int


_Words = dict[int, int | None]  # by position


def read_lines(text: str, configs: Sequence[Description]) -> Harvest:
    """A frame a line, in hex or base64. Blank lines, and those that start with #, are skipped."""
    lines = [line.strip() for line in text.splitlines()]
    return decode((_guess(line, configs) for line in lines if line and line[0] != "#"), configs)


def decode(frames: Iterable[bytes], configs: Sequence[Description]) -> Harvest:
    gathered: dict[_Key, list[_Words]] = {}
    total = refused = 0
    for frame in frames:
        total += 1
        try:
            key, words = _parse(frame, configs)
        except ValueError:
            refused += 1
            continue
        # Numbers wrap, and a board that lost its files starts again: frames that disagree are two.
        for earlier in reversed(gathered.setdefault(key, [])):
            if all(earlier.get(at, word) == word for at, word in words.items()):
                earlier.update(words)
                break
        else:
            gathered[key].append(words)
    harvest = Harvest()
    for key in sorted(gathered):
        harvest.events += [_event(key, words, configs[key.config]) for words in gathered[key]]
    harvest.events.sort(key=lambda event: event.number)
    if refused:
        harvest.problems.append(
            f"{refused:,} of {total:,} frames are damaged, or from another config or version"
        )
    return harvest


def _guess(line: str, configs: Sequence[Description]) -> bytes:
    """Some hex is also base64, so the frame's own check decides."""
    for convert in (bytes.fromhex, lambda text: base64.b64decode(text + "==", b"-_")):
        with suppress(ValueError):
            frame: bytes = convert(line)
            _sender(frame, configs)
            return frame
    return b""


def _sender(frame: bytes, configs: Sequence[Description]) -> int:
    body, check = frame[: -downlink.CHECK_BYTES], frame[-downlink.CHECK_BYTES :]
    if len(body) > downlink.HEAD_BYTES and body[0] >> 6 in _SUMMARY_WORDS:
        for index, config in enumerate(configs):
            if downlink.check(body, config.id) == check:
                return index
    raise ValueError("not a frame of these configs")


def _parse(frame: bytes, configs: Sequence[Description]) -> tuple[_Key, _Words]:
    config = _sender(frame, configs)
    layout, number = int.from_bytes(frame[:3]), int.from_bytes(frame[3:5])
    key = _Key(config, number, 1 << (layout >> 18 & 15) >> 1, layout >> 14 & 15, layout >> 22)
    words: _Words = {}
    previous = 0
    changes = _changes(frame[downlink.HEAD_BYTES : -downlink.CHECK_BYTES])
    for position, change in enumerate(changes, layout & 0x3FFF):
        words[position] = word = None if change is None else previous + change
        if word is not None and position >= _SUMMARY_WORDS[key.version]:
            previous = word
    if not max(words) < _length(key, configs[config]) <= _MOST_WORDS:
        raise ValueError("the frame runs past its event")
    return key, words


def _changes(tokens: bytes) -> Iterator[int | None]:
    code = bits = 0
    for byte in tokens:
        code |= (byte & 127) << bits
        bits += 7
        if bits > _LONGEST_TOKEN_BITS:
            break
        if byte < 128:
            yield None if code == 0 else code >> 1 if code & 1 else -(code >> 1)
            code = bits = 0
    if bits:
        raise ValueError("a value does not end")


def _length(key: _Key, config: Description) -> int:
    return _SUMMARY_WORDS[key.version] + len(config.channels) * (2 * key.reach + 1)


def _event(key: _Key, words: _Words, config: Description) -> FieldEvent:
    first = _SUMMARY_WORDS[key.version]
    summary = [words.get(position) for position in range(first)]
    if key.version == 1:
        summary = [*summary[:2], 0, None, None, *summary[2:], 0, 0]
    day, ms, error_s, boot, uptime_s, high, low, lead, tail, score, priority, fired = summary[:12]
    *drivers, tag, reason = summary[12:]
    peak = None if high is None or low is None else high * 65536 + low
    when = When()
    if day is not None and ms is not None and (2 in words or key.version == 1):
        date, error = (day * downlink.DAY_MS + ms) * 10**6, (error_s or math.inf) * 10**9
        when = When(earliest=date) if error_s is None else When(date, date - error, date + error)

    kept = np.array([words.get(at) for at in range(first, _length(key, config))], float)
    bits = downlink.dropped_bits(key.drop_bits, config.describe())
    step = 2.0 ** np.array(list(bits) if key.version > 1 else key.drop_bits)
    counts = kept.reshape(len(config.channels), -1).T * step + (step - 1) / 2
    return FieldEvent(
        key.number,
        config,
        np.arange(-key.reach, key.reach + 1),
        config.values(counts),
        when=when,
        boot=boot,
        uptime_s=uptime_s,
        kind=None if tag is None else tag >> 1,
        reason=reason,
        continues=bool((tag or 0) & 1),
        clipped=config.clipped(
            np.clip(counts + np.sign(counts) * (step - 1) / 2, -SAMPLE_MAX, SAMPLE_MAX)
        ),
        start=None if peak is None or lead is None else peak - lead,
        peak=peak,
        end=None if peak is None or tail is None else peak + tail,
        score=score,
        priority=priority,
        fired=fired,
        drivers=drivers,
        received=len(words) / _length(key, config),
    )
