# Generated from picket.detectors.fourier by `python -m picket_host.board.build.generate`: do not edit.
# Source: 902417823c0d1a1a

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    s_ = ptr32((part_[18] ) + int(part_))
    ended_ = 0
    if (s_[6] ):
        s_[7] = ((s_[7] ) + 1)
        ended_ = int(_shapes_match(int(part_) >> 1, int(s_) >> 1, (part_[23] )))
    s_[34] = ended_
    score_ = (((s_[17] ) & 2097151) if (ended_ and (not (s_[8] ))) else 0)
    (_fourier__take(int(part_) >> 1, int(s_) >> 1, int(x_) >> 1))
    s_[1] = ((s_[1] ) + (part_[21] ))
    s_[2] = ((s_[2] ) + (part_[22] ))
    if ((s_[2] ) >= (part_[20] )):
        s_[2] = ((s_[2] ) - (part_[20] ))
        s_[1] = ((s_[1] ) + 1)
    if ((s_[1] ) >= 16777216):
        s_[1] = ((s_[1] ) - 16777216)
        s_[7] = ((s_[4] ) >> 1)
        s_[3] = ((s_[3] ) ^ 1)
        s_[4] = 0
        s_[10] = 0
        s_[17] = 0
        s_[8] = 0
        s_[6] = 1
    t1 = (1 if ((s_[5] ) > 3) else 0)
    mode_ = t1
    if ended_:
        lag_1 = ((s_[7] ) & 1048575)
        part_[7] = score_
        part_[8] = mode_
        part_[9] = lag_1
        t1 = score_
        return (t1 | 536870912)
    part_[7] = 0
    part_[8] = mode_
    part_[9] = 0
    t1 = 0
    return t1


@micropython.viper
def explain(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[18] ) + int(part_))
    out_ = ptr32((part_[6] ) + int(part_))
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        out_[i_] = (s_[((35 + (i_ * (part_[12] ))) + 5)] )
        i_ = i_ + 1
    return 1


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[18] ) + int(part_))
    s_[1] = 0
    s_[2] = 0
    s_[4] = 0
    s_[8] = 1
    return 0


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[18] ) + int(part_))
    t1 = (1 if ((s_[5] ) > 3) else 0)
    part_[7] = 0
    part_[8] = t1
    part_[9] = 0
    t2 = 0
    return t2


