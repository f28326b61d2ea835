# Generated from picket.detectors._blocks by `python -m picket_host.board.build.generate`: do not edit.
# Source: fe988957c59c2153

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def feed_halves(block_: ptr32, samples_: ptr16, length_: int, scores_: ptr32) -> int:
    if int(block_) & 1:
        block_ = ptr32(int(block_) - 1 << 1)
        samples_ = ptr16(int(samples_) << 1)
        scores_ = ptr32(int(scores_) << 1)
    if (length_ != (block_[4] )):
        return -1
    part_ = ptr32((block_[1] ) + int(block_))
    row_ = ptr32((block_[2] ) + int(block_))
    channel_ = (((block_[8] ) % (block_[3] )) if (block_[8] ) else 0)
    at_ = (block_[8] )
    while at_ < length_:
        value_ = (samples_[at_] )
        if (value_ >> 15):
            if ((block_[5] ) >> 31):
                block_[8] = at_
                return -2
            value_ = (value_ - ((block_[5] ) << 16))
        row_[channel_] = value_
        channel_ = (channel_ + 1)
        if (channel_ == (block_[3] )):
            channel_ = 0
            result_ = int(linked[(part_[1] )](int(part_) >> 1 | 1, int(row_) >> 1))
            if (result_ > (block_[7] )):
                score_1 = (result_ & 2097151)
                t1 = (block_[10] )
                block_[10] = (t1 if t1 > score_1 else score_1)
                if (block_[6] ):
                    scores_[(block_[9] )] = score_1
                    block_[9] = ((block_[9] ) + 1)
                else:
                    block_[7] = (block_[10] )
                if (result_ & 536870912):
                    block_[8] = (at_ + 1)
                    return -3
        at_ = at_ + 1
    best_1 = (block_[10] )
    if (block_[11] ):
        monitor_1ple = ptr32((block_[1] ) + int(block_))
        monitor_1ple[10] = (block_[11] )
    block_[7] = -1
    slot_2 = 8
    while slot_2 < 12:
        block_[slot_2] = 0
        slot_2 = slot_2 + 1
    t1 = best_1
    return t1


@micropython.viper
def feed_words(block_: ptr32, samples_: ptr32, length_: int, scores_: ptr32) -> int:
    if int(block_) & 1:
        block_ = ptr32(int(block_) - 1 << 1)
        samples_ = ptr32(int(samples_) << 1)
        scores_ = ptr32(int(scores_) << 1)
    if (length_ != (block_[4] )):
        return -1
    part_ = ptr32((block_[1] ) + int(block_))
    row_ = ptr32((block_[2] ) + int(block_))
    channel_ = (((block_[8] ) % (block_[3] )) if (block_[8] ) else 0)
    at_ = (block_[8] )
    while at_ < length_:
        value_ = (samples_[at_] )
        if ((value_ >> 24) and ((value_ > 0) or ((block_[5] ) <= 0))):
            if ((value_ >> 31) and ((block_[5] ) >> 31)):
                block_[8] = at_
                return -2
            value_ = 16777216
        row_[channel_] = value_
        channel_ = (channel_ + 1)
        if (channel_ == (block_[3] )):
            channel_ = 0
            result_ = int(linked[(part_[1] )](int(part_) >> 1 | 1, int(row_) >> 1))
            if (result_ > (block_[7] )):
                score_1 = (result_ & 2097151)
                t1 = (block_[10] )
                block_[10] = (t1 if t1 > score_1 else score_1)
                if (block_[6] ):
                    scores_[(block_[9] )] = score_1
                    block_[9] = ((block_[9] ) + 1)
                else:
                    block_[7] = (block_[10] )
                if (result_ & 536870912):
                    block_[8] = (at_ + 1)
                    return -3
        at_ = at_ + 1
    best_1 = (block_[10] )
    if (block_[11] ):
        monitor_1ple = ptr32((block_[1] ) + int(block_))
        monitor_1ple[10] = (block_[11] )
    block_[7] = -1
    slot_2 = 8
    while slot_2 < 12:
        block_[slot_2] = 0
        slot_2 = slot_2 + 1
    t1 = best_1
    return t1


@micropython.viper
def rewind(block_: ptr32) -> int:
    if int(block_) & 1:
        block_ = ptr32(int(block_) - 1 << 1)
    block_[7] = -1
    slot_ = 8
    while slot_ < 12:
        block_[slot_ + 0] = 0
        slot_ = slot_ + 1
    return 0
