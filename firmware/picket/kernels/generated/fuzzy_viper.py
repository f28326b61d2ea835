# Generated from picket.detectors.fuzzy by `python -m picket_host.board.build.generate`: do not edit.
# Source: 5d588ebdb24535b9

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
    width_ = (part_[14] )
    smoothed_ = ptr32((part_[25] ) + int(part_))
    b_ = 3
    t1 = (part_[5] )
    channel_ = 0
    while channel_ < t1:
        at_1 = (b_ + 35)
        value_1 = (x_[channel_] )
        if ((value_1 > 8388607) or (value_1 < -8388607)):
            value_1 = (8388607 if (value_1 > 0) else -8388607)
            if ((s_[0] ) < 8388607):
                s_[0] = ((s_[0] ) + 1)
        taps_1p32 = ptr32((part_[13] ) + int(part_))
        end_1 = ((at_1 + (part_[14] )) - 1)
        high_1 = 0
        low_1 = 0
        i_1 = 0
        while (at_1 < end_1):
            mirror_1 = (s_[(end_1 - 1)] )
            s_[end_1] = mirror_1
            pair_1 = (value_1 + mirror_1)
            tap_1 = (taps_1p32[i_1] )
            high_1 = (high_1 + (tap_1 * (pair_1 >> 12)))
            low_1 = (low_1 + (tap_1 * (pair_1 & 4095)))
            older_1 = (s_[at_1] )
            s_[at_1] = value_1
            value_1 = older_1
            at_1 = (at_1 + 1)
            end_1 = (end_1 - 1)
            i_1 = (i_1 + 1)
        s_[at_1] = value_1
        tap_1 = (taps_1p32[i_1] )
        y_ = ((high_1 + (tap_1 * (value_1 >> 12))) + ((low_1 + (tap_1 * (value_1 & 4095))) >> 12))
        smoothed_[channel_] = y_
        b_ = (b_ + (35 + width_))
        channel_ = channel_ + 1
    filling_1 = 0
    if ((s_[1] ) < width_):
        s_[1] = ((s_[1] ) + 1)
        filling_1 = 1
    b_1 = 3
    s__at_b_1 = ptr32(int(s_) + (b_1 << 2))
    t2 = (part_[5] )
    channel_1 = 0
    while channel_1 < t2:
        y_2 = (smoothed_[channel_1] )
        raw_2 = (s_[((b_1 + 35) + (width_ >> 1))] )
        s__at_b_1[5] = ((s__at_b_1[5] ) + 1)
        slope_2 = (((s__at_b_1[1] ) - y_2) if (s__at_b_1[4] ) else (y_2 - (s__at_b_1[1] )))
        s__at_b_1[1] = y_2
        if (slope_2 > (s__at_b_1[31] )):
            s__at_b_1[31] = slope_2
        if ((0 - slope_2) > (s__at_b_1[32] )):
            s__at_b_1[32] = (0 - slope_2)
        t3 = (raw_2 - y_2)
        kink_2 = (0 - t3 if t3 >> 31 else t3)
        if (kink_2 > (s__at_b_1[33] )):
            s__at_b_1[33] = kink_2
            s__at_b_1[34] = (s__at_b_1[5] )
        halvings_2 = ((s__at_b_1[30] ) & 15)
        t3 = (y_2 - (s__at_b_1[11] ))
        area_2 = ((s__at_b_1[27] ) + ((0 - t3 if t3 >> 31 else t3) >> halvings_2))
        path_2 = ((s__at_b_1[28] ) + ((0 - slope_2 if slope_2 >> 31 else slope_2) >> halvings_2))
        roughness_2 = ((s__at_b_1[29] ) + (kink_2 >> halvings_2))
        if (((area_2 | path_2) | roughness_2) >> 29):
            area_2 = (area_2 >> 1)
            path_2 = (path_2 >> 1)
            roughness_2 = (roughness_2 >> 1)
            t3 = (halvings_2 + 1)
            s__at_b_1[30] = (t3 if t3 < 15 else 15)
        s__at_b_1[27] = area_2
        s__at_b_1[28] = path_2
        s__at_b_1[29] = roughness_2
        b_1 = (b_1 + (35 + width_))
        s__at_b_1 = ptr32(int(s_) + (b_1 << 2))
        channel_1 = channel_1 + 1
    mode_2 = ((s_[2] ) & 1)
    part_[7] = 0
    part_[8] = mode_2
    part_[9] = 0
    part_[29] = 0
    b_1 = 3
    s__at_b_1 = ptr32(int(s_) + (b_1 << 2))
    t2 = (part_[5] )
    channel_1 = 0
    while channel_1 < t2:
        if ((s__at_b_1[8] ) < (part_[15] )):
            (_fuzzy__warm_up(int(s_) >> 1, b_1, filling_1, (part_[15] )))
        if (filling_1 or ((s__at_b_1[7] ) < 8)):
            (_fuzzy__start_stroke(int(s_) >> 1, b_1))
        else:
            y_3 = (s__at_b_1[1] )
            retreat_3 = ((y_3 - (s__at_b_1[2] )) if (s__at_b_1[4] ) else ((s__at_b_1[2] ) - y_3))
            since_3 = (s__at_b_1[5] )
            if (retreat_3 >> 31):
                s__at_b_1[2] = y_3
                s__at_b_1[3] = since_3
            enough_3 = (((s__at_b_1[7] ) * (part_[16] )) >> 5)
            patience_3 = ((s__at_b_1[6] ) + (2 * (part_[15] )))
            if (since_3 <= (patience_3 >> 1)):
                due_2 = (1 if (retreat_3 > enough_3) else 0)
            else:
                due_2 = (2 if (retreat_3 > (enough_3 >> 1)) else (3 if (since_3 > patience_3) else 0))
            if due_2:
                (_fuzzy__turn(int(part_) >> 1, channel_1, b_1, due_2))
        t4 = (1 if (((s__at_b_1[20] ) > 2) and ((s__at_b_1[19] ) >= 256)) else 0)
        t3 = t4
        if t3:
            (_fuzzy__offer(int(part_) >> 1, b_1, 256))
        b_1 = (b_1 + (35 + width_))
        s__at_b_1 = ptr32(int(s_) + (b_1 << 2))
        channel_1 = channel_1 + 1
    t1 = ((part_[7] ) | (part_[29] ))
    return t1


