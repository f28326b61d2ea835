# Generated from picket.detectors.hmm by `python -m picket_host.board.build.generate`: do not edit.
# Source: 10c314026c0187fb

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    whitening_ = ptr32((part_[11] ) + int(part_))
    offsets_ = ptr32((part_[13] ) + int(part_))
    z_ = ptr32((part_[12] ) + int(part_))
    saturated_ = int(_project_project(int(x_) >> 1, int(z_) >> 1, int(whitening_) >> 1, int(offsets_) >> 1))
    if ((s_[0] ) < 1073676288):
        s_[0] = ((s_[0] ) + saturated_)
    if ((s_[3] ) < 1073676288):
        s_[3] = ((s_[3] ) + 1)
    (_hmm__forward(int(part_) >> 1, int(s_) >> 1, int(z_) >> 1))
    old_ = (s_[1] )
    score_ = int(_hmm__decide(int(part_) >> 1, int(s_) >> 1, int(z_) >> 1))
    if ((s_[1] ) == old_):
        mode_1 = (part_[8] )
        lag_1 = (part_[9] )
        part_[7] = score_
        part_[8] = mode_1
        part_[9] = lag_1
        t1 = score_
        return t1
    s_[3] = 0
    part_[20] = old_
    mode_1 = (s_[1] )
    lag_1 = (part_[9] )
    part_[7] = score_
    part_[8] = mode_1
    part_[9] = lag_1
    t1 = score_
    return (t1 | 536870912)


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s_[2] = 0
    t1 = (5 + (part_[16] ))
    i_ = 4
    while i_ < t1:
        s_[i_] = 0
        i_ = i_ + 1
    return 0


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    mode_1 = (s_[1] )
    lag_1 = ((part_[17] ) - 1)
    part_[7] = 0
    part_[8] = mode_1
    part_[9] = lag_1
    t1 = 0
    return t1


@micropython.viper
def _project_project(x_: ptr32, out_: ptr32, words_: ptr32, offsets_: ptr32) -> int:
    x_ = ptr32(int(x_) << 1)
    out_ = ptr32(int(out_) << 1)
    words_ = ptr32(int(words_) << 1)
    offsets_ = ptr32(int(offsets_) << 1)
    saturated_ = 0
    t1 = (words_[0] )
    i_ = 0
    while i_ < t1:
        value_ = (x_[i_] )
        if ((value_ > 8388607) or (value_ < -8388607)):
            value_ = (8388607 if (value_ > 0) else -8388607)
            saturated_ = (saturated_ + 1)
        offsets_[i_] = (value_ - (words_[(i_ + 2)] ))
        i_ = i_ + 1
    at_ = ((words_[0] ) + 2)
    t1 = (words_[1] )
    row_ = 0
    while row_ < t1:
        shift_ = (words_[at_] )
        length_ = (words_[(at_ + 1)] )
        at_ = (at_ + 2)
        high_ = 0
        low_ = 0
        i_ = 0
        while i_ < length_:
            high_ = (high_ + ((words_[at_] ) * ((offsets_[i_] ) >> 12)))
            low_ = (low_ + ((words_[at_] ) * ((offsets_[i_] ) & 4095)))
            at_ = (at_ + 1)
            i_ = i_ + 1
        high_1 = (high_ + (low_ >> 12))
        low_1 = (low_ & 4095)
        if (shift_ >= 12):
            value_ = (high_1 >> (shift_ - 12))
        else:
            low_2 = (-4096 << shift_)
            high_2 = (4096 << shift_)
            t2 = (low_2 if (high_1 < low_2) else (high_2 if (high_1 > high_2) else high_1))
            value_ = ((t2 << (12 - shift_)) + (low_1 >> shift_))
        if ((value_ > 8388607) or (value_ < -8388607)):
            value_ = (8388607 if (value_ > 0) else -8388607)
            saturated_ = (saturated_ + 1)
        out_[row_] = value_
        row_ = row_ + 1
    return saturated_


