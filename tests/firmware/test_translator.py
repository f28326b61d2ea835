"""Made-up kernels mean the same in Python, C, viper and machine code, or are refused."""

import dataclasses
import importlib.util
import random
import shutil
import sys
import textwrap
from array import array

import pytest

from picket import kernels
from picket.kernels.common import STEP
from picket_host import paths
from picket_host.board.build import generate
from picket_host.board.build.stripping import stripped
from picket_host.board.build.translate import machine, viper
from picket_host.board.build.translate.source import Tree
from picket_host.errors import UsageError
from tests.firmware.sanitized import Sanitized

HEAD = """\
from picket._port import const, kernel, ptr16, ptr32, subroutine, table
from picket.kernels.common import clamp

_BIG = const(0x3FFFFFFF)
_LESS = const(-5)
"""
HELPERS = """
@kernel
def _early(a: int, b: int) -> int:
    if a > b:
        if a & 1:
            return a - b
        b += 1
    a ^= b
    return a


@kernel
def _search(a: int, short: int) -> int:
    for i in range(30, 0, -3):
        if i == short & 31:
            continue
        if a >> i & 1:
            return i
    return -1


@kernel
def _counted(out: ptr32, a: int) -> int:
    out[0] += 1
    return a & 3


@subroutine
def _loops(out: ptr32, halves: ptr16, a: int) -> int:
    n = a & 7
    total = 0
    for i in range(n):
        n -= 1  # the range was fixed beforehand
        for _ in range(2):
            for _ in range(i):
                total += 1
    i = out[1] = halves[a & 3] = total + n
    while _early(i, 3) > 0 and i < 99:
        i += 7
    if a & 8 and _counted(out, a) or not _counted(out, i):
        total = -total
    elif 0 <= a & 63 < 9:
        total = _early(total, a) if a & 16 else ~halves[1]
    return total + i
"""
EXPRESSIONS = 80
VALUES = (0, 1, -1, 7, -8, 65535, 2**31 - 1, -(2**31), 2**30, 123456789, -987654321)


def expression(choose, depth):
    if not depth:
        return choose(["a", "b", "c", "x[1]", "halves[2]", "3", "64", "_LESS"])
    a, b, c = (expression(choose, choose([0, depth - 1, depth - 1])) for _ in range(3))
    return choose(
        [
            *(f"({a} {sign} {b})" for sign in "++--**&|^"),
            *(f"((a ^ {a}) {sign} ({b} & 31))" for sign in ("<<", ">>")),
            # Viper's own division is wrong where the two sizes add up to 2**31.
            *(f"(({a} >> 1) {sign} ({b} >> 2 | 1))" for sign in ("//", "%")),
            *(f"(({a} >> 1) {sign} {choose([1, 8, 7, -4])})" for sign in ("//", "%")),
            *(f"{name}({a}, {b})" for name in ("min", "max", "_early", "_search")),
            f"(({a} & 255) << 3)",
            f"(-{a})",
            f"(~{a})",
            f"abs({a})",
            f"clamp({a}, _LESS, _BIG)",
            f"int({a} < c)",
            f"({a} if {b} and not c < {c} else {b})",
        ]
    )


def module_of(folder, text):
    (folder / "kernels").mkdir(parents=True)
    for name in ("_port.py", "kernels/common.py"):
        shutil.copy(paths.FIRMWARE / name, folder / name)
    (folder / "made.py").write_text(HEAD + text)
    tree = Tree(folder)
    return tree, tree.module("picket.made")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Its source, and what Python gives for some rows when it wraps at 32 bits. C agrees."""
    choose = random.Random(1).choice
    text, body = HELPERS, ""
    for i in range(EXPRESSIONS):
        text += f"\n\n@subroutine\ndef _e{i}(x: ptr32, halves: ptr16) -> int:\n"
        text += f"    a = x[0]\n    b = x[2]\n    c = a ^ b\n    c {choose('+-*')}= b\n"
        text += f"    return {expression(choose, 3)}\n"
        body += f"    out[{i + 3}] = _e{i}(x, halves)\n"
    text += "\n\n@kernel\ndef step(part: table, x: ptr32) -> int:\n    out: ptr32 = part[2]\n"
    text += (
        f"    halves: ptr16 = part[3]\n    out[2] = _loops(out, halves, x[0])\n{body}    return 0\n"
    )
    folder = tmp_path_factory.mktemp("made")
    tree, module = module_of(folder, text)
    spec = importlib.util.spec_from_file_location(module.name, module.path)
    sys.modules[module.name] = code = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(code)
    out = array("i", [0] * (EXPRESSIONS + 3))
    table = kernels.link(None, code, {STEP: "step", 2: out, 3: array("H", [1, 2, 65535, 4])})
    both = Sanitized(tree, table, folder, strict=False)
    rows = [[choose([*VALUES, choose(range(-999, 999))]) for _ in range(3)] for _ in range(40)]
    results = []
    with both.wrapping():
        for row in rows:
            both.agree([(STEP, table, row)])
            results.append(hash_of(out))
    del sys.modules[module.name]
    return module, rows, results


def hash_of(words):
    return sum(word * (i + 1) for i, word in enumerate(words))


ON_BOARD = """
from array import array
import made
class Owner: pass
out = array("i", [0] * {words})
table = kernels.link(owner := Owner(), made, {{2: out, 3: array("H", [1, 2, 65535, 4])}})
def run(row):
    made.step(table, array("i", row))
    return sum(word * (i + 1) for i, word in enumerate(out))
