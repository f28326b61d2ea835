# Generated from picket.field.loop by `python -m picket_host.board.build.generate`: do not edit.
# Source: 223f46ed4773f67e

_AT = {'step': 270, 'score': 0, 'block': 298, '': 524}  # each entry, and the end


@micropython.asm_rv32
def _locate(a0, a1):
    jal(a2, END)
    data(2,4417,50210,49702,50694,49226,10499,389,33962,39210,19784,9603,393,38182,16732,1075,185,34210,38826,38786,19811,3077,20692,21660,43139,516,21712,38566,17112,38822,39078,38066,16524)
    data(2,10243,329,33578,1299,23,1802,34355,231,49676,24419,256,1809,5651,40,34210,38842,38434,16792,1425,1937,44579,65255,39907,65221,18072,1971,168,42803,231,1843,16608,36857)
    data(2,17048,49884,19100,1797,49816,10163,247,50451,23,42883,328,50097,18124,43011,72,34707,72,34323,326,38338,34963,518,55395,229,16920,1379,232,8227,262,17669,1553,1937)
    data(2,3427,278,43011,7,18124,17048,38338,49635,65253,1553,1937,6115,65302,50457,16562,17442,17554,18690,321,32898,16562,17442,1975,32,9011,243,17554,18690,17683,19,321,32898)
    data(2,16562,17442,17554,18690,17673,321,32898,4417,50210,50694,33834,19720,38178,16732,38826,38786,34082,17442,16562,321,48609,29049,51798,51290,54790,54306,53798,53322,52814,52306,50782,50274)
    data(2,49766,49258,19740,11395,709,10755,773,35634,14995,22,18768,38826,22848,44291,327,40106,39466,21347,2742,6035,29,2483,133,2359,8192,35882,33966,2750,39358,19337,6525,23395)
    data(2,928,5523,22,6163,38,1971,180,38946,39010,34514,38882,38350,1123,1915,55043,7,18227,343,1843,16727,49816,1929,2065,1681,38115,65207,38506,10787,204,42883,12,34258)
    data(2,1925,63411,295,40995,252,9475,396,38242,16732,38826,38786,34146,13605,9731,332,21347,150,56657,20658,21538,21650,22786,18930,19042,19154,19266,19378,19490,19602,19714,24901,32898)
    data(2,9987,8,49816,46933,17665,49129)
    label(END)
    sltiu(a3, a1, 1)  # no branch: beyond 4 KB the assembler refuses one that points forward
    mul(a2, a2, a3)
    add(a1, a1, a2)
    sub(a0, a1, a0)


@micropython.asm_rv32
def step(a0, a1):
    li(a4, 270)
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)


@micropython.asm_rv32
def score(a0):
    li(a4, 0)
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)


@micropython.asm_rv32
def block(a0, a1, a2):
    li(a4, 298)
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)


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
