# Generated from picket.field.loop by `python -m picket_host.board.build.generate`: do not edit.
# Source: 223f46ed4773f67e

from picket.kernels import linked


@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)


@micropython.viper
def step(loop_: ptr32, readings_: ptr32) -> int:
    if int(loop_) & 1:
        loop_ = ptr32(int(loop_) - 1 << 1)
        readings_ = ptr32(int(readings_) << 1)
    scaling_ = ptr32((loop_[6] ) + int(loop_))
    (linked[(scaling_[1] )](int(scaling_) >> 1 | 1, int(readings_) >> 1))
    scaling_1ple = ptr32((loop_[6] ) + int(loop_))
    chain_1ple = ptr32((loop_[7] ) + int(loop_))
    sample_1p32 = ptr32((scaling_1ple[6] ) + int(scaling_1ple))
    verdict_1 = int(linked[(chain_1ple[1] )](int(chain_1ple) >> 1 | 1, int(sample_1p32) >> 1))
    if (verdict_1 >> 31):
        t1 = 2
    else:
        channels_2 = (scaling_1ple[5] )
        clips_2p32 = ptr32((loop_[9] ) + int(loop_))
        ring_2p32 = ptr32((loop_[10] ) + int(loop_))
        schedule_2p32 = ptr32((loop_[11] ) + int(loop_))
        event_2p32 = ptr32((loop_[8] ) + int(loop_))
        at_2 = ((clips_2p32[1] ) + 1)
        ring_2p32[(at_2 - 1)] = (schedule_2p32[0] )
        i_2 = 0
        while i_2 < channels_2:
            ring_2p32[(at_2 + i_2)] = (sample_1p32[i_2] )
            i_2 = i_2 + 1
        at_2 = (at_2 + channels_2)
        clips_2p32[1] = (at_2 if (at_2 < (clips_2p32[2] )) else 0)
        clips_2p32[0] = ((clips_2p32[0] ) + 1)
        t2 = (1 if ((clips_2p32[0] ) >= (clips_2p32[4] )) else 0)
        ripe_2 = t2
        if (event_2p32[5] ):
            mark_2 = 1
            while mark_2 < 4:
                if ((((event_2p32[mark_2] ) + (clips_2p32[3] )) < (clips_2p32[0] )) and ((event_2p32[mark_2] ) != (clips_2p32[(4 + mark_2)] ))):
                    clips_2p32[(4 + mark_2)] = (event_2p32[mark_2] )
                    ripe_2 = 1
                mark_2 = mark_2 + 1
        ripe_1 = ripe_2
        t1 = (1 if (ripe_1 or (verdict_1 > 2097151)) else 0)
    return t1


@micropython.viper
def score(loop_: ptr32) -> int:
    if int(loop_) & 1:
        loop_ = ptr32(int(loop_) - 1 << 1)
    scaling_ = ptr32((loop_[6] ) + int(loop_))
    chain_ = ptr32((loop_[7] ) + int(loop_))
    sample_ = ptr32((scaling_[6] ) + int(scaling_))
    verdict_ = int(linked[(chain_[1] )](int(chain_) >> 1 | 1, int(sample_) >> 1))
    if (verdict_ >> 31):
        return 2
    channels_1 = (scaling_[5] )
    clips_1p32 = ptr32((loop_[9] ) + int(loop_))
    ring_1p32 = ptr32((loop_[10] ) + int(loop_))
    schedule_1p32 = ptr32((loop_[11] ) + int(loop_))
    event_1p32 = ptr32((loop_[8] ) + int(loop_))
    at_1 = ((clips_1p32[1] ) + 1)
    ring_1p32[(at_1 - 1)] = (schedule_1p32[0] )
    i_1 = 0
    while i_1 < channels_1:
        ring_1p32[(at_1 + i_1)] = (sample_[i_1] )
        i_1 = i_1 + 1
    at_1 = (at_1 + channels_1)
    clips_1p32[1] = (at_1 if (at_1 < (clips_1p32[2] )) else 0)
    clips_1p32[0] = ((clips_1p32[0] ) + 1)
    t1 = (1 if ((clips_1p32[0] ) >= (clips_1p32[4] )) else 0)
    ripe_1 = t1
    if (event_1p32[5] ):
        mark_1 = 1
        while mark_1 < 4:
            if ((((event_1p32[mark_1] ) + (clips_1p32[3] )) < (clips_1p32[0] )) and ((event_1p32[mark_1] ) != (clips_1p32[(4 + mark_1)] ))):
                clips_1p32[(4 + mark_1)] = (event_1p32[mark_1] )
                ripe_1 = 1
            mark_1 = mark_1 + 1
    ripe_ = ripe_1
    return (1 if (ripe_ or (verdict_ > 2097151)) else 0)


