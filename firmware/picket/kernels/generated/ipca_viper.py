# Generated from picket.detectors.ipca by `python -m picket_host.board.build.generate`: do not edit.
# Source: e9e347d8b4bc7499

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
    steps_1 = 0
    while ((s_[4] ) and ((steps_1 < (part_[24] )) or (not (part_[24] )))):
        (_subspace_advance(int(part_) >> 1, int(s_) >> 1))
        steps_1 = (steps_1 + 1)
    error_ = int(_subspace_residual(int(part_) >> 1, int(x_) >> 1))
    window_1p32 = ptr32((part_[20] ) + int(part_))
    rule_1p32 = ptr32((part_[21] ) + int(part_))
    mode_1 = (4 if (s_[4] ) else (1 if (window_1p32[0] ) else 0))
    score_1 = 0
    if (s_[2] ):
        score_1 = int(_threshold_judge(int(window_1p32) >> 1, int(rule_1p32) >> 1, error_))
    if (mode_1 == 4):
        pass
    else:
        if (not (s_[2] )):
            (_subspace_gather(int(part_) >> 1, int(s_) >> 1))
        else:
            if (score_1 < 256):
                s_[10] = 0
                s_[11] = 0
                s_[3] = 0
            else:
                mode_1 = int(_ipca__outlier(int(part_) >> 1, int(s_) >> 1))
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
    s_ = ptr32((part_[10] ) + int(part_))
    window_ = ptr32((part_[20] ) + int(part_))
    if (s_[2] ):
        s_[10] = 0
        s_[11] = 0
        s_[3] = 0
    i_ = 0
    while i_ < 15:
        window_[i_] = 0
        i_ = i_ + 1
    part_[8] = 0
    return 0


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    n_ = (part_[5] )
    used_ = 0
    t1 = ((part_[14] ) + (3 * n_))
    i_ = 0
    while i_ < t1:
        used_ = (used_ | (s_[i_] ))
        i_ = i_ + 1
    if ((part_[26] ) and (not used_)):
        model_ = ptr32((part_[25] ) + int(part_))
        s_[2] = (model_[1] )
        at_ = ((part_[14] ) - (part_[11] ))
        t1 = (part_[26] )
        i_ = 2
        while i_ < t1:
            if (at_ == ((part_[14] ) + n_)):
                at_ = (at_ + (2 * n_))
            s_[at_] = (model_[i_] )
            at_ = (at_ + 1)
            i_ = i_ + 1
    part_[7] = 0
    part_[8] = 0
    part_[9] = 0
    t1 = 0
    return t1


@micropython.viper
def power(part_: ptr32, vector_: int, out_: int) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    n_ = (part_[5] )
    (_linear_rescale(int(s_) >> 1, out_, out_, n_, -30))
    (_linear_sweep(int(s_) >> 1, (part_[16] ), ((part_[11] ) + (part_[12] )), n_, vector_, out_))
    return 0


