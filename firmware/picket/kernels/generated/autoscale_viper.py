# Generated from picket.stages.autoscale by `python -m picket_host.board.build.generate`: do not edit.
# Source: 320177bd460363ff

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    if (not (state_[1] )):
        (_autoscale__centre_on(int(part_) >> 1, int(x_) >> 1))
    samples_1 = ((state_[1] ) + 1)
    most_halvings_1 = (part_[13] )
    halvings_1 = most_halvings_1
    while (halvings_1 and ((samples_1 >> halvings_1) < 1)):
        halvings_1 = (halvings_1 - 1)
    t1 = (4096 >> halvings_1)
    part_[14] = t1
    samples_1 = (state_[2] )
    most_halvings_1 = (part_[13] )
    halvings_1 = most_halvings_1
    while (halvings_1 and ((samples_1 >> halvings_1) < 1)):
        halvings_1 = (halvings_1 - 1)
    t1 = (4096 >> halvings_1)
    part_[15] = t1
    groups_ = ptr32((part_[11] ) + int(part_))
    at_ = 3
    t_ = 0
    while (t_ < (part_[12] )):
        (_autoscale__scale_group(int(part_) >> 1, int(x_) >> 1, t_, at_))
        at_ = (at_ + (3 + (3 * (groups_[t_] ))))
        t_ = (t_ + (2 + (groups_[t_] )))
    if ((state_[1] ) < 4096):
        state_[1] = ((state_[1] ) + 1)
    if ((state_[2] ) < 4096):
        state_[2] = ((state_[2] ) + 1)
    return 0


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    state_[1] = 0
    return 0


@micropython.viper
def _autoscale__centre_on(part_: ptr32, x_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    x_ = ptr32(int(x_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    groups_ = ptr32((part_[11] ) + int(part_))
    at_ = 3
    t_ = 0
    while (t_ < (part_[12] )):
        end_ = ((t_ + 2) + (groups_[t_] ))
        member_ = (t_ + 2)
        while member_ < end_:
            at_ = (at_ + 3)
            value_1 = (x_[(groups_[member_] )] )
            t1 = (-8388607 if (value_1 < -8388607) else (8388607 if (value_1 > 8388607) else value_1))
            state_[at_] = (t1 << 5)
            state_[(at_ + 2)] = (state_[at_] )
            member_ = member_ + 1
        at_ = (at_ + 3)
        t_ = end_
    return 0


@micropython.viper
def _autoscale__scale_group(part_: ptr32, x_: ptr32, t_: int, group_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    x_ = ptr32(int(x_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    state__at_group_ = ptr32(int(state_) + (group_ << 2))
    groups_ = ptr32((part_[11] ) + int(part_))
    out_ = ptr32((part_[6] ) + int(part_))
    unit_ = ((((state__at_group_[0] ) + ((state__at_group_[2] ) >> 1)) & 1073741823) + 32)
    limit_ = ((unit_ << 2) if (((state_[2] ) >= 16) and (unit_ < 134217728)) else 536870912)
    up_ = 0
    down_ = 0
    while (unit_ >> 15):
        unit_ = (unit_ >> 3)
        down_ = (down_ + 3)
    while (unit_ >> 13):
        unit_ = (unit_ >> 1)
        down_ = (down_ + 1)
    while (not (unit_ >> 12)):
        unit_ = (unit_ << 1)
        up_ = (up_ + 1)
    shift_ = (groups_[(t_ + 1)] )
    guess_1 = (11565 - ((unit_ * 15) >> 4))
    guess_1 = (guess_1 + ((guess_1 * ((33554432 - (guess_1 * unit_)) >> 9)) >> 16))
    guess_1 = (guess_1 + ((guess_1 * ((33554432 - (guess_1 * unit_)) >> 9)) >> 16))
    t1 = ((guess_1 + 1) if (((guess_1 + 1) * unit_) <= 33554432) else guess_1)
    gain_ = ((t1 * (groups_[t_ + 0] )) >> shift_)
    spread_ = 0
    moved_ = 0
    at_ = group_
    t1 = ((t_ + 2) + (groups_[t_ + 0] ))
    member_ = (t_ + 2)
    while member_ < t1:
        at_ = (at_ + 3)
        value_1 = (x_[(groups_[member_] )] )
        if (-8388607 <= value_1 and value_1 <= 8388607):
            level_ = value_1
        else:
            if ((state_[0] ) < 1073676288):
                state_[0] = ((state_[0] ) + 1)
            level_ = (8388607 if (value_1 > 0) else -8388607)
        level_ = (level_ << 5)
        t2 = (level_ - (state_[(at_ + 2)] ))
        moved_ = (moved_ + ((0 - t2 if t2 >> 31 else t2) >> shift_))
        state_[(at_ + 2)] = level_
        error_ = (level_ - (state_[at_] ))
        size_ = (0 - error_ if error_ >> 31 else error_)
        t2 = (size_ >> down_)
        t3 = (67108864 >> up_)
        value_ = ((t2 if t2 < t3 else t3) << up_)
        value_ = ((((value_ >> 12) * gain_) + (((value_ & 4095) * gain_) >> 12)) >> 1)
        if (value_ > 8192):
            if ((state_[2] ) < 16):
                t3 = 8192
            else:
                if (-8388607 <= value_ and value_ <= 8388607):
                    t2 = value_
                else:
                    if ((state_[0] ) < 1073676288):
                        state_[0] = ((state_[0] ) + 1)
                    t2 = (8388607 if (value_ > 0) else -8388607)
                t3 = t2
            value_ = t3
        out_[(groups_[member_] )] = (value_ if (error_ > 0) else (0 - value_))
        spread_ = (spread_ + (size_ >> shift_))
        if (((size_ >> shift_) > limit_) and ((state_[1] ) >= 16)):
            error_ = ((limit_ << shift_) if (error_ > 0) else (0 - (limit_ << shift_)))
        gain_q12_1 = (part_[14] )
        rest_1 = ((state_[(at_ + 1)] ) + ((error_ & 4095) * gain_q12_1))
        value_1 = (((state_[at_] ) + ((error_ >> 12) * gain_q12_1)) + (rest_1 >> 12))
        state_[at_] = value_1
        state_[(at_ + 1)] = (rest_1 & 4095)
        member_ = member_ + 1
    if (state_[1] ):
        least_ = (state__at_group_[2] )
        if (moved_ and ((not least_) or (moved_ < least_))):
            state__at_group_[2] = moved_
        error_1 = ((spread_ if spread_ < limit_ else limit_) - (state__at_group_[0] ))
        gain_q12_1 = (part_[15] )
        rest_1 = ((state__at_group_[1] ) + ((error_1 & 4095) * gain_q12_1))
        value_1 = (((state__at_group_[0] ) + ((error_1 >> 12) * gain_q12_1)) + (rest_1 >> 12))
        state__at_group_[0] = value_1
        state__at_group_[1] = (rest_1 & 4095)
    return 0
