# Generated from picket.stages.minmax by `python -m picket_host.board.build.generate`: do not edit.
# Source: ff38fd986b998f0a

_AT = {'step': 0, '': 204}  # each entry, and the end


@micropython.asm_rv32
def _locate(a0, a1):
    jal(a2, END)
    data(2,8963,645,21840,11907,325,19740,37674,38442,21603,3024,3722,2103,128,695,256,28549,38206,40622,6269,36371,65506,3895,16383,8189,16796,34611,263,31843,238,9987,3,21859)
    data(2,487,1797,8227,227,23139,1776,34754,16920,17940,10371,70,36761,24419,208,54195,16594,1843,16496,50787,231,34622,54115,243,34590,6067,215,18049,63283,503,1843,791,34737)
    data(2,1715,16592,34739,791,34609,38842,55219,16599,34611,263,31843,238,9987,3,21859,487,1797,8227,227,24419,240,34754,49436,1425,1297,1585,40675,63166,17665,32898,1975,65408)
    data(2,1925,46961,1975,65408,1925,47053)
    label(END)
    sltiu(a3, a1, 1)  # no branch: beyond 4 KB the assembler refuses one that points forward
    mul(a2, a2, a3)
    add(a1, a1, a2)
    sub(a0, a1, a0)


@micropython.asm_rv32
def step(a0, a1):
    li(a4, 0)
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)
