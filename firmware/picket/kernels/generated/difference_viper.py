# Generated from picket.detectors.difference by `python -m picket_host.board.build.generate`: do not edit.
# Source: 4bacf532773364a2

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    ratios_ = ptr32((part_[6] ) + int(part_))
    steps_ = (state_[1] )
    largest_ = int(_difference__compare(int(part_) >> 1, int(x_) >> 1, ((steps_ + 1) if (0 <= steps_ and steps_ < (part_[11] )) else (part_[11] ))))
    if ((state_[2] ) and (steps_ < 1073676288)):
        state_[1] = (steps_ + 1)
    state_[2] = 1
    if (steps_ < (part_[12] )):
        part_[7] = 0
        part_[8] = 0
        part_[9] = 0
        t1 = 0
        return t1
    shift_ = 0
    while ((largest_ >> shift_) > 1023):
        shift_ = (shift_ + 1)
    total_ = 0
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        t2 = (ratios_[i_] )
        size_ = ((0 - t2 if t2 >> 31 else t2) >> shift_)
        total_ = (total_ + (size_ * size_))
        i_ = i_ + 1
    square_1 = ((total_ // (part_[5] )) << 8)
    found_1 = 0
    bit_1 = 16384
    while bit_1:
        trial_1 = (found_1 | bit_1)
        if ((trial_1 * trial_1) <= square_1):
            found_1 = trial_1
        bit_1 = (bit_1 >> 1)
    rms_ = found_1
    score_1 = ((rms_ << (shift_ + 6)) // (part_[13] ))
    part_[7] = score_1
    part_[8] = 1
    part_[9] = 0
    t1 = score_1
    return t1


@micropython.viper
def explain(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    return 1


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    state_[2] = 0
    return 0


@micropython.viper
def _difference__compare(part_: ptr32, x_: ptr32, span_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    x_ = ptr32(int(x_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    ratios_ = ptr32((part_[6] ) + int(part_))
    largest_ = 0
    at_ = 3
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
        change_ = (value_ - (state_[at_] ))
        state_[at_] = value_
        ratio_ = 0
        if (state_[2] ):
            size_ = ((0 - change_ if change_ >> 31 else change_) & 16777215)
            usual_ = (state_[(at_ + 1)] )
            pull_ = (((size_ << 5) - usual_) + (state_[(at_ + 2)] ))
            move_ = (pull_ // span_)
            state_[(at_ + 1)] = (usual_ + move_)
            state_[(at_ + 2)] = (pull_ - (move_ * span_))
            usual_1 = (usual_ if usual_ > 32 else 32)
            if ((size_ >> 5) >= usual_1):
                ratio_ = 65536
            else:
                if (size_ < 262144):
                    ratio_ = ((size_ << 11) // usual_1)
                else:
                    ratio_ = ((size_ << 5) // (((usual_1 - 1) >> 6) + 1))
            largest_ = (largest_ if largest_ > ratio_ else ratio_)
        ratios_[i_] = ((0 - ratio_) if (change_ >> 31) else ratio_)
        at_ = (at_ + 3)
        i_ = i_ + 1
    return largest_
