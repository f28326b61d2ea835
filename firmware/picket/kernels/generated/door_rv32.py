# Generated from picket.detectors._door by `python -m picket_host.board.build.generate`: do not edit.
# Source: f642401b79d9e42e

_AT = {'fits': 0, 'trust': 84, 'enter': 96, '': 168}  # each entry, and the end


@micropython.asm_rv32
def _locate(a0, a1):
    jal(a2, END)
    data(2,16796,16856,36701,35597,60169,19736,18065,36761,53532,38826,18320,1123,214,17665,32898,18388,36505,52564,16860,49500,36761,53532,38826,18384,1843,16614,18704,4835,65223,18328,18780,7907)
    data(2,64759,38198,16712,30717,34707,26039,38206,13587,21,32898,19804,38826,17372,49500,17665,32898,34218,19932,17736,16856,38830,17372,38190,3171,247,17816,36733,50973,18840,34693,38330,49564)
    data(2,16732,38826,34690,19860,18908,36629,53656,38702,18192,6499,246,18268,36757,53660,38334,16732,38826,34690,21885,32898)
    label(END)
    sltiu(a3, a1, 1)  # no branch: beyond 4 KB the assembler refuses one that points forward
    mul(a2, a2, a3)
    add(a1, a1, a2)
    sub(a0, a1, a0)


@micropython.asm_rv32
def fits(a0, a1):
    li(a4, 0)
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)


@micropython.asm_rv32
def trust(a0):
    li(a4, 84)
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)


@micropython.asm_rv32
def enter(a0):
    li(a4, 96)
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)


def attach(part: 'Any', code: 'Any', door: 'Any', latest: 'Any'=1234) -> None:
    door[3] = code._locate(door, part._table)
    door[4] = code._locate(door, part.sample)
    door[5] = part.features
    door[2] = part.features == 1
    door[6] = here = code._locate(0, door)
    enter = code.enter
    held: Any = [part.sample, None, code.trust]

    def rest(sample: 'Any', score: int) -> int:
        nonlocal latest
        if score >= 0:
            part._attend()
            return score & 2097151
        if sample is part._direct:
            part._direct = part.sample
        score = type(part).update(part, sample)
        if sample is part._direct:
            held[1] = latest = sample
            held[2](part._door)
        return score

    @micropython.viper
    def update(sample: object):
        nonlocal latest
        latest = sample
        score = enter(here)
        if int(score) >> 21:
            return rest(sample, score)
        return score
    if code.fits(door, (update, part.sample)):
        part.update, part._door = (update, door)
