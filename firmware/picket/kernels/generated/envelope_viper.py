# Generated from picket.detectors.envelope by `python -m picket_host.board.build.generate`: do not edit.
# Source: 876c3df7308760dc

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    evidence_ = ptr32((part_[6] ) + int(part_))
    s_[1] = 0
    s_[2] = 0
    novelty_ = 0
    mode_ = 0
    t1 = (part_[5] )
    channel_ = 0
    while channel_ < t1:
        r_ = ptr32((part_[(32 + channel_)] ) + int(part_))
        evidence_[channel_] = 0
        novel_ = int(_envelope__watch(int(part_) >> 1, int(r_) >> 1, channel_, (x_[channel_] )))
        novelty_ = (novelty_ if novelty_ > novel_ else novel_)
        if (((r_[0] ) >= 192) or (s_[1] )):
            mode_ = 1
        channel_ = channel_ + 1
    if ((part_[5] ) > 1):
        (_envelope__compare_pairs(int(part_) >> 1))
    if ((s_[2] ) >> 8):
        evidence_[(part_[19] )] = (-1 - (s_[1] ))
    if ((s_[4] ) and mode_):
        mode_ = 3
    else:
        if (novelty_ >= 256):
            mode_ = 2
    if (novelty_ >= 256):
        s_[6] = 16
    else:
        if ((s_[6] ) > 0):
            s_[6] = ((s_[6] ) - 1)
    if (s_[6] ):
        t1 = ((s_[7] ) + 1)
        t2 = (t1 if t1 < 192 else 192)
    else:
        t2 = 0
    s_[7] = t2
    s_[5] = (((s_[5] ) + 1) if ((s_[5] ) < 536870912) else 4097)
    if ((s_[5] ) == (part_[14] )):
        s_[4] = 1
    s_[2] = (((s_[2] ) << 8) | mode_)
    score_1 = (s_[1] )
    mode_1 = (s_[2] )
    part_[7] = score_1
    part_[8] = mode_1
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
    t1 = (part_[5] )
    channel_ = 0
    while channel_ < t1:
        r_ = ptr32((part_[(32 + channel_)] ) + int(part_))
        t2 = (r_[2] )
        r_[2] = (t2 if t2 > 1 else 1)
        r_[1] = 0
        r_[12] = 0
        channel_ = channel_ + 1
    return 0


