# Generated from picket.detectors.eigen by `python -m picket_host.board.build.generate`: do not edit.
# Source: 737ae002af1e14f6

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    if ((s_[2] ) < 1048576):
        s_[2] = ((s_[2] ) + 1)
    peak_ = int(_eigen__centre(int(part_) >> 1, int(x_) >> 1))
    shift_ = 0
    turn_ = 0
    if ((s_[2] ) > 1):
        if ((s_[1] ) < 1048576):
            s_[1] = ((s_[1] ) + 1)
        energy_ = ((int(_eigen__normalise(int(part_) >> 1, peak_)) + 256) >> 9)
        t1 = (part_[11] )
        k_ = 0
        while k_ < t1:
            turn_ = (turn_ + int(_eigen__track(int(part_) >> 1, k_, energy_)))
            t2 = (s_[(16 + k_)] )
            shift_ = (shift_ + (0 - t2 if t2 >> 31 else t2))
            k_ = k_ + 1
    shift_ = int(_eigen__judge(int(part_) >> 1, int(s_) >> 1, 4, shift_, 32768))
    turn_ = int(_eigen__judge(int(part_) >> 1, int(s_) >> 1, 6, (turn_ << 6), (32768 << (part_[12] ))))
    score_ = (shift_ if shift_ > turn_ else turn_)
    if (score_ < 256):
        t1 = (1 if (((s_[1] ) >> (part_[13] )) >= 4) else 0)
        t2 = t1
    else:
        t2 = (2 if (shift_ >= turn_) else 3)
    mode_ = t2
    ties_ = ptr32((part_[16] ) + int(part_))
    doubt_ = int(_eigen__follow_ties(int(part_) >> 1, int(ties_) >> 1, int(x_) >> 1, (s_[2] )))
    parting_ = int(_eigen__judge(int(part_) >> 1, int(ties_) >> 1, 2, doubt_, ((part_[15] ) << 9)))
    part_[17] = parting_
    if (score_ < 256 and 256 <= parting_):
        mode_ = 4
    score_1 = (score_ if score_ > parting_ else parting_)
    lag_1 = (1 << (part_[13] ))
    part_[7] = score_1
    part_[8] = mode_
    part_[9] = lag_1
    t1 = score_1
    return t1


