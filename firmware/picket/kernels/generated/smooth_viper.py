# Generated from picket.stages.smooth by `python -m picket_host.board.build.generate`: do not edit.
# Source: a484001bb795fb3f

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    out_ = ptr32((part_[6] ) + int(part_))
    span_ = ((part_[11] ) if (state_[1] ) else 1)
    at_ = 2
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        value_1 = (x_[i_] )
        if (-8388607 <= value_1 and value_1 <= 8388607):
            value_ = value_1
        else:
            if ((state_[0] ) < 1073676288):
                state_[0] = ((state_[0] ) + 1)
            value_ = (8388607 if (value_1 > 0) else -8388607)
        value_ = (value_ << 5)
        t3 = (part_[12] )
        t2 = 0
        while t2 < t3:
            pull_ = (value_ - (state_[at_] ))
            if (span_ > 1):
                pull_ = (pull_ + (state_[(at_ + 1)] ))
            move_ = (pull_ // span_)
            value_ = ((state_[at_] ) + move_)
            state_[at_] = value_
            state_[(at_ + 1)] = (pull_ - (move_ * span_))
            at_ = (at_ + 2)
            t2 = t2 + 1
        out_[i_] = ((value_ + 16) >> 5)
        i_ = i_ + 1
    state_[1] = 1
    return 0


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    state_[1] = 0
    return 0
