# Generated from picket.detectors.cusum by `python -m picket_host.board.build.generate`: do not edit.
# Source: 6b4b7ace9ffad94a

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    if (not (s_[4] )):
        s_[2] = 1
    else:
        if (s_[2] ):
            s_[2] = 2
    slack_ = (part_[12] )
    limit_ = (s_[6] )
    age_ = (s_[5] )
    if (0 <= age_ and age_ < (part_[21] )):
        ramp_ = ptr32((part_[22] ) + int(part_))
        slack_ = ((slack_ * (ramp_[age_] )) >> 11)
        limit_ = ((limit_ * (ramp_[age_] )) >> 11)
        s_[5] = (age_ + 1)
    memory_2 = (part_[16] )
    shift_2 = ((s_[8] ) & 15)
    if ((s_[7] ) < memory_2):
        s_[7] = ((s_[7] ) + 1)
        if (((s_[7] ) >> shift_2) > 1):
            shift_2 = (shift_2 + 1)
            s_[8] = shift_2
    shift_1 = shift_2
    at_1 = 12
    s__at_at_1 = ptr32(int(s_) + (at_1 << 2))
    t1 = (part_[5] )
    channel_1 = 0
    while channel_1 < t1:
        value_1 = (x_[channel_1] )
        if ((value_1 > 8388607) or (value_1 < -8388607)):
            value_1 = (8388607 if (value_1 > 0) else -8388607)
            s_[0] = ((s_[0] ) + 1)
        value_1 = (value_1 << 6)
        mean_1 = (s__at_at_1[0] )
        if (part_[16] ):
            change_2 = (value_1 - mean_1)
            mask_2 = ((1 << shift_1) - 1)
            carry_2 = ((change_2 & mask_2) + ((s__at_at_1[1] ) & mask_2))
            s__at_at_1[1] = (carry_2 & mask_2)
            t2 = ((change_2 >> shift_1) + (carry_2 >> shift_1))
            mean_1 = (mean_1 + t2)
            s__at_at_1[0] = mean_1
        if ((s_[2] ) != 2):
            s__at_at_1[2] = mean_1
        smooth_1 = ((s__at_at_1[3] ) if age_ else mean_1)
        change_1 = (value_1 - smooth_1)
        carry_1 = (((change_1 & 4095) * (part_[11] )) + (s__at_at_1[4] ))
        s__at_at_1[3] = ((smooth_1 + ((change_1 >> 12) * (part_[11] ))) + (carry_1 >> 12))
        s__at_at_1[4] = (carry_1 & 4095)
        at_1 = (at_1 + 11)
        s__at_at_1 = ptr32(int(s_) + (at_1 << 2))
        channel_1 = channel_1 + 1
    part_[23] = 0
    s_[3] = 0
    memory_2 = (part_[17] )
    shift_2 = ((s_[10] ) & 15)
    if ((s_[9] ) < memory_2):
        s_[9] = ((s_[9] ) + 1)
        if (((s_[9] ) >> shift_2) > 1):
            shift_2 = (shift_2 + 1)
            s_[10] = shift_2
    t1 = shift_2
    shift_1 = (t1 + 1)
    t1 = (12 + (11 * (part_[5] )))
    at_1 = 12
    s__at_at_1 = ptr32(int(s_) + (at_1 << 2))
    while at_1 < t1:
        change_1 = ((s__at_at_1[3] ) - (s__at_at_1[2] ))
        size_1 = (0 - change_1 if change_1 >> 31 else change_1)
        t2 = (s__at_at_1[5] )
        t3 = (part_[15] )
        deviation_1 = (t2 if t2 > t3 else t3)
        z_1 = (int(_cusum__large_z(size_1, deviation_1)) if (size_1 >> 18) else ((size_1 << 10) // deviation_1))
        if (part_[17] ):
            deviation_2 = deviation_1
            size_2 = size_1
            z_2 = z_1
            if (z_2 > 4096):
                z_2 = 4096
                if ((s_[2] ) == 2):
                    size_2 = (deviation_2 << 2)
            size_2 = (size_2 if size_2 < 268435455 else 268435455)
            estimate_2 = (((size_2 >> 10) * z_2) + (((size_2 & 1023) * z_2) >> 10))
            change_3 = (estimate_2 - deviation_2)
            mask_3 = ((1 << shift_1) - 1)
            carry_3 = ((change_3 & mask_3) + ((s__at_at_1[6] ) & mask_3))
            s__at_at_1[6] = (carry_3 & mask_3)
            t2 = ((change_3 >> shift_1) + (carry_3 >> shift_1))
            deviation_2 = (deviation_2 + t2)
            s__at_at_1[5] = (deviation_2 if deviation_2 < 268435455 else 268435455)
        if (change_1 >> 31):
            z_1 = (0 - z_1)
        total_2 = (z_1 - slack_)
        if age_:
            total_2 = (total_2 + ((s__at_at_1[7] ) & (part_[14] )))
        if ((total_2 <= 0) or (not (s_[2] ))):
            s__at_at_1[7] = 0
            s__at_at_1[8] = 0
        else:
            (_cusum__extend(int(part_) >> 1, int(s_) >> 1, (at_1 + 7), total_2, ((s__at_at_1[8] ) if age_ else 0)))
        total_2 = ((0 - z_1) - slack_)
        if age_:
            total_2 = (total_2 + ((s__at_at_1[9] ) & (part_[14] )))
        if ((total_2 <= 0) or (not (s_[2] ))):
            s__at_at_1[9] = 0
            s__at_at_1[10] = 0
        else:
            (_cusum__extend(int(part_) >> 1, int(s_) >> 1, (at_1 + 9), total_2, ((s__at_at_1[10] ) if age_ else 0)))
        at_1 = at_1 + 11
        s__at_at_1 = ptr32(int(s_) + (at_1 << 2))
    largest_2 = (part_[23] )
    if ((not largest_2) or (limit_ <= 0)):
        score_1 = 0
    else:
        if (not (largest_2 >> 22)):
            t2 = ((largest_2 << 8) // limit_)
            score_1 = (t2 if t2 < 2097151 else 2097151)
        else:
            times_2 = (largest_2 // limit_)
            score_1 = (2097151 if (times_2 >> 13) else ((times_2 << 8) + (((largest_2 - (times_2 * limit_)) << 8) // limit_)))
    s_[1] = score_1
    if (not score_1):
        s_[3] = 0
    if (s_[4] ):
        s_[4] = ((s_[4] ) - 1)
        if (not (s_[4] )):
            s_[5] = 0
    else:
        if (score_1 >= 256):
            s_[4] = (part_[19] )
            if (part_[19] ):
                s_[7] = 0
                s_[8] = 0
            else:
                s_[5] = 0
    if (part_[20] ):
        if (((s_[1] ) >= 256) and ((s_[4] ) == (part_[19] ))):
            t2 = ((((s_[6] ) * 9) + 4) >> 3)
            s_[6] = (t2 if t2 < 523264 else 523264)
        s_[11] = ((s_[11] ) + 8)
        if ((s_[11] ) >= (part_[20] )):
            s_[11] = ((s_[11] ) - (part_[20] ))
            t2 = ((((s_[6] ) * 1009) + 512) >> 10)
            t3 = (((part_[13] ) + 2) >> 2)
            s_[6] = (t2 if t2 > t3 else t3)
    mode_2 = (s_[2] )
    lag_2 = (s_[3] )
    part_[7] = score_1
    part_[8] = mode_2
    part_[9] = lag_2
    t1 = score_1
    return t1


@micropython.viper
def explain(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    out_ = ptr32((part_[6] ) + int(part_))
    largest_ = 1
    t1 = (12 + (11 * (part_[5] )))
    at_ = 12
    s__at_at_ = ptr32(int(s_) + (at_ << 2))
    while at_ < t1:
        t2 = (s__at_at_[7] )
        t3 = (s__at_at_[9] )
        t4 = (t2 if t2 > t3 else t3)
        largest_ = (largest_ if largest_ > t4 else t4)
        at_ = at_ + 11
        s__at_at_ = ptr32(int(s_) + (at_ << 2))
    shift_ = 0
    while ((largest_ >> shift_) > 511):
        shift_ = (shift_ + 1)
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        at_ = (12 + (11 * i_))
        s__at_at_ = ptr32(int(s_) + (at_ << 2))
        t2 = (s__at_at_[7] )
        t3 = (s__at_at_[9] )
        share_ = ((((t2 if t2 > t3 else t3) >> shift_) * (s_[1] )) // (largest_ >> shift_))
        out_[i_] = (share_ if ((s__at_at_[7] ) >= (s__at_at_[9] )) else (0 - share_))
        i_ = i_ + 1
    return 1


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s_[5] = 0
    if (part_[16] ):
        if (s_[2] ):
            t2 = 16
        else:
            t1 = (s_[4] )
            t2 = (16 if 16 > t1 else t1)
        s_[4] = t2
        s_[7] = 0
        s_[8] = 0
        s_[2] = 0
        s_[1] = 0
        s_[3] = 0
    else:
        if (s_[2] ):
            s_[4] = 0
    score_1 = (s_[1] )
    mode_1 = (s_[2] )
    lag_1 = (s_[3] )
    part_[7] = score_1
    part_[8] = mode_1
    part_[9] = lag_1
    t1 = score_1
    return t1


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    if (not (s_[6] )):
        s_[6] = (part_[13] )
        s_[4] = (part_[18] )
        given_ = ptr32((part_[22] ) + int(part_))
        means_ = (part_[21] )
        deviations_ = (means_ if (part_[16] ) else (means_ + (part_[5] )))
        t1 = (part_[5] )
        i_ = 0
        while i_ < t1:
            if (not (part_[16] )):
                s_[(12 + (11 * i_))] = (given_[(means_ + i_)] )
            if (not (part_[17] )):
                s_[((12 + (11 * i_)) + 5)] = (given_[(deviations_ + i_)] )
            i_ = i_ + 1
    score_1 = (s_[1] )
    mode_1 = (s_[2] )
    lag_1 = (s_[3] )
    part_[7] = score_1
    part_[8] = mode_1
    part_[9] = lag_1
    t1 = score_1
    return t1


@micropython.viper
def _cusum__large_z(size_: int, deviation_: int) -> int:
    if ((size_ >> 18) >= deviation_):
        return 268435455
    if (not (size_ >> 20)):
        return ((size_ << 10) // deviation_)
    z_ = ((size_ // deviation_) if (size_ >= deviation_) else 0)
    left_ = (size_ - (z_ * deviation_))
    t1 = 0
    while t1 < 10:
        z_ = (z_ << 1)
        left_ = (left_ << 1)
        if (left_ >= deviation_):
            z_ = (z_ + 1)
            left_ = (left_ - deviation_)
        t1 = t1 + 1
    return z_


@micropython.viper
def _cusum__extend(part_: ptr32, s_: ptr32, at_: int, total_: int, run_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    if (total_ >= 268435455):
        total_ = 268435455
        s_[0] = ((s_[0] ) + 1)
    if (total_ > (part_[23] )):
        part_[23] = total_
        s_[3] = run_
    s_[at_ + 0] = total_
    s_[(at_ + 1)] = ((run_ + 1) if (run_ < 32767) else run_)
    return 0
