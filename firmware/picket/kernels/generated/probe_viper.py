# Generated from picket.kernels.probe by `python -m picket_host.board.build.generate`: do not edit.
# Source: 5b8d606ff8fc4dac

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def weigh(test_: ptr32, i_: int, words_: ptr32) -> int:
    if int(test_) & 1:
        test_ = ptr32(int(test_) - 1 << 1)
        words_ = ptr32(int(words_) << 1)
    halves_ = ptr16((test_[1] ) + int(test_))
    product_ = ((words_[i_ + 0] ) * (halves_[i_ + 0] ))
    halves_[i_ + 0] = i_
    negated_ = (0 - i_)
    inverted_ = (i_ ^ -1)
    return (((((product_ >> 3) + negated_) + inverted_) + (2 * i_)) + 1)


@micropython.viper
def mix(test_: ptr32, words_: ptr32) -> int:
    if int(test_) & 1:
        test_ = ptr32(int(test_) - 1 << 1)
        words_ = ptr32(int(words_) << 1)
    total_ = 0
    i_ = 0
    while i_ < 4:
        word_ = (words_[i_] )
        total_ = (total_ + int(linked[(test_[2] )](int(test_) >> 1 | 1, i_, int(words_) >> 1)))
        total_ = (total_ + ((word_ // 7) + i_))
        words_[i_] = total_
        if (word_ >> 31):
            total_ = (total_ + i_)
        i_ = i_ + 1
    return total_
