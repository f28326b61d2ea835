# Generated from picket.detectors.contrast by `python -m picket_host.board.build.generate`: do not edit.
# Source: 729db1fd4f556d47

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    seen_ = (state_[1] )
    mode_ = (0 if ((state_[3] ) < 32) else (2 if (seen_ < 18) else 1))
    (_contrast__follow_levels(int(part_) >> 1, int(x_) >> 1))
    (_contrast__follow_ranges(int(part_) >> 1))
    score_ = 0
    part_[25] = 0
    if (seen_ >= 2):
        if ((part_[12] ) < (part_[5] )):
            (_contrast__pool(int(part_) >> 1))
        if (seen_ < (14 if ((state_[3] ) >= 32) else 26)):
            (_contrast__shed_wild_starts(int(part_) >> 1))
        score_ = int(_contrast__judge(int(part_) >> 1))
    else:
        state_[4] = 0
    state_1p32 = ptr32((part_[10] ) + int(part_))
    seen_1 = (state_1p32[1] )
    doubled_1 = 0
    if (seen_1 < 5120):
        state_1p32[1] = (seen_1 + 1)
        if (seen_1 >= (2 << ((state_1p32[9] ) & 15))):
            state_1p32[9] = ((state_1p32[9] ) + 1)
            doubled_1 = 1
    if ((seen_1 >= 2) and ((state_1p32[2] ) < 5120)):
        state_1p32[2] = ((state_1p32[2] ) + 1)
        if (((state_1p32[2] ) + 1) >= (2 << ((state_1p32[10] ) & 15))):
            state_1p32[10] = ((state_1p32[10] ) + 1)
            doubled_1 = 1
    if ((seen_1 >= 2) and ((state_1p32[3] ) < 256)):
        state_1p32[3] = ((state_1p32[3] ) + 1)
        if (((state_1p32[3] ) & 31) == 31):
            doubled_1 = 1
    if doubled_1:
        (_contrast__set_gains(int(part_) >> 1))
    if (mode_ != 1):
        score_ = 0
    t1 = (1 if ((score_ >= 256) and ((part_[25] ) == 3)) else 0)
    part_[7] = score_
    part_[8] = mode_
    part_[9] = t1
    t2 = score_
    return t2


