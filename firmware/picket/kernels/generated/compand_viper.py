# Generated from picket.stages.compand by `python -m picket_host.board.build.generate`: do not edit.
# Source: ff1a1bf7d1529414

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
    points_ = ptr16((part_[11] ) + int(part_))
    channels_ = ptr32((part_[12] ) + int(part_))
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
        law_ = (channels_[(i_ + i_)] )
        if law_:
            d_ = (value_ - (channels_[((i_ + i_) + 1)] ))
            size_ = ((0 - d_ if d_ >> 31 else d_) if (law_ == 1) else d_)
            if (size_ > 0):
                size_1 = size_
                exponent_1 = 29
                bits_1 = 16
                while bits_1:
                    if (not (size_1 >> (30 - bits_1))):
                        size_1 = (size_1 << bits_1)
                        exponent_1 = (exponent_1 - bits_1)
                    bits_1 = (bits_1 >> 1)
                at_1 = (((size_1 >> 24) - 32) + (33 * (2 if (law_ == 2) else (exponent_1 & 1))))
                curve_1 = (((points_[at_1] ) << 10) + (((points_[(at_1 + 1)] ) - (points_[at_1] )) * ((size_1 >> 14) & 1023)))
                if (law_ == 2):
                    t2 = ((exponent_1 << 12) + ((curve_1 + 2048) >> 12))
                else:
                    t2 = (curve_1 >> (16 - (exponent_1 >> 1)))
                t3 = t2
            else:
                t3 = 0
            value_ = t3
            if (d_ >> 31):
                value_ = (0 - value_)
        out_[i_] = value_
        i_ = i_ + 1
    return 0
