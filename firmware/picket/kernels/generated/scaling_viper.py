# Generated from picket.field.scaling by `python -m picket_host.board.build.generate`: do not edit.
# Source: 40981badb732f53c

@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, x_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        x_ = ptr32(int(x_) << 1)
    rows_ = ptr32((part_[11] ) + int(part_))
    out_ = ptr32((part_[6] ) + int(part_))
    n_ = (part_[5] )
    if ((part_[13] ) and (not (part_[10] ))):
        i_ = 0
        while i_ < n_:
            word_ = (x_[i_] )
            if (-8388607 <= word_ and word_ <= 8388607):
                t2 = word_
            else:
                t1 = (-8388607 if (word_ >> 31) else 8388607)
                t2 = t1
            out_[i_] = t2
            i_ = i_ + 1
        return 0
    at_ = 0
    rows__at_at_ = ptr32(int(rows_) + (at_ << 2))
    i_ = 0
    while i_ < n_:
        form_ = (part_[10] )
        if (form_ == 4):
            form_ = (x_[(n_ + i_)] )
        word_ = (x_[i_] )
        if ((form_ == 1) and (not word_ >> 31)):
            form_ = 0
        end_ = ((at_ + 8) + (rows__at_at_[7] ))
        fill_ = (at_ + 8)
        while fill_ < end_:
            if (((rows_[fill_] ) == word_) and ((rows_[(fill_ + 1)] ) == form_)):
                form_ = 3
            fill_ = fill_ + 2
        shift_ = (rows__at_at_[0] )
        t4 = 0
        if (not form_):
            t3 = 0
            if (not (rows__at_at_[2] )):
                t2 = 0
                if (0 <= shift_ and shift_ < 28):
                    offset_high_1 = (rows__at_at_[3] )
                    t2 = (word_ >> (28 - shift_))
                    t3 = (1 if ((-1 <= t2 and t2 <= 0) and (-1 <= offset_high_1 and offset_high_1 <= 0)) else 0)
                    t1 = t3
                    t2 = 1 if t1 else 0
                t3 = 1 if t2 else 0
            t4 = 1 if t3 else 0
        if t4:
            t5 = (((rows__at_at_[3] ) * 268435456) + (rows__at_at_[4] ))
            fine_1 = ((word_ * (1 << shift_)) - t5)
            factor_1 = (rows__at_at_[1] )
            size_1 = (0 - fine_1 if fine_1 >> 31 else fine_1)
            upper_1 = (size_1 >> 15)
            size_1 = (size_1 & 32767)
            carry_1 = (((size_1 * (factor_1 & 4095)) >> 12) + (size_1 * (factor_1 >> 12)))
            carry_1 = ((carry_1 >> 3) + (upper_1 * (factor_1 & 4095)))
            size_1 = ((((carry_1 >> 12) + (upper_1 * (factor_1 >> 12))) + 1) >> 1)
            size_1 = (size_1 if size_1 < 8388607 else 8388607)
            counts_ = ((0 - size_1) if (fine_1 >> 31) else size_1)
        else:
            counts_ = int(_scaling__any_reading(int(part_) >> 1, int(x_) >> 1, i_, at_, form_))
        out_[i_] = counts_
        at_ = end_
        rows__at_at_ = ptr32(int(rows_) + (at_ << 2))
        i_ = i_ + 1
    return 0


