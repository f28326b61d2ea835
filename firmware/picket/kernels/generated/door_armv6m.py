# Generated from picket.detectors._door by `python -m picket_host.board.build.generate`: do not edit.
# Source: f642401b79d9e42e

_AT = {'fits': 1, 'trust': 85, 'enter': 97, '': 172}  # each entry, and the end


@micropython.asm_thumb
def _locate(r0, r1):
    bl(END)
    align(4)
    data(2,46352,26635,26698,17178,1938,53510,27010,6811,25091,6339,26780,11268,53249,8192,48400,26844,6820,25028,26699,24643,6811,25091,6339,26841,6794,26881,17034,53744,26778,26947,17050,53740)
    data(2,6400,19203,26688,6336,16963,16728,59366,18112,63067,65535,27075,6339,26715,24643,8192,18288,1,46448,27083,26816,6347,26715,26698,6152,17050,53258,26762,16922,53268,26890,4187,6281)
    data(2,24587,26691,6339,18328,48496,27020,26955,6930,25098,6282,26773,17053,53508,26835,6939,25099,6345,59374,8193,16960,59374,18112)
    label(END)
    cmp(r1, 0)
    bne(FOUND)
    mov(r1, lr)
    add(r1, 1)
    label(FOUND)
    sub(r0, r1, r0)


@micropython.asm_thumb
def fits(r0, r1):
    mov(r4, 0)
    lsl(r4, r4, 8)
    add(r4, 1)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4


@micropython.asm_thumb
def trust(r0):
    mov(r4, 0)
    lsl(r4, r4, 8)
    add(r4, 85)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4


@micropython.asm_thumb
def enter(r0):
    mov(r4, 0)
    lsl(r4, r4, 8)
    add(r4, 97)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4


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