@micropython.viper
def block(loop_: ptr32, stop_: int, kind_: int) -> int:
    if int(loop_) & 1:
        loop_ = ptr32(int(loop_) - 1 << 1)
    scaling_ = ptr32((loop_[6] ) + int(loop_))
    schedule_ = ptr32((loop_[11] ) + int(loop_))
    readings_ = ptr32((loop_[12] ) + int(loop_))
    items_ = ptr32((loop_[13] ) + int(loop_))
    shorts_ = ptr16((loop_[13] ) + int(loop_))
    channels_ = (scaling_[5] )
    sign_ = (32768 if (not kind_) else 0)
    result_ = 0
    while (((loop_[5] ) < stop_) and (not result_)):
        at_ = (loop_[5] )
        i_ = 0
        while i_ < channels_:
            if (kind_ == 2):
                readings_[i_] = (items_[(at_ + i_)] )
            else:
                readings_[i_] = ((((shorts_[(at_ + i_)] ) & 65535) ^ sign_) - sign_)
            i_ = i_ + 1
        loop_[5] = (at_ + channels_)
        schedule_[0] = (((schedule_[0] ) + 1) & 536870911)
        scaling_1ple = ptr32((loop_[6] ) + int(loop_))
        (linked[(scaling_1ple[1] )](int(scaling_1ple) >> 1 | 1, int(readings_) >> 1))
        scaling_2ple = ptr32((loop_[6] ) + int(loop_))
        chain_2ple = ptr32((loop_[7] ) + int(loop_))
        sample_2p32 = ptr32((scaling_2ple[6] ) + int(scaling_2ple))
        verdict_2 = int(linked[(chain_2ple[1] )](int(chain_2ple) >> 1 | 1, int(sample_2p32) >> 1))
        if (verdict_2 >> 31):
            result_ = 2
        else:
            channels_3 = (scaling_2ple[5] )
            clips_3p32 = ptr32((loop_[9] ) + int(loop_))
            ring_3p32 = ptr32((loop_[10] ) + int(loop_))
            schedule_3p32 = ptr32((loop_[11] ) + int(loop_))
            event_3p32 = ptr32((loop_[8] ) + int(loop_))
            at_3 = ((clips_3p32[1] ) + 1)
            ring_3p32[(at_3 - 1)] = (schedule_3p32[0] )
            i_3 = 0
            while i_3 < channels_3:
                ring_3p32[(at_3 + i_3)] = (sample_2p32[i_3] )
                i_3 = i_3 + 1
            at_3 = (at_3 + channels_3)
            clips_3p32[1] = (at_3 if (at_3 < (clips_3p32[2] )) else 0)
            clips_3p32[0] = ((clips_3p32[0] ) + 1)
            t1 = (1 if ((clips_3p32[0] ) >= (clips_3p32[4] )) else 0)
            ripe_3 = t1
            if (event_3p32[5] ):
                mark_3 = 1
                while mark_3 < 4:
                    if ((((event_3p32[mark_3] ) + (clips_3p32[3] )) < (clips_3p32[0] )) and ((event_3p32[mark_3] ) != (clips_3p32[(4 + mark_3)] ))):
                        clips_3p32[(4 + mark_3)] = (event_3p32[mark_3] )
                        ripe_3 = 1
                    mark_3 = mark_3 + 1
            ripe_2 = ripe_3
            result_ = (1 if (ripe_2 or (verdict_2 > 2097151)) else 0)
    return result_


@micropython.viper
def spin(loop: object, pacer: object, calls: object) -> int:
    read, between, ticks, nap, sleep_us, take, scaling, objects, words, _ = calls
    feed = pacer.feeder
    scored = step
    fed = 1 if feed else 0
    quick = 1 if objects else 0
    calling = 4 if between else -1
    t = ptr32(loop)
    s = ptr32(pacer.words)
    form = ptr32(scaling)
    held = ptr32(objects if quick else words)
    taken = ptr32(words)
    due = int(pacer._due)
    while True:
        if (t[1] ) == 0:
            carry = (s[1] ) + (s[3] )
            over = 1 if carry >= (s[4] ) else 0
            s[1] = carry - (s[4] ) if over else carry
            s[0] = (s[0] ) + 1 & 536870911
            due = due - 1073741823 + (s[2] ) + over - 1 & 1073741823
            pacer._due = due
            while True:
                if fed:
                    feed()
                left = due - int(ticks()) & 1073741823
                if left == 0 or left > (s[2] ) + 1:
                    break
                if left < (s[5] ):
                    sleep_us(left)
                else:
                    nap(left)
            late = 0 - left & 1073741823
            if late >= (s[2] ):
                return late
            t[1] = 1
        if (t[1] ) == 1:
            readings = read()
            x = words
            left = 1
            if quick:
                objects[0] = readings
                items = held
                if not (held[0] ) & 3:
                    fields = ptr32((held[0] ))
                    if (fields[0] ) == (held[1] ):
                        left = (fields[2] )
                        items = ptr32((fields[3] ))
                    elif (fields[0] ) == (held[2] ):
                        left = (fields[1] )
                        items = ptr32((held[0] ) + 8)
                left = left if left == (form[5] ) else -1
                while left > 0 and (items[left - 1] ) & 1:
                    left = left - 1
                    taken[left] = (items[left] ) >> 1
                form[10] = 0
            if left:
                x = take(readings)
            if (t[4] ):
                calls[-1] = x
                t[1] = 2
                return 0
            t[1] = 3
            result = int(scored(loop, x))
            if result:
                return result
            t[1] = 4
        if (t[1] ) == calling:
            between()
        t[1] = 0
        t[2] = (t[2] ) + 1
        if (t[2] ) >= (t[3] ):
            return 0
