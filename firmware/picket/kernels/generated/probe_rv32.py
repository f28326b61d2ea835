# Generated from picket.kernels.probe by `python -m picket_host.board.build.generate`: do not edit.
# Source: 5b8d606ff8fc4dac

_AT = {'weigh': 0, 'mix': 42, '': 158}  # each entry, and the end


@micropython.asm_rv32
def _locate(a0, a1):
    jal(a2, END)
    data(2,16728,38803,21,38718,38202,38675,37,38458,16916,22275,5,36749,4131,181,1843,727,36749,21779,16439,38206,32898,29049,54306,53798,53322,52306,51798,51290,50782,54790,52814,35754)
    data(2,35374,35118,17409,17537,19229,19089,42883,139,10627,9,34386,38878,34210,34142,38786,55059,16889,51123,233,55219,871,36793,1843,133,38842,38078,8227,153,54115,9,38050,1029)
    data(2,2321,5603,64852,20658,21538,22786,18930,19042,19154,19266,19378,34086,21650,24901,32898)
    label(END)
    sltiu(a3, a1, 1)  # no branch: beyond 4 KB the assembler refuses one that points forward
    mul(a2, a2, a3)
    add(a1, a1, a2)
    sub(a0, a1, a0)


@micropython.asm_rv32
def weigh(a0, a1, a2):
    li(a4, 0)
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)


@micropython.asm_rv32
def mix(a0, a1):
    li(a4, 42)
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)
