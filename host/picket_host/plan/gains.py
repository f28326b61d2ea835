"""Chooses each channel's gain and offset: enough counts for its noise, the rest as headroom."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from picket.field.scaling import ANGLE, COUNTER, STEPPED
from picket_host.errors import UsageError
from picket_host.plan import survey
from picket_host.plan.config import Group
from picket_host.plan.quantise import ZERO_BASED_KINDS, Channel, Floats, Quantiser, is_whole
from picket_host.plan.survey import Survey
from picket_host.recording import Recording

_NOISE_COUNTS, _LEAST_NOISE_COUNTS = 32, 4
_STEP_COUNTS, _LEAST_STEP_COUNTS = 128, 1
_CORE_COUNTS = 2.0**12  # leaves over a thousand ranges of headroom
_NOISELESS = 1e-6  # of the core's width: such noise is the rounding of a formula
_RECORDED_COUNTS = 2.0**21  # the most that the recording itself may take
_TURN_COUNTS = 2.0**22  # the most that the board folds an angle over

_RANGE_RULE_COUNTS = 2.0**22
_RANGE_RULE_WILD_HEADROOM = 8  # room above the rest, so that it still ranks first when clipped


def fit(
    recordings: Sequence[Recording],
    groups: Sequence[Group],
    rule: str = "noise",
    kept: Mapping[str, Channel] = {},
    notes: list[str] | None = None,
) -> Quantiser:
    """A group's own gain and offset; or else those `kept` for its channels; or else the rule's."""
    notes = [] if notes is None else notes
    names = recordings[0].channels
    channels = _unscaled(recordings, groups, notes)
    seen = survey.of([Quantiser(tuple(channels)).signal(r) for r in recordings], groups)
    chose, stayed = False, []
    for group in groups:
        members = list(group.indices)
        fitted = _scaled(group, [channels[i] for i in members], seen, rule)
        old = [kept.get(names[i]) for i in members]
        if group.gain is None and (carried := _carried(group, fitted, old, seen)):
            stayed += members
            fitted = carried
        else:
            chose |= group.gain is None
        for i, channel in zip(members, fitted, strict=True):
            channels[i] = channel
    quantiser = Quantiser(_with_doubles(channels, recordings, seen, notes), rule if chose else None)
    notes += _kept_notes(names, stayed, quantiser, seen)
    return quantiser


def for_any_recording(group: Group, quantiser: Quantiser) -> Group:
    """The group with its gain and offset written out. A config has one offset for a group."""
    members = list(group.indices)
    offsets, gain = quantiser.offset[members], float(quantiser.gain[members[0]])
    spread = float(np.ptp(offsets)) / 2
    if group.gain is None and quantiser.rule == "range":  # later recordings will stray further
        gain = _RANGE_RULE_COUNTS / 4 / (_RANGE_RULE_COUNTS / gain + spread)
    elif group.gain is None and spread:
        gain = min(gain, _RECORDED_COUNTS / spread)
    turning = group.kind == "angle" and any(quantiser.stepped[i] for i in members)
    return replace(group, gain=gain, offset=None if turning else float(offsets.min()) + spread)


def _unscaled(
    recordings: Sequence[Recording], groups: Sequence[Group], notes: list[str]
) -> list[Channel]:
    """Each channel's fills and kind, and an angle's usual direction."""
    channels = [
        Channel(fills=tuple(sorted({fill for r in recordings for fill in r.fills[i]})))
        for i in range(len(recordings[0].channels))
    ]
    angles = any(group.kind == "angle" for group in groups)
    rows = survey.scattered_rows(recordings) if angles else np.empty((0, len(channels)))
    for group in groups:
        wrap = float(group.wrap or 0)
        for i in group.indices:
            if group.kind == "counter":
                channels[i] = replace(channels[i], kind=COUNTER | STEPPED, wrap=wrap)
            elif group.kind == "angle":
                # What is stated settles it, so that a trained model keeps its meaning.
                free = group.offset is None and group.gain is None
                centre = _direction(rows[:, i], wrap) if free else group.offset
                kind = ANGLE | STEPPED * (centre is None)
                channels[i] = replace(channels[i], kind=kind, wrap=wrap, offset=centre or 0.0)
                if free and centre is None:
                    notes.append(
                        f"{recordings[0].channels[i]!r} goes all the way round, so its turn in "
                        "each sample is watched; give its group an offset to watch its direction."
                    )
    return channels


def _direction(values: Floats, wrap: float) -> float | None:
    """An angle's mean direction, or None if it comes near the opposite one."""
    turns = np.exp(2j * np.pi * values[np.isfinite(values)] / wrap)
    mean = turns.sum()
    if not mean or np.mean(np.abs(np.angle(turns / mean)) > 0.875 * np.pi) > 0.002:
        return None
    return float(np.angle(mean) / (2 * np.pi) % 1 * wrap)


