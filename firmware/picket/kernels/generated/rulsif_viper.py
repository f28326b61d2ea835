# Generated from picket.detectors.rulsif by `python -m picket_host.board.build.generate`: do not edit.
# Source: a1b58a6023049256

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    samples_ = ptr32((part_[17] ) + int(part_))
    levels_ = ptr32((part_[12] ) + int(part_))
    is_whole_ = int(_windowed_advance(int(part_) >> 1, int(x_) >> 1, (part_[27] )))
    n_ = (part_[5] )
    i_ = (((part_[27] ) * n_) - 1)
    while i_ > -1:
        samples_[i_] = ((samples_[(i_ - n_)] ) if (i_ >= n_) else (levels_[i_] ))
        i_ = i_ + -1
    if (not is_whole_):
        return int(_windowed_judge(int(part_) >> 1, -1, 0))
    (linked[(part_[26] )](int(part_) >> 1 | 1))
    size_ = ((part_[23] ) * ((part_[23] ) + 1))
    total_ = int(_rulsif__fit(int(part_) >> 1, 0, size_))
    total_ = (total_ + int(_rulsif__fit(int(part_) >> 1, (3 * size_), (2 * size_))))
    t1 = ((total_ >> 4) - 1024)
    part_[30] = (t1 if t1 > 0 else 0)
    return int(_windowed_judge(int(part_) >> 1, (part_[30] ), (2 * (part_[27] ))))


@micropython.viper
def gather(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    window_ = (part_[22] )
    basis_ = (part_[23] )
    block_ = 0
    while block_ < 4:
        k_ = 0
        while k_ < basis_:
            centre_ = (((block_ >> 1) * window_) + ((((2 * k_) + 1) * window_) // (2 * basis_)))
            (_rulsif__gaussians(int(part_) >> 1, centre_, ((block_ & 1) * window_), (k_ * window_)))
            k_ = k_ + 1
        (_rulsif__moments(int(part_) >> 1, ((block_ * basis_) * (basis_ + 1))))
        block_ = block_ + 1
    return 0


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    lag_1 = ((part_[22] ) - 1)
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
def _rulsif__fit(part_: ptr32, own_: int, rival_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    moments_ = ptr32((part_[19] ) + int(part_))
    weights_ = ptr32((part_[20] ) + int(part_))
    basis_ = (part_[23] )
    h_ = (own_ + (basis_ * basis_))
    (_rulsif__mix(int(part_) >> 1, own_, rival_))
    total_ = 0
    sweep_ = 0
    while sweep_ < 9:
        k_ = 0
        while k_ < basis_:
            row_ = (own_ + (k_ * basis_))
            fitted_ = 0
            other_ = 0
            while other_ < basis_:
                fitted_ = (fitted_ + (((moments_[(row_ + other_)] ) * (weights_[other_] )) >> 11))
                other_ = other_ + 1
            target_ = (moments_[(h_ + k_)] )
            if (sweep_ < 8):
                target_ = (target_ + ((((moments_[(row_ + k_)] ) * (weights_[k_] )) >> 11) - fitted_))
                damped_ = ((moments_[(row_ + k_)] ) + (part_[29] ))
                weights_[k_] = ((((target_ << 11) + (damped_ >> 1)) // damped_) if (target_ > 0) else 0)
            else:
                total_ = (total_ + (((((target_ + target_) - fitted_) >> 2) * (weights_[k_] )) >> 10))
            k_ = k_ + 1
        sweep_ = sweep_ + 1
    return total_


@micropython.viper
def _rulsif__gaussians(part_: ptr32, centre_: int, first_: int, out_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    samples_ = ptr32((part_[17] ) + int(part_))
    values_ = ptr32((part_[18] ) + int(part_))
    offset_ = ((first_ - centre_) * (part_[5] ))
    centre_ = (centre_ * (part_[5] ))
    end_ = (centre_ + (part_[21] ))
    cutoff_ = (12582912 // (part_[25] ))
    t1 = (out_ + (part_[22] ))
    at_ = out_
    while at_ < t1:
        u_ = 0
        i_ = centre_
        while i_ < end_:
            d_ = ((samples_[i_] ) - (samples_[(i_ + offset_)] ))
            u_ = (u_ + (d_ * d_))
            i_ = i_ + 1
        u_ = (u_ >> (part_[24] ))
        value_ = 0
        if (0 <= u_ and u_ < cutoff_):
            u_ = ((u_ * (part_[25] )) >> 10)
            d_ = (u_ & 1023)
            value_ = (4096 - ((d_ * (11330 - ((d_ * (3785 - ((d_ * 647) >> 10))) >> 10))) >> 12))
            value_ = (value_ >> (u_ >> 10))
        values_[at_] = value_
        offset_ = (offset_ + (part_[5] ))
        at_ = at_ + 1
    return 0


@micropython.viper
def _rulsif__moments(part_: ptr32, out_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    values_ = ptr32((part_[18] ) + int(part_))
    moments_ = ptr32((part_[19] ) + int(part_))
    window_ = (part_[22] )
    basis_ = (part_[23] )
    k_ = 0
    while k_ < basis_:
        first_ = (k_ * window_)
        end_ = (first_ + window_)
        total_ = 0
        i_ = first_
        while i_ < end_:
            total_ = (total_ + (values_[i_] ))
            i_ = i_ + 1
        moments_[((out_ + (basis_ * basis_)) + k_)] = total_
        t1 = (k_ + 1)
        other_ = 0
        while other_ < t1:
            offset_ = ((other_ - k_) * window_)
            total_ = 0
            i_ = first_
            while i_ < end_:
                total_ = (total_ + ((values_[i_] ) * (values_[(i_ + offset_)] )))
                i_ = i_ + 1
            moments_[((out_ + (k_ * basis_)) + other_)] = total_
            moments_[((out_ + (other_ * basis_)) + k_)] = total_
            other_ = other_ + 1
        k_ = k_ + 1
    return 0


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


@micropython.viper
def _rulsif__mix(part_: ptr32, own_: int, rival_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    moments_ = ptr32((part_[19] ) + int(part_))
    weights_ = ptr32((part_[20] ) + int(part_))
    alpha_ = (part_[28] )
    square_ = ((part_[23] ) * (part_[23] ))
    i_ = 0
    while i_ < square_:
        mixed_ = ((alpha_ * ((moments_[(own_ + i_)] ) >> 10)) + ((256 - alpha_) * ((moments_[(rival_ + i_)] ) >> 10)))
        moments_[(own_ + i_)] = (((mixed_ // (part_[22] )) + 128) >> 8)
        i_ = i_ + 1
    t1 = (part_[23] )
    k_ = 0
    while k_ < t1:
        moments_[((own_ + square_) + k_)] = (((moments_[((own_ + square_) + k_)] ) << 2) // (part_[22] ))
        weights_[k_] = 0
        k_ = k_ + 1
    return 0
