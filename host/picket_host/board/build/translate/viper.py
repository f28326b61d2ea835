"""Writes a module's kernels for the viper emitter, with their helpers inlined.

A pointer goes from one viper function to another as half its address, which is always a small
integer and so never allocates. An entry tells that from Python's own call by an odd table.
"""

from __future__ import annotations

import ast
import re
from collections import Counter
from dataclasses import dataclass

from picket_host.board.build.translate.source import (
    OPERATORS,
    POINTERS,
    Kernel,
    Module,
    assigned,
    limits,
    walk,
)
from picket_host.board.build.translate.subset import BUILT_IN, COMPARISONS, is_truth, types

_LOCATE = """\
@micropython.viper
def _locate(table: ptr8, buffer: ptr8) -> int:
    return int(buffer) - int(table)
"""
_ATOM = re.compile(r"-?\w+")
_SUM = re.compile(r"\((\w+) \+ (\d+)\)")
_NUMBER = re.compile(r"-?\d+")
_LOAD = "({} )"  # the space shows `kernels.fitting` where a 64-bit port must extend the sign
# Viper makes a bool of each comparison, and then tests that.
_AGAINST_ZERO = {
    ast.Eq: "(not {})",
    ast.NotEq: "{}",
    ast.Lt: "({} >> 31)",
    ast.GtE: "(not {} >> 31)",
}
_REGISTERS = 3  # the first locals

Lines = list[str]


def functions(module: Module) -> dict[str, str]:
    """The text of each function, by its name."""
    names = {kernel: name for name, kernel in module.entries.items()}
    done = {"_locate": _LOCATE}
    while waiting := [kernel for kernel, name in names.items() if name not in done]:
        done[names[waiting[0]]] = _Function(waiting[0], names).text
    return done | glue(module)


def glue(module: Module) -> dict[str, str]:
    """The functions that work on objects, which machine code has beside it too.

    One that holds others stays bytecode, and only those that are marked inside it become viper.
    """
    texts = {}
    for node in map(module.standalone, module.glue):
        inner = [each for each in node.body if isinstance(each, ast.FunctionDef)]
        for function in [each for each in inner if each.decorator_list] if inner else [node]:
            _make_viper(function)
        texts[node.name] = ast.unparse(node) + "\n"
    return texts


def _make_viper(node: ast.FunctionDef) -> None:
    node.decorator_list = [ast.Name("micropython.viper")]
    for parameter in node.args.args:
        kind = ast.unparse(parameter.annotation or ast.Name("object"))
        parameter.annotation = ast.Name(_cast(kind) if kind in ("int", *POINTERS) else "object")
    node.returns = node.returns if getattr(node.returns, "id", "") == "int" else None
    words = {a.arg for a in node.args.args if getattr(a.annotation, "id", "") == "ptr32"}
    for cast in walk(node.body):
        if isinstance(cast, ast.Assign) and ast.unparse(cast.value).startswith("ptr32("):
            words |= assigned(cast.targets)
    _Loads(words).visit(node)


@dataclass
class _Loads(ast.NodeTransformer):
    words: set[str]

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        place = ast.parse(ast.unparse(node.target), mode="eval").body
        value = ast.BinOp(place, node.op, node.value)
        return self.visit(ast.Assign([node.target], value, lineno=0))

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        base = ast.unparse(node.value)
        if isinstance(node.ctx, ast.Load) and (base in self.words or base.startswith("ptr32(")):
            return ast.Name(_LOAD.format(ast.unparse(node)))
        return node


@dataclass
class _Scope:
    """One kernel's body, wherever it is inlined."""

    kernel: Kernel
    names: dict[str, str]
    depth: int
    result: str | None = None  # where `return` stores; None if it does return
    leaves: bool = False  # whether `return` also breaks out of a loop that runs once


def _indent(lines: Lines) -> Lines:
    return ["    " + line for line in lines or ["pass"]]


def _cast(kind: str) -> str:
    return "ptr32" if kind == "table" else kind


def _has_return(nodes: list[ast.stmt]) -> bool:
    return any(isinstance(node, ast.Return) for node in walk(nodes))


def _ends(body: list[ast.stmt]) -> bool:
    last = body[-1] if body else None
    if isinstance(last, ast.If):
        return _ends(last.body) and _ends(last.orelse)
    return isinstance(last, ast.Return)


