# Generated from picket.stages.minmax by `python -m picket_host.board.build.generate`: do not edit.
# Source: ff38fd986b998f0a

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
    channels_ = ptr32((part_[11] ) + int(part_))
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        value_1 = (x_[i_] )
        if (-8388607 <= value_1 and value_1 <= 8388607):
            d_ = value_1
        else:
            if ((state_[0] ) < 1073676288):
                state_[0] = ((state_[0] ) + 1)
            d_ = (8388607 if (value_1 > 0) else -8388607)
        d_ = (d_ - (channels_[(3 * i_)] ))
        mantissa_ = (channels_[((3 * i_) + 1)] )
        exponent_ = (channels_[((3 * i_) + 2)] )
        if (exponent_ > 0):
            edge_ = (16777216 >> exponent_)
            low_1 = (0 - edge_)
            t2 = (low_1 if (d_ < low_1) else (edge_ if (d_ > edge_) else d_))
            d_ = (t2 << exponent_)
            exponent_ = 0
        value_1 = ((((d_ >> 12) * mantissa_) + (((d_ & 4095) * mantissa_) >> 12)) >> (0 - exponent_))
        if (-8388607 <= value_1 and value_1 <= 8388607):
            d_ = value_1
        else:
            if ((state_[0] ) < 1073676288):
                state_[0] = ((state_[0] ) + 1)
            d_ = (8388607 if (value_1 > 0) else -8388607)
        out_[i_] = d_
        i_ = i_ + 1
    return 0
