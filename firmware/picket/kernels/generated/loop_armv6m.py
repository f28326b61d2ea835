# Generated from picket.field.loop by `python -m picket_host.board.build.generate`: do not edit.
# Source: 1a9c8ceeebfa9f8f

_AT = {'step': 217, 'score': 1, 'block': 241}


@micropython.asm_thumb
def _locate(r0, r1):
    bl(END)
    align(4)
    data(2,46576,18118,4,46336,27014,6534,27072,27061,6176,26691,6517,41,6339,18328,10240,56152,26995,27238,18076,6566,26739,27297,7258,18064,27362,155,22690,6241,27175,20570,18019,6631)
    data(2,11008,56585,156,17987,155,6345,8960,22762,20682,13060,17052,53754,18019,26802,17475,17043,55861,24691,26675,26930,13057,4052,24627,6105,17043,16737,27002,10752,53277,9504,52,18092)
    data(2,7482,26647,26869,13332,6525,17588,17053,55812,26659,17055,53249,8449,24615,13316,12804,17828,53257,26647,26869,26675,6525,17053,56304,13316,12804,17828,53749,10496,53251,8,48256,18104)
    data(2,48624,9088,6082,923,17048,16721,59381,8960,59335,8450,59377,18112,46352,4,27008,6176,26691,6339,18328,32,63487,65418,48400,18112,46576,18007,17998,17989,18142,46560,27331,27397)
    data(2,18072,27459,45187,18074,27011,7,6339,26971,22,18073,16980,16724,26947,37120,18075,17536,6469,996,17049,56652,17995,18002,91,6274,6355,37633,17995,11008,56610,18011,88,18003)
    data(2,6170,39681,6330,18076,18011,155,17491,17504,18076,59,17596,18023,8448,18076,57351,34835,12802,16483,6939,20587,12548,17040,53255,11778,53749,22651,12802,20587,12548,17040,53751,18023)
    data(2,18011,17483,24955,17987,17986,26651,41,13057,219,2267,24595,27064,6200,26691,6339,18328,56,63487,65325,27003,18075,39680,17819,55809,10240,53439,45059,48368,18107,18098,18089,18080)
    data(2,48624,8192,59382,18112)
    label(END)
    cmp(r1, 0)
    bne(FOUND)
    mov(r1, lr)
    add(r1, 1)
    label(FOUND)
    sub(r0, r1, r0)


@micropython.asm_thumb
def step(r0, r1):
    mov(r4, 0)
    lsl(r4, r4, 8)
    add(r4, 217)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4


@micropython.asm_thumb
def score(r0):
    mov(r4, 0)
    lsl(r4, r4, 8)
    add(r4, 1)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4


@micropython.asm_thumb
def block(r0, r1, r2):
    mov(r4, 0)
    lsl(r4, r4, 8)
    add(r4, 241)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4


@micropython.viper
def spin(loop: object, pacer: object, calls: object) -> int:
    read, between, ticks, nap, sleep_us, small, take, scaling, objects, words, _ = calls
    feed = pacer.feeder
    scored = step
    fed = 1 if feed else 0
    quick = 1 if objects else 0
    calling = 4 if between else -1
    t = ptr32(loop)
    s = ptr32(pacer.words)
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
            if not quick or not small(readings, objects, words, scaling):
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