def _scaled(group: Group, channels: list[Channel], seen: Survey, rule: str) -> list[Channel]:
    members = list(group.indices)
    if group.gain is not None and not (np.isfinite(group.gain) and group.gain > 0):
        raise UsageError(
            f"group {group.name!r}: gain is {group.gain}; give the counts per unit, above 0"
        )
    centres = {"range": seen.low / 2 + seen.high / 2, "noise": seen.middle}
    offsets = {name: _offsets(group, channels, each[members]) for name, each in centres.items()}
    gain, coarser = group.gain, 0
    if gain is None:
        wild = _RANGE_RULE_WILD_HEADROOM if seen.wild[members].any() else 1
        reach = _reach(group, seen, offsets["range"])
        reach = reach or float(np.abs(offsets["range"]).max()) or 1.0  # constant channels
        gain = by_range = _RANGE_RULE_COUNTS / wild / max(reach, 1 / survey.HUGE)
        if rule == "noise":
            reach = max(_reach(group, seen, offsets[rule]), 1 / survey.HUGE)
            gain = min(_by_noise(group, seen)[1], _RECORDED_COUNTS / reach)
            coarser = max(0, int(np.ceil(np.log2(by_range) - np.log2(gain))))
    if group.kind == "angle" and group.wrap and gain > _TURN_COUNTS / group.wrap:
        if group.gain is not None:
            raise UsageError(
                f"group {group.name!r}: a turn may take {_TURN_COUNTS:,.0f} counts: "
                f"give a gain of at most {_TURN_COUNTS / group.wrap:.5g}"
            )
        gain = _TURN_COUNTS / group.wrap
    return [
        replace(channel, gain=float(gain), offset=float(offset), coarser=coarser)
        for channel, offset in zip(channels, offsets[rule], strict=True)
    ]


def _offsets(group: Group, channels: list[Channel], centres: Floats) -> Floats:
    if group.kind == "angle":
        return np.array([channel.offset for channel in channels])
    if group.offset is not None:
        return np.full(len(channels), group.offset, float)
    return centres * (group.gain is None and group.kind not in ZERO_BASED_KINDS)


def _reach(group: Group, seen: Survey, offsets: Floats) -> float:
    members = list(group.indices)
    edges = [seen.low[members], seen.high[members]]
    edges += [np.full(len(members), v) for v in (group.min, group.max) if v is not None]
    return float(np.abs(np.array(edges) - offsets).max())