def _nested(body: list[ast.stmt]) -> list[ast.stmt] | None:
    """The body with each `return` last on its path, if moving code into an `else` can do that."""
    for at, node in enumerate(body):
        if isinstance(node, ast.If) and _has_return([node]):
            rest, arms = body[at + 1 :], (node.body, node.orelse)
            if rest and not any(map(_ends, arms)):
                return None
            yes, no = (_nested(arm if _ends(arm) else arm + rest) for arm in arms)
            return None if yes is None or no is None else [*body[:at], ast.If(node.test, yes, no)]
    return body


def _with_records(lines: Lines, given: list[str], words: set[str]) -> Lines:
    """Make `s[at + 3]` into `s_at[3]` where that is common: a constant index costs a quarter."""
    fields = re.findall(r"(\w+)\[\(([a-z_]\w*) \+ \d+\)\]", "\n".join(lines))
    for (base, at), uses in Counter(fields).items():
        sets = re.compile(rf"( *)(for )?({base}|{at}) (?:=|in) ")
        if base not in words or uses < 2 + sum(1 for line in lines if sets.match(line)):
            continue
        record = f"{base}_at_{at}"
        aim = f"{record} = ptr32(int({base}) + ({at} << 2))"
        field = re.compile(rf"\b{base}\[(?:\({at} \+ (\d+)\)|{at})\]")
        known = {base, at}.intersection(given)
        before, lines = lines, [aim] * (len(known) == 2)
        for line in before:
            lines.append(field.sub(lambda m: f"{record}[{m[1] or 0}]", line))  # noqa: B023
            if found := sets.match(line):
                known.add(found[3])
                lines += [found[1] + "    " * bool(found[2]) + aim] * (len(known) == 2)
    return lines