@micropython.viper
def _shapes_match(part_: ptr32, s_: ptr32, steps_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    t1 = 0
    while t1 < steps_:
        t6 = 1
        if not (((((s_[11] ) | (s_[9] )) | (s_[12] )) | (s_[10] )) >> 31):
            t5 = 1
            if not ((s_[11] ) > 8388608):
                t3 = (s_[9] )
                t4 = (s_[12] )
                t5 = 1 if (((t3 if t3 > t4 else t4) > (part_[14] )) or ((s_[10] ) >= (part_[5] ))) else 0
            t6 = 1 if t5 else 0
        t7 = (1 if t6 else 0)
        t2 = t7
        if t2:
            s_[6] = 0
            s_[11] = 0
            s_[9] = 0
            s_[12] = 0
            return 0
        record_ = (35 + ((s_[10] ) * (part_[12] )))
        s__at_record_ = ptr32(int(s_) + (record_ << 2))
        bank_ = ((record_ + 6) + ((((s_[3] ) ^ -1) & 1) * (part_[11] )))
        ring_ = (((record_ + 6) + (2 * (part_[11] ))) + 1)
        new_ = (ring_ + ((s_[9] ) * ((2 * (part_[13] )) + 1)))
        if ((s_[6] ) == 5):
            (_shapes__compare(int(part_) >> 1, int(s_) >> 1, record_, new_))
        else:
            if ((s_[6] ) == 1):
                (_shapes__open(int(s_) >> 1, bank_))
                s_[(new_ - 1)] = 0
                s__at_record_[2] = 0
                s__at_record_[3] = 0
                s__at_record_[1] = 1073741823
            else:
                t2 = (s_[6] )
                if (1 < t2 and t2 < 5):
                    (_shapes__shape(int(s_) >> 1, bank_, new_, (2 * (part_[13] ))))
                else:
                    (_shapes__judge(int(part_) >> 1, int(s_) >> 1, record_, ((s_[(bank_ + 3)] ) - (s_[(bank_ + 2)] ))))
                    if (not (s_[6] )):
                        return 1
        t1 = t1 + 1
    return 0


@micropython.viper
def _fourier__take(part_: ptr32, s_: ptr32, x_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    x_ = ptr32(int(x_) << 1)
    bank_ = (41 + (((s_[3] ) & 1) * (part_[11] )))
    s__at_bank_ = ptr32(int(s_) + (bank_ << 2))
    s_[4] = ((s_[4] ) + 1)
    t1 = (part_[5] )
    i_ = 0
    while i_ < t1:
        value_ = (x_[i_] )
        if ((value_ > 8388607) or (value_ < -8388607)):
            value_ = (8388607 if (value_ > 0) else -8388607)
            if ((s_[0] ) < 1073741823):
                s_[0] = ((s_[0] ) + 1)
        s__at_bank_[0] = (s_[4] )
        if ((s_[4] ) == 1):
            s__at_bank_[1] = value_
            s__at_bank_[2] = value_
            s__at_bank_[3] = value_
            t2 = (bank_ + (part_[11] ))
            at_ = (bank_ + 4)
            while at_ < t2:
                s_[at_] = 0
                at_ = at_ + 1
        else:
            t2 = (s__at_bank_[2] )
            s__at_bank_[2] = (t2 if t2 < value_ else value_)
            t2 = (s__at_bank_[3] )
            s__at_bank_[3] = (t2 if t2 > value_ else value_)
            (_fourier__accumulate(int(part_) >> 1, int(s_) >> 1, (bank_ + 4), (value_ - (s__at_bank_[1] ))))
        bank_ = (bank_ + (part_[12] ))
        s__at_bank_ = ptr32(int(s_) + (bank_ << 2))
        i_ = i_ + 1
    return 0


@micropython.viper
def _shapes__compare(part_: ptr32, s_: ptr32, record_: int, new_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    age_ = (s_[12] )
    last_ = ((s_[11] ) + (8 * (part_[15] )))
    if (age_ <= (s_[5] )):
        back_ = (age_ if (age_ <= (s_[9] )) else ((age_ - (part_[14] )) - 1))
        old_ = (new_ - (back_ * ((2 * (part_[13] )) + 1)))
        if (not (s_[11] )):
            words_1 = (2 * (part_[13] ))
            i_1 = 0
            while i_1 < words_1:
                re_1 = (s_[(new_ + i_1)] )
                im_1 = (s_[((new_ + i_1) + 1)] )
                s_[(18 + i_1)] = ((((re_1 * (s_[(old_ + i_1)] )) + (im_1 * (s_[((old_ + i_1) + 1)] ))) + 4096) >> 13)
                s_[((18 + i_1) + 1)] = ((((im_1 * (s_[(old_ + i_1)] )) - (re_1 * (s_[((old_ + i_1) + 1)] ))) + 4096) >> 13)
                i_1 = i_1 + 2
        (_shapes__slide(int(part_) >> 1, int(s_) >> 1, record_, (last_ if last_ < 8388608 else 8388608), ((s_[(new_ - 1)] ) + (s_[(old_ - 1)] ))))
    s_[11] = (last_ + (part_[15] ))
    if ((s_[11] ) > 8388608):
        s_[11] = 0
        if (age_ < (part_[14] )):
            s_[12] = (age_ + 1)
        else:
            s_[6] = 6
    return 0


@micropython.viper
def _shapes__open(s_: ptr32, bank_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    s__at_bank_ = ptr32(int(s_) + (bank_ << 2))
    span_ = ((((s__at_bank_[3] ) - (s__at_bank_[2] )) & 16777215) + 256)
    count_ = ((s__at_bank_[0] ) & 1048575)
    span_bits_ = int(_shapes__bits(span_))
    count_bits_ = int(_shapes__bits(count_))
    t1 = ((span_bits_ + count_bits_) - 15)
    shift_ = (t1 if t1 > 0 else 0)
    span_ = ((span_ << (15 - span_bits_)) if (span_bits_ < 15) else (span_ >> (span_bits_ - 15)))
    count_ = ((count_ << (14 - count_bits_)) if (count_bits_ < 14) else (count_ >> (count_bits_ - 14)))
    t1 = ((span_ * count_) >> (((24 + shift_) - span_bits_) - count_bits_))
    s_[15] = t1
    s_[14] = t1
    s_[13] = shift_
    s_[11] = 0
    s_[12] = 1
    s_[6] = 2
    return 0


@micropython.viper
def _shapes__shape(s_: ptr32, bank_: int, new_: int, words_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    stage_ = (s_[6] )
    if (stage_ == 4):
        t2 = words_
    else:
        t1 = ((s_[11] ) + 8)
        t2 = (t1 if t1 < words_ else words_)
    end_ = t2
    shift_ = ((s_[13] ) & 31)
    i_ = (s_[11] )
    while i_ < end_:
        if (stage_ == 2):
            at_ = ((bank_ + 10) + (2 * i_))
            if (shift_ > 28):
                value_ = ((s_[(at_ + 1)] ) >> (shift_ - 28))
            else:
                value_ = (((s_[(at_ + 1)] ) << (28 - shift_)) + ((s_[at_] ) >> shift_))
            value_ = (value_ // ((i_ >> 1) + 1))
            s_[14] = ((s_[14] ) | (value_ ^ (value_ >> 30)))
        else:
            if (stage_ == 3):
                value_ = ((((s_[(new_ + i_)] ) >> shift_) + 1) >> 1)
                s_[16] = ((s_[16] ) + ((value_ * value_) >> 6))
            else:
                value_ = ((((s_[(new_ + i_)] ) * (s_[16] )) + 4096) >> 13)
                s_[(new_ - 1)] = ((s_[(new_ - 1)] ) + (value_ * value_))
        s_[(new_ + i_)] = value_
        i_ = i_ + 1
    s_[11] = end_
    if (end_ == words_):
        if ((s_[6] ) == 2):
            s_[13] = ((int(_shapes__bits((s_[14] ))) - 15) & 15)
            soft_1 = ((s_[15] ) >> ((s_[13] ) + 1))
            s_[16] = ((soft_1 * soft_1) >> 6)
        else:
            if ((s_[6] ) == 3):
                square_2 = ((s_[16] ) << 2)
                found_2 = 0
                bit_2 = 16384
                while bit_2:
                    trial_2 = (found_2 | bit_2)
                    if ((trial_2 * trial_2) <= square_2):
                        found_2 = trial_2
                    bit_2 = (bit_2 >> 1)
                t1 = found_2
                s_[16] = (33554432 // (t1 | 1))
        s_[11] = 0
        s_[6] = ((s_[6] ) + 1)
    return 0


@micropython.viper
def _shapes__judge(part_: ptr32, s_: ptr32, record_: int, span_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    s__at_record_ = ptr32(int(s_) + (record_ << 2))
    if ((s_[5] ) > 0):
        t1 = (s__at_record_[1] )
        t2 = (t1 if t1 > 0 else 0)
    else:
        t2 = 0
    squared_ = t2
    s__at_record_[1] = squared_
    score_ = 0
    if ((s_[5] ) > 0):
        square_1 = (((squared_ >> 2) + ((part_[17] ) >> 2)) & 1073741823)
        found_1 = 0
        bit_1 = 16384
        while bit_1:
            trial_1 = (found_1 | bit_1)
            if ((trial_1 * trial_1) <= square_1):
                found_1 = trial_1
            bit_1 = (bit_1 >> 1)
        t1 = found_1
        distance_ = (t1 << 5)
        if ((s_[5] ) >= 3):
            limit_ = (((((s__at_record_[0] ) >> 3) & 131071) * (part_[16] )) >> 5)
            score_ = ((distance_ << 8) // (limit_ | 1))
            distance_ = (distance_ if distance_ < limit_ else limit_)
        t1 = (s_[5] )
        weight_ = (t1 if t1 < 16 else 16)
        s__at_record_[0] = ((s__at_record_[0] ) + ((distance_ - (s__at_record_[0] )) // weight_))
    s__at_record_[5] = (score_ if (span_ >= (s__at_record_[4] )) else (0 - score_))
    s__at_record_[4] = span_
    t1 = (s_[17] )
    s_[17] = (t1 if t1 > score_ else score_)
    s_[6] = 1
    s_[10] = ((s_[10] ) + 1)
    if ((s_[10] ) == (part_[5] )):
        s_[6] = 0
        s_[9] = (0 if ((s_[9] ) == (part_[14] )) else ((s_[9] ) + 1))
        if ((s_[5] ) < 1073741823):
            s_[5] = ((s_[5] ) + 1)
    return 0


@micropython.viper
def _fourier__accumulate(part_: ptr32, s_: ptr32, at_: int, d_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    sines_ = ptr16((part_[10] ) + int(part_))
    high_ = (d_ >> 12)
    low_ = (d_ & 4095)
    angle_ = 8192
    t1 = (2 * (part_[19] ))
    i_ = -3
    while i_ < t1:
        if (i_ >> 31):
            factor_ = (1 if (i_ == -3) else (high_ if (i_ == -2) else low_))
        else:
            if (i_ & 1):
                factor_ = ((sines_[(angle_ >> 14)] ) - 16384)
            else:
                angle_ = ((angle_ + (s_[1] )) & 16777215)
                factor_ = ((sines_[((angle_ >> 14) + 256)] ) - 16384)
        product_ = (high_ * factor_)
        total_ = (((s_[at_ + 0] ) + (low_ * factor_)) + ((product_ & 65535) << 12))
        s_[at_ + 0] = (total_ & 268435455)
        s_[(at_ + 1)] = ((s_[(at_ + 1)] ) + ((product_ >> 16) + (total_ >> 28)))
        at_ = (at_ + 2)
        i_ = i_ + 1
    return 0


@micropython.viper
def _shapes__slide(part_: ptr32, s_: ptr32, record_: int, last_: int, lengths_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    s__at_record_ = ptr32(int(s_) + (record_ << 2))
    sines_ = ptr16((part_[10] ) + int(part_))
    end_ = (18 + (2 * (part_[13] )))
    drift_ = (s_[11] )
    while (drift_ <= last_):
        angle_ = 0
        even_ = 0
        odd_ = 0
        at_ = 18
        while at_ < end_:
            angle_ = ((angle_ + drift_) & 16777215)
            even_ = (even_ + ((s_[at_] ) * ((sines_[((angle_ >> 14) + 256)] ) - 16384)))
            odd_ = (odd_ + ((s_[(at_ + 1)] ) * ((sines_[(angle_ >> 14)] ) - 16384)))
            at_ = at_ + 2
        even_ = (even_ + (0 - odd_ if odd_ >> 31 else odd_))
        if (even_ > (lengths_ - (s__at_record_[1] ))):
            s__at_record_[1] = (lengths_ - even_)
            s__at_record_[2] = (s_[12] )
            s__at_record_[3] = ((0 - drift_) if (odd_ >> 31) else drift_)
        drift_ = (drift_ + (part_[15] ))
    return 0


@micropython.viper
def _shapes__bits(n_: int) -> int:
    count_ = 0
    half_ = 16
    while half_:
        if (n_ >> half_):
            n_ = (n_ >> half_)
            count_ = (count_ + half_)
        half_ = (half_ >> 1)
    return (count_ + (n_ & 1))
