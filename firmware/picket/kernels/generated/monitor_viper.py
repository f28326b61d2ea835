# Generated from picket.monitor by `python -m picket_host.board.build.generate`: do not edit.
# Source: b2e18cdd5edd5f58

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, sample_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        sample_ = ptr32(int(sample_) << 1)
    held_1p32 = ptr32((part_[13] ) + int(part_))
    limit_1 = (8388607 - (part_[20] ))
    flaws_1 = 0
    t1 = (part_[5] )
    i_1 = 0
    while i_1 < t1:
        value_1 = (sample_[i_1] )
        if ((0 - limit_1) <= value_1 and value_1 <= limit_1):
            held_1p32[i_1] = value_1
        else:
            state_2p32 = ptr32((part_[12] ) + int(part_))
            held_2p32 = ptr32((part_[13] ) + int(part_))
            tally_2 = (1 if (value_1 == -8388608) else 0)
            if ((state_2p32[tally_2] ) < 1073741823):
                state_2p32[tally_2] = ((state_2p32[tally_2] ) + 1)
            if (value_1 == -8388608):
                flaw_1 = 2
            else:
                held_2p32[i_1] = (8388607 if (value_1 > 0) else -8388607)
                flaw_1 = 1
            flaws_1 = (flaws_1 | flaw_1)
        i_1 = i_1 + 1
    flaws_ = flaws_1
    state_1p32 = ptr32((part_[12] ) + int(part_))
    event_1p32 = ptr32((part_[15] ) + int(part_))
    outputs_1p32 = ptr32((part_[6] ) + int(part_))
    now_1 = (state_1p32[2] )
    state_1p32[2] = (now_1 + 1)
    part_[10] = 0
    score_1 = int(_monitor__run_parts(int(part_) >> 1, int(sample_) >> 1, (flaws_ & 2)))
    clipped_1 = ((flaws_ & 1) & (part_[20] ))
    if ((score_1 >= 256) or (clipped_1 or (state_1p32[5] ))):
        state_1p32[5] = 0
        if (score_1 < 256):
            part_[7] = 256
            part_[8] = 0
            part_[9] = 0
            score_1 = 256
        (_monitor__raise_alarm(int(part_) >> 1, int(sample_) >> 1, now_1, clipped_1))
    outputs_1p32[0] = score_1
    outputs_1p32[1] = (part_[9] )
    t2 = ((event_1p32[5] ) | (event_1p32[13] ))
    if (t2 or (now_1 >= 536870911)):
        (_monitor__close_if_due(int(part_) >> 1, now_1))
    t1 = ((score_1 | 536870912) if ((part_[10] ) | (part_[21] )) else score_1)
    return t1