@micropython.viper
def _subspace_advance(part_: ptr32, s_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    phase_ = (s_[4] )
    s_[4] = (phase_ + 1)
    if (1 <= phase_ and phase_ < 4):
        (_subspace__prepare(int(part_) >> 1, int(s_) >> 1, phase_))
    else:
        if (phase_ == 4):
            (_subspace__pile(int(part_) >> 1, int(s_) >> 1))
        else:
            t2 = 1
            if not (not (5 <= phase_ and phase_ < 10)):
                t1 = (s_[6] )
                t2 = 1 if (not (0 <= t1 and t1 < (part_[11] ))) else 0
            if t2:
                n_1 = (part_[5] )
                mean_1 = (part_[14] )
                move_1 = ((part_[15] ) + (2 * n_1))
                i_1 = 0
                while i_1 < n_1:
                    s_[(mean_1 + i_1)] = ((s_[(mean_1 + i_1)] ) + (s_[(move_1 + i_1)] ))
                    i_1 = i_1 + 1
                (_linear_rescale(int(s_) >> 1, (mean_1 + (3 * n_1)), (move_1 + n_1), ((part_[11] ) * n_1), 0))
                t3 = (((((s_[2] ) * (part_[17] )) + 255) >> 8) & 262143)
                t4 = (t3 + (part_[12] ))
                s_[2] = (t4 if t4 < 131072 else 131072)
                s_[4] = 0
            else:
                if (phase_ == 5):
                    n_1 = (part_[5] )
                    size_1 = int(_linear_level(int(s_) >> 1, (part_[16] ), (((part_[11] ) + (part_[12] )) * n_1), 6000000))
                    s_[7] = ((s_[7] ) - (s_[8] ))
                    (_subspace__weigh(int(part_) >> 1, int(s_) >> 1, size_1))
                    seed_1 = (12345 + ((s_[6] ) * 997))
                    guess_1 = ((part_[15] ) + n_1)
                    t3 = (guess_1 + n_1)
                    i_1 = guess_1
                    while i_1 < t3:
                        seed_1 = (((seed_1 * 75) + 74) % 65537)
                        s_[i_1] = ((seed_1 - 32768) << 2)
                        i_1 = i_1 + 1
                    s_[5] = 0
                    s_[9] = 4194304
                else:
                    if (phase_ == 6):
                        (_subspace__iterate(int(part_) >> 1, int(s_) >> 1))
                    else:
                        if (phase_ == 7):
                            (_subspace__polish(int(part_) >> 1, int(s_) >> 1))
                        else:
                            odd_1 = (phase_ - 8)
                            n_1 = (part_[5] )
                            t3 = ((part_[11] ) + (part_[12] ))
                            i_1 = odd_1
                            while i_1 < t3:
                                row_1 = ((part_[16] ) + (i_1 * n_1))
                                t4 = ((part_[15] ) + ((3 + (s_[6] )) * (part_[5] )))
                                (_linear_sweep(int(s_) >> 1, t4, 1, n_1, row_1, row_1))
                                i_1 = i_1 + 2
                            if odd_1:
                                s_[6] = ((s_[6] ) + 1)
                                s_[4] = 5
    return 0


@micropython.viper
def _subspace_residual(part_: ptr32, x_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    x_ = ptr32(int(x_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    n_ = (part_[5] )
    rest_ = ((part_[14] ) + (2 * n_))
    size_ = int(_subspace__deviate(int(s_) >> 1, int(x_) >> 1, (part_[14] ), n_))
    shift_ = 0
    while ((size_ >> shift_) >= 1750):
        shift_ = (shift_ + 1)
    s_[1] = shift_
    if shift_:
        (_linear_rescale(int(s_) >> 1, rest_, rest_, n_, (0 - shift_)))
    (_linear_sweep(int(s_) >> 1, (rest_ + n_), (part_[11] ), n_, rest_, rest_))
    return int(_linear_length(int(s_) >> 1, rest_, n_, (shift_ - (part_[13] ))))


@micropython.viper
def _threshold_judge(state_: ptr32, rule_: ptr32, error_: int) -> int:
    state_ = ptr32(int(state_) << 1)
    rule_ = ptr32(int(rule_) << 1)
    score_ = 0
    limit_ = (state_[0] )
    if (limit_ > 0):
        narrowed_ = error_
        while (narrowed_ >= 4194304):
            narrowed_ = (narrowed_ >> 1)
            limit_ = (limit_ - (limit_ >> 1))
        t1 = ((narrowed_ << 8) // limit_)
        score_ = (t1 if t1 < 2097151 else 2097151)
    if (score_ < 256):
        (_threshold__admit(int(state_) >> 1, int(rule_) >> 1, error_))
    return score_


@micropython.viper
def _subspace_gather(part_: ptr32, s_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    n_ = (part_[5] )
    row_ = ((s_[3] ) % (part_[12] ))
    at_ = ((part_[16] ) + (((part_[11] ) + row_) * n_))
    if ((not row_) or ((s_[1] ) > (s_[7] ))):
        s_[7] = (s_[1] )
    if ((not row_) and (not (s_[2] ))):
        (_linear_rescale(int(s_) >> 1, at_, at_, n_, -30))
        at_ = (part_[14] )
        s_[7] = 0
    (_linear_rescale(int(s_) >> 1, at_, ((part_[14] ) + n_), n_, 0))
    s_[3] = (row_ + 1)
    if ((row_ + 1) < (part_[12] )):
        return 0
    s_[3] = 0
    s_[4] = 1
    return 1


@micropython.viper
def _ipca__outlier(part_: ptr32, s_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    if ((s_[10] ) < (part_[22] )):
        s_[10] = ((s_[10] ) + 1)
        return 2
    t1 = (part_[23] )
    if (0 < t1 and t1 <= (s_[11] )):
        n_1 = (part_[5] )
        at_1 = ((part_[14] ) + (3 * n_1))
        (_linear_rescale(int(s_) >> 1, 2, 2, (((part_[14] ) + n_1) - 2), -30))
        (_linear_rescale(int(s_) >> 1, at_1, at_1, ((part_[11] ) * n_1), -30))
        s_1p32 = ptr32((part_[10] ) + int(part_))
        window_1p32 = ptr32((part_[20] ) + int(part_))
        if (s_1p32[2] ):
            s_1p32[10] = 0
            s_1p32[11] = 0
            s_1p32[3] = 0
        i_1 = 0
        while i_1 < 15:
            window_1p32[i_1] = 0
            i_1 = i_1 + 1
        part_[8] = 0
        return 2
    if int(_subspace_gather(int(part_) >> 1, int(s_) >> 1)):
        s_[10] = 0
        if (part_[23] ):
            s_[11] = ((s_[11] ) + 1)
    return 3


@micropython.viper
def _linear_rescale(s_: ptr32, out_: int, at_: int, n_: int, shift_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    down_ = 0
    if (shift_ >> 31):
        down_ = ((0 - shift_) & 31)
        shift_ = 0
    shift_ = (shift_ & 31)
    half_ = ((1 << (down_ - 1)) if down_ else 0)
    i_ = 0
    while i_ < n_:
        s_[(out_ + i_)] = ((((s_[(at_ + i_)] ) << shift_) + half_) >> down_)
        i_ = i_ + 1
    return 0


@micropython.viper
def _linear_sweep(s_: ptr32, row_: int, rows_: int, n_: int, vector_: int, out_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    i_ = 0
    while i_ < rows_:
        high_1 = 0
        middle_1 = 0
        i_1 = 0
        while i_1 < n_:
            a_1 = (s_[(row_ + i_1)] )
            b_1 = (s_[(vector_ + i_1)] )
            middle_1 = (middle_1 + (((a_1 >> 8) * (b_1 & 255)) + ((a_1 & 255) * (b_1 >> 8))))
            high_1 = (high_1 + ((a_1 >> 8) * (b_1 >> 8)))
            i_1 = i_1 + 1
        coefficient_ = (((high_1 + (middle_1 >> 8)) + 32) >> 6)
        s_[(12 + i_)] = coefficient_
        (_linear_subtract(int(s_) >> 1, out_, row_, n_, coefficient_))
        row_ = (row_ + n_)
        i_ = i_ + 1
    return 0


@micropython.viper
def _subspace__prepare(part_: ptr32, s_: ptr32, phase_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    n_ = (part_[5] )
    rows_ = (part_[12] )
    average_ = (part_[15] )
    batch_ = ((part_[16] ) + ((part_[11] ) * n_))
    if (phase_ == 1):
        (_linear_rescale(int(s_) >> 1, batch_, batch_, (rows_ * n_), (0 - ((s_[7] ) & 15))))
        (_linear_level(int(s_) >> 1, batch_, (rows_ * n_), 6000000))
        s_[7] = ((s_[7] ) - (s_[8] ))
        (_linear_rescale(int(s_) >> 1, average_, average_, (3 * n_), -30))
    else:
        if (phase_ == 2):
            i_ = 0
            while i_ < rows_:
                (_linear_subtract(int(s_) >> 1, average_, (batch_ + (i_ * n_)), n_, (-16777216 // rows_)))
                i_ = i_ + 1
        else:
            t1 = (((((s_[2] ) * (part_[17] )) + 255) >> 8) & 262143)
            total_ = (t1 + rows_)
            past_ = ((total_ - rows_) << 11)
            past_ = (((past_ // total_) << 11) + (((past_ % total_) << 11) // total_))
            move_ = (average_ + (2 * n_))
            (_linear_subtract(int(s_) >> 1, move_, average_, n_, (past_ - 4194304)))
            (_linear_rescale(int(s_) >> 1, move_, move_, n_, ((s_[7] ) - 2)))
            square_1 = (past_ << 8)
            found_1 = 0
            bit_1 = 16384
            while bit_1:
                trial_1 = (found_1 | bit_1)
                if ((trial_1 * trial_1) <= square_1):
                    found_1 = trial_1
                bit_1 = (bit_1 >> 1)
            t1 = found_1
            share_ = (1048576 - (t1 << 5))
            i_ = 0
            while i_ < rows_:
                (_linear_subtract(int(s_) >> 1, (batch_ + (i_ * n_)), average_, n_, share_))
                i_ = i_ + 1
    return 0


@micropython.viper
def _subspace__pile(part_: ptr32, s_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    n_ = (part_[5] )
    components_ = (part_[11] )
    stack_ = (part_[16] )
    sigmas_ = ((part_[14] ) - components_)
    lower_ = ((((s_[sigmas_] ) >> 14) - 21) - (s_[7] ))
    if (components_ and ((s_[sigmas_] ) and (lower_ > 0))):
        batch_ = (stack_ + (components_ * n_))
        t1 = (0 - lower_)
        (_linear_rescale(int(s_) >> 1, batch_, batch_, ((part_[12] ) * n_), (t1 if t1 > -30 else -30)))
        s_[7] = ((s_[7] ) + lower_)
    (_linear_rescale(int(s_) >> 1, stack_, stack_, (components_ * n_), -30))
    i_ = 0
    while i_ < components_:
        sigma_ = (s_[(sigmas_ + i_)] )
        lower_ = ((28 - (sigma_ >> 14)) + (s_[7] ))
        if (sigma_ and (0 < lower_ and lower_ < 30)):
            weight_ = (((16384 + (sigma_ & 16383)) * (part_[18] )) >> lower_)
            (_linear_subtract(int(s_) >> 1, (stack_ + (i_ * n_)), ((part_[14] ) + ((3 + i_) * n_)), n_, (0 - weight_)))
        i_ = i_ + 1
    s_[6] = 0
    return 0


@micropython.viper
def _linear_level(s_: ptr32, at_: int, n_: int, limit_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    size_ = ((int(_linear_length(int(s_) >> 1, at_, n_, 0)) & 536870911) + 1)
    lift_ = 0
    while (size_ >= limit_):
        size_ = (size_ >> 1)
        lift_ = (lift_ - 1)
    while ((size_ + size_) < limit_):
        size_ = (size_ << 1)
        lift_ = (lift_ + 1)
    s_[8] = lift_
    (_linear_rescale(int(s_) >> 1, at_, at_, n_, lift_))
    return size_


@micropython.viper
def _subspace__weigh(part_: ptr32, s_: ptr32, size_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    sigma_ = (((s_[7] ) + 13) << 14)
    while ((size_ >> 15) > 0):
        size_ = (size_ >> 1)
        sigma_ = (sigma_ + 16384)
    sigma_ = (sigma_ + size_)
    left_ = ((part_[11] ) - (s_[6] ))
    at_ = ((part_[14] ) - left_)
    s_[at_] = sigma_
    if ((size_ < 16384) or ((sigma_ < 98304) or (sigma_ < ((s_[(at_ - (s_[6] ))] ) - 245760)))):
        (_linear_rescale(int(s_) >> 1, at_, at_, left_, -30))
        at_ = ((part_[15] ) + ((3 + (s_[6] )) * (part_[5] )))
        (_linear_rescale(int(s_) >> 1, at_, at_, (left_ * (part_[5] )), -30))
        s_[4] = 10
    return 0


@micropython.viper
def _subspace__iterate(part_: ptr32, s_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    n_ = (part_[5] )
    image_ = (part_[15] )
    guess_ = (image_ + n_)
    found_ = ((part_[15] ) + ((3 + (s_[6] )) * (part_[5] )))
    (linked[(part_[19] )](int(part_) >> 1 | 1, guess_, found_))
    (_linear_level(int(s_) >> 1, found_, n_, 4194304))
    (linked[(part_[19] )](int(part_) >> 1 | 1, found_, image_))
    size_ = int(_linear_level(int(s_) >> 1, image_, n_, 6000000))
    (_linear_rescale(int(s_) >> 1, found_, found_, n_, -30))
    (_linear_subtract(int(s_) >> 1, found_, image_, n_, ((536870912 // (size_ >> 7)) << 8)))
    t1 = 0
    while t1 < 2:
        (_linear_sweep(int(s_) >> 1, found_, 1, n_, guess_, guess_))
        t1 = t1 + 1
    last_ = (s_[9] )
    turn_ = int(_linear_length(int(s_) >> 1, guess_, n_, 0))
    s_[9] = turn_
    (_linear_rescale(int(s_) >> 1, guess_, found_, n_, 0))
    s_[5] = ((s_[5] ) + 1)
    t1 = ((s_[8] ) - 1)
    noise_ = ((((part_[11] ) + (part_[12] )) + n_) << ((t1 if t1 > 0 else 0) & 15))
    t2 = 0
    if (not (turn_ <= last_ and last_ < (2048 + noise_))):
        t1 = (s_[5] )
        t2 = 1 if (0 < t1 and t1 < 100) else 0
    if t2:
        s_[4] = 6
    return 0


@micropython.viper
def _subspace__polish(part_: ptr32, s_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32(int(s_) << 1)
    n_ = (part_[5] )
    work_ = (part_[15] )
    found_ = ((part_[15] ) + ((3 + (s_[6] )) * (part_[5] )))
    t1 = 0
    while t1 < 2:
        (_linear_sweep(int(s_) >> 1, (work_ + (3 * n_)), (s_[6] ), n_, found_, found_))
        (_linear_sweep(int(s_) >> 1, found_, 1, n_, found_, (work_ + n_)))
        (_linear_subtract(int(s_) >> 1, found_, found_, n_, (((s_[12] ) - 4194304) >> 1)))
        t1 = t1 + 1
    (linked[(part_[19] )](int(part_) >> 1 | 1, found_, work_))
    if (((s_[6] ) + 1) == (part_[11] )):
        s_[4] = 10
    size_ = int(_linear_length(int(s_) >> 1, 12, ((part_[11] ) + (part_[12] )), 0))
    (_subspace__weigh(int(part_) >> 1, int(s_) >> 1, size_))
    return 0


@micropython.viper
def _subspace__deviate(s_: ptr32, x_: ptr32, mean_: int, n_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    x_ = ptr32(int(x_) << 1)
    deviation_ = (mean_ + n_)
    rest_ = (deviation_ + n_)
    size_ = n_
    i_ = 0
    while i_ < n_:
        a_ = (x_[i_] )
        if ((a_ > 8388607) or (a_ < -8388607)):
            if (-8388607 <= a_ and a_ <= 8388607):
                pass
            else:
                if ((s_[0] ) < 1073676288):
                    s_[0] = ((s_[0] ) + 1)
                a_ = (8388607 if (a_ > 0) else -8388607)
        a_ = ((a_ << 4) - (s_[(mean_ + i_)] ))
        s_[(deviation_ + i_)] = a_
        s_[(rest_ + i_)] = a_
        t1 = (a_ >> 13)
        size_ = (size_ + (0 - t1 if t1 >> 31 else t1))
        i_ = i_ + 1
    return size_


@micropython.viper
def _linear_length(s_: ptr32, at_: int, n_: int, shift_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    end_ = (at_ + n_)
    peak_ = 0
    i_ = at_
    while i_ < end_:
        a_ = (s_[i_] )
        peak_ = (peak_ | (a_ ^ (a_ >> 31)))
        i_ = i_ + 1
    limit_ = 4096
    while (n_ >= 64):
        n_ = (n_ >> 2)
        limit_ = (limit_ >> 1)
    down_ = 0
    while ((peak_ >> down_) >= limit_):
        down_ = (down_ + 1)
    half_ = ((1 << down_) >> 1)
    total_ = 0
    i_ = at_
    while i_ < end_:
        a_ = (((s_[i_] ) + half_) >> down_)
        total_ = (total_ + (a_ * a_))
        i_ = i_ + 1
    found_1 = 0
    bit_1 = 16384
    while bit_1:
        trial_1 = (found_1 | bit_1)
        if ((trial_1 * trial_1) <= total_):
            found_1 = trial_1
        bit_1 = (bit_1 >> 1)
    total_ = found_1
    shift_ = (shift_ + down_)
    if (shift_ >> 31):
        return (((total_ >> (-1 - shift_)) + 1) >> 1)
    return (total_ << (shift_ & 31))


@micropython.viper
def _threshold__admit(state_: ptr32, rule_: ptr32, error_: int) -> int:
    state_ = ptr32(int(state_) << 1)
    rule_ = ptr32(int(rule_) << 1)
    longest_ = (rule_[1] )
    head_ = (state_[1] )
    if ((head_ >> 31) or (head_ >= longest_)):
        head_ = 0
    count_ = (state_[2] )
    limit_ = 0
    window_ = 3
    which_ = 1
    while (rule_[which_] ):
        length_ = (rule_[which_] )
        oldest_ = ((head_ - length_) if (head_ >= length_) else ((head_ - length_) + longest_))
        leaving_ = ((state_[(15 + oldest_)] ) if (count_ >= length_) else 0)
        (_threshold__swap(int(state_) >> 1, window_, length_, error_, leaving_))
        if (count_ >= (length_ - 1)):
            margin_ = int(_threshold__margin(int(state_) >> 1, window_, (rule_[(which_ + 1)] )))
            mean_ = (state_[window_] )
            t1 = (mean_ >> 5)
            t2 = (margin_ if margin_ > t1 else t1)
            t3 = (rule_[0] )
            own_ = (mean_ + (t2 if t2 > t3 else t3))
            if ((not limit_) or (own_ < limit_)):
                limit_ = own_
        window_ = (window_ + 6)
        which_ = (which_ + 2)
    state_[(15 + head_)] = error_
    state_[1] = (head_ + 1)
    if (count_ < longest_):
        state_[2] = (count_ + 1)
    state_[0] = limit_
    return 0


@micropython.viper
def _linear_subtract(s_: ptr32, out_: int, at_: int, n_: int, factor_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    high_ = (factor_ >> 8)
    low_ = (factor_ & 255)
    out_ = (out_ - at_)
    t1 = (at_ + n_)
    i_ = at_
    while i_ < t1:
        b_ = (s_[i_] )
        top_ = (b_ >> 8)
        s_[(out_ + i_)] = ((s_[(out_ + i_)] ) - (((((high_ * top_) + (((high_ * (b_ & 255)) + (low_ * top_)) >> 8)) >> 5) + 1) >> 1))
        i_ = i_ + 1
    return 0


@micropython.viper
def _threshold__swap(state_: ptr32, window_: int, length_: int, error_: int, leaving_: int) -> int:
    state_ = ptr32(int(state_) << 1)
    state__at_window_ = ptr32(int(state_) + (window_ << 2))
    mean_ = (state__at_window_[0] )
    rest_ = (((state__at_window_[1] ) + error_) - leaving_)
    move_ = (rest_ // length_)
    kept_ = (rest_ - (move_ * length_))
    state__at_window_[0] = (mean_ + move_)
    state__at_window_[1] = kept_
    a_1 = (error_ - leaving_)
    b_1 = (((error_ + leaving_) - mean_) - mean_)
    total_1 = ((state__at_window_[2] ) + ((a_1 & 16383) * (b_1 & 16383)))
    state__at_window_[2] = (total_1 & 16383)
    total_1 = ((((state__at_window_[3] ) + ((a_1 >> 14) * (b_1 & 16383))) + ((a_1 & 16383) * (b_1 >> 14))) + (total_1 >> 14))
    state__at_window_[3] = (total_1 & 16383)
    total_1 = (((state__at_window_[4] ) + ((a_1 >> 14) * (b_1 >> 14))) + (total_1 >> 14))
    state__at_window_[4] = (total_1 & 16383)
    state__at_window_[5] = ((state__at_window_[5] ) + (total_1 >> 14))
    a_1 = (0 - move_)
    b_1 = (rest_ + kept_)
    total_1 = ((state__at_window_[2] ) + ((a_1 & 16383) * (b_1 & 16383)))
    state__at_window_[2] = (total_1 & 16383)
    total_1 = ((((state__at_window_[3] ) + ((a_1 >> 14) * (b_1 & 16383))) + ((a_1 & 16383) * (b_1 >> 14))) + (total_1 >> 14))
    state__at_window_[3] = (total_1 & 16383)
    total_1 = (((state__at_window_[4] ) + ((a_1 >> 14) * (b_1 >> 14))) + (total_1 >> 14))
    state__at_window_[4] = (total_1 & 16383)
    state__at_window_[5] = ((state__at_window_[5] ) + (total_1 >> 14))
    return 0


@micropython.viper
def _threshold__margin(state_: ptr32, window_: int, factor_q12_: int) -> int:
    state_ = ptr32(int(state_) << 1)
    limb_ = (window_ + 5)
    top_ = (state_[limb_] )
    shift_ = 9
    while ((shift_ > -12) and (not (top_ >> 16))):
        limb_ = (limb_ - 1)
        top_ = ((top_ << 14) + (state_[limb_] ))
        shift_ = (shift_ - 7)
    if (top_ >> 24):
        top_ = (top_ >> 6)
        shift_ = (shift_ + 3)
    root_ = 0
    bit_ = 2048
    while bit_:
        trial_ = (root_ + bit_)
        if ((trial_ * (trial_ - 1)) < top_):
            root_ = trial_
        bit_ = (bit_ >> 1)
    margin_ = (root_ * factor_q12_)
    if (shift_ >> 31):
        return (margin_ >> (0 - shift_))
    return ((margin_ << shift_) if (margin_ <= (536870911 >> shift_)) else 536870911)
