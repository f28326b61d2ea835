"""The `groups` setting: a label for each channel."""

import numpy as np

from picket_ref.base import Vector

GRAIN = 1 / 32  # of a count: the resolution of the levels and scales that a board learns


def averaging(groups: list[int] | None, features: int) -> tuple[Vector, Vector]:
    """A 0/1 matrix of groups by channels, and each channel's share of its group's sum.

    The share is one over the group's size, with the size rounded up to a power of two.
    """
    labels = np.arange(features) if groups is None else np.asarray(groups)
    members = (np.unique(labels)[:, None] == labels).astype(float)
    return members, 0.5 ** np.ceil(np.log2(members.sum(axis=1))) @ members
