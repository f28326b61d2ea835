# Generated from picket.detectors.knnks by `python -m picket_host.board.build.generate`: do not edit.
# Source: 0360786809b45178

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    score_ = 0
    mode_ = 0
    window_1p32 = ptr32((part_[11] ) + int(part_))
    t1 = (s_[1] )
    slot_1 = ((s_[1] ) if (0 <= t1 and t1 < (part_[13] )) else 0)
    part_[16] = slot_1
    s_[1] = (slot_1 + 1)
    at_1 = (slot_1 * (part_[5] ))
    t1 = (part_[5] )
    i_1 = 0
    while i_1 < t1:
        value_1 = (x_[i_1] )
        if ((value_1 > 8388607) or (value_1 < -8388607)):
            value_1 = (8388607 if (value_1 > 0) else -8388607)
            s_[0] = ((s_[0] ) + 1)
        window_1p32[(at_1 + i_1)] = value_1
        i_1 = i_1 + 1
    if ((s_[2] ) < ((part_[13] ) - 1)):
        s_[2] = ((s_[2] ) + 1)
    else:
        (linked[(part_[20] )](int(part_) >> 1 | 1))
        score_ = int(_knnks__judge(int(part_) >> 1, int(s_) >> 1))
        if ((part_[25] ) and ((s_[3] ) <= 32)):
            score_ = 0
        else:
            mode_ = (3 if ((s_[8] ) <= 1638) else (2 if ((s_[8] ) < 3277) else 1))
    part_[7] = score_
    part_[8] = mode_
    part_[9] = 0
    t1 = score_
    return t1


