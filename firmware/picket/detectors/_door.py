"""`update` on the native back end, for a third of what the method costs. Only its build is loaded.

A closure puts the sample in its cell and calls machine code, which looks at the object itself.
That takes a small integer, or the array that the method last accepted, and leaves all else to the
method. It relies on how MicroPython lays objects out, so `fits` checks first.
"""

from picket._port import const, glue, kernel, ptr32, table
from picket.kernels.common import SCORE_MAX, STEP

if False:
    from typing import Any

_KNOWN = const(1)  # slots: the address of the array that may be taken in place
_NUMBER = const(2)  # 1, the mark of a small integer, if one is a whole sample
_PART = const(3)
_OWN = const(4)  # the detector's `sample`
_WIDTH = const(5)
_HERE = const(6)  # the table's own address
_CELL = const(7)
_FOLLOWED = const(8)

_VALUE = const(1)  # words of MicroPython's objects: of a cell,
_CELLS = const(2)  # of a closure: their count, and then each,
_LENGTH = const(2)  # and of an array
_ITEMS = const(3)
_SIGN = const(1234)


@glue
def attach(part: "Any", code: "Any", door: "Any", latest: "Any" = _SIGN) -> None:
    door[_PART] = code._locate(door, part._table)
    door[_OWN] = code._locate(door, part.sample)
    door[_WIDTH] = part.features
    door[_NUMBER] = part.features == 1
    door[_HERE] = here = code._locate(0, door)
    enter = code.enter
    held: Any = [
        part.sample,
        None,
        code.trust,
    ]  # so that no other object gets either array's address

    # A closure's call allocates once its cells and arguments are more than five.
    def rest(sample: "Any", score: int) -> int:
        nonlocal latest
        if score >= 0:
            part._attend()
            return score & SCORE_MAX
        if sample is part._direct:  # it has been resized, or is new to the door
            part._direct = part.sample
        score = type(part).update(part, sample)
        if sample is part._direct:
            held[1] = latest = sample
            held[2](part._door)
        return score

    @glue
    def update(sample: "Any") -> "Any":
        nonlocal latest
        latest = sample
        score = enter(here)
        if int(score) >> 21:
            return rest(sample, score)
        return score

    if code.fits(door, (update, part.sample)):
        part.update, part._door = update, door


@kernel
def fits(door: table, objects: ptr32) -> int:
    """Whether the closure and the array, whose addresses are given, are laid out as expected."""
    if (objects[0] | objects[1]) & 3:
        return 0
    door[_FOLLOWED] = objects[0] - door[_HERE]
    closure: ptr32 = door[_FOLLOWED]
    if closure[_CELLS] != 4:
        return 0
    door[_CELL] = closure[_CELLS + 1] - door[_HERE]
    cell: ptr32 = door[_CELL]
    door[_KNOWN] = objects[1]
    door[_FOLLOWED] = objects[1] - door[_HERE]
    own: ptr32 = door[_FOLLOWED]
    if own[_ITEMS] - door[_HERE] != door[_OWN] or own[_LENGTH] != door[_WIDTH]:
        return 0
    return int(cell[_VALUE] == 2 * _SIGN + 1)


@kernel
def trust(door: table) -> int:
    cell: ptr32 = door[_CELL]
    door[_KNOWN] = cell[_VALUE]
    return 0


@kernel
def enter(door: table) -> int:
    """The step's result, or -1 if the sample needs the method."""
    part: table = door[_PART]
    cell: ptr32 = door[_CELL]
    word = cell[_VALUE]
    if word == door[_KNOWN]:
        door[_FOLLOWED] = word - door[_HERE]
        array: ptr32 = door[_FOLLOWED]
        if array[_LENGTH] != door[_WIDTH]:
            return -1
        door[_FOLLOWED] = array[_ITEMS] - door[_HERE]
        x: ptr32 = door[_FOLLOWED]
    elif word & door[_NUMBER]:
        own: ptr32 = door[_OWN]
        own[0] = word >> 1
        x = own
    else:
        return -1
    return part[STEP](part, x)