@micropython.viper
def flush(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    (_monitor__close(int(part_) >> 1))
    return 0


@micropython.viper
def new_interval(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    (_monitor__begin_interval(int(part_) >> 1))
    return 0


@micropython.viper
def gap(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    state_ = ptr32((part_[12] ) + int(part_))
    (_monitor__begin_interval(int(part_) >> 1))
    state_[5] = (part_[19] )
    return 0


@micropython.viper
def restore(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    part_[10] = 0
    part_[21] = 0
    part_[7] = 0
    part_[8] = 0
    part_[9] = 0
    t1 = 0
    return t1


@micropython.viper
def _monitor__run_parts(part_: ptr32, sample_: ptr32, some_missing_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    sample_ = ptr32(int(sample_) << 1)
    outputs_ = ptr32((part_[6] ) + int(part_))
    shared_ = ptr32((part_[13] ) + int(part_))
    x_ = ptr32((part_[13] ) + int(part_))
    best_ = -1
    lag_ = 0
    detector_ = 0
    t1 = (part_[23] )
    at_ = 24
    while at_ < t1:
        child_ = ptr32((part_[at_] ) + int(part_))
        role_ = (part_[(at_ + 1)] )
        if (some_missing_ and (role_ & 8)):
            holed_1p32 = ptr32((part_[14] ) + int(part_))
            t2 = (part_[5] )
            i_1 = 0
            while i_1 < t2:
                holed_1p32[i_1] = (-8388608 if ((sample_[i_1] ) == -8388608) else (x_[i_1] ))
                i_1 = i_1 + 1
            holed_ = ptr32((part_[14] ) + int(part_))
            x_ = holed_
        score_ = int(linked[(child_[1] )](int(child_) >> 1 | 1, int(x_) >> 1))
        if (role_ & 1):
            if (score_ > 2097151):
                part_[21] = ((part_[21] ) | (1 << detector_))
                score_ = (score_ & 2097151)
            outputs_[(2 + detector_)] = ((score_ << 8) | ((child_[8] ) & 255))
            detector_ = (detector_ + 1)
            if (score_ > best_):
                best_ = score_
                lag_ = (child_[9] )
            x_ = shared_
        else:
            staged_ = ptr32((child_[6] ) + int(child_))
            x_ = staged_
            if (role_ & 2):
                shared_ = staged_
        at_ = at_ + 2
    part_[7] = best_
    part_[8] = 0
    part_[9] = lag_
    t1 = best_
    return t1


@micropython.viper
def _monitor__raise_alarm(part_: ptr32, sample_: ptr32, now_: int, clipped_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    sample_ = ptr32(int(sample_) << 1)
    state_ = ptr32((part_[12] ) + int(part_))
    event_ = ptr32((part_[15] ) + int(part_))
    fired_ = 0
    blamed_ = 0
    gravest_ = 0
    cause_ = 0
    bit_ = 1
    t1 = (part_[23] )
    at_ = 24
    while at_ < t1:
        if ((part_[(at_ + 1)] ) & 1):
            child_ = ptr32((part_[at_] ) + int(part_))
            if ((child_[7] ) >= 256):
                fired_ = (fired_ | bit_)
                gravity_ = ((((child_[8] ) >> 16) << 21) | (child_[7] ))
                if (gravity_ > gravest_):
                    gravest_ = gravity_
                    blamed_ = at_
                    cause_ = ((child_[8] ) >> 8)
            bit_ = (bit_ << 1)
        at_ = at_ + 2
    if (clipped_ and ((cause_ >> 8) < 2)):
        cause_ = 512
        blamed_ = 0
    t1 = (now_ - (part_[9] ))
    t2 = (state_[4] )
    at_1 = (t1 if t1 > t2 else t2)
    score_1 = (part_[7] )
    if ((not (event_[5] )) or (at_1 < (event_[1] ))):
        event_[1] = at_1
    event_[3] = now_
    event_[5] = ((event_[5] ) + 1)
    event_[6] = ((event_[6] ) | fired_)
    if (score_1 <= (event_[4] )):
        is_peak_ = 0
    else:
        event_[4] = score_1
        event_[2] = at_1
        is_peak_ = 1
    kind_1 = (cause_ >> 8)
    if ((kind_1 + is_peak_) <= (event_[11] )):
        t1 = 0
    else:
        event_[11] = kind_1
        event_[12] = (cause_ & 255)
        i_1 = 8
        while i_1 < 11:
            event_[i_1] = 0
            i_1 = i_1 + 1
        t1 = 1
    if t1:
        (_monitor__name_drivers(int(part_) >> 1, int(sample_) >> 1, blamed_, clipped_))
    return 0


@micropython.viper
def _monitor__close_if_due(part_: ptr32, now_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[12] ) + int(part_))
    event_ = ptr32((part_[15] ) + int(part_))
    end_ = (event_[3] )
    t1 = (1 if (now_ >= 536870911) else 0)
    lap_ends_ = t1
    if ((now_ - end_) >= (part_[16] )):
        (_monitor__close(int(part_) >> 1))
    else:
        if (lap_ends_ or ((event_[5] ) and ((now_ - (event_[1] )) >= ((part_[17] ) - 1)))):
            (_monitor__close(int(part_) >> 1))
            event_[13] = 1
            event_[3] = ((end_ - 536870912) if lap_ends_ else end_)
    if lap_ends_:
        state_[3] = ((state_[3] ) + 1)
        state_[2] = 0
        t1 = (state_[4] )
        state_[4] = ((t1 if t1 > 0 else 0) - 536870912)
    return 0


@micropython.viper
def _monitor__close(part_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[12] ) + int(part_))
    event_ = ptr32((part_[15] ) + int(part_))
    finished_ = ptr32((part_[11] ) + int(part_))
    lap_1 = (state_[3] )
    weight_q8_1 = (part_[18] )
    alarms_1 = (event_[5] )
    if alarms_1:
        event_[0] = lap_1
        if (not ((event_[6] ) | (event_[11] ))):
            event_[11] = 1
        event_[7] = (event_[4] )
        rest_1 = alarms_1
        while (rest_1 > 1):
            event_[7] = ((event_[7] ) + (((event_[4] ) * weight_q8_1) >> 8))
            rest_1 = (rest_1 >> 1)
        i_1 = 0
        while i_1 < 14:
            finished_[i_1] = (event_[i_1] )
            i_1 = i_1 + 1
    i_1 = 0
    while i_1 < 14:
        event_[i_1] = 0
        i_1 = i_1 + 1
    t1 = (1 if alarms_1 else 0)
    closed_ = t1
    part_[10] = closed_
    return 0


@micropython.viper
def _monitor__begin_interval(part_: ptr32) -> int:
    part_ = ptr32(int(part_) << 1)
    state_ = ptr32((part_[12] ) + int(part_))
    (_monitor__close(int(part_) >> 1))
    state_[4] = (state_[2] )
    t1 = (part_[23] )
    at_ = 24
    while at_ < t1:
        child_ = ptr32((part_[at_] ) + int(part_))
        if (child_[3] ):
            (linked[(child_[3] )](int(child_) >> 1 | 1))
        at_ = at_ + 2
    return 0


@micropython.viper
def _monitor__name_drivers(part_: ptr32, sample_: ptr32, blamed_: int, clipped_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    sample_ = ptr32(int(sample_) << 1)
    event_ = ptr32((part_[15] ) + int(part_))
    if blamed_:
        child_ = ptr32((part_[blamed_ + 0] ) + int(part_))
        if (((part_[(blamed_ + 1)] ) & 4) and (child_[2] )):
            explained_ = int(linked[(child_[2] )](int(child_) >> 1 | 1))
            if explained_:
                evidence_ = ptr32((child_[6] ) + int(child_))
                (_merging_name_strongest(int(event_) >> 1, int(evidence_) >> 1, (part_[5] )))
    else:
        if clipped_:
            channels_1 = (part_[5] )
            at_1 = 8
            i_1 = 0
            while i_1 < channels_1:
                value_1 = (sample_[i_1] )
                if ((at_1 < 11) and ((value_1 != -8388608) and (not ((0 - 8388606) <= value_1 and value_1 <= 8388606)))):
                    event_[at_1] = ((i_1 + 1) if (value_1 > 0) else (-1 - i_1))
                    at_1 = (at_1 + 1)
                i_1 = i_1 + 1
    return 0


@micropython.viper
def _merging_name_strongest(event_: ptr32, evidence_: ptr32, channels_: int) -> int:
    event_ = ptr32(int(event_) << 1)
    evidence_ = ptr32(int(evidence_) << 1)
    first_ = 0
    second_ = 0
    third_ = 0
    i_ = 0
    while i_ < channels_:
        t1 = (evidence_[i_] )
        size_ = (0 - t1 if t1 >> 31 else t1)
        if (size_ > third_):
            driver_ = ((i_ + 1) if ((evidence_[i_] ) > 0) else (-1 - i_))
            if (size_ <= second_):
                third_ = size_
                event_[10] = driver_
            else:
                third_ = second_
                event_[10] = (event_[9] )
                if (size_ <= first_):
                    second_ = size_
                    event_[9] = driver_
                else:
                    second_ = first_
                    event_[9] = (event_[8] )
                    first_ = size_
                    event_[8] = driver_
        i_ = i_ + 1
    if (second_ < (first_ >> 3)):
        event_[9] = 0
    if (third_ < (first_ >> 3)):
        event_[10] = 0
    return 0
