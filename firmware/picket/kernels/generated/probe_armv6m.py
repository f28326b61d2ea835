# Generated from picket.kernels.probe by `python -m picket_host.board.build.generate`: do not edit.
# Source: abc6f8cbb1a9ed9c

_AT = {'weigh': 89, 'mix': 117}


@micropython.asm_thumb
def _locate(r0, r1):
    bl(END)
    align(4)
    data(2,1,10246,55590,3075,11014,55326,8705,8967,2568,17048,54017,539,530,2312,17048,54017,283,274,2184,17048,54017,155,146,2120,17048,54017,91,82,8192,17035,55297,6857)
    data(2,6272,2139,2130,53752,18288,8832,9184,594,731,59357,8192,59383,46448,26692,75,6428,142,23301,22706,21249,17258,6744,6720,4306,6272,48496,46584,17998,17989,18142,18007,18049)
    data(2,46560,18056,9472,9728,171,18074,17987,18002,22687,17995,26779,17986,17483,41,17992,18328,18051,56,6140,16480,63487,65450,17987,18002,17579,16452,17500,6566,20638,12032,55808,6518)
    data(2,13569,11524,53728,48,48368,18107,18098,18089,18080,48632)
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
    add(r4, 89)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4


@micropython.asm_thumb
def mix(r0, r1):
    mov(r4, 0)
    lsl(r4, r4, 8)
    add(r4, 117)
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4
