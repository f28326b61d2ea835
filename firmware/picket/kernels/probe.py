"""The known-answer test of compiled code: links, calls, signs, division and 16-bit items.

It also does what viper is known to get wrong, so that it proves the build's way round each: an
index among a function's first three locals (1.26 and 1.27), and `-x` or `~x` (up to 1.28).
"""

from array import array

from picket._port import const, kernel, ptr16, ptr32, table

if False:
    from typing import Any

_HALVES = const(1)
_WEIGH = const(2)


class _Owner:
    pass


def passes(backend: str, kernels: "Any") -> bool:
    words = array("i", (-5, 300, -7000, 11))
    halves = array("H", (9, 40000, 13, 2))
    code = kernels.code(__name__, backend)
    test = kernels.link(_Owner(), code, {_HALVES: halves, _WEIGH: "weigh"})
    return code.mix(test, words) == 1487671 and words[2] == 1487663 and halves[3] == 3


@kernel
def weigh(test: table, i: int, words: ptr32) -> int:
    halves: ptr16 = test[_HALVES]
    product = words[i] * halves[i]
    halves[i] = i
    negated = -i
    inverted = ~i
    return (product >> 3) + negated + inverted + 2 * i + 1


@kernel
def mix(test: table, words: ptr32) -> int:
    total = 0
    for i in range(4):
        word = words[i]
        total += test[_WEIGH](test, i, words)
        total += word // 7 + i
        words[i] = total
        if word < 0:
            total += i
    return total