@micropython.viper
def _hmm__forward(part_: ptr32, s_: ptr32, z_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    z_ = ptr32(int(z_) << 1)
    model_ = ptr32((part_[14] ) + int(part_))
    log_sums_ = ptr16((part_[15] ) + int(part_))
    at_ = 0
    read_ = 0
    t1 = (part_[16] )
    j_ = 0
    while j_ < t1:
        cost_ = ((s_[5] ) + (model_[at_] ))
        t2 = (part_[16] )
        i_ = 1
        while i_ < t2:
            cost_1 = cost_
            other_1 = ((s_[(5 + i_)] ) + (model_[(at_ + i_)] ))
            gap_1 = (other_1 - cost_1)
            if (gap_1 >> 31):
                cost_1 = other_1
                gap_1 = (0 - gap_1)
            if (0 <= gap_1 and gap_1 < 36864):
                entry_1 = (log_sums_[(gap_1 >> 9)] )
                cost_1 = (cost_1 - (entry_1 - (((entry_1 - (log_sums_[((gap_1 >> 9) + 1)] )) * (gap_1 & 511)) >> 9)))
            cost_ = cost_1
            i_ = i_ + 1
        at_ = (at_ + ((part_[16] ) + 1))
        cost_ = (cost_ + (model_[(at_ - 1)] ))
        t3 = (part_[5] )
        t2 = 0
        while t2 < t3:
            d_ = ((z_[read_] ) - (model_[at_] ))
            if ((d_ > 32767) or (d_ < -32767)):
                d_ = 32767
            cost_ = (cost_ + ((d_ * d_) >> 9))
            read_ = (read_ + 1)
            at_ = (at_ + 1)
            t2 = t2 + 1
        z_[j_] = cost_
        j_ = j_ + 1
    return 0


@micropython.viper
def _hmm__decide(part_: ptr32, s_: ptr32, costs_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    costs_ = ptr32(int(costs_) << 1)
    states_ = (part_[16] )
    t1 = (s_[1] )
    region_ = (((s_[1] ) - 1) if ((0 < t1 and t1 <= states_) and ((s_[2] ) >= (part_[17] ))) else -1)
    rival_ = (1 if (not region_) else 0)
    j_ = 1
    while j_ < states_:
        if ((j_ != region_) and ((costs_[j_] ) < (costs_[rival_] ))):
            rival_ = j_
        j_ = j_ + 1
    lead_ = (((costs_[region_] ) - (costs_[rival_] )) if (not region_ >> 31) else 0)
    least_ = ((costs_[rival_] ) + (lead_ if lead_ < 0 else 0))
    j_ = 0
    while j_ < states_:
        s_[(5 + j_)] = ((costs_[j_] ) - least_)
        j_ = j_ + 1
    if (not region_ >> 31):
        model_1p32 = ptr32((part_[14] ) + int(part_))
        enough_1 = ((part_[17] ) * 4096)
        value_2 = (lead_ - (part_[19] ))
        t2 = (-4096 if (value_2 < -4096) else (4096 if (value_2 > 4096) else value_2))
        value_2 = ((s_[4] ) + t2)
        evidence_1 = (0 if (value_2 < 0) else (enough_1 if (value_2 > enough_1) else value_2))
        s_[4] = evidence_1
        if (evidence_1 < enough_1):
            t1 = ((evidence_1 >> 4) // (part_[17] ))
        else:
            if ((s_[3] ) < (part_[18] )):
                t1 = 255
            else:
                score_1 = (model_1p32[(((part_[16] ) * (((part_[16] ) + (part_[5] )) + (s_[1] ))) + rival_)] )
                s_[4] = 0
                s_[1] = (rival_ + 1)
                t1 = score_1
        return t1
    s_[4] = 0
    if ((s_[2] ) < (part_[17] )):
        s_[2] = ((s_[2] ) + 1)
    if ((s_[2] ) >= (part_[17] )):
        s_[1] = (rival_ + 1)
    return 0