@micropython.viper
def explain(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    groups_ = ptr32((part_[11] ) + int(part_))
    evidence_ = ptr32((part_[6] ) + int(part_))
    view_ = (part_[25] )
    group_ = (11 + (9 * (part_[5] )))
    t_ = 0
    t2 = (part_[12] )
    t1 = 0
    while t1 < t2:
        t3 = ((t_ + 2) + (groups_[t_] ))
        member_ = (t_ + 2)
        while member_ < t3:
            at_ = (11 + (9 * (groups_[member_] )))
            state__at_at_ = ptr32(int(state_) + (at_ << 2))
            t4 = (((state_[(group_ + 5)] ) >> 1) + 1)
            scale_ = ((state_[((group_ + 2) if (view_ == 1) else group_)] ) + t4)
            if (view_ == 1):
                move_ = ((state__at_at_[2] ) - (state__at_at_[3] ))
            else:
                if (view_ == 2):
                    move_ = ((state__at_at_[3] ) - (state__at_at_[5] ))
                    if (move_ >> 31):
                        t4 = ((state__at_at_[3] ) + (state__at_at_[7] ))
                        move_ = (t4 if t4 < 0 else 0)
                    scale_ = (((scale_ >> 2) + (state__at_at_[5] )) + (state__at_at_[7] ))
                else:
                    move_ = ((state_[(at_ + (0 if (not view_) else 1))] ) - (state__at_at_[2] ))
            size_1 = (0 - move_ if move_ >> 31 else move_)
            scale_1 = scale_
            if (scale_1 < 512):
                scale_1 = ((scale_1 if scale_1 > 1 else 1) << 9)
                size_1 = ((size_1 if size_1 < 1048576 else 1048576) << 9)
            while (scale_1 >= 16384):
                scale_1 = (scale_1 >> 5)
                size_1 = (size_1 >> 5)
            while (scale_1 >= 1024):
                scale_1 = (scale_1 >> 1)
                size_1 = (size_1 >> 1)
            size_ = (((size_1 if size_1 < 524288 else 524288) * (1536 - scale_1)) >> 11)
            evidence_[(groups_[member_] )] = (size_ if (move_ > 0) else (0 - size_))
            member_ = member_ + 1
        t_ = (t_ + (2 + (groups_[t_] )))
        group_ = (group_ + 7)
        t1 = t1 + 1
    return 1


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    state_[1] = 0
    state_[9] = 0
    if ((state_[2] ) > 8):
        state_[2] = 8
        state_[10] = 3
    (_contrast__set_gains(int(part_) >> 1))
    return 0


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    part_[23] = 1
    (_contrast__set_gains(int(part_) >> 1))
    return 0


@micropython.viper
def _contrast__follow_levels(part_: ptr32, x_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    x_ = ptr32(int(x_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    moves_ = ptr32((part_[13] ) + int(part_))
    at_ = 11
    state__at_at_ = ptr32(int(state_) + (at_ << 2))
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        value_1 = (x_[i_] )
        if (-8388607 <= value_1 and value_1 <= 8388607):
            high_ = value_1
        else:
            if ((state_[0] ) < 1073676288):
                state_[0] = ((state_[0] ) + 1)
            high_ = (8388607 if (value_1 > 0) else -8388607)
        high_ = (high_ << 5)
        low_ = (state__at_at_[0] )
        median_ = (state__at_at_[1] )
        state__at_at_[0] = high_
        state__at_at_[1] = low_
        if (low_ > high_):
            high_ = low_
            low_ = (state__at_at_[0] )
        moves_[(4 * i_)] = (high_ - low_)
        t2 = (median_ if median_ < high_ else high_)
        median_ = (t2 if t2 > low_ else low_)
        fast_ = (state__at_at_[2] )
        fast_ = (fast_ + (((median_ - fast_) + ((1 << (part_[14] )) >> 1)) >> (part_[14] )))
        state__at_at_[2] = fast_
        error_1 = (median_ - (state__at_at_[3] ))
        gain_q12_1 = (part_[15] )
        rest_1 = ((state__at_at_[4] ) + ((error_1 & 4095) * gain_q12_1))
        value_1 = (((state__at_at_[3] ) + ((error_1 >> 12) * gain_q12_1)) + (rest_1 >> 12))
        state__at_at_[3] = value_1
        state__at_at_[4] = (rest_1 & 4095)
        slow_ = value_1
        t2 = (fast_ - slow_)
        moves_[((4 * i_) + 1)] = (0 - t2 if t2 >> 31 else t2)
        at_ = (at_ + 9)
        state__at_at_ = ptr32(int(state_) + (at_ << 2))
        i_ = i_ + 1
    return 0


@micropython.viper
def _contrast__follow_ranges(part_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    moves_ = ptr32((part_[13] ) + int(part_))
    at_ = 11
    state__at_at_ = ptr32(int(state_) + (at_ << 2))
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        above_ = ((state__at_at_[3] ) - (state__at_at_[5] ))
        below_ = ((0 - (state__at_at_[3] )) - (state__at_at_[7] ))
        t2 = ((0 - above_) - below_)
        moves_[((4 * i_) + 3)] = (t2 if t2 > 0 else 0)
        moves_[((4 * i_) + 2)] = (below_ if (below_ > 0) else (above_ if above_ > 0 else 0))
        gain_ = ((part_[16] ) if (above_ > 0) else (part_[17] ))
        rest_1 = ((state__at_at_[6] ) + ((above_ & 4095) * gain_))
        value_1 = (((state__at_at_[5] ) + ((above_ >> 12) * gain_)) + (rest_1 >> 12))
        state__at_at_[5] = value_1
        state__at_at_[6] = (rest_1 & 4095)
        gain_ = ((part_[16] ) if (below_ > 0) else (part_[17] ))
        rest_1 = ((state__at_at_[8] ) + ((below_ & 4095) * gain_))
        value_1 = (((state__at_at_[7] ) + ((below_ >> 12) * gain_)) + (rest_1 >> 12))
        state__at_at_[7] = value_1
        state__at_at_[8] = (rest_1 & 4095)
        at_ = (at_ + 9)
        state__at_at_ = ptr32(int(state_) + (at_ << 2))
        i_ = i_ + 1
    return 0


@micropython.viper
def _contrast__pool(part_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    groups_ = ptr32((part_[11] ) + int(part_))
    moves_ = ptr32((part_[13] ) + int(part_))
    t_ = 0
    t1 = (4 * (part_[12] ))
    group_ = 0
    while group_ < t1:
        shift_ = (groups_[(t_ + 1)] )
        end_ = ((t_ + 2) + (groups_[t_] ))
        t_ = (t_ + 2)
        jump_ = 0
        swing_ = 0
        outside_ = 0
        width_ = 0
        while (t_ < end_):
            at_ = (4 * (groups_[t_] ))
            jump_ = (jump_ + ((moves_[at_] ) >> shift_))
            swing_ = (swing_ + ((moves_[(at_ + 1)] ) >> shift_))
            outside_ = (outside_ + ((moves_[(at_ + 2)] ) >> shift_))
            width_ = (width_ + ((moves_[(at_ + 3)] ) >> shift_))
            t_ = (t_ + 1)
        moves_[group_] = jump_
        moves_[(group_ + 1)] = swing_
        moves_[(group_ + 2)] = outside_
        moves_[(group_ + 3)] = width_
        group_ = group_ + 4
    return 0


@micropython.viper
def _contrast__shed_wild_starts(part_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    groups_ = ptr32((part_[11] ) + int(part_))
    moves_ = ptr32((part_[13] ) + int(part_))
    at_ = (11 + (9 * (part_[5] )))
    t_ = 0
    t1 = (4 * (part_[12] ))
    group_ = 0
    while group_ < t1:
        size_ = (moves_[group_] )
        taught_ = (moves_[(group_ + 3)] )
        if ((state_[3] ) < 32):
            t2 = (state_[at_] )
            taught_ = (taught_ if taught_ > t2 else t2)
        end_ = ((t_ + 2) + (groups_[t_] ))
        if ((taught_ >> 4) > (((state_[(at_ + 4)] ) + size_) + 32)):
            member_ = (t_ + 2)
            while member_ < end_:
                at_1 = (11 + (9 * (groups_[member_] )))
                level_1 = (state_[at_1] )
                state_[(at_1 + 2)] = level_1
                word_1 = 3
                while word_1 < 9:
                    state_[(at_1 + word_1)] = ((0 - level_1) if (word_1 == 7) else level_1)
                    state_[((at_1 + word_1) + 1)] = 0
                    word_1 = word_1 + 2
                member_ = member_ + 1
            word_ = 1
            while word_ < 4:
                moves_[(group_ + word_)] = 0
                word_ = word_ + 1
            t2 = (7 if ((state_[3] ) < 32) else 5)
            word_ = 0
            while word_ < t2:
                state_[(at_ + word_)] = (0 if ((word_ & 1) or (word_ == 6)) else size_)
                word_ = word_ + 1
        t_ = end_
        at_ = (at_ + 7)
        group_ = group_ + 4
    return 0


@micropython.viper
def _contrast__judge(part_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    score_ = int(_contrast__note_steps_and_drifts(int(part_) >> 1))
    ratio_1 = 0
    if (part_[22] ):
        ratio_1 = (((part_[22] ) << 10) // (part_[23] ))
    part_[22] = 0
    part_[23] = 1
    part_[24] = 0
    drift_ = ratio_1
    jump_ = int(_contrast__greatest(int(part_) >> 1, 0))
    swing_ = int(_contrast__greatest(int(part_) >> 1, 1))
    view_ = (3 if (((state_[4] ) << 1) > jump_) else 0)
    state_[4] = jump_
    jump_ = int(_contrast__standardise(int(part_) >> 1, 0, jump_))
    if (jump_ > 256):
        jump_ = (256 + ((jump_ - 256) >> 3))
    if (jump_ > score_):
        score_ = jump_
        part_[25] = view_
    swing_ = int(_contrast__standardise(int(part_) >> 1, 1, swing_))
    if (swing_ > score_):
        score_ = swing_
        part_[25] = 1
    if ((state_[1] ) >= ((1 << (part_[27] )) >> 1)):
        excess_1 = (drift_ >> 2)
        level_1 = (part_[31] )
        drift_ = (((excess_1 << 8) // level_1) if (level_1 and excess_1) else 0)
        if (drift_ > score_):
            score_ = drift_
            part_[25] = 2
    return (score_ if score_ < 2097151 else 2097151)


@micropython.viper
def _contrast__set_gains(part_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    window_ = (part_[27] )
    rate_ = 3
    while ((rate_ < 7) and ((state_[3] ) >= ((4 << rate_) - 1))):
        rate_ = (rate_ + 1)
    part_[26] = rate_
    doublings_ = ((state_[9] ) & 15)
    part_[14] = (doublings_ if doublings_ < 2 else 2)
    t2 = (doublings_ if doublings_ > 0 else 0)
    t1 = (4096 >> (t2 if t2 < window_ else window_))
    part_[15] = t1
    halvings_1 = (doublings_ - 4)
    most_1 = (window_ - 1)
    t2 = (halvings_1 if halvings_1 > 0 else 0)
    t1 = (4096 >> (t2 if t2 < most_1 else most_1))
    part_[16] = t1
    halvings_1 = ((window_ + 4) if doublings_ else 0)
    t2 = (halvings_1 if halvings_1 > 0 else 0)
    t1 = (4096 >> (t2 if t2 < 12 else 12))
    part_[17] = t1
    doublings_ = ((state_[10] ) & 15)
    halvings_1 = (doublings_ - 2)
    t2 = (halvings_1 if halvings_1 > 0 else 0)
    t1 = (4096 >> (t2 if t2 < 8 else 8))
    part_[18] = t1
    t2 = (doublings_ + 2)
    t3 = (t2 if t2 > 0 else 0)
    t1 = (4096 >> (t3 if t3 < 11 else 11))
    part_[19] = t1
    halvings_1 = (doublings_ - 1)
    t2 = (halvings_1 if halvings_1 > 0 else 0)
    t3 = (window_ + 1)
    t1 = (4096 >> (t2 if t2 < t3 else t3))
    part_[20] = t1
    t2 = (doublings_ + 1)
    t3 = (t2 if t2 > 0 else 0)
    t4 = (window_ + 2)
    t1 = (4096 >> (t3 if t3 < t4 else t4))
    part_[21] = t1
    return 0


@micropython.viper
def _contrast__note_steps_and_drifts(part_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    moves_ = ptr32((part_[13] ) + int(part_))
    score_ = 0
    at_ = (11 + (9 * (part_[5] )))
    state__at_at_ = ptr32(int(state_) + (at_ << 2))
    t1 = (4 * (part_[12] ))
    group_ = 0
    while group_ < t1:
        size_ = (moves_[group_] )
        awake_ = (state__at_at_[6] )
        if size_:
            least_ = (state__at_at_[5] )
            state__at_at_[6] = 1024
            if (not awake_):
                t2 = (least_ + (least_ >> 1))
                if (size_ <= (t2 if t2 > 32 else 32)):
                    state__at_at_[6] = 1025
                else:
                    score_ = (part_[28] )
            if ((size_ < least_) or (not least_)):
                state__at_at_[5] = size_
        else:
            if awake_:
                state__at_at_[6] = (awake_ - 1)
                if (awake_ == 1025):
                    score_ = (part_[28] )
                    part_[25] = 3
        size_ = (((state__at_at_[4] ) + size_) >> 1)
        state__at_at_[4] = size_
        moves_[group_] = size_
        floor_ = (((state__at_at_[5] ) >> 1) + 1)
        if (moves_[(group_ + 2)] ):
            width_ = (((moves_[(group_ + 3)] ) + ((state__at_at_[0] ) >> 2)) + floor_)
            size_1 = (moves_[(group_ + 2)] )
            bar_1 = (part_[24] )
            if ((not bar_1) or ((size_1 >> (bar_1 - 1)) >= (width_ >> 4))):
                size_2 = size_1
                scale_2 = width_
                if ((size_2 > 0) and (scale_2 > 0)):
                    shift_2 = 0
                    while ((scale_2 >> shift_2) >= 16384):
                        shift_2 = (shift_2 + 5)
                    while ((scale_2 >> shift_2) >= 1024):
                        shift_2 = (shift_2 + 1)
                    scale_2 = (scale_2 >> shift_2)
                    t2 = (size_2 >> shift_2)
                    t3 = (scale_2 << 10)
                    size_2 = (t2 if t2 < t3 else t3)
                    if ((size_2 * (part_[23] )) > ((part_[22] ) * scale_2)):
                        part_[22] = size_2
                        part_[23] = scale_2
                        bar_2 = (part_[24] )
                        while (((size_2 << 4) >> bar_2) >= scale_2):
                            bar_2 = (bar_2 + 1)
                        part_[24] = bar_2
        moves_[(group_ + 3)] = floor_
        at_ = (at_ + 7)
        state__at_at_ = ptr32(int(state_) + (at_ << 2))
        group_ = group_ + 4
    return score_


@micropython.viper
def _contrast__greatest(part_: ptr32, view_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    moves_ = ptr32((part_[13] ) + int(part_))
    at_ = ((11 + (9 * (part_[5] ))) + (2 * view_))
    rise_ = (part_[(18 + (2 * view_))] )
    fall_ = (part_[((18 + (2 * view_)) + 1)] )
    t1 = (4 * (part_[12] ))
    group_ = 0
    while group_ < t1:
        size_ = (moves_[(group_ + view_)] )
        scale_ = ((state_[at_] ) + (moves_[(group_ + 3)] ))
        error_ = (size_ - (state_[at_] ))
        if (((error_ >> 3) >= scale_) and ((state_[1] ) >= 18)):
            error_ = (scale_ << 3)
        gain_q12_1 = (rise_ if (error_ > 0) else fall_)
        rest_1 = ((state_[(at_ + 1)] ) + ((error_ & 4095) * gain_q12_1))
        value_1 = (((state_[at_] ) + ((error_ >> 12) * gain_q12_1)) + (rest_1 >> 12))
        state_[at_] = value_1
        state_[(at_ + 1)] = (rest_1 & 4095)
        bar_1 = (part_[24] )
        if ((not bar_1) or ((size_ >> (bar_1 - 1)) >= (scale_ >> 4))):
            size_2 = size_
            scale_2 = scale_
            if ((size_2 > 0) and (scale_2 > 0)):
                shift_2 = 0
                while ((scale_2 >> shift_2) >= 16384):
                    shift_2 = (shift_2 + 5)
                while ((scale_2 >> shift_2) >= 1024):
                    shift_2 = (shift_2 + 1)
                scale_2 = (scale_2 >> shift_2)
                t2 = (size_2 >> shift_2)
                t3 = (scale_2 << 10)
                size_2 = (t2 if t2 < t3 else t3)
                if ((size_2 * (part_[23] )) > ((part_[22] ) * scale_2)):
                    part_[22] = size_2
                    part_[23] = scale_2
                    bar_2 = (part_[24] )
                    while (((size_2 << 4) >> bar_2) >= scale_2):
                        bar_2 = (bar_2 + 1)
                    part_[24] = bar_2
        at_ = (at_ + 7)
        group_ = group_ + 4
    ratio_1 = 0
    if (part_[22] ):
        ratio_1 = (((part_[22] ) << 10) // (part_[23] ))
    part_[22] = 0
    part_[23] = 1
    part_[24] = 0
    t1 = ratio_1
    return t1


@micropython.viper
def _contrast__standardise(part_: ptr32, view_: int, ratio_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[10] ) + int(part_))
    if ((state_[1] ) < 18):
        level_1 = (part_[(29 + view_)] )
        t1 = (((ratio_ << 8) // level_1) if (level_1 and ratio_) else 0)
        return t1
    at_ = (5 + (2 * view_))
    state__at_at_ = ptr32(int(state_) + (at_ << 2))
    usual_ = ((state__at_at_[0] ) + 262144)
    t1 = (state__at_at_[1] )
    spread_ = ((t1 if t1 > 0 else 0) + 65536)
    error_ = ((ratio_ << 8) - usual_)
    if ((error_ >> 2) >= spread_):
        error_ = (spread_ << 2)
    rate_ = (part_[26] )
    half_ = ((1 << rate_) >> 1)
    state__at_at_[0] = ((state__at_at_[0] ) + ((error_ + half_) >> rate_))
    deviation_ = (0 - error_ if error_ >> 31 else error_)
    state__at_at_[1] = ((state__at_at_[1] ) + (((deviation_ - (state__at_at_[1] )) + half_) >> rate_))
    excess_ = ((ratio_ << 8) - (usual_ if usual_ > 196608 else 196608))
    if (excess_ <= 0):
        return 0
    excess_1 = (excess_ // (spread_ >> 8))
    level_1 = (part_[(29 + view_)] )
    t1 = (((excess_1 << 8) // level_1) if (level_1 and excess_1) else 0)
    return t1