def _by_noise(group: Group, seen: Survey) -> tuple[float, float]:
    """The least gain that keeps the group's detail, and the gain to take.

    Between those two, headroom comes first.
    """
    moving = [i for i in group.indices if seen.width[i] > 0]
    if not moving:  # only its level hints at a constant channel's scale
        level = float(np.abs(seen.middle[list(group.indices)]).max())
        return 0.0, _CORE_COUNTS / (max(level / 32, 1 / survey.HUGE) if level else 16)
    width, noise, step = seen.width[moving], seen.noise[moving], seen.resolution[moving]
    step = np.minimum(step, width)
    with np.errstate(divide="ignore", over="ignore"):
        best = np.minimum(_NOISE_COUNTS / noise, _STEP_COUNTS / step)
        least = np.minimum(_LEAST_NOISE_COUNTS / noise, _LEAST_STEP_COUNTS / step)
        noiseless = np.maximum(noise, step / 4) < _NOISELESS * width
        best[noiseless] = least[noiseless] = _CORE_COUNTS / width[noiseless]
        if group.kind in ZERO_BASED_KINDS:  # a root or a log magnifies what is faint
            least = np.maximum(least, _NOISE_COUNTS / seen.faint[moving])
        roomy = _CORE_COUNTS / width.max()
    return float(least.max()), float(max(min(roomy, best.max()), least.max()))


def _carried(
    group: Group, fitted: list[Channel], old: list[Channel | None], seen: Survey
) -> list[Channel]:
    """The board's scaling for a group, unless it is of other channels or would lose the signal."""
    carried = []
    for new, was in zip(fitted, old, strict=True):
        if not was or (was.kind & ~STEPPED, was.wrap) != (new.kind & ~STEPPED, new.wrap):
            return []
        wanted = 0 if group.offset is None and group.kind in ZERO_BASED_KINDS else group.offset
        if wanted not in (None, was.offset):
            return []
        carried.append(replace(was, fills=tuple(sorted({*was.fills, *new.fills}))))
    gain = carried[0].gain
    needed = min(_by_noise(group, seen)[0], fitted[0].gain) / _LEAST_NOISE_COUNTS
    stated = [limit for limit in (group.min, group.max) if limit is not None]
    holds = all(abs(limit - c.offset) * gain < 2**23 for limit in stated for c in carried)
    return carried if holds and gain >= needed and all(c.gain == gain for c in carried) else []


def _kept_notes(
    names: Sequence[str], stayed: list[int], quantiser: Quantiser, seen: Survey
) -> list[str]:
    if not stayed:
        return []
    low, high = quantiser.ranges()
    short = [names[i] for i in stayed if seen.low[i] < low[i] or seen.high[i] > high[i]]
    which = "every channel" if len(stayed) == len(names) else _listed([names[i] for i in stayed])
    return [
        f"The board's gain and offset were kept for {which}, so that what it learned holds. "
        + (f"THIS RECORDING LEAVES THAT RANGE in {_listed(short)}. " if short else "")
        + "For a new range, and a fresh start, add --set quantiser.keep=false."
    ]


def _with_doubles(
    channels: list[Channel], recordings: Sequence[Recording], seen: Survey, notes: list[str]
) -> tuple[Channel, ...]:
    """Keep float64 where a float32 would drown a channel's detail, and say so."""
    rows = np.concatenate([r.read(0, 256) for r in recordings[:8]] + [recordings[-1].read(-256)])
    with np.errstate(over="ignore", invalid="ignore"):
        lost = np.abs(rows.astype(np.float32) - rows)
    lost[is_whole(rows)] = 0
    detail = np.maximum(seen.noise, np.minimum(seen.resolution, seen.width) / 4)
    detail = np.where(detail < _NOISELESS * seen.width, seen.width / _CORE_COUNTS, detail)
    for i, channel in enumerate(channels):
        errors = np.sort(lost[~np.isnan(lost[:, i]), i])
        usual = errors[len(errors) * 3 // 4] if len(errors) else 0
        if usual > max(detail[i] / 2, 0.5 / channel.gain) and (detail[i] or np.isinf(usual)):
            channels[i] = replace(channel, double=True)
            notes.append(
                f"{recordings[0].channels[i]!r} has more digits than a board's 32-bit floats: a "
                f"board may differ from this result by {2 * usual:.2g}, or "
                f"{2 * usual * channel.gain:,.0f} counts. Read it as an integer there, or take "
                "off its constant part first; replay --deployed shows what the board makes of it."
            )
    return tuple(channels)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
