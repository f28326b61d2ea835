# Generated from picket.scrub by `python -m picket_host.board.build.generate`: do not edit.
# Source: 76047eecba06da33

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(part_: ptr32, sample_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
        sample_ = ptr32(int(sample_) << 1)
    seals_1p32 = ptr32((part_[3] ) + int(part_))
    to_1 = (((part_[7] ) + (part_[9] )) >> 2)
    changes_1 = 0
    t2 = (part_[5] )
    at_1 = 6
    while at_1 < t2:
        if (part_[4] ):
            parity_1 = int(linked[(part_[4] )](int(part_) >> 1 | 1, at_1))
        else:
            words_2p32 = ptr32((part_[at_1] ) + int(part_))
            octets_2p8 = ptr8((part_[at_1] ) + int(part_))
            size_2 = (part_[(at_1 + 1)] )
            parity_2 = 0
            t3 = ((size_2 >> 5) << 3)
            i_2 = 0
            while i_2 < t3:
                parity_2 = (parity_2 ^ ((((words_2p32[i_2] ) ^ (words_2p32[(i_2 + 1)] )) ^ (words_2p32[(i_2 + 2)] )) ^ (words_2p32[(i_2 + 3)] )))
                parity_2 = (parity_2 ^ ((((words_2p32[(i_2 + 4)] ) ^ (words_2p32[(i_2 + 5)] )) ^ (words_2p32[(i_2 + 6)] )) ^ (words_2p32[(i_2 + 7)] )))
                i_2 = i_2 + 8
            t3 = (size_2 >> 2)
            i_2 = ((size_2 >> 5) << 3)
            while i_2 < t3:
                parity_2 = (parity_2 ^ (words_2p32[i_2] ))
                i_2 = i_2 + 1
            i_2 = (size_2 & -4)
            while i_2 < size_2:
                parity_2 = (parity_2 ^ (octets_2p8[i_2] ))
                i_2 = i_2 + 1
            parity_1 = parity_2
        changes_1 = (changes_1 | (parity_1 ^ (seals_1p32[to_1] )))
        to_1 = (to_1 + 1)
        at_1 = at_1 + 2
    t2 = (1 if (changes_1 == 0) else 0)
    t1 = t2
    if (not t1):
        return -1
    monitor_ = ptr32((part_[2] ) + int(part_))
    score_ = int(linked[(monitor_[1] )](int(monitor_) >> 1 | 1, int(sample_) >> 1))
    seals_1p32 = ptr32((part_[3] ) + int(part_))
    to_1 = 0
    at_1 = 6
    while at_1 < 10:
        words_1p32 = ptr32((part_[at_1] ) + int(part_))
        t1 = ((part_[(at_1 + 1)] ) >> 2)
        i_1 = 0
        while i_1 < t1:
            seals_1p32[to_1] = (words_1p32[i_1] )
            to_1 = (to_1 + 1)
            i_1 = i_1 + 1
        at_1 = at_1 + 2
    t1 = (part_[5] )
    at_1 = 6
    while at_1 < t1:
        if (part_[4] ):
            parity_1 = int(linked[(part_[4] )](int(part_) >> 1 | 1, at_1))
        else:
            words_2p32 = ptr32((part_[at_1] ) + int(part_))
            octets_2p8 = ptr8((part_[at_1] ) + int(part_))
            size_2 = (part_[(at_1 + 1)] )
            parity_2 = 0
            t2 = ((size_2 >> 5) << 3)
            i_2 = 0
            while i_2 < t2:
                parity_2 = (parity_2 ^ ((((words_2p32[i_2] ) ^ (words_2p32[(i_2 + 1)] )) ^ (words_2p32[(i_2 + 2)] )) ^ (words_2p32[(i_2 + 3)] )))
                parity_2 = (parity_2 ^ ((((words_2p32[(i_2 + 4)] ) ^ (words_2p32[(i_2 + 5)] )) ^ (words_2p32[(i_2 + 6)] )) ^ (words_2p32[(i_2 + 7)] )))
                i_2 = i_2 + 8
            t2 = (size_2 >> 2)
            i_2 = ((size_2 >> 5) << 3)
            while i_2 < t2:
                parity_2 = (parity_2 ^ (words_2p32[i_2] ))
                i_2 = i_2 + 1
            i_2 = (size_2 & -4)
            while i_2 < size_2:
                parity_2 = (parity_2 ^ (octets_2p8[i_2] ))
                i_2 = i_2 + 1
            parity_1 = parity_2
        seals_1p32[to_1] = parity_1
        to_1 = (to_1 + 1)
        at_1 = at_1 + 2
    return score_


@micropython.viper
def seal(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    seals_ = ptr32((part_[3] ) + int(part_))
    to_ = 0
    at_ = 6
    while at_ < 10:
        words_ = ptr32((part_[at_] ) + int(part_))
        t1 = ((part_[(at_ + 1)] ) >> 2)
        i_ = 0
        while i_ < t1:
            seals_[to_ + 0] = (words_[i_] )
            to_ = (to_ + 1)
            i_ = i_ + 1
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
            i_1 = 0
            while i_1 < t2:
                parity_1 = (parity_1 ^ ((((words_1p32[i_1] ) ^ (words_1p32[(i_1 + 1)] )) ^ (words_1p32[(i_1 + 2)] )) ^ (words_1p32[(i_1 + 3)] )))
                parity_1 = (parity_1 ^ ((((words_1p32[(i_1 + 4)] ) ^ (words_1p32[(i_1 + 5)] )) ^ (words_1p32[(i_1 + 6)] )) ^ (words_1p32[(i_1 + 7)] )))
                i_1 = i_1 + 8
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
        seals_[to_ + 0] = parity_
        to_ = (to_ + 1)
        at_ = at_ + 2
    return 0


@micropython.viper
def intact(part_: ptr32) -> int:
    if int(part_) & 1:
        part_ = ptr32(int(part_) - 1 << 1)
    seals_ = ptr32((part_[3] ) + int(part_))
    to_ = (((part_[7] ) + (part_[9] )) >> 2)
    changes_ = 0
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
            i_1 = 0
            while i_1 < t2:
                parity_1 = (parity_1 ^ ((((words_1p32[i_1] ) ^ (words_1p32[(i_1 + 1)] )) ^ (words_1p32[(i_1 + 2)] )) ^ (words_1p32[(i_1 + 3)] )))
                parity_1 = (parity_1 ^ ((((words_1p32[(i_1 + 4)] ) ^ (words_1p32[(i_1 + 5)] )) ^ (words_1p32[(i_1 + 6)] )) ^ (words_1p32[(i_1 + 7)] )))
                i_1 = i_1 + 8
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
        changes_ = (changes_ | (parity_ ^ (seals_[to_ + 0] )))
        to_ = (to_ + 1)
        at_ = at_ + 2
    t1 = (1 if (changes_ == 0) else 0)
    return t1
