# Generated from picket.stages.rank by `python -m picket_host.board.build.generate`: do not edit.
# Source: b59e87fdeebe64b7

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
    window_ = (part_[11] )
    filled_ = (state_[1] )
    head_ = (state_[2] )
    if (not ((0 <= head_ and head_ < window_) and (0 <= filled_ and filled_ <= window_))):
        head_ = 0
        filled_ = 0
    t1 = (filled_ + 1)
    count_ = (t1 if t1 < window_ else window_)
    rank_ = ((((count_ - 1) * (part_[12] )) + 1) >> 1)
    ring_ = 3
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
        first_ = (ring_ + window_)
        last_ = ((first_ + count_) - 1)
        hole_ = last_
        if (filled_ == window_):
            low_1 = first_
            high_1 = last_
            value_1 = (state_[(ring_ + head_)] )
            while (low_1 < high_1):
                middle_1 = ((low_1 + high_1) >> 1)
                if ((state_[middle_1] ) < value_1):
                    low_1 = (middle_1 + 1)
                else:
                    high_1 = middle_1
            hole_ = low_1
        state_[(ring_ + head_)] = value_
        while ((hole_ > first_) and ((state_[(hole_ - 1)] ) > value_)):
            state_[hole_] = (state_[(hole_ - 1)] )
            hole_ = (hole_ - 1)
        while ((hole_ < last_) and ((state_[(hole_ + 1)] ) < value_)):
            state_[hole_] = (state_[(hole_ + 1)] )
            hole_ = (hole_ + 1)
        state_[hole_] = value_
        out_[i_] = (state_[(first_ + rank_)] )
        ring_ = (first_ + window_)
        i_ = i_ + 1
    state_[1] = count_
    state_[2] = ((head_ + 1) if ((head_ + 1) < window_) else 0)
    return 0


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    state_[1] = 0
    state_[2] = 0
    return 0
