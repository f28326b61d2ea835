# Generated from picket.detectors.eigen by `python -m picket_host.board.build.generate`: do not edit.
# Source: e2b50a60c009b8ad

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
    s_1p32 = ptr32((part_[10] ) + int(part_))
    n_1 = (part_[5] )
    samples_2 = (s_1p32[2] )
    most_2 = (part_[14] )
    while ((most_2 > 0) and ((samples_2 >> most_2) <= 0)):
        most_2 = (most_2 - 1)
    gear_1 = most_2
    t1 = (s_1p32[3] )
    bound_1 = ((t1 if t1 > 64 else 64) >> 2)
    if (((s_1p32[2] ) <= 8) or (bound_1 >> (24 - (part_[12] )))):
        bound_1 = 16777216
    else:
        bound_1 = (bound_1 << (part_[12] ))
    peak_1 = 0
    i_1 = 0
    while i_1 < n_1:
        z_1 = (x_[i_1] )
        if ((z_1 > 8388607) or (z_1 < -8388607)):
            z_1 = (8388607 if (z_1 > 0) else -8388607)
            if ((s_1p32[0] ) < 1073741823):
                s_1p32[0] = ((s_1p32[0] ) + 1)
        mean_1 = ((24 + n_1) + i_1)
        z_1 = (z_1 - (s_1p32[mean_1] ))
        s_1p32[(24 + i_1)] = z_1
        size_1 = (0 - z_1 if z_1 >> 31 else z_1)
        peak_1 = (peak_1 if peak_1 > size_1 else size_1)
        if (size_1 > bound_1):
            z_1 = (bound_1 if (z_1 > 0) else (0 - bound_1))
        fraction_1 = ((s_1p32[(mean_1 + n_1)] ) + ((z_1 & ((1 << gear_1) - 1)) << (14 - gear_1)))
        s_1p32[mean_1] = ((s_1p32[mean_1] ) + ((z_1 >> gear_1) + (fraction_1 >> 14)))
        s_1p32[(mean_1 + n_1)] = (fraction_1 & 16383)
        i_1 = i_1 + 1
    peak_ = peak_1
    shift_ = 0
    turn_ = 0
    if ((s_[2] ) > 1):
        if ((s_[1] ) < 1048576):
            s_[1] = ((s_[1] ) + 1)
        peak_1 = peak_
        s_1p32 = ptr32((part_[10] ) + int(part_))
        t2 = ((s_1p32[3] ) * 2)
        limit_1 = (t2 if t2 > 128 else 128)
        peak_1 = ((peak_1 | (limit_1 >> 4)) & 67108863)
        shift_1 = ((part_[12] ) - 12)
        while (peak_1 >> 4):
            peak_1 = (peak_1 >> 4)
            shift_1 = (shift_1 + 4)
        while peak_1:
            peak_1 = (peak_1 >> 1)
            shift_1 = (shift_1 + 1)
        t2 = (0 - shift_1)
        n_2 = (part_[5] )
        factor_2 = (1 << (t2 if t2 > 0 else 0))
        shift_2 = (shift_1 if shift_1 > 0 else 0)
        half_2 = ((1 << shift_2) >> 1)
        total_2 = 0
        t3 = (24 + n_2)
        i_2 = 24
        while i_2 < t3:
            z_2 = ((((s_1p32[i_2] ) * factor_2) + half_2) >> shift_2)
            s_1p32[i_2] = z_2
            total_2 = (total_2 + (z_2 * z_2))
            i_2 = i_2 + 1
        squared_1 = total_2
        found_2 = 0
        bit_2 = 16384
        while bit_2:
            trial_2 = (found_2 | bit_2)
            if ((trial_2 * trial_2) <= squared_1):
                found_2 = trial_2
            bit_2 = (bit_2 >> 1)
        length_1 = found_2
        t2 = (1 if ((length_1 * (length_1 + 1)) < squared_1) else 0)
        length_1 = (length_1 + t2)
        shift_1 = (shift_1 + (4 - (part_[12] )))
        size_1 = ((length_1 << shift_1) if (shift_1 > 0) else ((((length_1 << 1) >> (0 - shift_1)) + 1) >> 1))
        if (((size_1 >> 1) > limit_1) and ((s_1p32[2] ) > 8)):
            size_1 = (limit_1 * 2)
        samples_2 = ((s_1p32[2] ) - 1)
        most_2 = 5
        while ((most_2 > 0) and ((samples_2 >> most_2) <= 0)):
            most_2 = (most_2 - 1)
        gear_1 = most_2
        s_1p32[3] = ((s_1p32[3] ) + (((size_1 - (s_1p32[3] )) + ((1 << gear_1) >> 1)) >> gear_1))
        limit_1 = ((limit_1 >> shift_1) if (shift_1 > 0) else (limit_1 << (0 - shift_1)))
        t2 = (length_1 if length_1 > limit_1 else limit_1)
        n_2 = (part_[5] )
        factor_2 = (8388608 // (t2 if t2 > 1 else 1))
        half_2 = 2048
        total_2 = 0
        t3 = (24 + n_2)
        i_2 = 24
        while i_2 < t3:
            z_2 = ((((s_1p32[i_2] ) * factor_2) + half_2) >> 12)
            s_1p32[i_2] = z_2
            total_2 = (total_2 + (z_2 * z_2))
            i_2 = i_2 + 1
        t1 = total_2
        energy_ = ((t1 + 256) >> 9)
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
    age_1 = (s_[2] )
    t1 = (1 if ((age_1 > 1) and ((ties_[1] ) > 0)) else 0)
    stepped_1 = t1
    value_2 = ((ties_[1] ) + 1)
    t1 = (1 if (value_2 < 1) else (1048576 if (value_2 > 1048576) else value_2))
    ties_[1] = t1
    samples_2 = ((ties_[1] ) >> 1)
    most_2 = 5
    while ((most_2 > 0) and ((samples_2 >> most_2) <= 0)):
        most_2 = (most_2 - 1)
    gear_1 = most_2
    steps_1p32 = ptr32((part_[19] ) + int(part_))
    r_1 = 4
    t1 = (part_[5] )
    i_1 = 0
    while i_1 < t1:
        value_2 = (x_[i_1] )
        value_1 = (-8388607 if (value_2 < -8388607) else (8388607 if (value_2 > 8388607) else value_2))
        if stepped_1:
            change_2 = (value_1 - (ties_[r_1] ))
            usual_2 = ((ties_[(r_1 + 1)] ) & 536870911)
            t3 = ((0 - change_2 if change_2 >> 31 else change_2) << 4)
            size_2 = t3
            taught_2 = t3
            if (size_2 > ((2 * usual_2) + 16)):
                size_2 = ((2 * usual_2) + 16)
                if gear_1:
                    t3 = ((4 * usual_2) + 256)
                    taught_2 = (taught_2 if taught_2 < t3 else t3)
            ties_[(r_1 + 1)] = (usual_2 + ((taught_2 - usual_2) >> gear_1))
            size_2 = ((size_2 // ((usual_2 + 8) >> 8)) if (usual_2 >> 20) else ((size_2 << 8) // (usual_2 + 8)))
            t2 = (size_2 if (change_2 > 0) else (0 - size_2))
            t3 = t2
        else:
            t3 = 0
        z_1 = t3
        ties_[r_1] = value_1
        ties_[(r_1 + 2)] = z_1
        steps_1p32[i_1] = z_1
        r_1 = (r_1 + (part_[18] ))
        i_1 = i_1 + 1
    samples_3 = (ties_[1] )
    most_3 = (part_[14] )
    while ((most_3 > 0) and ((samples_3 >> most_3) <= 0)):
        most_3 = (most_3 - 1)
    gear_2 = most_3
    leak_2 = ((part_[13] ) + 3)
    steps_2p32 = ptr32((part_[19] ) + int(part_))
    n_2 = (part_[5] )
    reach_2 = (((part_[18] ) - 3) >> 1)
    i_2 = 0
    while i_2 < reach_2:
        steps_2p32[(n_2 + i_2)] = (steps_2p32[i_2] )
        i_2 = i_2 + 1
    settled_2 = (-1 if ((ties_[1] ) > 128) else 0)
    greatest_2 = 0
    bar_2 = 0
    at_2 = 4
    i_2 = 0
    while i_2 < n_2:
        mine_2 = (steps_2p32[i_2] )
        at_2 = (at_2 + 3)
        t1 = ((i_2 + 1) + reach_2)
        other_2 = (i_2 + 1)
        while other_2 < t1:
            product_2 = (((steps_2p32[other_2] ) * mine_2) >> 8)
            bond_2 = (ties_[at_2] )
            change_2 = (((product_2 << 12) - bond_2) >> gear_2)
            ties_[at_2] = (bond_2 + change_2)
            bond_2 = ((bond_2 >> 12) & settled_2)
            doubt_2 = (ties_[(at_2 + 1)] )
            doubt_2 = (doubt_2 + (((bond_2 * (((bond_2 * (0 - product_2 if product_2 >> 31 else product_2)) >> 9) - product_2)) >> 4) - (doubt_2 >> leak_2)))
            if (doubt_2 > bar_2):
                doubt_2 = (doubt_2 if doubt_2 < 268435455 else 268435455)
                greatest_2 = (greatest_2 if greatest_2 > doubt_2 else doubt_2)
                bar_2 = (greatest_2 if greatest_2 < 24576 else 24576)
                if (doubt_2 > 24576):
                    ties_[at_2] = ((ties_[at_2] ) + ((change_2 >> 2) - change_2))
            ties_[(at_2 + 1)] = (doubt_2 & ((doubt_2 >> 31) ^ -1))
            at_2 = (at_2 + 2)
            other_2 = other_2 + 1
        i_2 = i_2 + 1
    doubt_ = greatest_2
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
