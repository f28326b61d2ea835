# Generated from picket.kernels.probe by `python -m picket_host.board.build.generate`: do not edit.
# Source: 5b8d606ff8fc4dac

_AT = {'weigh': 85, 'mix': 113, '': 184}  # each entry, and the end


@micropython.asm_thumb
def _locate(r0, r1):
    bl(END)
    align(4)
    data(2,2,46352,6084,16482,8967,2321,10863,55554,283,17049,54012,8192,57345,2331,256,2257,17049,54018,217,6738,12296,2193,17035,55298,153,6738,12292,2129,17035,55298,89,6738)
    data(2,12290,17043,55297,6866,12289,11015,53733,16480,48400,18112,46448,26692,75,6428,142,23301,22706,21249,17258,6744,6720,4307,6336,48496,46576,7,9216,9472,45189,37121,39425,163)
    data(2,22742,37634,26811,33,6395,56,18328,36867,48,63487,65461,39171,39425,6208,39682,6400,6469,20693,11776,55808,6445,13313,11268,53733,40,45061,48624,18112)
    label(END)
    cmp(r1, 0)
    bne(FOUND)
    mov(r1, lr)
    add(r1, 1)
    label(FOUND)
    sub(r0, r1, r0)


@micropython.asm_thumb
def weigh(r0, r1, r2):
    mov(r4, 0)
    lsl(r4, r4, 8)
    add(r4, 85)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4


@micropython.asm_thumb
def mix(r0, r1):
    mov(r4, 0)
    lsl(r4, r4, 8)
    add(r4, 113)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4
