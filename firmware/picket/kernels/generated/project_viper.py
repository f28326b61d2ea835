# Generated from picket.stages.project by `python -m picket_host.board.build.generate`: do not edit.
# Source: 930b926a1a4edda7

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    out_ = ptr32((part_[6] ) + int(part_))
    words_ = ptr32((part_[11] ) + int(part_))
    offsets_ = ptr32((part_[12] ) + int(part_))
    saturated_ = int(_project_project(int(x_) >> 1, int(out_) >> 1, int(words_) >> 1, int(offsets_) >> 1))
    if ((s_[0] ) < 1073676288):
        s_[0] = ((s_[0] ) + saturated_)
    return 0


@micropython.viper
def _project_project(x_: ptr32, out_: ptr32, words_: ptr32, offsets_: ptr32) -> int:
    x_ = ptr32(int(x_) << 1)
    out_ = ptr32(int(out_) << 1)
    words_ = ptr32(int(words_) << 1)
    offsets_ = ptr32(int(offsets_) << 1)
    saturated_ = 0
    t1 = (words_[0] )
    i_ = 0
    while i_ < t1:
        value_ = (x_[i_] )
        if ((value_ > 8388607) or (value_ < -8388607)):
            value_ = (8388607 if (value_ > 0) else -8388607)
            saturated_ = (saturated_ + 1)
        offsets_[i_] = (value_ - (words_[(i_ + 2)] ))
        i_ = i_ + 1
    at_ = ((words_[0] ) + 2)
    t1 = (words_[1] )
    row_ = 0
    while row_ < t1:
        shift_ = (words_[at_] )
        length_ = (words_[(at_ + 1)] )
        at_ = (at_ + 2)
        high_ = 0
        low_ = 0
        i_ = 0
        while i_ < length_:
            high_ = (high_ + ((words_[at_] ) * ((offsets_[i_] ) >> 12)))
            low_ = (low_ + ((words_[at_] ) * ((offsets_[i_] ) & 4095)))
            at_ = (at_ + 1)
            i_ = i_ + 1
        high_1 = (high_ + (low_ >> 12))
        low_1 = (low_ & 4095)
        if (shift_ >= 12):
            value_ = (high_1 >> (shift_ - 12))
        else:
            low_2 = (-4096 << shift_)
            high_2 = (4096 << shift_)
            t2 = (low_2 if (high_1 < low_2) else (high_2 if (high_1 > high_2) else high_1))
            value_ = ((t2 << (12 - shift_)) + (low_1 >> shift_))
        if ((value_ > 8388607) or (value_ < -8388607)):
            value_ = (8388607 if (value_ > 0) else -8388607)
            saturated_ = (saturated_ + 1)
        out_[row_] = value_
        row_ = row_ + 1
    return saturated_