class _Function:
    def __init__(self, kernel: Kernel, functions: dict[Kernel, str]) -> None:
        self._functions, self._temporaries = functions, 0
        self._words: set[str] = set()  # the pointers to 32 bits
        names = {name: f"{name}_" for name in types(kernel)}
        given = {names[name]: _cast(kind) for name, kind in kernel.parameters.items()}
        lines = [f"{n} = {kind}(int({n}) << 1)" for n, kind in given.items() if kind != "int"]
        if not functions[kernel].startswith("_"):
            table = next(iter(given))
            lines[0] = f"{table} = ptr32(int({table}) - 1 << 1)"
            lines = [f"if int({table}) & 1:", *_indent(lines)]
        work = self._block(kernel.body, _Scope(kernel, names, 0))
        lines += _with_records(work, list(given), self._words)
        lines += ["return 0"] * (kernel.returns == "None")
        body = "\n".join(_indent(lines))
        # MicroPython 1.26 and 1.27 corrupt an index that lives in a register.
        first = list(dict.fromkeys([*given, *re.findall(r"(\w+) (?:=|in) ", body)]))
        for name in first[:_REGISTERS]:
            body = body.replace(f"[{name}]", f"[{name} + 0]")
        head = ", ".join(f"{name}: {kind}" for name, kind in given.items())
        self.text = f"@micropython.viper\ndef {functions[kernel]}({head}) -> int:\n{body}\n"

    def _block(self, body: list[ast.stmt], scope: _Scope) -> Lines:
        out: Lines = []
        for node in body:
            free = self._temporaries
            self._statement(node, scope, out)
            self._temporaries = free
        return out

    def _temporary(self) -> str:
        self._temporaries += 1
        return f"t{self._temporaries}"

    def _atom(self, text: str, out: Lines) -> str:
        if not _ATOM.fullmatch(text):
            out.append(f"{(name := self._temporary())} = {text}")
            return name
        return text

    def _statement(self, node: ast.stmt, scope: _Scope, out: Lines) -> None:
        match node:
            case ast.AnnAssign(
                ast.Name(name), ast.Name(kind), ast.Subscript(ast.Name(base)) as link
            ) if kind in POINTERS:
                address = f"{self._value(link, scope, out)} + int({scope.names[base]})"
                out.append(f"{scope.names[name]} = {_cast(kind)}({address})")
            case ast.AnnAssign(target, _, ast.expr() as value) | ast.Assign([target], value):
                self._assign(target, value, scope, out)
            case ast.Assign(targets, value):
                text = self._atom(self._value(value, scope, out), out)
                for target in targets:
                    out.append(f"{self._place(target, scope, out)} = {text}")
            case ast.AugAssign(target, op, value):
                self._assign(target, ast.BinOp(target, op, value), scope, out)
            case ast.Expr(call):
                if not _ATOM.fullmatch(text := self._value(call, scope, out, "")):
                    out.append(text.removeprefix("int"))  # nothing needs the result as a word
            case ast.Return(result):
                self._return(result, scope, out)
            case ast.If(test, body, orelse):
                text = self._test(test, scope, out)
                out += [f"if {text}:", *_indent(self._block(body, scope))]
                out += ["else:", *_indent(self._block(orelse, scope))] if orelse else []
            case ast.While(test, body):
                before: Lines = []
                text = self._test(test, scope, before)
                if before:
                    before, text = [*before, f"if not {text}:", "    break"], "True"
                out += [f"while {text}:", *_indent(before + self._block(body, scope))]
            case ast.For():
                self._for(node, scope, out)
            case _:
                out.append(ast.unparse(node))

    def _assign(self, target: ast.expr, value: ast.expr, scope: _Scope, out: Lines) -> None:
        into = scope.names[target.id] if isinstance(target, ast.Name) else None
        text = self._value(value, scope, out, into)
        place = self._place(target, scope, out)
        out += [f"{place} = {text}"] * (place != text)

    def _place(self, target: ast.expr, scope: _Scope, out: Lines) -> str:
        text = self._value(target, scope, out)
        return text[1:-2] if isinstance(target, ast.Subscript) else text

    def _return(self, result: ast.expr | None, scope: _Scope, out: Lines) -> None:
        text = self._value(result, scope, out, scope.result) if result else "0"
        if scope.result is None:
            out.append(f"return {text}")
        elif text != scope.result and (scope.result or not _ATOM.fullmatch(text)):
            out.append(f"{scope.result or self._temporary()} = {text}")
        out += ["break"] * scope.leaves

    def _for(self, node: ast.For, scope: _Scope, out: Lines) -> None:
        start, end, step = limits(scope.kernel.module, node)
        unnamed = assigned([node.target]) == {"_"}
        name = self._temporary() if unnamed else self._value(node.target, scope, out)
        first, last = self._value(start, scope, out), self._value(end, scope, out)
        if assigned([*node.body]) & {getattr(end, "id", "")}:
            last = f"({last})"  # so that it is copied
        last = self._atom(last, out)
        body = self._block(node.body, scope)
        if any(isinstance(inner, ast.Continue) for inner in walk(node.body)):
            out += [f"for {name} in range({first}, {last}, {step}):", *_indent(body)]
        else:  # this is quicker
            out += [f"{name} = {first}", f"while {name} {'<' if step > 0 else '>'} {last}:"]
            out += _indent([*body, f"{name} = {name} + {step}"])

    def _test(self, node: ast.expr, scope: _Scope, out: Lines) -> str:
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                return f"(not {self._test(operand, scope, out)})"
            case ast.Compare(left, [op], [zero]) if (
                scope.kernel.module.constant(zero) == 0 and type(op) in _AGAINST_ZERO
            ):
                return _AGAINST_ZERO[type(op)].format(self._value(left, scope, out))
            case ast.Compare(left, ops, rest):
                sides = [self._value(side, scope, out) for side in (left, *rest)]
                sides[1:-1] = [self._atom(side, out) for side in sides[1:-1]]
                pairs = zip(sides, ops, sides[1:], strict=False)
                return f"({' and '.join(f'{a} {COMPARISONS[type(op)]} {b}' for a, op, b in pairs)})"
            case ast.BoolOp(joint, [first, *rest]):
                both = isinstance(joint, ast.And)
                text = self._test(first, scope, out)
                before: Lines = []
                more = self._test(ast.BoolOp(joint, rest) if rest[1:] else rest[0], scope, before)
                if not before:
                    return f"({text} {'and' if both else 'or'} {more})"
                name = self._temporary()
                out += [f"{name} = {int(not both)}", f"if {'' if both else 'not '}{text}:"]
                out += _indent([*before, f"{name} = 1 if {more} else 0"])
                return name
        return self._value(node, scope, out)

    def _value(self, node: ast.expr, scope: _Scope, out: Lines, into: str | None = None) -> str:
        """The expression, after adding to `out` what must run first. It may use `into`."""
        if (number := scope.kernel.module.constant(node)) is not None:
            return str(number)
        if is_truth(node):
            return f"(1 if {self._test(node, scope, out)} else 0)"
        match node:
            case ast.Name(name):
                return scope.names[name]
            case ast.Subscript(ast.Name(base), index):
                if _cast(types(scope.kernel)[base]) == "ptr32":
                    self._words.add(scope.names[base])
                return _LOAD.format(f"{scope.names[base]}[{self._value(index, scope, out)}]")
            case ast.BinOp(left, op, right):
                a, b = self._value(left, scope, out), self._value(right, scope, out)
                sign, apply = OPERATORS[type(op)]
                if _NUMBER.fullmatch(a) and _NUMBER.fullmatch(b) and int(b) > 0:
                    return str(apply(int(a), int(b)))
                if sign in ("//", "%") and b.isdigit() and int(b).bit_count() == 1:
                    bits = int(b).bit_length() - 1
                    return f"({a} >> {bits})" if sign == "//" else f"({a} & {int(b) - 1})"
                if sign == "+" and b.isdigit() and (inner := _SUM.fullmatch(a)):
                    return f"({inner[1]} + {int(inner[2]) + int(b)})"
                return a if b == "0" and sign in "+-" else f"({a} {sign} {b})"
            case ast.UnaryOp(change, operand):  # viper's own can alter the operand
                text = self._value(operand, scope, out)
                return f"(0 - {text})" if isinstance(change, ast.USub) else f"({text} ^ -1)"
            case ast.IfExp(test, body, orelse):
                text = self._test(test, scope, out)
                yes: Lines = []
                no: Lines = []
                a, b = self._value(body, scope, yes), self._value(orelse, scope, no)
                if not yes and not no:
                    return f"({a} if {text} else {b})"
                name = self._temporary()
                out += [f"if {text}:", *_indent([*yes, f"{name} = {a}"])]
                out += ["else:", *_indent([*no, f"{name} = {b}"])]
                return name
        assert isinstance(node, ast.Call)
        return self._call(node, scope, out, into)

    def _call(self, node: ast.Call, scope: _Scope, out: Lines, into: str | None) -> str:
        given = [self._value(value, scope, out) for value in node.args]
        name = getattr(node.func, "id", "")
        if name in BUILT_IN:
            a, b = [*(self._atom(text, out) for text in given), ""][:2]
            if name in ("min", "max"):
                return f"({a} if {a} {'<' if name == 'min' else '>'} {b} else {b})"
            return f"(0 - {a} if {a} >> 31 else {a})" if name == "abs" else a
        callee = scope.kernel.module.find(name)
        if isinstance(callee, Kernel):
            loops = [n for n in callee.nodes if isinstance(n, ast.For | ast.While)]
            if callee.mark == "kernel" and not _has_return([*loops]):
                return self._inline(callee, given, scope.depth + 1, out, into)
            private = f"_{callee.module.family}_{callee.name}"
            function = self._functions.setdefault(callee, private)
        else:
            function = f"linked[{self._value(node.func, scope, out)}]"
        for at, value in enumerate(node.args):
            if types(scope.kernel).get(getattr(value, "id", "")) in POINTERS:
                odd = " | 1" if at == 0 and not function.startswith("_") else ""
                given[at] = f"int({given[at]}) >> 1{odd}"
        return f"int({function}({', '.join(given)}))"

    def _inline(
        self, callee: Kernel, given: Lines, depth: int, out: Lines, into: str | None
    ) -> str:
        # A viper local keeps its first type, so the type is part of the name.
        kinds = types(callee)
        names = {n: f"{n}_{depth}{_cast(kind)[3:] and 'p' + kind[3:]}" for n, kind in kinds.items()}
        for name, text in zip(callee.parameters, given, strict=True):
            short = _ATOM.fullmatch(text) or _SUM.fullmatch(text)
            if short and name not in assigned(callee.body):
                names[name] = text
            else:
                out.append(f"{names[name]} = {text}")
        result = self._temporary() if into is None else into
        body = _nested(callee.body)
        lines = self._block(body or callee.body, _Scope(callee, names, depth, result, not body))
        out += lines if body else ["while True:", *_indent([*lines, "break"])]
        return result or "0"
