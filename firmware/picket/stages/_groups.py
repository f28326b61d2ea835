"""Settings that the scaling parts share: groups, values by channel, averaging lengths."""

from array import array

if False:
    from typing import Any


def table(groups: "list[int] | None", features: int) -> "tuple[int, array[int]]":
    """How many groups there are, and for each: its size, a shift, and its channels.

    `groups` has a label for each channel, and equal labels make a group. With None, each
    channel is its own. A sum of terms shifted right by `shift` is no larger than its largest.
    """
    if groups is None:
        groups = list(range(features))
    if not isinstance(groups, (list, tuple)) or len(groups) != features:
        raise ValueError("groups must be a list of %d labels, one a channel" % features)
    words = array("i")
    count = 0
    for first, label in enumerate(groups):
        if groups.index(label) == first:
            members = [i for i in range(first, features) if groups[i] == label]
            shift = 0
            while 1 << shift < len(members):
                shift += 1
            words.extend(array("i", [len(members), shift] + members))
            count += 1
    return count, words


def power_of_two(name: str, samples: object, low: int, high: int) -> int:
    """The base-2 logarithm of an averaging length."""
    for shift in range(13):
        if samples == 1 << shift and low <= 1 << shift <= high:
            return shift
    raise ValueError("%s must be a power of two from %d to %d" % (name, low, high))


def each(name: str, setting: "Any", features: int) -> "list[Any]":
    """A value for each channel, from a list of them or one for all."""
    if not isinstance(setting, (list, tuple)):
        return [setting] * features
    if len(setting) != features:
        raise ValueError("%s must be one value or a list of %d" % (name, features))
    return list(setting)