@micropython.viper
def explain(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    ties_ = ptr32((part_[16] ) + int(part_))
    out_ = ptr32((part_[6] ) + int(part_))
    n_ = (part_[5] )
    i_ = 0
    while i_ < n_:
        out_[i_] = 0
        i_ = i_ + 1
    i_ = 0
    while i_ < n_:
        other_ = i_
        r_ = (4 + (i_ * (part_[18] )))
        t1 = (r_ + (part_[18] ))
        at_ = (r_ + 3)
        while at_ < t1:
            other_ = ((other_ + 1) if ((other_ + 1) < n_) else 0)
            doubt_ = ((ties_[(at_ + 1)] ) >> 8)
            if (doubt_ > (part_[15] )):
                out_[i_] = ((out_[i_] ) - doubt_)
                out_[other_] = ((out_[other_] ) - doubt_)
            at_ = at_ + 2
        i_ = i_ + 1
    t1 = (1 if ((part_[17] ) >= 256) else 0)
    return t1


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    n_ = (part_[5] )
    s_[2] = 0
    s_[3] = 0
    t1 = (24 + (3 * n_))
    i_ = 16
    while i_ < t1:
        s_[i_] = 0
        i_ = i_ + 1
    t1 = (part_[11] )
    k_ = 0
    while k_ < t1:
        i_ = 0
        while i_ < n_:
            s_[((24 + ((4 + (2 * k_)) * n_)) + i_)] = 0
            i_ = i_ + 1
        k_ = k_ + 1
    return 0


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    n_ = (part_[5] )
    seed_ = 1
    t1 = (0 if (s_[1] ) else (part_[11] ))
    k_ = 0
    while k_ < t1:
        at_ = (24 + ((3 + (2 * k_)) * n_))
        total_ = 0
        t2 = (at_ + n_)
        i_ = at_
        while i_ < t2:
            seed_ = (((seed_ * 1103) + 74) % 65537)
            s_[i_] = ((seed_ >> 6) - 512)
            total_ = (total_ + ((s_[i_] ) * (s_[i_] )))
            i_ = i_ + 1
        square_1 = ((total_ * 16) - 1)
        found_1 = 0
        bit_1 = 16384
        while bit_1:
            trial_1 = (found_1 | bit_1)
            if ((trial_1 * trial_1) <= square_1):
                found_1 = trial_1
            bit_1 = (bit_1 >> 1)
        t2 = found_1
        length_ = (t2 + 1)
        t2 = (at_ + n_)
        i_ = at_
        while i_ < t2:
            s_[i_] = ((((s_[i_] ) << 20) // length_) << 4)
            i_ = i_ + 1
        k_ = k_ + 1
    t1 = (1 if (((s_[1] ) >> (part_[13] )) >= 4) else 0)
    lag_1 = (1 << (part_[13] ))
    part_[7] = 0
    part_[8] = t1
    part_[9] = lag_1
    t2 = 0
    return t2


@micropython.viper
def _eigen__centre(part_: ptr32, x_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    x_ = ptr32(int(x_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    n_ = (part_[5] )
    samples_1 = (s_[2] )
    most_1 = (part_[14] )
    while ((most_1 > 0) and ((samples_1 >> most_1) <= 0)):
        most_1 = (most_1 - 1)
    gear_ = most_1
    t1 = (s_[3] )
    bound_ = ((t1 if t1 > 64 else 64) >> 2)
    if (((s_[2] ) <= 8) or (bound_ >> (24 - (part_[12] )))):
        bound_ = 16777216
    else:
        bound_ = (bound_ << (part_[12] ))
    peak_ = 0
    i_ = 0
    while i_ < n_:
        z_ = (x_[i_] )
        if ((z_ > 8388607) or (z_ < -8388607)):
            z_ = (8388607 if (z_ > 0) else -8388607)
            if ((s_[0] ) < 1073741823):
                s_[0] = ((s_[0] ) + 1)
        mean_ = ((24 + n_) + i_)
        z_ = (z_ - (s_[mean_] ))
        s_[(24 + i_)] = z_
        size_ = (0 - z_ if z_ >> 31 else z_)
        peak_ = (peak_ if peak_ > size_ else size_)
        if (size_ > bound_):
            z_ = (bound_ if (z_ > 0) else (0 - bound_))
        fraction_ = ((s_[(mean_ + n_)] ) + ((z_ & ((1 << gear_) - 1)) << (14 - gear_)))
        s_[mean_] = ((s_[mean_] ) + ((z_ >> gear_) + (fraction_ >> 14)))
        s_[(mean_ + n_)] = (fraction_ & 16383)
        i_ = i_ + 1
    return peak_


@micropython.viper
def _eigen__normalise(part_: ptr32, peak_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    t1 = ((s_[3] ) * 2)
    limit_ = (t1 if t1 > 128 else 128)
    peak_ = ((peak_ | (limit_ >> 4)) & 67108863)
    shift_ = ((part_[12] ) - 12)
    while peak_:
        peak_ = (peak_ >> 1)
        shift_ = (shift_ + 1)
    t1 = (0 - shift_)
    squared_ = int(_eigen__rescale(int(s_) >> 1, (part_[5] ), (1 << (t1 if t1 > 0 else 0)), (shift_ if shift_ > 0 else 0)))
    found_1 = 0
    bit_1 = 16384
    while bit_1:
        trial_1 = (found_1 | bit_1)
        if ((trial_1 * trial_1) <= squared_):
            found_1 = trial_1
        bit_1 = (bit_1 >> 1)
    length_ = found_1
    t1 = (1 if ((length_ * (length_ + 1)) < squared_) else 0)
    length_ = (length_ + t1)
    shift_ = (shift_ + (4 - (part_[12] )))
    size_ = ((length_ << shift_) if (shift_ > 0) else ((((length_ << 1) >> (0 - shift_)) + 1) >> 1))
    if (((size_ >> 1) > limit_) and ((s_[2] ) > 8)):
        size_ = (limit_ * 2)
    samples_1 = ((s_[2] ) - 1)
    most_1 = 5
    while ((most_1 > 0) and ((samples_1 >> most_1) <= 0)):
        most_1 = (most_1 - 1)
    gear_ = most_1
    s_[3] = ((s_[3] ) + (((size_ - (s_[3] )) + ((1 << gear_) >> 1)) >> gear_))
    limit_ = ((limit_ >> shift_) if (shift_ > 0) else (limit_ << (0 - shift_)))
    t1 = (length_ if length_ > limit_ else limit_)
    return int(_eigen__rescale(int(s_) >> 1, (part_[5] ), (8388608 // (t1 if t1 > 1 else 1)), 12))


@micropython.viper
def _eigen__track(part_: ptr32, k_: int, energy_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    n_ = (part_[5] )
    to_component_ = ((3 + (2 * k_)) * n_)
    y_ = 2048
    t1 = (24 + n_)
    i_ = 24
    while i_ < t1:
        y_ = (y_ + ((s_[i_] ) * (((s_[(i_ + to_component_)] ) + 512) >> 10)))
        i_ = i_ + 1
    y_ = (y_ >> 12)
    fast_ = ((part_[13] ) - 1)
    samples_1 = ((s_[1] ) >> 1)
    most_1 = (part_[14] )
    while ((most_1 > 4) and ((samples_1 >> most_1) <= 0)):
        most_1 = (most_1 - 1)
    gear_ = most_1
    share_ = (((s_[(8 + k_)] ) + 512) >> 10)
    excess_ = ((y_ * y_) - ((share_ * energy_) >> 3))
    value_1 = ((s_[(8 + k_)] ) + (((excess_ >> (gear_ - 3)) + 1) >> 1))
    t1 = (0 if (value_1 < 0) else (4194304 if (value_1 > 4194304) else value_1))
    s_[(8 + k_)] = t1
    s_[(16 + k_)] = ((s_[(16 + k_)] ) + ((((excess_ - (s_[(16 + k_)] )) >> fast_) + 1) >> 1))
    share_ = (share_ if share_ > 256 else 256)
    gain_ = (((y_ << 9) + (share_ >> 1)) // share_)
    slow_ = ((gear_ if gear_ > 7 else 7) - 6)
    total_ = 0
    t1 = (24 + n_)
    i_ = 24
    while i_ < t1:
        at_ = (i_ + to_component_)
        z_ = ((s_[i_] ) - (((y_ * (((s_[at_] ) + 512) >> 10)) + 2048) >> 12))
        s_[i_] = z_
        s_[at_] = ((s_[at_] ) + ((((gain_ * z_) >> slow_) + 1) >> 1))
        pull_ = (s_[(at_ + n_)] )
        pull_ = (pull_ + (((((y_ * z_) - pull_) >> fast_) + 1) >> 1))
        s_[(at_ + n_)] = pull_
        total_ = (total_ + ((0 - pull_ if pull_ >> 31 else pull_) >> 6))
        i_ = i_ + 1
    return total_


@micropython.viper
def _eigen__judge(part_: ptr32, s_: ptr32, at_: int, change_: int, floor_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    s__at_at_ = ptr32(int(s_) + (at_ << 2))
    usual_ = (s__at_at_[0] )
    margin_ = ((s__at_at_[1] ) >> 4)
    if ((margin_ >> 17) and (margin_ >= (268435455 // (part_[15] )))):
        margin_ = 268435455
    else:
        margin_ = (margin_ * (part_[15] ))
    t1 = (usual_ + (margin_ if margin_ > usual_ else usual_))
    limit_ = (t1 if t1 > floor_ else floor_)
    score_ = 0
    t1 = (1 if (((s_[1] ) >> (part_[13] )) >= 4) else 0)
    if (t1 == 1):
        score_ = (change_ // (limit_ >> 8))
        t2 = ((limit_ + usual_) >> 1)
        change_ = (change_ if change_ < t2 else t2)
    samples_1 = ((s_[1] ) - (2 << (part_[13] )))
    most_1 = (part_[14] )
    while ((most_1 > 0) and ((samples_1 >> most_1) <= 0)):
        most_1 = (most_1 - 1)
    gear_ = most_1
    t2 = 0
    if (at_ == 2):
        t1 = (1 if (((s_[1] ) >> (part_[13] )) >= 4) else 0)
        t2 = 1 if (t1 == 1) else 0
    if t2:
        gear_ = (part_[14] )
    half_ = ((1 << gear_) >> 1)
    usual_ = (usual_ + (((change_ - usual_) + half_) >> gear_))
    s__at_at_[0] = usual_
    t1 = (change_ - usual_)
    change_ = (0 - t1 if t1 >> 31 else t1)
    s__at_at_[1] = ((s__at_at_[1] ) + (((change_ - (s__at_at_[1] )) + half_) >> gear_))
    return score_


@micropython.viper
def _eigen__follow_ties(part_: ptr32, ties_: ptr32, x_: ptr32, age_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    ties_ = ptr32(int(ties_) << 1)
    x_ = ptr32(int(x_) << 1)
    t1 = (1 if ((age_ > 1) and ((ties_[1] ) > 0)) else 0)
    stepped_ = t1
    value_1 = ((ties_[1] ) + 1)
    t1 = (1 if (value_1 < 1) else (1048576 if (value_1 > 1048576) else value_1))
    ties_[1] = t1
    steps_ = t1
    samples_1 = (steps_ >> 1)
    most_1 = 5
    while ((most_1 > 0) and ((samples_1 >> most_1) <= 0)):
        most_1 = (most_1 - 1)
    gear_ = most_1
    r_ = 4
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        value_1 = (x_[i_] )
        value_ = (-8388607 if (value_1 < -8388607) else (8388607 if (value_1 > 8388607) else value_1))
        if stepped_:
            change_1 = (value_ - (ties_[r_] ))
            value_2 = (ties_[(r_ + 1)] )
            usual_1 = (0 if (value_2 < 0) else (268435456 if (value_2 > 268435456) else value_2))
            if gear_:
                t3 = ((0 - change_1 if change_1 >> 31 else change_1) << 4)
                t4 = ((4 * usual_1) + 256)
                t5 = (t3 if t3 < t4 else t4)
            else:
                t5 = ((0 - change_1 if change_1 >> 31 else change_1) << 4)
            size_1 = t5
            ties_[(r_ + 1)] = (usual_1 + ((size_1 - usual_1) >> gear_))
            t3 = ((2 * usual_1) + 16)
            size_1 = (size_1 if size_1 < t3 else t3)
            size_1 = ((size_1 // ((usual_1 + 8) >> 8)) if (usual_1 >> 20) else ((size_1 << 8) // (usual_1 + 8)))
            t2 = (size_1 if (change_1 > 0) else (0 - size_1))
            t3 = t2
        else:
            t3 = 0
        z_ = t3
        ties_[r_] = value_
        ties_[(r_ + 2)] = z_
        r_ = (r_ + (part_[18] ))
        i_ = i_ + 1
    return int(_eigen__doubt(int(part_) >> 1, int(ties_) >> 1, r_))


@micropython.viper
def _eigen__rescale(s_: ptr32, n_: int, factor_: int, shift_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    half_ = ((1 << shift_) >> 1)
    total_ = 0
    t1 = (24 + n_)
    i_ = 24
    while i_ < t1:
        z_ = ((((s_[i_] ) * factor_) + half_) >> shift_)
        s_[i_] = z_
        total_ = (total_ + (z_ * z_))
        i_ = i_ + 1
    return total_


@micropython.viper
def _eigen__doubt(part_: ptr32, ties_: ptr32, end_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    ties_ = ptr32(int(ties_) << 1)
    samples_1 = (ties_[1] )
    most_1 = (part_[14] )
    while ((most_1 > 0) and ((samples_1 >> most_1) <= 0)):
        most_1 = (most_1 - 1)
    gear_ = most_1
    leak_ = ((part_[13] ) + 3)
    stride_ = (part_[18] )
    greatest_ = 0
    r_ = 4
    while (r_ < end_):
        other_ = r_
        t1 = (r_ + stride_)
        at_ = (r_ + 3)
        while at_ < t1:
            other_ = ((other_ + stride_) if ((other_ + stride_) < end_) else 4)
            product_ = (((ties_[(r_ + 2)] ) * (ties_[(other_ + 2)] )) >> 8)
            bond_ = ((ties_[at_] ) >> 12)
            doubt_ = (ties_[(at_ + 1)] )
            if ((ties_[1] ) > 128):
                doubt_ = (doubt_ + (((bond_ * (((bond_ * (0 - product_ if product_ >> 31 else product_)) >> 9) - product_)) >> 4) - (doubt_ >> leak_)))
            t2 = (0 if (doubt_ < 0) else (268435455 if (doubt_ > 268435455) else doubt_))
            ties_[(at_ + 1)] = t2
            doubt_ = t2
            slowed_ = ((gear_ + 2) if (doubt_ > 24576) else gear_)
            ties_[at_] = ((ties_[at_] ) + (((product_ << 12) - (ties_[at_] )) >> slowed_))
            greatest_ = (greatest_ if greatest_ > doubt_ else doubt_)
            at_ = at_ + 2
        r_ = (r_ + stride_)
    return greatest_
