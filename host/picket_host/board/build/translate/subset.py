"""Refuses a kernel that could mean one thing in Python and another in C or viper."""

from __future__ import annotations

import ast
import functools

from picket_host.board.build.translate.source import (
    OPERATORS,
    POINTERS,
    Kernel,
    assigned,
    limits,
    reached,
    walk,
)

BUILT_IN = {"min": 2, "max": 2, "abs": 1, "int": 1}
COMPARISONS: dict[type[ast.AST], str] = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_SMALL = 1 << 30  # beyond this, MicroPython makes an object of a literal

_Known = frozenset[str] | None  # the locals that are surely set; None where nothing arrives


@functools.cache
def types(kernel: Kernel) -> dict[str, str]:
    """Check a kernel, and return the type of each of its parameters and locals."""
    return _Checker(kernel).types


def is_truth(node: ast.expr) -> bool:
    """Whether its value is 0 or 1."""
    if isinstance(node, ast.BoolOp):
        return all(map(is_truth, node.values))
    return isinstance(node, ast.Compare) or isinstance(getattr(node, "op", None), ast.Not)


def _effects(kernel: Kernel, node: ast.AST) -> tuple[bool, bool]:
    """Whether evaluating `node` reads memory, and whether it writes any."""
    nodes = list(walk([node]))
    called = [kernel.module.find(n.id) for n in nodes if isinstance(n, ast.Name)]
    for callee in reached(item for item in called if isinstance(item, Kernel)):
        nodes += callee.nodes
    places = [n for n in nodes if isinstance(n, ast.Subscript)]
    indirect = any(isinstance(n, ast.Call) and isinstance(n.func, ast.Subscript) for n in nodes)
    return bool(places), indirect or any(isinstance(n.ctx, ast.Store) for n in places)