"""


@pytest.mark.parametrize(
    ("name", "form"), [("cortex-m0plus", "armv6m"), ("rv32", "rv32"), ("rv32", "viper")]
)
def test_made_up_kernels_give_the_same_on_a_board(boards, made, name, form):
    module, rows, results = made
    if form == "viper":
        text = "\n".join(viper.functions(module).values())
    else:
        target = machine.TARGETS[form]
        text = machine.wrapped(module, dataclasses.replace(target, flags=f"{target.flags} -w"))
    board = boards(name)
    board.install([], "viper", {"made.py": text})
    board.run(ON_BOARD.format(words=EXPRESSIONS + 3))
    assert board.repl.value(f"[run(row) for row in {rows}]") == results


@pytest.mark.parametrize(
    ("body", "why"),
    [
        ("return x[0] / 2", "outside the subset"),
        ("a, b = 1, 2\nreturn a", "outside the subset"),
        ("return x[0] or 5", "outside the subset"),
        ("return 1 << 30", "within 31 bits"),
        ("return len(x)", "call a kernel by its name"),
        ("return step(part, x)", "recursive"),
        ("if x[0]:\n    a = 1\nreturn a", "may be unset"),
        ("for i in range(3):\n    pass\nreturn i", "may be unset"),
        ("for i in range(3):\n    i += 1\nreturn 0", "its own loop"),
        ("for i in x:\n    pass\nreturn 0", "over a range"),
        ("s = part[4]\nreturn _counted(s, 1)", "an annotation follows a link"),
        ("return x[0] + _counted(x, 1)", "no order"),
        ("x[0] += _counted(x, 1)\nreturn 0", "no order"),
        ("return x + 1", "ptr32, not int"),
        ("if x[0]:\n    return 1", "can end without"),
    ],
)
def test_what_c_would_get_wrong_is_refused_with_its_line(tmp_path, body, why):
    text = f"{HELPERS}\n@kernel\ndef step(part: table, x: ptr32) -> int:\n"
    _, module = module_of(tmp_path, text + textwrap.indent(body, "    "))
    with pytest.raises(UsageError, match=rf"made\.py:\d+: .*{why}"):
        machine.c_of(module)


def test_a_loop_too_long_for_the_oldest_viper_is_refused(tmp_path):
    text = "\n# kernels.code(__name__)\n@kernel\ndef step(part: table, x: ptr32) -> int:\n"
    text += "    for i in range(9):\n" + "        x[i] += x[i + 1] * x[i + 2]\n" * 90
    tree, _ = module_of(tmp_path, text + "    return 0\n")
    (tmp_path / "kernels/generated").mkdir()
    with pytest.raises(UsageError, match=r"1\.22 cannot compile `step`"):
        generate.generate(tree)


def test_a_board_gets_only_the_kernels_that_python_calls(tmp_path):
    text = f"{HELPERS}\ndef setting(n):\n    return clamp(_search(n, 0), _LESS, 9)\n"
    source = stripped(module_of(tmp_path, text)[1], True)
    exec(source, names := {})
    assert names["setting"](1 << 12) == 9
    assert [name in names for name in ("_search", "_early", "_loops")] == [True, False, False]
    assert "common" not in source
    assert source.splitlines().index("def setting(n):") == (HEAD + text).count("\n") - 2
