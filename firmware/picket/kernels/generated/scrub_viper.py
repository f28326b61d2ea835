# Generated from picket.scrub by `python -m picket_host.board.build.generate`: do not edit.
# Source: 60323eb71e653e96

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, sample_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        sample_ = ptr32(int(sample_) << 1)
    if int(_scrub__walk(int(part_) >> 1, 0)):
        return -1
    monitor_ = ptr32((part_[2] ) + int(part_))
    score_ = int(linked[(monitor_[1] )](int(monitor_) >> 1 | 1, int(sample_) >> 1))
    (_scrub__walk(int(part_) >> 1, 1))
    return score_


@micropython.viper
def seal(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    return int(_scrub__walk(int(part_) >> 1, 1))


@micropython.viper
def damaged(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    return int(_scrub__walk(int(part_) >> 1, 0))


@micropython.viper
def _scrub__walk(part_: ptr32, sealing_: int) -> int:
    part_ = ptr32(int(part_) << 1)
    seals_ = ptr32((part_[3] ) + int(part_))
    to_ = 0
    at_ = 6
    while at_ < 10:
        words_ = ptr32((part_[at_] ) + int(part_))
        t1 = (((part_[(at_ + 1)] ) >> 2) if sealing_ else 0)
        i_ = 0
        while i_ < t1:
            seals_[(to_ + i_)] = (words_[i_] )
            i_ = i_ + 1
        to_ = (to_ + ((part_[(at_ + 1)] ) >> 2))
        at_ = at_ + 2
    t1 = (part_[5] )
    at_ = 6
    while at_ < t1:
        if (part_[4] ):
            parity_ = int(linked[(part_[4] )](int(part_) >> 1 | 1, at_))
        else:
            words_1p32 = ptr32((part_[at_] ) + int(part_))
            octets_1p8 = ptr8((part_[at_] ) + int(part_))
            size_1 = (part_[(at_ + 1)] )
            parity_1 = 0
            t2 = ((size_1 >> 5) << 3)
            k_1 = 0
            words_1p32_at_k_1 = ptr32(int(words_1p32) + (k_1 << 2))
            while k_1 < t2:
                parity_1 = (parity_1 ^ ((((words_1p32_at_k_1[0] ) ^ (words_1p32_at_k_1[1] )) ^ (words_1p32_at_k_1[2] )) ^ (words_1p32_at_k_1[3] )))
                parity_1 = (parity_1 ^ ((((words_1p32_at_k_1[4] ) ^ (words_1p32_at_k_1[5] )) ^ (words_1p32_at_k_1[6] )) ^ (words_1p32_at_k_1[7] )))
                k_1 = k_1 + 8
                words_1p32_at_k_1 = ptr32(int(words_1p32) + (k_1 << 2))
            t2 = (size_1 >> 2)
            i_1 = ((size_1 >> 5) << 3)
            while i_1 < t2:
                parity_1 = (parity_1 ^ (words_1p32[i_1] ))
                i_1 = i_1 + 1
            i_1 = (size_1 & -4)
            while i_1 < size_1:
                parity_1 = (parity_1 ^ (octets_1p8[i_1] ))
                i_1 = i_1 + 1
            parity_ = parity_1
        if sealing_:
            seals_[to_] = parity_
        else:
            if (parity_ != (seals_[to_] )):
                return 1
        to_ = (to_ + 1)
        at_ = at_ + 2
    return 0