@micropython.viper
def compare(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    work_ = ptr32((part_[12] ) + int(part_))
    (_knnks__spans(int(part_) >> 1, int(work_) >> 1))
    span_ = int(_knnks__nearest(int(part_) >> 1, int(work_) >> 1))
    shift_ = 0
    while ((span_ >> shift_) >= (part_[15] )):
        shift_ = (shift_ + 1)
    part_[17] = shift_
    (_knnks__squares(int(part_) >> 1, int(work_) >> 1, shift_))
    (_knnks__nearest(int(part_) >> 1, int(work_) >> 1))
    (_knnks__rank_pairs(int(part_) >> 1, int(work_) >> 1))
    k_ = (part_[14] )
    pairs_ = ((k_ * (k_ - 1)) >> 1)
    below_ = 0
    within_ = 0
    part_[18] = 0
    part_[19] = 0
    i_ = 0
    while i_ < k_:
        below_ = (below_ + ((work_[(32 + i_)] ) * k_))
        t1 = (part_[18] )
        part_[18] = (t1 if t1 > below_ else below_)
        below_ = (below_ - pairs_)
        within_ = (within_ + (pairs_ - ((work_[(49 + i_)] ) * k_)))
        t1 = (part_[19] )
        part_[19] = (t1 if t1 > within_ else within_)
        i_ = i_ + 1
    return 0


@micropython.viper
def explain(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    window_ = ptr32((part_[11] ) + int(part_))
    work_ = ptr32((part_[12] ) + int(part_))
    out_ = ptr32((part_[6] ) + int(part_))
    n_ = (part_[5] )
    i_ = 0
    while i_ < n_:
        total_ = ((window_[(((part_[16] ) * n_) + i_)] ) * (part_[14] ))
        t1 = (part_[14] )
        rank_ = 0
        while rank_ < t1:
            total_ = (total_ - (window_[(((work_[(0 + rank_)] ) * n_) + i_)] ))
            rank_ = rank_ + 1
        out_[i_] = total_
        i_ = i_ + 1
    return 1


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s_[2] = 0
    return 0


@micropython.viper
def _knnks__judge(part_: ptr32, s_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    work_ = ptr32((part_[12] ) + int(part_))
    p_values_ = ptr16((part_[21] ) + int(part_))
    t1 = (part_[18] )
    t2 = ((part_[19] ) * (part_[23] ))
    p_ = (p_values_[((t1 if t1 > t2 else t2) // (part_[22] ))] )
    s_[8] = p_
    square_1 = ((work_[(15 + ((part_[14] ) // 3))] ) << 8)
    found_1 = 0
    bit_1 = 16384
    while bit_1:
        trial_1 = (found_1 | bit_1)
        if ((trial_1 * trial_1) <= square_1):
            found_1 = trial_1
        bit_1 = (bit_1 >> 1)
    distance_ = found_1
    if (distance_ > (268435455 >> (part_[17] ))):
        distance_ = 268435455
        s_[0] = ((s_[0] ) + 1)
    else:
        distance_ = (distance_ << (part_[17] ))
    margin_q4_1 = (part_[25] )
    t1 = (s_[6] )
    spread_1 = (t1 if t1 > 16 else 16)
    limit_1 = 268435455
    if (((spread_1 >> 8) * margin_q4_1) < 16777216):
        limit_1 = (((s_[4] ) + ((spread_1 >> 4) * margin_q4_1)) + (((spread_1 & 15) * margin_q4_1) >> 4))
    limit_ = (16 if (limit_1 < 16) else (268435455 if (limit_1 > 268435455) else limit_1))
    score_1 = (distance_ // limit_)
    if (score_1 >> 13):
        score_ = 2097151
    else:
        rest_1 = (distance_ - (score_1 * limit_))
        t1 = 0
        while t1 < 8:
            score_1 = (score_1 << 1)
            rest_1 = (rest_1 << 1)
            if (rest_1 >= limit_):
                score_1 = (score_1 + 1)
                rest_1 = (rest_1 - limit_)
            t1 = t1 + 1
        score_ = score_1
    if ((not (part_[25] )) and (score_ < 256)):
        score_ = 256
    if (p_ > (part_[24] )):
        score_ = (((score_ if score_ < 255 else 255) * (32768 - p_)) // (32768 - (part_[24] )))
    (_knnks__learn(int(s_) >> 1, distance_, limit_))
    return score_


@micropython.viper
def _knnks__spans(part_: ptr32, work_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    work_ = ptr32(int(work_) << 1)
    window_ = ptr32((part_[11] ) + int(part_))
    first_ = ((part_[16] ) * (part_[5] ))
    end_ = (first_ + (part_[5] ))
    at_ = 0
    t1 = (66 + (part_[13] ))
    row_ = 66
    while row_ < t1:
        span_ = 0
        i_ = first_
        while i_ < end_:
            offset_ = ((window_[at_] ) - (window_[i_] ))
            if (offset_ >> 31):
                offset_ = (0 - offset_)
            if (offset_ > span_):
                span_ = offset_
            at_ = (at_ + 1)
            i_ = i_ + 1
        work_[row_] = span_
        row_ = row_ + 1
    return 0


@micropython.viper
def _knnks__nearest(part_: ptr32, work_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    work_ = ptr32(int(work_) << 1)
    last_ = ((part_[14] ) - 1)
    t1 = (part_[14] )
    rank_ = 0
    while rank_ < t1:
        work_[(16 + rank_)] = 536870912
        rank_ = rank_ + 1
    work_[(66 + (part_[16] ))] = 536870912
    worst_ = 536870912
    t1 = (part_[13] )
    slot_ = 0
    while slot_ < t1:
        distance_ = (work_[(66 + slot_)] )
        if (distance_ < worst_):
            at_ = last_
            while (at_ and (distance_ < (work_[(15 + at_)] ))):
                work_[(16 + at_)] = (work_[(15 + at_)] )
                work_[(0 + at_)] = (work_[(-1 + at_)] )
                at_ = (at_ - 1)
            work_[(16 + at_)] = distance_
            work_[(0 + at_)] = slot_
            worst_ = (work_[(16 + last_)] )
        slot_ = slot_ + 1
    return worst_


@micropython.viper
def _knnks__squares(part_: ptr32, work_: ptr32, shift_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    work_ = ptr32(int(work_) << 1)
    window_ = ptr32((part_[11] ) + int(part_))
    n_ = (part_[5] )
    first_ = ((part_[16] ) * n_)
    end_ = (first_ + n_)
    t1 = (part_[13] )
    row_ = 0
    while row_ < t1:
        total_ = 536870912
        if (((work_[(66 + row_)] ) >> shift_) < 2048):
            total_ = 0
            at_ = (row_ * n_)
            i_ = first_
            while i_ < end_:
                offset_ = (((window_[at_] ) - (window_[i_] )) >> shift_)
                total_ = (total_ + (offset_ * offset_))
                at_ = (at_ + 1)
                i_ = i_ + 1
        work_[(66 + row_)] = total_
        row_ = row_ + 1
    return 0


@micropython.viper
def _knnks__rank_pairs(part_: ptr32, work_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    work_ = ptr32(int(work_) << 1)
    window_ = ptr32((part_[11] ) + int(part_))
    n_ = (part_[5] )
    k_ = (part_[14] )
    i_ = 32
    while i_ < 66:
        work_[i_] = 0
        i_ = i_ + 1
    mine_ = (66 + (part_[13] ))
    rank_ = 0
    while rank_ < k_:
        at_ = ((work_[(0 + rank_)] ) * n_)
        newest_ = ((part_[16] ) * n_)
        i_ = 0
        while i_ < n_:
            work_[(mine_ + i_)] = (((window_[(at_ + i_)] ) - (window_[(newest_ + i_)] )) >> (part_[17] ))
            i_ = i_ + 1
        end_ = (mine_ + n_)
        at_ = (66 + (part_[13] ))
        while (at_ < mine_):
            total_ = 0
            i_ = mine_
            while i_ < end_:
                offset_ = ((work_[at_] ) - (work_[i_] ))
                total_ = (total_ + (offset_ * offset_))
                at_ = (at_ + 1)
                i_ = i_ + 1
            place_ = 0
            while ((place_ < k_) and ((work_[(16 + place_)] ) < total_)):
                place_ = (place_ + 1)
            work_[(49 + place_)] = ((work_[(49 + place_)] ) + 1)
            while ((place_ < k_) and ((work_[(16 + place_)] ) == total_)):
                place_ = (place_ + 1)
            work_[(32 + place_)] = ((work_[(32 + place_)] ) + 1)
        mine_ = end_
        rank_ = rank_ + 1
    return 0


@micropython.viper
def _knnks__learn(s_: ptr32, distance_: int, limit_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    count_ = ((s_[3] ) + 1)
    if ((count_ > 32) and (distance_ > (limit_ << 1))):
        distance_ = (limit_ << 1)
    if (not (0 < count_ and count_ <= 256)):
        count_ = 256
    s_[3] = count_
    at_ = 4
    while at_ < 8:
        change_ = ((distance_ - (s_[at_] )) + (s_[(at_ + 1)] ))
        move_ = (change_ // count_)
        s_[(at_ + 1)] = (change_ - (move_ * count_))
        s_[at_] = ((s_[at_] ) + move_)
        t1 = (distance_ - (s_[at_] ))
        distance_ = (0 - t1 if t1 >> 31 else t1)
        at_ = at_ + 2
    return 0
