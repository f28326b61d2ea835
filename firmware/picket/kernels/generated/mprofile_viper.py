# Generated from picket.detectors.mprofile by `python -m picket_host.board.build.generate`: do not edit.
# Source: a7a003cead86e55d

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    levels_ = ptr32((part_[12] ) + int(part_))
    distances_ = ptr32((part_[6] ) + int(part_))
    seen_ = ptr32((part_[29] ) + int(part_))
    is_whole_ = int(_windowed_advance(int(part_) >> 1, int(x_) >> 1, (part_[17] )))
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        cells_ = ptr32((part_[(30 + i_)] ) + int(part_))
        inverse_ = int(_mprofile__describe(int(part_) >> 1, int(cells_) >> 1, (levels_[i_] )))
        cells_[0] = (((levels_[i_] ) << 19) + (inverse_ * is_whole_))
        (_mprofile__discount(int(part_) >> 1, int(cells_) >> 1, inverse_, is_whole_))
        gain_ = int(linked[(part_[23] )](int(part_) >> 1 | 1, i_))
        unit_1 = (part_[22] )
        t3 = (unit_1 - gain_)
        rest_1 = (t3 if t3 > 0 else 0)
        while (unit_1 < 67108864):
            unit_1 = (unit_1 << 1)
            rest_1 = (rest_1 << 1)
        value_2 = ((rest_1 << 2) // (unit_1 >> 14))
        t3 = (0 if (value_2 < 0) else (65536 if (value_2 > 65536) else value_2))
        square_2 = (t3 << 8)
        found_2 = 0
        bit_2 = 16384
        while bit_2:
            trial_2 = (found_2 | bit_2)
            if ((trial_2 * trial_2) <= square_2):
                found_2 = trial_2
            bit_2 = (bit_2 >> 1)
        t2 = found_2
        distances_[i_] = t2
        i_ = i_ + 1
    statistic_ = -1
    if (is_whole_ and ((seen_[0] ) >= (part_[17] ))):
        statistic_ = int(_mprofile__mean_of_largest(int(part_) >> 1, int(distances_) >> 1))
    else:
        seen_[0] = ((seen_[0] ) + is_whole_)
    return int(_windowed_judge(int(part_) >> 1, statistic_, (2 * (part_[17] ))))


@micropython.viper
def scan(part_: ptr32, feature_: int) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    cells_ = ptr32((part_[(30 + feature_)] ) + int(part_))
    products_ = ptr32((part_[((30 + (part_[5] )) + feature_)] ) + int(part_))
    m_ = (part_[17] )
    entering_ = ((cells_[0] ) >> 19)
    leaving_ = ((cells_[m_] ) >> 19)
    total_ = (cells_[((part_[18] ) + 1)] )
    other_ = (cells_[((part_[18] ) + 3)] )
    shift_ = (part_[19] )
    most_ = (((part_[20] ) * (part_[21] )) >> 15)
    most_ = (most_ * most_)
    best_ = 0
    t1 = (((part_[18] ) - m_) + 1)
    age_ = m_
    while age_ < t1:
        cell_ = (cells_[age_] )
        oldest_ = ((cells_[(age_ + m_)] ) >> 19)
        product_ = (((products_[(age_ - m_)] ) - (leaving_ * oldest_)) + (entering_ * (cell_ >> 19)))
        products_[(age_ - m_)] = product_
        gain_ = ((((m_ * product_) - (total_ * other_)) >> shift_) * (cell_ & 524287))
        other_ = (other_ + (oldest_ - (cell_ >> 19)))
        if ((gain_ + most_) > best_):
            t2 = (cell_ & 524287)
            t3 = (part_[20] )
            correction_ = (((t2 if t2 < t3 else t3) * (part_[21] )) >> 15)
            t2 = (gain_ + (correction_ * correction_))
            best_ = (best_ if best_ > t2 else t2)
        age_ = age_ + 1
    age_ = (part_[18] )
    while age_ > 0:
        cells_[age_] = (cells_[(age_ - 1)] )
        age_ = age_ + -1
    return best_


@micropython.viper
def explain(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    return 1


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    lag_1 = ((part_[17] ) >> 1)
    part_[7] = 0
    part_[8] = 0
    part_[9] = lag_1
    t1 = 0
    return t1


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    limit_ = ptr32((part_[10] ) + int(part_))
    tracker_ = ptr32((part_[11] ) + int(part_))
    limit_[1] = 0
    tracker_[1] = 0
    return 0


@micropython.viper
def _windowed_advance(part_: ptr32, x_: ptr32, span_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    x_ = ptr32(int(x_) << 1)
    limit_ = ptr32((part_[10] ) + int(part_))
    tracker_ = ptr32((part_[11] ) + int(part_))
    levels_ = ptr32((part_[12] ) + int(part_))
    memory_ = (part_[13] )
    i_ = 0
    while i_ < 2:
        t1 = (tracker_[i_] )
        tracker_[i_] = (((tracker_[i_] ) + 1) if (0 <= t1 and t1 < memory_) else memory_)
        i_ = i_ + 1
    edge_ = (8388607 if memory_ else (part_[14] ))
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        value_1 = (x_[i_] )
        low_1 = (0 - edge_)
        value_ = (low_1 if (value_1 < low_1) else (edge_ if (value_1 > edge_) else value_1))
        if ((value_ != (x_[i_] )) and ((limit_[0] ) < 1073676288)):
            limit_[0] = ((limit_[0] ) + 1)
        if memory_:
            value_ = int(_windowed__level(int(tracker_) >> 1, (2 + (4 * i_)), (value_ << 5), (part_[14] )))
        levels_[i_] = value_
        i_ = i_ + 1
    if ((limit_[1] ) < span_):
        limit_[1] = ((limit_[1] ) + 1)
    t1 = (1 if ((limit_[1] ) >= span_) else 0)
    return t1


@micropython.viper
def _mprofile__describe(part_: ptr32, cells_: ptr32, level_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    cells_ = ptr32(int(cells_) << 1)
    m_ = (part_[17] )
    end_ = (part_[18] )
    cells__at_end_ = ptr32(int(cells_) + (end_ << 2))
    leaving_ = ((cells_[m_] ) >> 19)
    cells__at_end_[1] = ((cells__at_end_[1] ) + (level_ - leaving_))
    cells__at_end_[2] = ((cells__at_end_[2] ) + ((level_ * level_) - (leaving_ * leaving_)))
    cells__at_end_[3] = ((cells__at_end_[3] ) + (leaving_ - ((cells_[(m_ + m_)] ) >> 19)))
    t1 = ((m_ * (cells__at_end_[2] )) - ((cells__at_end_[1] ) * (cells__at_end_[1] )))
    t2 = (m_ * m_)
    square_ = (t1 if t1 > t2 else t2)
    scale_ = 0
    while (square_ < 268435456):
        square_ = (square_ << 2)
        scale_ = (scale_ + 1)
    found_1 = 0
    bit_1 = 16384
    while bit_1:
        trial_1 = (found_1 | bit_1)
        if ((trial_1 * trial_1) <= square_):
            found_1 = trial_1
        bit_1 = (bit_1 >> 1)
    norm_ = found_1
    bits_ = (part_[24] )
    t1 = ((bits_ - scale_) - 13)
    part_[19] = (t1 if t1 > 0 else 0)
    part_[22] = (norm_ << ((bits_ - scale_) - (part_[19] )))
    inverse_ = (536870912 // norm_)
    if ((bits_ + scale_) >= 29):
        t1 = (inverse_ << ((bits_ + scale_) - 29))
        return (t1 if t1 < 524287 else 524287)
    return (((inverse_ >> ((28 - bits_) - scale_)) + 1) >> 1)


@micropython.viper
def _mprofile__discount(part_: ptr32, cells_: ptr32, inverse_: int, is_whole_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    cells_ = ptr32(int(cells_) << 1)
    end_ = (part_[18] )
    cells__at_end_ = ptr32(int(cells_) + (end_ << 2))
    if is_whole_:
        t1 = ((((cells_[0] ) >> 19) - (2 * ((cells_[1] ) >> 19))) + ((cells_[2] ) >> 19))
        bend_ = (0 - t1 if t1 >> 31 else t1)
        count_ = (cells__at_end_[5] )
        count_ = ((count_ + 1) if (0 <= count_ and count_ < 256) else 256)
        cells__at_end_[5] = count_
        cells__at_end_[4] = ((cells__at_end_[4] ) + (((bend_ << 11) - (cells__at_end_[4] )) // count_))
    noise_ = ((cells__at_end_[4] ) >> 4)
    if ((noise_ < (part_[26] )) or (noise_ >> 18)):
        noise_ = (part_[26] )
    t1 = ((noise_ * (part_[25] )) >> 8)
    noise_ = (t1 if t1 > 256 else 256)
    noise_ = ((4 << (part_[24] )) // ((((2 * (part_[17] )) + 1) * noise_) >> 7))
    t1 = (noise_ + (noise_ >> 1))
    part_[20] = (inverse_ if inverse_ < t1 else t1)
    square_1 = (part_[22] )
    found_1 = 0
    bit_1 = 16384
    while bit_1:
        trial_1 = (found_1 | bit_1)
        if ((trial_1 * trial_1) <= square_1):
            found_1 = trial_1
        bit_1 = (bit_1 >> 1)
    t1 = found_1
    part_[21] = ((t1 << 15) // noise_)
    return 0


@micropython.viper
def _mprofile__mean_of_largest(part_: ptr32, values_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    values_ = ptr32(int(values_) << 1)
    ranked_ = ptr32((part_[28] ) + int(part_))
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        hole_ = i_
        while (((part_[27] ) < (part_[5] )) and (hole_ and ((ranked_[(hole_ - 1)] ) < (values_[i_] )))):
            ranked_[hole_] = (ranked_[(hole_ - 1)] )
            hole_ = (hole_ - 1)
        ranked_[hole_] = (values_[i_] )
        i_ = i_ + 1
    total_ = 0
    t1 = (part_[27] )
    i_ = 0
    while i_ < t1:
        total_ = (total_ + (ranked_[i_] ))
        i_ = i_ + 1
    return (total_ // (part_[27] ))


@micropython.viper
def _windowed_judge(part_: ptr32, value_: int, warmup_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    score_ = 0
    mode_ = 0
    if (not value_ >> 31):
        count_ = (s_[2] )
        if (count_ >= warmup_):
            spread_ = (((s_[4] ) >> 12) * (part_[15] ))
            spread_ = (spread_ + ((((s_[4] ) & 4095) * (part_[15] )) >> 12))
            t1 = ((((s_[3] ) >> 12) + (spread_ >> 8)) + (part_[16] ))
            limit_ = (t1 if t1 > 1 else 1)
            score_ = (((value_ << 8) // limit_) & 2097151)
            mode_ = 1
            value_ = (value_ if value_ < limit_ else limit_)
        if (count_ < 1073676288):
            count_ = (count_ + 1)
            s_[2] = count_
        if (not (0 < count_ and count_ < 512)):
            count_ = 512
        value_ = (value_ << 12)
        s_[3] = ((s_[3] ) + ((value_ - (s_[3] )) // count_))
        t1 = (value_ - (s_[3] ))
        departure_ = (0 - t1 if t1 >> 31 else t1)
        s_[4] = ((s_[4] ) + ((departure_ - (s_[4] )) // count_))
    lag_1 = (part_[9] )
    part_[7] = score_
    part_[8] = mode_
    part_[9] = lag_1
    t1 = score_
    return t1


@micropython.viper
def _windowed__level(tracker_: ptr32, at_: int, value_: int, reach_: int) -> int:
    tracker_ = ptr32(int(tracker_) << 1)
    tracker__at_at_ = ptr32(int(tracker_) + (at_ << 2))
    if ((tracker_[1] ) <= 1):
        tracker__at_at_[1] = 0
    count_1 = (tracker_[1] )
    pull_1 = ((value_ - (tracker__at_at_[0] )) + (tracker__at_at_[1] ))
    move_1 = (pull_1 // count_1)
    tracker__at_at_[0] = ((tracker__at_at_[0] ) + move_1)
    tracker__at_at_[1] = (pull_1 - (move_1 * count_1))
    value_ = (value_ - (tracker__at_at_[0] ))
    value_1 = (0 - value_ if value_ >> 31 else value_)
    count_1 = (tracker_[0] )
    pull_1 = ((value_1 - (tracker__at_at_[2] )) + (tracker__at_at_[3] ))
    move_1 = (pull_1 // count_1)
    tracker__at_at_[2] = ((tracker__at_at_[2] ) + move_1)
    tracker__at_at_[3] = (pull_1 - (move_1 * count_1))
    t1 = (tracker__at_at_[2] )
    deviation_ = (t1 if t1 > 32 else 32)
    if (((0 - value_ if value_ >> 31 else value_) >> 4) >= deviation_):
        return (reach_ if (value_ > 0) else (0 - reach_))
    if (deviation_ < 524288):
        value_ = ((value_ * (reach_ >> 3)) // deviation_)
    else:
        value_ = (value_ // (deviation_ // (reach_ >> 3)))
    low_1 = (0 - reach_)
    t1 = (low_1 if (value_ < low_1) else (reach_ if (value_ > reach_) else value_))
    return t1
