# Generated from picket.field.loop by `python -m picket_host.board.build.generate`: do not edit.
# Source: 223f46ed4773f67e

_AT = {'step': 217, 'score': 1, 'block': 241, '': 420}  # each entry, and the end


@micropython.asm_thumb
def _locate(r0, r1):
    bl(END)
    align(4)
    data(2,46576,5,27015,45187,6599,27072,27068,6184,26691,6460,33,6339,18328,7686,56154,27243,27305,6379,26712,6249,37120,7233,27178,37121,27369,27007,6314,22637,39168,128,20549,12032)
    data(2,56588,39169,189,136,39168,37632,6152,8448,22627,20547,12548,17065,53754,39680,39169,6271,26777,17039,55860,26649,26908,12545,4069,24671,24601,6088,17057,16744,26964,11264,53278,28)
    data(2,31,12804,26845,38400,26646,13332,6517,14112,17037,55812,26657,17038,53249,8193,24614,13316,12804,17084,53257,26646,26845,26649,6517,17037,56304,13316,12804,17084,53749,40448,10240,53249)
    data(2,45059,48624,9088,6130,923,17054,16720,59383,9984,59336,8194,59379,46352,4,27008,6176,26691,6339,18328,32,63487,65418,48400,18112,46576,6,27331,45193,6339,37636,27395,21)
    data(2,6339,37634,27059,27456,6387,26975,16980,16724,26994,37125,36870,38657,996,17041,56640,123,6193,6347,37639,38403,39681,11008,56605,39686,39171,87,150,6390,6619,6542,6347,39175)
    data(2,38914,6607,57352,34841,13058,16481,6921,24577,13828,12292,17083,53256,11522,53748,26673,13058,24577,13828,12292,17083,53750,39681,40451,6354,24946,39428,39170,26643,13057,219,2267,24595)
    data(2,27056,6192,26691,6339,18328,48,63487,65336,26994,39685,17050,55809,10240,53445,45065,48624,8192,59387)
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