@micropython.viper
def make_room(part_: ptr32, newest_: int, end_: int) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    history_ = ptr16((part_[11] ) + int(part_))
    t1 = (newest_ + 1)
    i_ = (end_ - 1)
    while i_ > t1:
        history_[i_] = (history_[(i_ - 2)] )
        i_ = i_ + -1
    return 0


@micropython.viper
def nearest(part_: ptr32, newest_: int, candidates_: int) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    history_ = ptr16((part_[11] ) + int(part_))
    least_ = ptr32((part_[25] ) + int(part_))
    t1 = ((part_[18] ) - 1)
    t2 = (candidates_ // 6)
    last_ = (7 + (t1 if t1 < t2 else t2))
    t1 = (last_ + 1)
    i_ = 7
    while i_ < t1:
        least_[i_] = 16777216
        i_ = i_ + 1
    end_ = (newest_ + (2 * (part_[17] )))
    first_ = (((2 * (part_[17] )) + 2) & 60)
    t1 = (first_ + (4 * candidates_))
    back_ = first_
    while back_ < t1:
        total_ = 0
        at_ = newest_
        while at_ < end_:
            height_ = (((history_[at_] ) - (history_[(at_ + back_)] )) * ((part_[22] ) & 1))
            t2 = ((history_[(at_ + 1)] ) - (history_[((at_ + 1) + back_)] ))
            t3 = ((0 - t2 if t2 >> 31 else t2) >> (part_[23] ))
            timing_ = (t3 if t3 < 1023 else 1023)
            total_ = (total_ + ((height_ * height_) + (timing_ * timing_)))
            at_ = at_ + 2
        if (total_ < (least_[last_] )):
            place_ = last_
            while ((place_ > 7) and ((least_[(place_ - 1)] ) > total_)):
                least_[place_] = (least_[(place_ - 1)] )
                place_ = (place_ - 1)
            least_[place_] = total_
        back_ = back_ + 4
    return (least_[last_] )


@micropython.viper
def explain(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    out_ = ptr32((part_[6] ) + int(part_))
    b_ = 3
    t1 = (part_[5] )
    channel_ = 0
    while channel_ < t1:
        score_ = (s_[(b_ + 19)] )
        if (((s_[(b_ + 20)] ) <= 2) or ((score_ < 256) and (s_[(b_ + 5)] ))):
            score_ = 0
        out_[channel_] = ((0 - score_) if ((s_[(b_ + 25)] ) >> 31) else score_)
        b_ = (b_ + (35 + (part_[14] )))
        channel_ = channel_ + 1
    return 1


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s_[1] = 0
    b_ = 3
    t2 = (part_[5] )
    t1 = 0
    while t1 < t2:
        seen_ = (s_[(b_ + 15)] )
        s_[(b_ + 15)] = (-2 - ((seen_ & 1) if (seen_ < 2) else 0))
        s_[(b_ + 20)] = 0
        b_ = (b_ + (35 + (part_[14] )))
        t1 = t1 + 1
    return 0


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    mode_1 = ((s_[2] ) & 1)
    part_[7] = 0
    part_[8] = mode_1
    part_[9] = 0
    t1 = 0
    return t1


@micropython.viper
def _fuzzy__warm_up(s_: ptr32, b_: int, filling_: int, warmup_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    y_ = (s__at_b_[1] )
    if (filling_ or (y_ < (s__at_b_[9] ))):
        s__at_b_[9] = y_
    if (filling_ or (y_ > (s__at_b_[10] ))):
        s__at_b_[10] = y_
    t1 = (s__at_b_[7] )
    t2 = ((s__at_b_[10] ) - (s__at_b_[9] ))
    s__at_b_[7] = (t1 if t1 > t2 else t2)
    if ((s__at_b_[7] ) >= 8):
        s__at_b_[8] = ((s__at_b_[8] ) + 1)
    if (((s__at_b_[7] ) > (2 * (s__at_b_[0] ))) and ((2 * ((s__at_b_[8] ) - (s__at_b_[5] ))) < warmup_)):
        (_fuzzy__forget(int(s_) >> 1, b_, 1))
    return 0


@micropython.viper
def _fuzzy__start_stroke(s_: ptr32, b_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    s__at_b_[2] = (s__at_b_[1] )
    s__at_b_[5] = 0
    s__at_b_[3] = 0
    t1 = (b_ + 35)
    i_ = (b_ + 27)
    while i_ < t1:
        s_[i_] = 0
        i_ = i_ + 1
    return 0


@micropython.viper
def _fuzzy__turn(part_: ptr32, channel_: int, b_: int, due_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    t1 = ((s__at_b_[2] ) - (s__at_b_[11] ))
    swing_ = (0 - t1 if t1 >> 31 else t1)
    score_ = 0
    if ((2 * (s__at_b_[8] )) < (part_[15] )):
        t1 = (((s__at_b_[5] ) + (s__at_b_[13] )) >> ((s__at_b_[30] ) & 15))
        cycle_ = (t1 if t1 > 1 else 1)
        if (((s__at_b_[29] ) // cycle_) > ((s__at_b_[7] ) >> 5)):
            (_fuzzy__forget(int(s_) >> 1, b_, 0))
    half_ = (s__at_b_[13] )
    s__at_b_[13] = (s__at_b_[5] )
    if ((s__at_b_[15] ) < 2):
        s__at_b_[15] = ((s__at_b_[15] ) + 1)
        if (((s__at_b_[15] ) == 2) and ((due_ != 3) and (not (s__at_b_[26] )))):
            (_fuzzy__describe(int(part_) >> 1, b_, swing_, 0))
            (_fuzzy__novelty(int(part_) >> 1, channel_, b_))
    else:
        if ((due_ != 3) or (s__at_b_[26] )):
            value_1 = ((s__at_b_[5] ) + half_)
            t1 = (1 if (value_1 < 1) else (1048576 if (value_1 > 1048576) else value_1))
            score_ = int(_fuzzy__judge(int(part_) >> 1, channel_, b_, swing_, t1))
    if ((s__at_b_[8] ) >= (part_[15] )):
        scale_1 = (s__at_b_[7] )
        if (due_ == 3):
            t1 = (scale_1 >> 1)
        else:
            if ((s__at_b_[15] ) <= 2):
                t1 = scale_1
            else:
                if (swing_ > scale_1):
                    t3 = (1 if (((s__at_b_[20] ) > 2) and ((s__at_b_[19] ) >= 256)) else 0)
                    t2 = t3
                    if t2:
                        t4 = scale_1
                    else:
                        t3 = (swing_ - scale_1)
                        t4 = (scale_1 + ((t3 if t3 < scale_1 else scale_1) >> 2))
                    t1 = t4
                else:
                    t2 = (s__at_b_[0] )
                    t3 = ((swing_ if swing_ > t2 else t2) - scale_1)
                    t1 = (scale_1 + ((t3 if t3 < 0 else 0) >> (1 if (due_ == 2) else 4)))
        s__at_b_[7] = (t1 if t1 > 8 else 8)
    s__at_b_[0] = swing_
    s__at_b_[12] = (s__at_b_[11] )
    s__at_b_[11] = (s__at_b_[2] )
    t1 = (1 if (not (s__at_b_[4] )) else 0)
    s__at_b_[4] = t1
    slope_ = (s__at_b_[32] )
    (_fuzzy__start_stroke(int(s_) >> 1, b_))
    s__at_b_[31] = slope_
    (_fuzzy__offer(int(part_) >> 1, b_, score_))
    return 0


@micropython.viper
def _fuzzy__offer(part_: ptr32, b_: int, score_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    if (score_ > (part_[7] )):
        lag_ = (((s__at_b_[21] ) + (s__at_b_[5] )) + ((part_[14] ) >> 1))
        t1 = (s__at_b_[25] )
        mode_1 = (((s_[2] ) & 1) | (((0 - t1 if t1 >> 31 else t1) & 3) << 8))
        part_[7] = score_
        part_[8] = mode_1
        part_[9] = lag_
    part_[8] = ((part_[8] ) | ((s_[2] ) & 1))
    return 0


@micropython.viper
def _fuzzy__forget(s_: ptr32, b_: int, seen_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    s__at_b_[16] = 0
    s__at_b_[17] = 0
    s__at_b_[26] = 0
    t1 = (s__at_b_[15] )
    s__at_b_[15] = (t1 if t1 < seen_ else seen_)
    return 0


@micropython.viper
def _fuzzy__describe(part_: ptr32, b_: int, swing_: int, spacing_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    traits_ = ptr32((part_[25] ) + int(part_))
    coarse_ = int(_fuzzy__octaves(((s__at_b_[7] ) >> 3)))
    fine_ = (((s__at_b_[7] ) >> 11) + 4)
    t1 = (s__at_b_[5] )
    hiss_ = ((fine_ * (t1 if t1 < 32767 else 32767)) >> (2 + ((s__at_b_[30] ) & 15)))
    halvings_ = (((s__at_b_[30] ) & 15) << 8)
    length_ = (int(_fuzzy__octaves((s__at_b_[5] ))) - halvings_)
    t1 = int(_fuzzy__octaves(swing_))
    traits_[0] = (t1 if t1 > coarse_ else coarse_)
    traits_[1] = int(_fuzzy__octaves((spacing_ + 2)))
    traits_[2] = int(_fuzzy__octaves(((s__at_b_[33] ) + (2 * fine_))))
    traits_[3] = int(_fuzzy__octaves(((s__at_b_[31] ) + (2 * fine_))))
    t1 = ((int(_fuzzy__octaves(((s__at_b_[29] ) + hiss_))) - length_) + 512)
    traits_[4] = (t1 if t1 > 0 else 0)
    t1 = (int(_fuzzy__octaves((s__at_b_[28] ))) + halvings_)
    traits_[5] = (t1 if t1 > coarse_ else coarse_)
    t1 = (int(_fuzzy__octaves((s__at_b_[27] ))) - length_)
    traits_[6] = (t1 if t1 > coarse_ else coarse_)
    return 0


@micropython.viper
def _fuzzy__novelty(part_: ptr32, channel_: int, b_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    traits_ = ptr32((part_[25] ) + int(part_))
    ranges_ = ptr16((part_[12] ) + int(part_))
    strokes_ = (s__at_b_[26] )
    s__at_b_[26] = ((strokes_ + 1) if (strokes_ < 1023) else 960)
    if (strokes_ >> 31):
        return 0
    strokes_ = (strokes_ & 1023)
    t1 = (1 if (strokes_ > 1) else 0)
    s_[2] = ((s_[2] ) | t1)
    t1 = (s__at_b_[5] )
    luck_ = (512 // (t1 if t1 > 1 else 1))
    at_ = ((((2 * channel_) + ((s__at_b_[4] ) & 1)) * 7) * 4)
    total_ = 0
    worst_ = 0
    excused_ = 0
    part_[26] = 0
    trait_ = 0
    while trait_ < 7:
        value_ = (traits_[trait_] )
        most_ = (ranges_[(at_ + 1)] )
        excess_ = ((ranges_[at_] ) - value_)
        if (excess_ <= 0):
            excess_ = ((value_ - most_) if (value_ > most_) else 0)
        margin_ = (((ranges_[(at_ + 3)] ) >> 2) + (part_[24] ))
        known_ = strokes_
        blame_ = 8
        if (not trait_):
            excused_ = ((3 * excess_) >> 1)
            blame_ = 32
        else:
            if (trait_ > 1):
                excess_ = (excess_ - excused_)
                margin_ = (margin_ + luck_)
            else:
                if (strokes_ == 2):
                    known_ = 0
                    excess_ = 0
                else:
                    if (excess_ < 40):
                        blame_ = 1
        (_fuzzy__widen(int(ranges_) >> 1, at_, value_, margin_, known_))
        if ((excess_ > 0) and (((part_[22] ) >> trait_) & 1)):
            t1 = ((excess_ << 6) // margin_)
            excess_ = (t1 if t1 < 8191 else 8191)
            total_ = (total_ + (excess_ * excess_))
            excess_ = (excess_ * blame_)
            if (excess_ > worst_):
                worst_ = excess_
                part_[26] = ((trait_ + 1) if (value_ > most_) else ((0 - trait_) - 1))
        at_ = (at_ + 4)
        trait_ = trait_ + 1
    cycles_ = (strokes_ >> 1)
    found_1 = 0
    bit_1 = 16384
    while bit_1:
        trial_1 = (found_1 | bit_1)
        if ((trial_1 * trial_1) <= total_):
            found_1 = trial_1
        bit_1 = (bit_1 >> 1)
    t1 = found_1
    return ((((t1 * cycles_) // (cycles_ + 5)) << 8) // (part_[20] ))


@micropython.viper
def _fuzzy__judge(part_: ptr32, channel_: int, b_: int, swing_: int, spacing_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    change_ = ((s__at_b_[2] ) - (s__at_b_[12] ))
    skipped_ = int(_fuzzy__skipped(int(part_) >> 1, channel_, b_, spacing_))
    if (skipped_ and (part_[21] )):
        spacing_ = (spacing_ - skipped_)
        swing_ = (swing_ >> 1)
        t1 = ((s__at_b_[5] ) - skipped_)
        s__at_b_[13] = t1
        s__at_b_[3] = t1
    output_ = int(_fuzzy__infer(swing_, ((0 - change_) if (s__at_b_[4] ) else change_), (s__at_b_[7] )))
    level_ = int(_fuzzy__encode(int(part_) >> 1, channel_, b_, output_))
    (_fuzzy__remember(int(part_) >> 1, channel_, b_, level_, int(_fuzzy__octaves(spacing_))))
    if ((s__at_b_[16] ) == 1):
        s__at_b_[14] = (spacing_ << 4)
    surprise_ = int(_fuzzy__surprise(int(part_) >> 1, channel_, b_))
    (_fuzzy__describe(int(part_) >> 1, b_, swing_, spacing_))
    novelty_ = int(_fuzzy__novelty(int(part_) >> 1, channel_, b_))
    score_ = ((surprise_ if surprise_ > novelty_ else novelty_) + ((surprise_ if surprise_ < novelty_ else novelty_) >> 1))
    standing_ = ((s__at_b_[19] ) if ((s__at_b_[20] ) > 0) else 0)
    t1 = (1 if (((s__at_b_[20] ) > 2) and ((s__at_b_[19] ) >= 256)) else 0)
    alarmed_ = t1
    t1 = ((s__at_b_[20] ) - 1)
    s__at_b_[20] = (t1 if t1 > 0 else 0)
    t1 = ((s__at_b_[21] ) + (s__at_b_[5] ))
    s__at_b_[21] = (t1 if t1 < 524288 else 524288)
    if (score_ > ((3 * standing_) if alarmed_ else standing_)):
        (_fuzzy__blame(int(part_) >> 1, channel_, b_, surprise_, novelty_, spacing_))
        if (skipped_ and ((part_[22] ) & 1)):
            s__at_b_[25] = -1
    if ((score_ > standing_) or (alarmed_ and (score_ >= 256))):
        s__at_b_[19] = (score_ if score_ > standing_ else standing_)
        s__at_b_[20] = ((part_[17] ) + 2)
    else:
        score_ = 0
    period_1 = (s__at_b_[14] )
    t1 = (spacing_ << 4)
    t2 = (2 * period_1)
    value_2 = (s__at_b_[16] )
    t3 = (1 if (value_2 < 1) else (8 if (value_2 > 8) else value_2))
    period_1 = (period_1 + (((t1 if t1 < t2 else t2) - period_1) // t3))
    t1 = (period_1 if period_1 < 2097152 else 2097152)
    s__at_b_[14] = t1
    period_1 = t1
    if ((s__at_b_[8] ) >= (part_[15] )):
        s__at_b_[6] = (((3 * period_1) >> 4) - (2 * (part_[15] )))
    return score_


@micropython.viper
def _fuzzy__octaves(n_: int) -> int:
    if (n_ < 2):
        return 0
    bit_ = 0
    while ((n_ >> bit_) > 15):
        bit_ = (bit_ + 4)
    while ((n_ >> bit_) > 1):
        bit_ = (bit_ + 1)
    f_ = (((n_ >> (bit_ - 8)) if (bit_ > 8) else (n_ << (8 - bit_))) - 256)
    return (((bit_ << 8) + f_) + (((f_ * (256 - f_)) * 89) >> 16))


@micropython.viper
def _fuzzy__widen(ranges_: ptr16, at_: int, value_: int, margin_: int, strokes_: int) -> int:
    ranges_ = ptr16(int(ranges_) << 1)
    if (strokes_ < 2):
        ranges_[at_ + 0] = value_
        ranges_[(at_ + 1)] = value_
        ranges_[(at_ + 3)] = 512
    else:
        reach_ = ((2 * margin_) if (strokes_ >= 32) else 65535)
        shrink_ = (0 if (strokes_ & 62) else 1)
        if (shrink_ or (value_ < (ranges_[at_ + 0] ))):
            edge_ = (ranges_[at_ + 0] )
            low_1 = (edge_ - reach_)
            high_1 = (edge_ + shrink_)
            t1 = (low_1 if (value_ < low_1) else (high_1 if (value_ > high_1) else value_))
            ranges_[at_ + 0] = (t1 & 65535)
        if (shrink_ or (value_ > (ranges_[(at_ + 1)] ))):
            edge_ = (ranges_[(at_ + 1)] )
            low_1 = (edge_ - shrink_)
            high_1 = (edge_ + reach_)
            t1 = (low_1 if (value_ < low_1) else (high_1 if (value_ > high_1) else value_))
            ranges_[(at_ + 1)] = (t1 & 65535)
        t1 = (value_ - (ranges_[(at_ + 2)] ))
        t2 = (0 - t1 if t1 >> 31 else t1)
        t3 = ((margin_ >> 1) if (margin_ < 8190) else 4095)
        change_ = (t2 if t2 < t3 else t3)
        mean_ = (ranges_[(at_ + 3)] )
        cycles_ = (((strokes_ >> 1) + 1) if (strokes_ < 62) else 32)
        ranges_[(at_ + 3)] = (mean_ + (((change_ << 4) - mean_) // cycles_))
    ranges_[(at_ + 2)] = value_
    return 0


@micropython.viper
def _fuzzy__skipped(part_: ptr32, channel_: int, b_: int, spacing_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    ranges_ = ptr16((part_[12] ) + int(part_))
    period_ = ((s__at_b_[14] ) >> 4)
    t2 = 1
    if not ((s__at_b_[16] ) < 2):
        t1 = (spacing_ - (2 * period_))
        t2 = 1 if (((0 - t1 if t1 >> 31 else t1) > (period_ >> 2)) or ((s__at_b_[5] ) <= period_)) else 0
    if t2:
        return 0
    at_ = (((((2 * channel_) + ((s__at_b_[4] ) & 1)) * 7) + 5) * 4)
    path_ = (int(_fuzzy__octaves((s__at_b_[28] ))) + (((s__at_b_[30] ) & 15) << 8))
    return (period_ if ((path_ - (ranges_[(at_ + 2)] )) > 112) else 0)


@micropython.viper
def _fuzzy__infer(swing_: int, change_: int, scale_: int) -> int:
    t1 = (3 * scale_)
    swing_ = ((swing_ if swing_ < t1 else t1) << 5)
    low_1 = (-2 * scale_)
    high_1 = (2 * scale_)
    t1 = (low_1 if (change_ < low_1) else (high_1 if (change_ > high_1) else change_))
    change_ = (t1 << 5)
    a_ = ((((swing_ // scale_) << 4) + (((swing_ % scale_) << 4) // scale_)) // 3)
    g_ = (768 + ((3 * (((change_ // scale_) << 4) + (((change_ % scale_) << 4) // scale_))) >> 2))
    moment_ = 0
    mass_ = 0
    rule_ = 0
    while rule_ < 4:
        weight_ = ((a_ & 255) if (rule_ & 2) else (256 - (a_ & 255)))
        t1 = ((g_ & 255) if (rule_ & 1) else (256 - (g_ & 255)))
        weight_ = (weight_ if weight_ < t1 else t1)
        moment_ = (moment_ + (weight_ * (((7 * ((a_ >> 8) + (rule_ >> 1))) + (g_ >> 8)) + (rule_ & 1))))
        mass_ = (mass_ + weight_)
        rule_ = rule_ + 1
    return ((moment_ * 51) // (mass_ << 2))


@micropython.viper
def _fuzzy__encode(part_: ptr32, channel_: int, b_: int, output_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    symbol_ = output_
    level_ = output_
    if ((part_[21] ) == 1):
        symbol_ = ((output_ * 5) >> 8)
        level_ = ((38 * symbol_) + (output_ >> 2))
    else:
        if ((part_[21] ) == 2):
            symbol_ = int(_fuzzy__tercile(int(s_) >> 1, (b_ + 22), output_))
            level_ = ((8 * symbol_) + (output_ >> 2))
        else:
            if ((part_[21] ) == 3):
                rise_ = ((output_ - (s__at_b_[22] )) if (s__at_b_[16] ) else 0)
                t1 = (1 if (rise_ > 8) else 0)
                t2 = (1 if (rise_ < -8) else 0)
                rise_ = (t1 - t2)
                symbol_ = ((4 + (3 * (s__at_b_[23] ))) + rise_)
                s__at_b_[22] = output_
                s__at_b_[23] = rise_
    if (part_[28] ):
        symbols_ = ptr32((part_[27] ) + int(part_))
        symbols_[(2 * channel_)] = (symbol_ + 1)
        symbols_[((2 * channel_) + 1)] = (s__at_b_[5] )
        part_[29] = 536870912
    return (level_ & 255)


@micropython.viper
def _fuzzy__remember(part_: ptr32, channel_: int, b_: int, level_: int, log_spacing_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    history_ = ptr16((part_[11] ) + int(part_))
    newest_ = ((2 * (part_[19] )) * channel_)
    value_1 = ((s__at_b_[16] ) + 1)
    high_1 = (part_[19] )
    t1 = (1 if (value_1 < 1) else (high_1 if (value_1 > high_1) else value_1))
    s__at_b_[16] = t1
    held_ = t1
    t1 = ((s__at_b_[15] ) + 1)
    t2 = (2 + (part_[17] ))
    s__at_b_[15] = (t1 if t1 < t2 else t2)
    (linked[(part_[31] )](int(part_) >> 1 | 1, newest_, (newest_ + (2 * held_))))
    history_[newest_] = level_
    history_[(newest_ + 1)] = log_spacing_
    return 0


@micropython.viper
def _fuzzy__surprise(part_: ptr32, channel_: int, b_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    word_ = (part_[17] )
    candidates_ = (((((s__at_b_[16] ) - (2 * word_)) - (word_ & 1)) >> 1) + 1)
    if ((candidates_ < 1) or ((s__at_b_[15] ) < (2 + word_))):
        return 0
    squared_ = int(linked[(part_[30] )](int(part_) >> 1 | 1, ((2 * (part_[19] )) * channel_), candidates_))
    square_1 = (squared_ << 4)
    found_1 = 0
    bit_1 = 16384
    while bit_1:
        trial_1 = (found_1 | bit_1)
        if ((trial_1 * trial_1) <= square_1):
            found_1 = trial_1
        bit_1 = (bit_1 >> 1)
    t1 = found_1
    distance_ = (t1 << 4)
    t1 = (s__at_b_[14] )
    jitter_ = ((262144 // (t1 if t1 > 1 else 1)) >> (part_[23] ))
    value_1 = (s__at_b_[18] )
    t1 = (0 if (value_1 < 0) else (1048576 if (value_1 > 1048576) else value_1))
    usual_ = ((t1 + 320) + jitter_)
    value_1 = ((s__at_b_[17] ) + 1)
    t1 = (1 if (value_1 < 1) else (32 if (value_1 > 32) else value_1))
    s__at_b_[17] = t1
    words_ = t1
    if (words_ > 1):
        t1 = (3 * usual_)
        t2 = (distance_ if distance_ < t1 else t1)
    else:
        t2 = distance_
    clipped_ = t2
    s__at_b_[18] = ((s__at_b_[18] ) + ((clipped_ - (s__at_b_[18] )) // words_))
    if (words_ <= 2):
        return 0
    score_ = (((distance_ << 12) // usual_) // (part_[20] ))
    t1 = (256 + ((score_ - 256) >> 4))
    return (score_ if score_ < t1 else t1)


@micropython.viper
def _fuzzy__blame(part_: ptr32, channel_: int, b_: int, surprise_: int, novelty_: int, spacing_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    s_ = ptr32((part_[10] ) + int(part_))
    s__at_b_ = ptr32(int(s_) + (b_ << 2))
    in_word_ = int(_fuzzy__oddest_in_word(int(part_) >> 1, channel_))
    odd_ = (in_word_ if (surprise_ > novelty_) else (part_[26] ))
    t1 = ((part_[26] ) if (novelty_ > 64) else odd_)
    t2 = (0 - t1 if t1 >> 31 else t1)
    reason_ = (t2 if t2 < 3 else 3)
    if (surprise_ >= 256):
        odd_ = in_word_
    s__at_b_[25] = (reason_ if (odd_ > 0) else (0 - reason_))
    trait_ = ((0 - odd_ if odd_ >> 31 else odd_) - 1)
    since_ = (s__at_b_[5] )
    lag_ = (since_ >> 1)
    if (not trait_):
        lag_ = (since_ - (s__at_b_[3] ))
    else:
        if (trait_ == 1):
            t1 = (spacing_ - ((s__at_b_[14] ) >> 4))
            lag_ = (0 if 0 > t1 else t1)
        else:
            if (trait_ == 2):
                lag_ = (since_ - (s__at_b_[34] ))
    s__at_b_[21] = lag_
    return 0


@micropython.viper
def _fuzzy__tercile(s_: ptr32, at_: int, output_: int) -> int:
    s_ = ptr32(int(s_) << 1)
    s__at_at_ = ptr32(int(s_) + (at_ << 2))
    error_ = ((output_ << 6) - (s__at_at_[0] ))
    edge_ = (((s__at_at_[1] ) * 35) >> 6)
    value_1 = ((s__at_at_[2] ) + 1)
    t1 = (1 if (value_1 < 1) else (32 if (value_1 > 32) else value_1))
    s__at_at_[2] = t1
    count_ = t1
    s__at_at_[0] = ((s__at_at_[0] ) + (error_ // count_))
    if (count_ == 1):
        return 1
    size_ = (0 - error_ if error_ >> 31 else error_)
    s__at_at_[1] = ((s__at_at_[1] ) + ((size_ - (s__at_at_[1] )) // (count_ - 1)))
    t1 = (1 if (error_ > edge_) else 0)
    t2 = (1 if (error_ < (0 - edge_)) else 0)
    return ((1 + t1) - t2)


@micropython.viper
def _fuzzy__oddest_in_word(part_: ptr32, channel_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    history_ = ptr16((part_[11] ) + int(part_))
    at_ = ((2 * (part_[19] )) * channel_)
    height_ = (((history_[at_] ) - (history_[(at_ + 4)] )) * ((part_[22] ) & 1))
    timing_ = ((history_[(at_ + 1)] ) - (history_[(at_ + 5)] ))
    if ((0 - height_ if height_ >> 31 else height_) > ((0 - timing_ if timing_ >> 31 else timing_) >> (part_[23] ))):
        return (1 if (height_ > 0) else -1)
    return (2 if (timing_ > 0) else -2)
