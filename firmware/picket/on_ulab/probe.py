"""Known-answer test of what the kernels ask of ulab, which can be built with parts left out."""

from array import array

from ulab import numpy as np

from picket.on_ulab._words import Floats, Words, quotient, shifter


def passes() -> bool:
    state = array("i", (7, -70001, 4194301, 30, -9))
    words, floats = Words(state, 1, 4), Floats(4)
    matrix = floats.load(words).reshape((2, 2))
    left, right = matrix[:, 0], matrix[:, 1]
    shifter(3)(left)
    right -= np.dot(matrix > np.ones((2, 1)), np.array([2.0, 5.0]))
    left += quotient(np.array([16777216.0, 11.0]), np.clip(abs(left), 2.0, 4097.0))
    floats.store(words)
    products = np.dot(np.sort(left).reshape((1, 2)), np.eye(2).transpose())
    spans = np.maximum(np.max(matrix, axis=1), -20.0)
    spans.sort()
    return (
        list(state) == [7, -4656, 4194296, 6, -11]
        and np.min(matrix, axis=1).tolist() == [-4656, -11]
        and spans.tolist() == [6, 4194296]
        and np.argmin(products.flatten()) == 0
        and not words.within(65536)
    )
