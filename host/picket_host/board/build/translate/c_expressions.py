"""A kernel's expressions in C.

Signed overflow is undefined there, and damaged state can cause it. So a sum or product that is not
plainly in range gets an unsigned term, as in `0u + a + b`, and then wraps as the board's does.
"""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import NamedTuple

from picket_host.board.build.translate.source import OPERATORS, Constant, Kernel
from picket_host.board.build.translate.subset import BUILT_IN, COMPARISONS, types

_LOW, _HIGH = -(1 << 31), (1 << 31) - 1
_ITEM_MAX = {"ptr16": 0xFFFF, "ptr8": 0xFF}
# The operators that need no brackets on the left of another, for C or for its warnings.
_BARE = {"+": "+ - *", "-": "+ - *", "*": "*", "&": "&", "|": "|", "^": "^"}
_RESERVED = (
    "auto bool case catch char const default delete do double enum explicit export extern false "
    "float friend goto inline long new operator private protected public register restrict short "
    "signed sizeof static struct switch template this throw true typedef union unsigned using "
    "virtual void volatile xor link32 link16 link8 min32 max32 abs32 floor_div floor_mod"
)


class Term(NamedTuple):
    text: str
    top: str = ""  # its outermost operator
    unsigned: bool = False
    low: int = _LOW
    high: int = _HIGH

    def within(self, bare: str = "") -> str:
        return self.text if self.top in ("", *bare.split()) else f"({self.text})"

    def signed(self) -> Term:
        cast = self._replace(text=f"(int32_t){self.within()}", top="", unsigned=False)
        return cast if self.unsigned else self

    def wrapping(self, sign: str) -> Term:
        """The same value, unsigned, to stand beside `sign`."""
        if self.unsigned or self.text.isdigit():
            return self if self.unsigned else Term(self.text + "u", "", True)
        if sign == "<<":
            return Term(f"(uint32_t){self.within()}", "", True)
        if sign == "*":
            return Term(f"1u * {self.within('*')}", "*", True)
        return Term(f"0u + {self.within('+ - *')}", "+", True)


def local(name: str) -> str:
    return "nth_" if name == "_" else name + "_" * (name in _RESERVED.split())