@micropython.viper
def _scaling__any_reading(part_: ptr32, x_: ptr32, i_: int, at_: int, form_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    x_ = ptr32(int(x_) << 1)
    rows_ = ptr32((part_[11] ) + int(part_))
    last_ = ptr32((part_[12] ) + int(part_))
    own_ = (1 + (2 * i_))
    last__at_own_ = ptr32(int(last_) + (own_ << 2))
    word_ = (x_[i_ + 0] )
    kind_ = (rows_[(at_ + 2)] )
    shift_ = (rows_[at_] )
    known_ = 0
    if (kind_ & 1):
        known_ = ((last__at_own_[1] ) & 268435456)
        last__at_own_[1] = ((last__at_own_[1] ) & 268435455)
    if (form_ == 2):
        exponent_ = ((word_ >> 23) & 255)
        digits_ = (word_ & 8388607)
        if (exponent_ == 255):
            if ((part_[14] ) and (not digits_)):
                t1 = (-8388607 if (word_ >> 31) else 8388607)
                t2 = t1
            else:
                t2 = -8388608
            return t2
        if exponent_:
            digits_ = (digits_ + 8388608)
        shift_ = (shift_ + ((exponent_ if exponent_ > 1 else 1) - 150))
        word_ = ((0 - digits_) if (word_ >> 31) else digits_)
    else:
        if (form_ == 3):
            return -8388608
    if (shift_ <= 28):
        t1 = (28 - shift_)
        high_ = (word_ >> (t1 if t1 < 31 else 31))
    else:
        t2 = 0
        if (shift_ <= 56):
            t1 = (word_ >> (56 - shift_))
            t2 = 1 if (-1 <= t1 and t1 <= 0) else 0
        if (t2 or (not word_)):
            t3 = (shift_ - 28)
            high_ = (word_ * (1 << (t3 if t3 < 28 else 28)))
        else:
            high_ = (268435456 if (word_ > 0) else -268435457)
    if (shift_ >> 31):
        t1 = (0 - shift_)
        low_ = ((word_ >> (t1 if t1 < 31 else 31)) & 268435455)
    else:
        low_ = (((word_ & (268435455 >> shift_)) << shift_) if (shift_ < 28) else 0)
    if (form_ == 1):
        if ((shift_ + 32) >> 31):
            t2 = (0 - (shift_ + 32))
            t1 = ((1 >> (t2 if t2 < 31 else 31)) & 268435455)
        else:
            t1 = (((1 & (268435455 >> (shift_ + 32))) << (shift_ + 32)) if ((shift_ + 32) < 28) else 0)
        low_ = (low_ + t1)
        if ((shift_ + 32) <= 28):
            t2 = (28 - (shift_ + 32))
            t1 = (1 >> (t2 if t2 < 31 else 31))
        else:
            t3 = 0
            if ((shift_ + 32) <= 56):
                t2 = (1 >> (56 - (shift_ + 32)))
                t3 = 1 if (-1 <= t2 and t2 <= 0) else 0
            if (t3 or (not 1)):
                t4 = ((shift_ + 32) - 28)
                t1 = (1 * (1 << (t4 if t4 < 28 else 28)))
            else:
                t1 = (268435456 if (1 > 0) else -268435457)
        high_ = (high_ + (t1 + (low_ >> 28)))
        low_ = (low_ & 268435455)
    if (not (-268435456 <= high_ and high_ < 268435456)):
        t1 = (-8388607 if (high_ >> 31) else 8388607)
        return t1
    if (kind_ & 1):
        before_high_ = (last__at_own_[0] )
        before_low_ = (last__at_own_[1] )
        last__at_own_[0] = high_
        last__at_own_[1] = (low_ | 268435456)
        if (not known_):
            return -8388608
        high_ = (high_ - before_high_)
        low_ = (low_ - before_low_)
    return int(_scaling__moved(int(rows_) >> 1, at_, high_, low_))


@micropython.viper
def _scaling__moved(rows_: ptr32, at_: int, high_: int, low_: int) -> int:
    rows_ = ptr32(int(rows_) << 1)
    rows__at_at_ = ptr32(int(rows_) + (at_ << 2))
    kind_ = (rows__at_at_[2] )
    if ((kind_ & 2) and ((high_ + (low_ >> 28)) >> 31)):
        high_ = (high_ + (rows__at_at_[5] ))
        low_ = (low_ + (rows__at_at_[6] ))
        if ((high_ + (low_ >> 28)) >> 31):
            return -8388608
    low_ = (low_ - (rows__at_at_[4] ))
    high_ = (high_ + ((low_ >> 28) - (rows__at_at_[3] )))
    if (not (-3 <= high_ and high_ < 3)):
        t1 = (-8388607 if (high_ >> 31) else 8388607)
        return t1
    fine_ = ((high_ * 268435456) + (low_ & 268435455))
    if (kind_ & 4):
        turn_ = (((rows__at_at_[5] ) * 268435456) + (rows__at_at_[6] ))
        fine_ = (((fine_ + (turn_ >> 1)) % turn_) - (turn_ >> 1))
    factor_1 = (rows__at_at_[1] )
    size_1 = (0 - fine_ if fine_ >> 31 else fine_)
    upper_1 = (size_1 >> 15)
    size_1 = (size_1 & 32767)
    carry_1 = (((size_1 * (factor_1 & 4095)) >> 12) + (size_1 * (factor_1 >> 12)))
    carry_1 = ((carry_1 >> 3) + (upper_1 * (factor_1 & 4095)))
    size_1 = ((((carry_1 >> 12) + (upper_1 * (factor_1 >> 12))) + 1) >> 1)
    size_1 = (size_1 if size_1 < 8388607 else 8388607)
    t1 = ((0 - size_1) if (fine_ >> 31) else size_1)
    return t1


@micropython.viper
def gather_small(readings: object, objects: object, words: ptr32, part: ptr32) -> int:
    objects[0] = readings
    items = ptr32(objects)
    count = 1
    if not (items[0] ) & 3:
        fields = ptr32((items[0] ))
        if (fields[0] ) == (items[1] ):
            count = (fields[2] )
            items = ptr32((fields[3] ))
        elif (fields[0] ) == (items[2] ):
            count = (fields[1] )
            items = ptr32((items[0] ) + 8)
    if count != (part[5] ):
        return 0
    while count:
        count = count - 1
        tagged = (items[count] )
        if not tagged & 1:
            return 0
        words[count] = tagged >> 1
    part[10] = 0
    return 1


@micropython.viper
def gather(readings: object, words: ptr32, real: object, n: int) -> int:
    bits = ptr32(real)
    kind_of = type
    whole = kind_of(0)
    nothing = kind_of(None)
    small_bits = whole(30)
    i = 0
    for value in readings:
        kind = kind_of(value)
        if kind is whole:
            if int(value >> small_bits) + 1 >> 1:
                return 0
            words[i] = int(value)
            words[n + i] = 0
        elif kind is nothing:
            words[n + i] = 3
        else:
            real[0] = value
            words[i] = (bits[0] )
            words[n + i] = 2
        i = i + 1
    return 1
