"""Checks a subspace that was trained on the host. A board that has none never imports this."""

from array import array

from picket._port import const
from picket.detectors.subspace import SEEN_MAX

_VERSION = const(1)
_UNIT_MAX = const((1 << 22) + 1)
_MEAN_MAX = const(1 << 27)


def checked(model: "list[int]", n: int, components: int) -> "array[int]":
    """A model is its version, its weight in samples, singular values, mean and components."""
    head = 2 + components + n
    if not isinstance(model, (list, tuple)) or len(model) != head + components * n:
        raise ValueError("model does not fit these features and components: train it again")
    for i, value in enumerate(model):
        bound = _MEAN_MAX if head - n <= i < head else _UNIT_MAX
        if not isinstance(value, int) or not -bound <= value <= bound:
            raise ValueError("model holds a value out of range: train it again")
    if model[0] != _VERSION or not 0 < model[1] <= SEEN_MAX:
        raise ValueError("model is of another version, or damaged: train it again")
    for start in range(head, len(model), n):
        if sum((value >> 10) ** 2 for value in model[start : start + n]) > 33 << 19:
            raise ValueError("model has a component longer than 1: train it again")
    return array("i", model)