class Expressions:
    def __init__(
        self,
        kernel: Kernel,
        name_of: Callable[[Constant | Kernel], str],
        indirect: Callable[[Kernel, Constant, list[str]], str],
    ) -> None:
        self._kernel, self._name_of, self._indirect = kernel, name_of, indirect
        self.types = types(kernel)

    def test(self, node: ast.expr) -> Term:
        term = self.value(node)
        if isinstance(node, ast.IfExp) or isinstance(getattr(node, "op", 0), ast.Mult | ast.LShift):
            return Term(f"{term.within()} != 0", "<")  # gcc suspects a slip without it
        return term

    def value(self, node: ast.expr, index: bool = False) -> Term:
        """An `index` that overflowed would be out of bounds anyway, so it is left signed."""
        match node:
            case ast.Constant(int(number)):
                text = hex(number) if number > 0xFFFF and "ff" in hex(number) else str(int(number))
                return Term(text, "", False, number, number)
            case ast.Name(name) if isinstance(found := self._kernel.module.find(name), Constant):
                return Term(self._name_of(found), "", False, found.value, found.value)
            case ast.Name(name):
                return Term(local(name))
            case ast.Subscript(ast.Name(base), place):
                text = f"{local(base)}[{self.value(place, True).signed().text}]"
                most = _ITEM_MAX.get(self.types[base])
                return Term(text, "", False, 0, most) if most else Term(text)
            case ast.BinOp(left, op, right):
                sign = OPERATORS[type(op)][0]
                index = index and sign in "+-*"
                return _binary(self.value(left, index), op, self.value(right, index), index)
            case ast.UnaryOp(ast.Not(), operand):
                return Term(f"!{self.test(operand).within()}", "!", False, 0, 1)
            case ast.UnaryOp(ast.Invert(), operand):
                term = self.value(operand)
                return Term(f"~{term.within()}", "", term.unsigned)
            case ast.UnaryOp(_, operand):
                term = self.value(operand)
                if term.unsigned or term.low == _LOW:
                    return Term(f"0u - {term.within('*')}", "-", True)
                text = f"-({term.text})" if term.text[0] == "-" else f"-{term.within()}"
                return Term(text, "", False, -term.high, -term.low)
            case ast.Compare(left, ops, rest):
                sides = [self.value(side).signed().within("+ - *") for side in (left, *rest)]
                pairs = zip(sides, ops, sides[1:], strict=False)
                text = " && ".join(f"{a} {COMPARISONS[type(op)]} {b}" for a, op, b in pairs)
                return Term(text, "&&" if ops[1:] else "<", False, 0, 1)
            case ast.BoolOp(joint, values):
                sign = "&&" if isinstance(joint, ast.And) else "||"
                text = f" {sign} ".join(self.test(value).within(f"< ! {sign}") for value in values)
                return Term(text, sign, False, 0, 1)
            case ast.IfExp(test, body, orelse):
                a, b = self.value(body).signed(), self.value(orelse).signed()
                text = f"{self.test(test).within('< ! && ||')} ? {a.within('+ - *')} : "
                text += b.within("+ - * ?")
                return Term(text, "?", False, min(a.low, b.low), max(a.high, b.high))
        assert isinstance(node, ast.Call)
        return self._call(node)

    def _call(self, node: ast.Call) -> Term:
        given = [self.value(value) for value in node.args]
        match node.func:
            case ast.Name("int"):
                return given[0]
            case ast.Name(name) if name in BUILT_IN:
                function = name + "32"
            case ast.Name(name) if callee := self._kernel.module.find(name):
                function = self._name_of(callee)
            case ast.Subscript(_, ast.Name(name)):
                slot = self._kernel.module.find(name)
                assert isinstance(slot, Constant)
                kinds = [self.types.get(getattr(value, "id", ""), "int") for value in node.args]
                function = self._indirect(self._kernel, slot, kinds)
        return Term(f"{function}({', '.join(term.text for term in given)})")


def _binary(a: Term, op: ast.operator, b: Term, index: bool) -> Term:
    sign, apply = OPERATORS[type(op)]
    if sign in ("//", "%"):
        if b.low != b.high or b.low < 1 or b.low & (b.low - 1):
            return Term(f"floor_{'div' if sign == '//' else 'mod'}({a.text}, {b.text})")
        by = b.low.bit_length() - 1 if sign == "//" else b.low - 1
        right = Term(str(by), "", False, by, by)
        return _binary(a, ast.RShift() if sign == "//" else ast.BitAnd(), right, False)
    low, high = _LOW, _HIGH
    if sign in ("<<", ">>"):
        b = b._replace(low=min(max(b.low, 0), 31), high=min(max(b.high, 0), 31))
    if sign == "&" and max(a.low, b.low) >= 0:
        low, high = 0, min(term.high for term in (a, b) if term.low >= 0)
    elif sign not in "&|^":
        corners = [apply(x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
        low, high = min(corners), max(corners)
    if sign == ">>":
        a = a.signed()
    elif low < _LOW or high > _HIGH or (sign == "<<" and a.low < 0):
        low, high = _LOW, _HIGH
        if sign != "<<" and not index and (b.unsigned or b.text.isdigit()) and not a.unsigned:
            b = b.wrapping(sign)
        elif not index:
            a = a.wrapping(sign)
    unsigned = a.unsigned or (b.unsigned and sign not in ("<<", ">>"))
    text = f"{a.within(_BARE.get(sign, ''))} {sign} {b.within('*' if sign in '+-' else '')}"
    return Term(text, sign, unsigned, low, high)