class _Checker:
    def __init__(self, kernel: Kernel) -> None:
        self._kernel, self._module, node = kernel, kernel.module, kernel.node
        self.types = dict(kernel.parameters)
        self._breaks: list[list[_Known]] = []
        spec = node.args
        if spec.defaults or spec.vararg or spec.kwarg or spec.kwonlyargs or spec.posonlyargs:
            raise self._module.refuse(node, "a kernel's parameters are positional, with no default")
        if not set(self.types.values()) <= {"int", *POINTERS}:
            raise self._module.refuse(node, f"a parameter is int, {', '.join(POINTERS)}")
        if kernel.returns not in ("int", "None"):
            raise self._module.refuse(node, "a kernel returns int or None")
        for name in assigned(kernel.body) | set(self.types):
            if name in BUILT_IN or self._module.find(name):
                raise self._module.refuse(node, f"the local {name} hides a constant or a kernel")
        end = self._block(kernel.body, frozenset(self.types))
        if end is not None and kernel.returns == "int":
            raise self._module.refuse(node, f"{kernel.name} can end without returning a number")

    def _block(self, body: list[ast.stmt], known: _Known) -> _Known:
        for statement in body:
            if known is None:
                raise self._module.refuse(statement, "nothing reaches this line")
            known = self._statement(statement, known)
        return known

    def _statement(self, node: ast.stmt, known: frozenset[str]) -> _Known:
        match node:
            case ast.Assign(targets, value):
                kind = self._value(value, known)
                places = [t.slice for t in targets if isinstance(t, ast.Subscript)]
                self._unordered([value, *places])
                for target in targets:
                    known = self._store(target, kind, known)
            case ast.AnnAssign(ast.Name() as name, ast.Name(kind), ast.expr() as value):
                if kind in POINTERS and isinstance(value, ast.Subscript):
                    self._expect(value.value, "table", known)
                    self._value(value, known)
                else:
                    self._expect(value, kind, known)
                known = self._store(name, kind, known)
            case ast.AugAssign(target, op, value) if type(op) in OPERATORS:
                self._numbers([target], known)
                self._numbers([value], known)
                if _effects(self._kernel, value)[1] and isinstance(target, ast.Subscript):
                    raise self._module.refuse(node, "call first, then add: C has no order here")
            case ast.If(test, body, orelse):
                self._test(test, known)
                return _meet([self._block(body, known), self._block(orelse, known)])
            case ast.While(test, body, []):
                self._test(test, known)
                ends = self._loop(body, known)
                return _meet(ends if self._module.constant(test) else [known])
            case ast.For(ast.Name(name) as target, _, body, []):
                self._numbers(list(limits(self._module, node)[:2]), known - {name})
                if name != "_" and name in assigned(body):
                    raise self._module.refuse(node, f"{name} is assigned inside its own loop")
                self._loop(body, self._store(target, "int", known))
                return known - {name}
            case ast.Return(value):
                if (value is None) != (self._kernel.returns == "None"):
                    raise self._module.refuse(node, f"this kernel returns {self._kernel.returns}")
                self._numbers([value] if value else [], known)
                return None
            case ast.Break():
                self._breaks[-1].append(known)
                return None
            case ast.Continue():
                return None
            case ast.Expr(ast.Call() as call):
                self._value(call, known)
            case ast.Pass():
                pass
            case _:
                raise self._module.refuse(node, "this statement is outside the kernels' subset")
        return known

    def _loop(self, body: list[ast.stmt], known: frozenset[str]) -> list[_Known]:
        """Returns what is known at each `break`. An inner loop's variable is lost on each turn."""
        inner = assigned(n.target for n in walk(body) if isinstance(n, ast.For))
        self._breaks.append([])
        self._block(body, known - inner)
        return self._breaks.pop()

    def _store(self, target: ast.expr, kind: str, known: frozenset[str]) -> frozenset[str]:
        if isinstance(target, ast.Name) and self.types.setdefault(target.id, kind) == kind:
            if kind != "None":
                return known | {target.id}
        elif isinstance(target, ast.Subscript) and kind == "int":
            self._value(target, known)
            return known
        raise self._module.refuse(target, f"{ast.unparse(target)} cannot be given a {kind}")

    def _expect(self, node: ast.expr, kind: str, known: frozenset[str]) -> None:
        if (found := self._value(node, known)) != kind:
            hint = " (an annotation follows a link)" if kind in POINTERS and found == "int" else ""
            raise self._module.refuse(node, f"{ast.unparse(node)} is {found}, not {kind}{hint}")

    def _numbers(self, nodes: list[ast.expr], known: frozenset[str]) -> None:
        for node in nodes:
            self._expect(node, "int", known)
        self._unordered(nodes)

    def _unordered(self, nodes: list[ast.expr]) -> None:
        if nodes[1:] and any(isinstance(node, ast.Call) for node in walk(nodes)):
            effects = [_effects(self._kernel, node) for node in nodes]
            if any(writes for _, writes in effects) and sum(map(any, effects)) > 1:
                why = "a call that writes memory needs a statement of its own: C has no order here"
                raise self._module.refuse(nodes[0], why)

    def _test(self, node: ast.expr, known: frozenset[str]) -> None:
        if isinstance(node, ast.BoolOp):
            for value in node.values:
                self._test(value, known)
        else:
            self._expect(node, "int", known)

    def _value(self, node: ast.expr, known: frozenset[str]) -> str:
        if (number := self._module.constant(node)) is not None:
            if not -_SMALL <= number < _SMALL:
                raise self._module.refuse(node, "a constant must be within 31 bits")
            return "int"
        match node:
            case ast.Name(name):
                if name not in known:
                    raise self._module.refuse(node, f"{name} is not a const, and may be unset here")
                return self.types[name]
            case ast.Subscript(ast.Name() as base, index) if self._value(base, known) in POINTERS:
                self._numbers([index], known)
                if _effects(self._kernel, index)[1]:
                    raise self._module.refuse(node, "an index may not write memory")
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                self._numbers([left, right], known)
            case ast.UnaryOp(ast.Not(), operand):
                self._test(operand, known)
            case ast.UnaryOp(ast.USub() | ast.Invert(), operand):
                self._numbers([operand], known)
            case ast.Compare(left, ops, rest) if all(type(op) in COMPARISONS for op in ops):
                self._numbers([left, *rest, *rest[:-1]], known)  # C evaluates a middle term twice
            case ast.BoolOp() if is_truth(node):
                self._test(node, known)
            case ast.IfExp(test, body, orelse):
                self._test(test, known)
                self._numbers([body], known)
                self._numbers([orelse], known)
            case ast.Call(ast.Name(name), given, []) if len(given) == BUILT_IN.get(name):
                self._numbers(given, known)
            case ast.Call(function, given, []):
                return self._call(node, function, given, known)
            case _:
                raise self._module.refuse(node, f"{ast.unparse(node)} is outside the subset")
        return "int"

    def _call(
        self, node: ast.Call, function: ast.expr, given: list[ast.expr], known: frozenset[str]
    ) -> str:
        self._unordered(given)
        match function, given:
            case ast.Name(name), _ if isinstance(callee := self._module.find(name), Kernel):
                if len(given) != len(callee.parameters):
                    raise self._module.refuse(node, f"{name} takes {len(callee.parameters)} values")
                for value, kind in zip(given, callee.parameters.values(), strict=True):
                    self._expect(value, kind, known)
                return callee.returns
            case ast.Subscript(ast.Name(owner), ast.Name() as slot), [ast.Name(first), *rest]:
                if owner == first and self._module.constant(slot) and len(rest) < 4:
                    self._expect(given[0], "table", known)
                    for value in rest:
                        self._value(value, known)
                    return "int"
        raise self._module.refuse(node, "call a kernel by its name, or as part[SLOT](part, ...)")


def _meet(paths: list[_Known]) -> _Known:
    arriving = [known for known in paths if known is not None]
    return frozenset.intersection(*arriving) if arriving else None
