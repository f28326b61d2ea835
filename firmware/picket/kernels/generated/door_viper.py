# Generated from picket.detectors._door by `python -m picket_host.board.build.generate`: do not edit.
# Source: f642401b79d9e42e

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def fits(door_: ptr32, objects_: ptr32) -> int:
    if int(door_) & 1:
        door_ = ptr32(int(door_) - 1 << 1)
        objects_ = ptr32(int(objects_) << 1)
    if (((objects_[0] ) | (objects_[1] )) & 3):
        return 0
    door_[8] = ((objects_[0] ) - (door_[6] ))
    closure_ = ptr32((door_[8] ) + int(door_))
    if ((closure_[2] ) != 4):
        return 0
    door_[7] = ((closure_[3] ) - (door_[6] ))
    cell_ = ptr32((door_[7] ) + int(door_))
    door_[1] = (objects_[1] )
    door_[8] = ((objects_[1] ) - (door_[6] ))
    own_ = ptr32((door_[8] ) + int(door_))
    if ((((own_[3] ) - (door_[6] )) != (door_[4] )) or ((own_[2] ) != (door_[5] ))):
        return 0
    t1 = (1 if ((cell_[1] ) == 2469) else 0)
    return t1


@micropython.viper
def trust(door_: ptr32) -> int:
    if int(door_) & 1:
        door_ = ptr32(int(door_) - 1 << 1)
    cell_ = ptr32((door_[7] ) + int(door_))
    door_[1] = (cell_[1] )
    return 0


@micropython.viper
def enter(door_: ptr32) -> int:
    if int(door_) & 1:
        door_ = ptr32(int(door_) - 1 << 1)
    part_ = ptr32((door_[3] ) + int(door_))
    cell_ = ptr32((door_[7] ) + int(door_))
    word_ = (cell_[1] )
    if (word_ == (door_[1] )):
        door_[8] = (word_ - (door_[6] ))
        array_ = ptr32((door_[8] ) + int(door_))
        if ((array_[2] ) != (door_[5] )):
            return -1
        door_[8] = ((array_[3] ) - (door_[6] ))
        x_ = ptr32((door_[8] ) + int(door_))
    else:
        if (word_ & (door_[2] )):
            own_ = ptr32((door_[4] ) + int(door_))
            own_[0] = (word_ >> 1)
            x_ = own_
        else:
            return -1
    return int(linked[(part_[1] )](int(part_) >> 1 | 1, int(x_) >> 1))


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