@micropython.viper
def guard(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s_[4] = 1
    return 1


@micropython.viper
def relearn(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    t1 = (8 + (141 * (part_[5] )))
    word_ = 1
    while word_ < t1:
        s_[word_] = 0
        word_ = word_ + 1
    s_[3] = 1
    part_[7] = 0
    part_[8] = 0
    part_[9] = 0
    t1 = 0
    return t1


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    model_ = ptr32((part_[12] ) + int(part_))
    if ((model_[0] ) and (not (s_[3] ))):
        word_ = 1
        t1 = (part_[5] )
        channel_ = 0
        while channel_ < t1:
            word_ = int(_envelope__install(int(s_) >> 1, (8 + (141 * channel_)), int(model_) >> 1, word_))
            channel_ = channel_ + 1
        s_[4] = 1
    s_[3] = 1
    score_1 = (s_[1] )
    mode_1 = (s_[2] )
    part_[7] = score_1
    part_[8] = mode_1
    part_[9] = 0
    t1 = score_1
    return t1


@micropython.viper
def _envelope__watch(part_: ptr32, r_: ptr32, channel_: int, reading_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    fixed_ = ((s_[4] ) if ((r_[0] ) >= 192) else 0)
    if (reading_ == -8388608):
        (_envelope__miss(int(part_) >> 1, int(r_) >> 1, channel_))
        return 0
    if (-8388607 <= reading_ and reading_ <= 8388607):
        pass
    else:
        if ((s_[0] ) < 1073676288):
            s_[0] = ((s_[0] ) + 1)
        reading_ = (8388607 if (reading_ > 0) else -8388607)
    r_[22] = ((((s_[5] ) & 4095) * 2531) & 4095)
    if (r_[2] ):
        (_envelope__resume(int(r_) >> 1, fixed_))
    part_[17] = 0
    t1 = (reading_ - (r_[3] ))
    t2 = (0 - t1 if t1 >> 31 else t1)
    change_ = (t2 if t2 < 2097151 else 2097151)
    (_envelope__time_stillness(int(part_) >> 1, int(r_) >> 1, channel_, change_))
    t1 = (1 if (reading_ < (r_[3] )) else 0)
    part_[18] = (55 + t1)
    r_[3] = reading_
    if (not fixed_):
        r_[0] = (((r_[0] ) + 1) if ((r_[0] ) < 536870912) else 268435457)
    tame_ = int(_envelope__tame(int(s_) >> 1, int(r_) >> 1, reading_, fixed_))
    part_[21] = ((reading_ if ((r_[0] ) >= 192) else tame_) << 6)
    count_1 = ((r_[0] ) - 16)
    most_1 = 12
    while (most_1 and (count_1 < (1 << most_1))):
        most_1 = (most_1 - 1)
    settling_ = most_1
    (_envelope__follow_steps(int(part_) >> 1, int(r_) >> 1, tame_, (settling_ if settling_ < 6 else 6)))
    (_envelope__follow_bands(int(part_) >> 1, int(r_) >> 1, (tame_ << 6), (settling_ if settling_ < 6 else 6)))
    if ((r_[2] ) or ((r_[1] ) < 256)):
        (_envelope__hide_unsettled(int(part_) >> 1, int(r_) >> 1))
    (_envelope__judge(int(part_) >> 1, int(r_) >> 1))
    (_envelope__time_sides(int(part_) >> 1, int(r_) >> 1, channel_, (tame_ << 6), settling_))
    grain_1 = (r_[6] )
    if (change_ and (((r_[0] ) > 1) and ((not grain_1) or ((change_ < grain_1) and (not fixed_))))):
        r_[6] = change_
    novelty_ = (part_[17] )
    if (not (s_[6] )):
        r_[23] = 255
    if (novelty_ > 0):
        score_ = (novelty_ if ((part_[13] ) == 256) else int(_envelope__ratio(novelty_, (part_[13] ))))
        why_1 = (part_[18] )
        if (((r_[23] ) <= (why_1 + 1)) and (why_1 > 34)):
            t1 = (r_[23] )
        else:
            if (novelty_ >= 256):
                r_[23] = why_1
            t1 = why_1
        (_envelope__raise(int(part_) >> 1, channel_, score_, t1))
    if (not fixed_):
        t1 = (r_[25] )
        r_[25] = (t1 if t1 > novelty_ else novelty_)
        (_envelope__learn(int(part_) >> 1, int(r_) >> 1))
    return novelty_


@micropython.viper
def _envelope__compare_pairs(part_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    t1 = (part_[5] )
    channel_ = 0
    while channel_ < t1:
        r_ = ptr32((part_[(32 + channel_)] ) + int(part_))
        if ((not (s_[4] )) or ((r_[20] ) >= (part_[16] ))):
            (_envelope__compare(int(part_) >> 1, int(r_) >> 1, channel_))
        channel_ = channel_ + 1
    return 0


@micropython.viper
def _envelope__install(s_: ptr32, at_: int, model_: ptr32, word_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    model_ = ptr32(int(model_) << 1)
    end_ = (at_ + 141)
    skip_ = (at_ + 46)
    while (at_ < end_):
        s_[at_ + 0] = (model_[word_] )
        word_ = (word_ + 1)
        at_ = (at_ + 1)
        if (at_ == skip_):
            at_ = (at_ + 5)
            skip_ = (skip_ + 9)
    return word_


@micropython.viper
def _envelope__miss(part_: ptr32, r_: ptr32, channel_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    value_1 = ((r_[2] ) + 1)
    missed_ = (1 if (value_1 < 1) else (16777216 if (value_1 > 16777216) else value_1))
    r_[2] = missed_
    value_1 = (r_[11] )
    t1 = (-1 if (value_1 < -1) else (1 if (value_1 > 1) else value_1))
    r_[11] = t1
    samples_1 = ((2 * (r_[18] )) + 200)
    t1 = int(_envelope__scale(samples_1, (part_[13] )))
    overdue_1 = (missed_ - t1)
    s_1p32 = ptr32((part_[10] ) + int(part_))
    if ((overdue_1 > 0) and ((overdue_1 <= 64) or (s_1p32[4] ))):
        (_envelope__raise(int(part_) >> 1, channel_, 384, 828))
    return 0


@micropython.viper
def _envelope__resume(r_: ptr32, fixed_: int) -> int:
    r_ = ptr32(int(r_) << 1)
    missed_ = (r_[2] )
    r_[2] = (-2 if (missed_ > 0) else (missed_ + 1))
    if (missed_ > 0):
        if (missed_ > 2):
            r_[1] = 0
        if (not fixed_):
            longest_ = (r_[18] )
            t1 = ((4 * longest_) + 400)
            t2 = (missed_ if missed_ < t1 else t1)
            r_[18] = (longest_ if longest_ > t2 else t2)
    return 0


@micropython.viper
def _envelope__time_stillness(part_: ptr32, r_: ptr32, channel_: int, change_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    age_ = (r_[0] )
    still_ = (r_[14] )
    limit_ = ((4 * (r_[17] )) + 32)
    flicker_ = ((r_[6] ) << 4)
    moving_ = (1 if (((r_[10] ) > flicker_) and (((age_ if (s_[4] ) else (age_ - still_)) >> 2) > limit_)) else 0)
    part_[20] = (r_[6] )
    if (not change_):
        r_[14] = ((still_ + 1) - (still_ >> 24))
        if moving_:
            t1 = int(_envelope__scale(limit_, (part_[13] )))
            overdue_1 = ((still_ + 1) - t1)
            s_1p32 = ptr32((part_[10] ) + int(part_))
            if ((overdue_1 > 0) and ((overdue_1 <= 64) or (s_1p32[4] ))):
                (_envelope__raise(int(part_) >> 1, channel_, 384, 1086))
    else:
        r_[14] = 0
        if (not (s_[4] )):
            t1 = (r_[17] )
            t2 = ((still_ if still_ < limit_ else limit_) if moving_ else still_)
            r_[17] = (t1 if t1 > t2 else t2)
        if (not (r_[6] )):
            part_[20] = change_
            if (age_ >= 192):
                part_[17] = 384
    return 0


@micropython.viper
def _envelope__tame(s_: ptr32, r_: ptr32, reading_: int, fixed_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    r_ = ptr32(int(r_) << 1)
    age_ = (r_[0] )
    t1 = (reading_ - ((r_[9] ) >> 6))
    distance_ = (0 - t1 if t1 >> 31 else t1)
    room_ = (r_[7] )
    if (not (r_[8] )):
        room_ = (room_ + ((r_[6] ) if (age_ > 24) else ((r_[6] ) << 4)))
    if ((age_ > 16) and (distance_ > (4 * room_))):
        if ((r_[8] ) < 64):
            if (not (fixed_ or (r_[8] ))):
                r_[7] = ((r_[7] ) * 2)
            r_[8] = ((r_[8] ) + 1)
            return (r_[4] )
        if ((age_ < 192) and ((s_[5] ) < 192)):
            r_[0] = 16
            age_ = 16
    else:
        r_[8] = 0
    if (not fixed_):
        t1 = (r_[7] )
        r_[7] = (t1 if t1 > distance_ else distance_)
    if (age_ <= 16):
        r_[4] = reading_
        r_[1] = 0
        r_[7] = 0
    return reading_


@micropython.viper
def _envelope__follow_steps(part_: ptr32, r_: ptr32, tame_: int, young_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    value_1 = (tame_ - (r_[4] ))
    change_ = (-8388607 if (value_1 < -8388607) else (8388607 if (value_1 > 8388607) else value_1))
    t1 = (change_ - (r_[5] ))
    t2 = (0 - t1 if t1 >> 31 else t1)
    bend_ = ((t2 if t2 < 8388607 else 8388607) << 6)
    r_[4] = tame_
    r_[5] = change_
    if (not (r_[2] )):
        part_[22] = (change_ << 6)
        mean_1 = (r_[35] )
        mean_1 = (mean_1 + (((bend_ - mean_1) + ((r_[22] ) >> 10)) >> 2))
        r_[35] = mean_1
        t1 = mean_1
        part_[26] = t1
        mean_1 = (r_[36] )
        mean_1 = (mean_1 + (((bend_ - mean_1) + ((r_[22] ) >> 8)) >> 4))
        r_[36] = mean_1
        t1 = mean_1
        part_[27] = t1
        target_1 = ((0 - change_ if change_ >> 31 else change_) << 6)
        mean_1 = (r_[38] )
        mean_1 = (mean_1 + (((target_1 - mean_1) + ((r_[22] ) >> (12 - young_))) >> young_))
        r_[38] = mean_1
        t1 = mean_1
        part_[29] = t1
    return 0


@micropython.viper
def _envelope__follow_bands(part_: ptr32, r_: ptr32, level_: int, young_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    t1 = ((r_[1] ) + 1)
    fresh_ = (t1 if t1 < 256 else 256)
    r_[1] = fresh_
    t1 = (1 if (fresh_ > 1) else 0)
    going_ = t1
    mean_1 = (r_[30] )
    mean_1 = (mean_1 + (((level_ - mean_1) + ((r_[22] ) >> (12 - going_))) >> going_))
    r_[30] = mean_1
    ripple_ = mean_1
    shift_1 = (2 * going_)
    mean_1 = (r_[31] )
    mean_1 = (mean_1 + (((level_ - mean_1) + ((r_[22] ) >> (12 - shift_1))) >> shift_1))
    r_[31] = mean_1
    swing_ = mean_1
    shift_1 = (3 * going_)
    mean_1 = (r_[32] )
    mean_1 = (mean_1 + (((level_ - mean_1) + ((r_[22] ) >> (12 - shift_1))) >> shift_1))
    r_[32] = mean_1
    middle_ = mean_1
    shift_1 = (4 * going_)
    mean_1 = (r_[33] )
    mean_1 = (mean_1 + (((level_ - mean_1) + ((r_[22] ) >> (12 - shift_1))) >> shift_1))
    r_[33] = mean_1
    t1 = mean_1
    swing_ = (swing_ - t1)
    most_1 = 6
    while (most_1 and (fresh_ < (1 << most_1))):
        most_1 = (most_1 - 1)
    t1 = most_1
    mean_1 = (r_[34] )
    mean_1 = (mean_1 + (((level_ - mean_1) + ((r_[22] ) >> (12 - t1))) >> t1))
    r_[34] = mean_1
    slow_ = mean_1
    t1 = (ripple_ - middle_)
    t2 = (0 - t1 if t1 >> 31 else t1)
    ripple_ = (t2 if t2 < 536870848 else 536870848)
    t1 = (-536870848 if (swing_ < -536870848) else (536870848 if (swing_ > 536870848) else swing_))
    part_[23] = t1
    part_[24] = slow_
    mean_1 = (r_[37] )
    mean_1 = (mean_1 + (((ripple_ - mean_1) + ((r_[22] ) >> 8)) >> 4))
    r_[37] = mean_1
    t1 = mean_1
    part_[28] = t1
    mean_1 = (r_[39] )
    mean_1 = (mean_1 + (((ripple_ - mean_1) + ((r_[22] ) >> (12 - young_))) >> young_))
    r_[39] = mean_1
    t1 = mean_1
    part_[30] = t1
    t1 = (middle_ - slow_)
    t2 = (0 - t1 if t1 >> 31 else t1)
    target_1 = (t2 if t2 < 536870848 else 536870848)
    mean_1 = (r_[40] )
    mean_1 = (mean_1 + (((target_1 - mean_1) + ((r_[22] ) >> (12 - young_))) >> young_))
    r_[40] = mean_1
    t3 = mean_1
    part_[31] = t3
    if (not ((r_[22] ) & 7)):
        (_envelope__follow_pitch(int(r_) >> 1, ((young_ + 2) >> 2)))
    part_[25] = (r_[41] )
    return 0


@micropython.viper
def _envelope__hide_unsettled(part_: ptr32, r_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    view_ = 1
    while view_ < 11:
        wait_ = (256 if ((1816 >> view_) & 1) else (48 if ((132 >> view_) & 1) else 0))
        if ((r_[2] ) or (((r_[1] ) < wait_) and ((r_[0] ) >= 192))):
            part_[(21 + view_)] = 536870912
        view_ = view_ + 1
    return 0


@micropython.viper
def _envelope__judge(part_: ptr32, r_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    fence_ = 33
    r__at_fence_ = ptr32(int(r_) + (fence_ << 2))
    for view_ in range(0, 11, 1):
        fence_ = (fence_ + 9)
        r__at_fence_ = ptr32(int(r_) + (fence_ << 2))
        value_ = (part_[(21 + view_)] )
        if (value_ > (r__at_fence_[4] )):
            if (value_ == 536870912):
                continue
            r__at_fence_[4] = value_
        if ((0 - value_) > (r__at_fence_[5] )):
            r__at_fence_[5] = (0 - value_)
        if ((value_ > (r__at_fence_[0] )) or ((0 - value_) > (r__at_fence_[1] ))):
            (_envelope__score(int(part_) >> 1, int(r_) >> 1, view_, value_))
    return 0


@micropython.viper
def _envelope__time_sides(part_: ptr32, r_: ptr32, channel_: int, level_: int, young_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    offset_ = (level_ - (r_[9] ))
    if (((r_[0] ) < 192) or (not (s_[4] ))):
        mean_1 = (r_[9] )
        mean_1 = (mean_1 + (((level_ - mean_1) + ((r_[22] ) >> (12 - young_))) >> young_))
        r_[9] = mean_1
        t1 = (0 - offset_ if offset_ >> 31 else offset_)
        target_1 = (t1 if t1 < 536870848 else 536870848)
        mean_1 = (r_[10] )
        mean_1 = (mean_1 + (((target_1 - mean_1) + ((r_[22] ) >> (12 - young_))) >> young_))
        r_[10] = mean_1
    t1 = (1 if ((r_[11] ) > 0) else 0)
    high_ = t1
    if (not ((r_[12] ) >> 24)):
        r_[12] = ((r_[12] ) + 1)
    if ((0 - offset_ if offset_ >> 31 else offset_) <= (((r_[10] ) >> 3) * 3)):
        r_[11] = ((2 * high_) - 1)
    else:
        r_[11] = (2 if (offset_ > 0) else -2)
        t1 = (1 if (offset_ > 0) else 0)
        if (high_ != t1):
            word_1 = (15 + high_)
            dwell_1 = (r_[12] )
            r_[12] = 0
            if (not (s_[4] )):
                longest_1 = (r_[word_1] )
                usual_1 = (1 if (((longest_1 if longest_1 > 16 else 16) <= (4 * dwell_1)) and (dwell_1 <= ((2 * longest_1) + 8))) else 0)
                if usual_1:
                    t2 = ((r_[13] ) + 1)
                    t4 = (t2 if t2 < 24 else 24)
                else:
                    t3 = ((r_[13] ) - 12)
                    t4 = (t3 if t3 > 0 else 0)
                r_[13] = t4
                t2 = ((4 * longest_1) + 64)
                t3 = (longest_1 - ((longest_1 + 32) >> 6))
                t4 = (dwell_1 if dwell_1 < t2 else t2)
                r_[word_1] = (t3 if t3 > t4 else t4)
    if ((r_[13] ) >= 12):
        (_envelope__time_dwell(int(part_) >> 1, int(r_) >> 1, channel_, high_))
    return 0


@micropython.viper
def _envelope__ratio(above_: int, below_: int) -> int:
    while (above_ >= 4194304):
        above_ = (above_ >> 1)
        below_ = (below_ >> 1)
    t1 = ((above_ << 8) // (below_ if below_ > 1 else 1))
    return (t1 if t1 < 2097151 else 2097151)


@micropython.viper
def _envelope__raise(part_: ptr32, channel_: int, score_: int, cause_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    evidence_ = ptr32((part_[6] ) + int(part_))
    t1 = (evidence_[channel_ + 0] )
    if (score_ > (0 - t1 if t1 >> 31 else t1)):
        evidence_[channel_ + 0] = (score_ if (cause_ & 1) else (0 - score_))
    kind_ = ((s_[2] ) >> 8)
    if (((cause_ >> 8) > kind_) or ((score_ > (s_[1] )) and (not kind_))):
        s_[2] = cause_
        part_[19] = channel_
    t1 = (s_[1] )
    s_[1] = (t1 if t1 > score_ else score_)
    return 0


@micropython.viper
def _envelope__learn(part_: ptr32, r_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    age_ = (r_[0] )
    phase_ = (r_[24] )
    if (age_ <= 64):
        r_[24] = 26
        r_[28] = 128
        view_1 = 0
        while view_1 < 11:
            fence_1 = (42 + (9 * view_1))
            r__at_fence_1 = ptr32(int(r_) + (fence_1 << 2))
            value_1 = (part_[(21 + view_1)] )
            if (value_1 != 536870912):
                r__at_fence_1[0] = value_1
                r__at_fence_1[4] = value_1
                t1 = (0 - value_1)
                r__at_fence_1[1] = t1
                r__at_fence_1[5] = t1
            view_1 = view_1 + 1
    else:
        t2 = 0
        if (age_ >= 192):
            t1 = (s_[7] )
            t2 = 1 if (0 < t1 and t1 < 128) else 0
        if t2:
            r_[24] = 0
        else:
            r_[24] = ((phase_ + 1) & 63)
            if (phase_ == 22):
                surprise_1 = (r_[25] )
                r_[25] = 0
                if ((s_[7] ) < 192):
                    t3 = (r_[26] )
                    t4 = (r_[27] )
                    t5 = (surprise_1 if surprise_1 < t3 else t3)
                    r_[27] = (t4 if t4 > t5 else t5)
                    t3 = (r_[26] )
                    r_[26] = (t3 if t3 > surprise_1 else surprise_1)
                else:
                    if surprise_1:
                        t3 = (r_[28] )
                        t4 = int(_envelope__ratio(256, (surprise_1 if surprise_1 < 256 else 256)))
                        r_[28] = (t3 if t3 < t4 else t4)
                if (not ((r_[28] ) >> 24)):
                    r_[28] = ((r_[28] ) + 64)
                if (((r_[0] ) & 65535) < 64):
                    r_[27] = ((r_[27] ) - ((r_[27] ) >> 2))
                    r_[26] = ((r_[26] ) - ((r_[26] ) >> 2))
                    r_[7] = ((r_[7] ) - ((r_[7] ) >> 6))
            else:
                if (0 <= phase_ and phase_ < 22):
                    if (phase_ & 1):
                        (_envelope__set_margins(int(part_) >> 1, int(r_) >> 1, (phase_ >> 1)))
                    else:
                        (_envelope__teach(int(part_) >> 1, int(r_) >> 1, (phase_ >> 1)))
    return 0


@micropython.viper
def _envelope__compare(part_: ptr32, r_: ptr32, channel_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    value_1 = ((r_[19] ) >> 1)
    high_1 = ((part_[5] ) - 1)
    partner_ = (0 if (value_1 < 0) else (high_1 if (value_1 > high_1) else value_1))
    theirs_ = ptr32((part_[(32 + partner_)] ) + int(part_))
    bonded_ = (1 if ((r_[20] ) >= (part_[16] )) else 0)
    apart_ = (r_[21] )
    t1 = (r_[11] )
    if (((0 - t1 if t1 >> 31 else t1) == 2) and ((theirs_[2] ) <= 0)):
        accord_ = (((r_[11] ) * (theirs_[11] )) * (1 - (2 * ((r_[19] ) & 1))))
        t2 = (apart_ + (-2 if (accord_ == 4) else (1 if (accord_ != -4) else (6 if bonded_ else 14))))
        apart_ = (t2 if t2 > 0 else 0)
    limit_ = 96
    if bonded_:
        t1 = (r_[15] )
        t2 = (r_[16] )
        samples_1 = (192 + (t1 if t1 < t2 else t2))
        limit_ = int(_envelope__scale(samples_1, (part_[13] )))
    else:
        if ((not ((s_[5] ) & 63)) and (((r_[12] ) < 64) and (not (r_[2] )))):
            r_[20] = ((r_[20] ) + 1)
    t1 = (2 * limit_)
    r_[21] = (apart_ if apart_ < t1 else t1)
    if ((apart_ > limit_) or (partner_ == channel_)):
        (_envelope__part_ways(int(part_) >> 1, int(r_) >> 1, channel_, partner_, bonded_))
    return 0


@micropython.viper
def _envelope__scale(value_: int, factor_: int) -> int:
    if (not (value_ >> 15)):
        return ((value_ * factor_) >> 8)
    high_ = ((value_ >> 15) * factor_)
    return (268435456 if (high_ >> 21) else ((high_ << 7) + (((value_ & 32767) * factor_) >> 8)))


@micropython.viper
def _envelope__follow_pitch(r_: ptr32, shift_: int) -> int:
    r_ = ptr32(int(r_) << 1)
    t1 = (r_[6] )
    floor_ = ((t1 if t1 > 1 else 1) << 4)
    t1 = ((r_[38] ) + floor_)
    steps_ = (t1 if t1 < 536870848 else 536870848)
    t1 = ((r_[40] ) + floor_)
    both_ = (steps_ + (t1 if t1 < 536870848 else 536870848))
    target_1 = (int(_envelope__ratio(steps_, both_)) << 4)
    mean_1 = (r_[41] )
    mean_1 = (mean_1 + (((target_1 - mean_1) + ((r_[22] ) >> (12 - shift_))) >> shift_))
    r_[41] = mean_1
    return 0


@micropython.viper
def _envelope__score(part_: ptr32, r_: ptr32, view_: int, value_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    fence_ = (42 + (9 * view_))
    grown_ = 192
    if (view_ == 4):
        if (((r_[12] ) + (r_[15] )) >= 128):
            return 0
        grown_ = 640
    if ((r_[0] ) >= grown_):
        t1 = (1 if (value_ <= (r_[fence_] )) else 0)
        low_ = t1
        excess_ = (((0 - value_) if low_ else value_) - (r_[(fence_ + low_)] ))
        rules_1p16 = ptr16((part_[11] ) + int(part_))
        if (view_ == 4):
            t3 = 1
        else:
            t2 = (part_[20] )
            t3 = (t2 if t2 > 1 else 1)
        grain_1 = t3
        t1 = (grain_1 * (rules_1p16[((5 * view_) + 4)] ))
        margin_ = ((r_[((fence_ + low_) + 2)] ) + t1)
        best_ = (part_[17] )
        if (excess_ > int(_envelope__scale(margin_, (best_ if best_ < 32767 else 32767)))):
            novelty_ = int(_envelope__ratio(excess_, margin_))
            if (novelty_ > best_):
                part_[17] = novelty_
                if (best_ < 256):
                    part_[18] = ((33 + (2 * view_)) + low_)
    return 0


@micropython.viper
def _envelope__time_dwell(part_: ptr32, r_: ptr32, channel_: int, high_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    longest_ = (r_[(15 + high_)] )
    samples_1 = ((longest_ + (longest_ >> 1)) + 24)
    t1 = int(_envelope__scale(samples_1, (part_[13] )))
    overdue_ = ((r_[12] ) - t1)
    cause_1 = (57 if high_ else 58)
    s_1p32 = ptr32((part_[10] ) + int(part_))
    if ((overdue_ > 0) and ((overdue_ <= 64) or (s_1p32[4] ))):
        (_envelope__raise(int(part_) >> 1, channel_, 384, cause_1))
    return 0


@micropython.viper
def _envelope__set_margins(part_: ptr32, r_: ptr32, view_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    rules_ = ptr16((part_[11] ) + int(part_))
    rule_ = (5 * view_)
    fence_ = (42 + (9 * view_))
    t1 = ((r_[fence_] ) + (r_[(fence_ + 1)] ))
    width_ = (t1 if t1 > 0 else 0)
    calm_ = (r_[(fence_ + 8)] )
    if (calm_ < (width_ >> 3)):
        calm_ = int(_envelope__scale(calm_, int(_envelope__ratio((calm_ << 3), width_))))
    noise_ = int(_envelope__scale(calm_, (rules_[(rule_ + 1)] )))
    low_ = 0
    while low_ < 2:
        (_envelope__set_margin(int(part_) >> 1, int(r_) >> 1, view_, low_, noise_, width_))
        low_ = low_ + 1
    return 0


@micropython.viper
def _envelope__teach(part_: ptr32, r_: ptr32, view_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    fence_ = (42 + (9 * view_))
    r__at_fence_ = ptr32(int(r_) + (fence_ << 2))
    latest_ = (part_[(21 + view_)] )
    if (latest_ == 536870912):
        if ((r_[0] ) >= 192):
            return 0
        latest_ = (r__at_fence_[4] )
    if ((r_[0] ) >= 192):
        count_1 = ((r_[0] ) >> 6)
        most_1 = 5
        while (most_1 and (count_1 < (1 << most_1))):
            most_1 = (most_1 - 1)
        t1 = most_1
        t2 = t1
    else:
        t2 = 0
    young_ = t2
    block_ = int(_envelope__widen(int(part_) >> 1, int(r_) >> 1, view_, 0))
    block_ = (block_ + int(_envelope__widen(int(part_) >> 1, int(r_) >> 1, view_, 1)))
    (_envelope__settle(int(part_) >> 1, int(r_) >> 1, fence_, block_, young_))
    r__at_fence_[4] = latest_
    r__at_fence_[5] = (0 - latest_)
    if (view_ == 3):
        width_ = ((r__at_fence_[0] ) + (r__at_fence_[1] ))
        count_1 = (((r_[0] ) >> 6) - 7)
        most_1 = 12
        while (most_1 and (count_1 < (1 << most_1))):
            most_1 = (most_1 - 1)
        t1 = most_1
        target_1 = (width_ if width_ < 536870848 else 536870848)
        mean_1 = (r_[29] )
        mean_1 = (mean_1 + (((target_1 - mean_1) + ((r_[22] ) >> (12 - t1))) >> t1))
        r_[29] = mean_1
    return 0


@micropython.viper
def _envelope__part_ways(part_: ptr32, r_: ptr32, channel_: int, partner_: int, bonded_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    if bonded_:
        (_envelope__raise(int(part_) >> 1, channel_, 384, 59))
        (_envelope__raise(int(part_) >> 1, partner_, 384, 59))
    if (not (s_[4] )):
        r_[20] = 0
        r_[21] = 0
        r_[19] = (((r_[19] ) + 1) if ((r_[19] ) < ((2 * (part_[5] )) - 1)) else 0)
    return 0


@micropython.viper
def _envelope__set_margin(part_: ptr32, r_: ptr32, view_: int, low_: int, noise_: int, width_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    rules_ = ptr16((part_[11] ) + int(part_))
    rule_ = (5 * view_)
    side_ = ((42 + (9 * view_)) + low_)
    if (low_ and (view_ > 4)):
        value_1 = (0 - (r_[side_] ))
        t1 = (0 if (value_1 < 0) else (width_ if (value_1 > width_) else value_1))
        width_ = (t1 >> 1)
    t1 = ((r_[side_] ) - (r_[(side_ + 6)] ))
    tail_ = (t1 if t1 > 0 else 0)
    t1 = (r_[28] )
    youth_ = (((rules_[(rule_ + 3)] ) << 11) // (t1 if t1 > 128 else 128))
    t1 = int(_envelope__scale(tail_, (rules_[rule_] )))
    margin_ = (t1 if t1 < noise_ else noise_)
    margin_ = (margin_ + int(_envelope__scale(width_, ((rules_[(rule_ + 2)] ) + (youth_ >> 4)))))
    margin_ = (margin_ + (int(_envelope__scale(width_, (youth_ & 15))) >> 4))
    r_[(side_ + 2)] = (margin_ + int(_envelope__scale((margin_ + (tail_ if tail_ < 268435456 else 268435456)), (part_[15] ))))
    return 0


@micropython.viper
def _envelope__widen(part_: ptr32, r_: ptr32, view_: int, low_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    fence_ = (42 + (9 * view_))
    r__at_fence_ = ptr32(int(r_) + (fence_ << 2))
    side_ = (fence_ + low_)
    r__at_side_ = ptr32(int(r_) + (side_ << 2))
    age_ = (r_[0] )
    edge_ = (r__at_side_[0] )
    growth_ = ((r__at_side_[4] ) - edge_)
    t1 = (1 if (view_ == 4) else 0)
    if ((age_ >> t1) < 192):
        growth_ = (growth_ if ((1816 >> view_) & 1) else (growth_ if growth_ > 0 else 0))
    else:
        if (growth_ <= 0):
            tail_1 = (edge_ - (r__at_side_[6] ))
            age_1 = (r_[0] )
            t3 = ((r__at_fence_[6] ) + (r__at_fence_[7] ))
            t4 = (tail_1 - (t3 if t3 > 0 else 0))
            lone_1 = (t4 if t4 > 0 else 0)
            if ((age_1 < 16384) and (not (part_[14] ))):
                most_2 = 14
                while (most_2 and (age_1 < (1 << most_2))):
                    most_2 = (most_2 - 1)
                t3 = most_2
                t2 = (lone_1 >> (t3 - 5))
            else:
                t2 = ((lone_1 >> 6) if ((age_1 & 65535) < 64) else 0)
            growth_ = (0 - t2)
        else:
            free_ = 0
            if ((s_[7] ) < 192):
                rules_1p16 = ptr16((part_[11] ) + int(part_))
                if (view_ == 4):
                    t4 = 1
                else:
                    t3 = (part_[20] )
                    t4 = (t3 if t3 > 1 else 1)
                grain_1 = t4
                t2 = (grain_1 * (rules_1p16[((5 * view_) + 4)] ))
                margin_ = ((r__at_side_[2] ) + t2)
                free_ = (margin_ >> 2)
                known_ = (r_[27] )
                if (age_ < 1536):
                    free_ = (margin_ - free_)
                else:
                    value_1 = (2 * (known_ - 256))
                    known_ = (0 if (value_1 < 0) else (known_ if (value_1 > known_) else value_1))
                t2 = ((r__at_fence_[0] ) + (r__at_fence_[1] ))
                width_ = (t2 if t2 > 0 else 0)
                if (part_[14] ):
                    free_ = ((free_ + width_) if (not view_) else growth_)
                else:
                    if (view_ == 3):
                        value_1 = (((2 * (r_[29] )) - width_) + (margin_ >> 2))
                        free_ = (0 if (value_1 < 0) else (free_ if (value_1 > free_) else value_1))
                if (known_ < 32768):
                    t2 = int(_envelope__scale(margin_, known_))
                    t3 = (t2 if t2 > free_ else free_)
                    growth_ = (growth_ if growth_ < t3 else t3)
            if (view_ == 3):
                t2 = (growth_ - free_)
                t3 = ((r_[29] ) + (t2 if t2 > 0 else 0))
                r_[29] = (t3 if t3 < 536870848 else 536870848)
    r__at_side_[0] = (edge_ + growth_)
    t1 = (r__at_side_[4] )
    t2 = (edge_ + growth_)
    r__at_side_[4] = (t1 if t1 < t2 else t2)
    return (r__at_side_[4] )


@micropython.viper
def _envelope__settle(part_: ptr32, r_: ptr32, fence_: int, block_: int, young_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    r_ = ptr32(int(r_) << 1)
    r__at_fence_ = ptr32(int(r_) + (fence_ << 2))
    t1 = (fence_ + 2)
    side_ = fence_
    r__at_side_ = ptr32(int(r_) + (side_ << 2))
    while side_ < t1:
        peak_ = (r__at_side_[4] )
        t2 = (3 if (peak_ > (r__at_side_[6] )) else 5)
        shift_1 = (young_ if young_ < t2 else t2)
        mean_1 = (r__at_side_[6] )
        mean_1 = (mean_1 + (((peak_ - mean_1) + ((r_[22] ) >> (12 - shift_1))) >> shift_1))
        r__at_side_[6] = mean_1
        side_ = side_ + 1
        r__at_side_ = ptr32(int(r_) + (side_ << 2))
    calm_ = (0 if (block_ < 0) else (536870848 if (block_ > 536870848) else block_))
    if young_:
        t1 = (young_ + 1)
        t2 = (6 if (calm_ > (r__at_fence_[8] )) else 3)
        t3 = (t1 if t1 < t2 else t2)
    else:
        t3 = 0
    shift_ = t3
    mean_1 = (r__at_fence_[8] )
    mean_1 = (mean_1 + (((calm_ - mean_1) + ((r_[22] ) >> (12 - shift_))) >> shift_))
    r__at_fence_[8] = mean_1
    return 0
