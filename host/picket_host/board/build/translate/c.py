"""Writes kernels as C99, with their names, comments and blank lines."""

from __future__ import annotations

import ast
import graphlib
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from pathlib import Path

from picket_host.board.build.translate.c_expressions import Expressions, local
from picket_host.board.build.translate.source import (
    OPERATORS,
    Constant,
    Kernel,
    Module,
    assigned,
    limits,
    reached,
    walk,
)

_TYPES = {"int": "int32_t ", "None": "void ", "ptr16": "uint16_t *", "ptr8": "uint8_t *"}
_LINKS = {"ptr16": "link16", "ptr8": "link8"}
_IN_HEADERS = re.compile(r"NULL|(SIZE|U?INT\w*|PTRDIFF|WCHAR|WINT)_(MIN|MAX|WIDTH)")

Linked = Sequence[tuple[int, Kernel]]  # slot and entry; a table refers to one by its place, from 1


def declare(kind: str, name: str) -> str:
    return _TYPES.get(kind, "int32_t *") + name


def comment(text: str, indent: str = "") -> list[str]:
    # A backslash at the end, or its trigraph, would swallow the next line.
    lines = (re.sub(r"\?(?=\?)", "? ", line).rstrip("\\ ") for line in text.splitlines())
    return [f"{indent}// {line}".rstrip() for line in lines]


class Unit:
    """The C of `roots` and all that they call.

    With `linked`, a call through a table is a switch over those entries. Without, the table holds
    the distance to machine code that was loaded apart. No name is among the `taken`. The `unused`
    are flags that nothing sets: as 0, they let a compiler drop the code behind them.
    """

    def __init__(
        self,
        roots: Iterable[Kernel],
        linked: Linked | None = None,
        taken: Container[str] = (),
        unused: Container[Constant] = (),
    ) -> None:
        self._linked, self._taken, self._unused = linked, taken, unused
        kernels = reached([*roots, *(entry for _, entry in linked or ())])
        order: graphlib.TopologicalSorter[Module] = graphlib.TopologicalSorter()
        for kernel in kernels:
            order.add(kernel.module, *(i.module for i in kernel.uses if i.module != kernel.module))
        self.kernels = [k for module in order.static_order() for k in kernels if k.module is module]
        used = (item for kernel in self.kernels for item in kernel.uses)
        self._constants = list(dict.fromkeys(i for i in used if isinstance(i, Constant)))
        self._values: dict[str, set[int]] = {}
        for constant in self._constants:
            value = 0 if constant in unused else constant.value
            self._values.setdefault(constant.name.lstrip("_"), set()).add(value)
        self._callers: dict[str, tuple[Constant, list[str], set[Kernel]]] = {}

    def name(self, item: Constant | Kernel) -> str:
        bare, family = item.name.lstrip("_"), item.module.family
        if isinstance(item, Kernel):
            twin = item.name != bare and bare in item.module.own
            name = f"{family}_{item.name if twin else bare}"
        else:
            unique = len(self._values[bare]) == 1 or family == "common"
            name = (
                bare if unique and not _IN_HEADERS.fullmatch(bare) else f"{family}_{bare}".upper()
            )
            name += "_" * (name != bare and name in self._values)
        return name + "_" * (name in self._taken)

    def text(self) -> str:
        bodies = {kernel: _Function(self, kernel).lines for kernel in self.kernels}
        lines, defined = [], set[str]()
        for module in dict.fromkeys(constant.module for constant in self._constants):
            if defines := list(self._defines(module, defined)):
                lines += [f"// Constants of {module.name}", *defines, ""]
        lines += [self._caller_head(name) + ";" for name in self._callers]
        last = None
        for kernel, body in bodies.items():
            if kernel.module is not last:
                last = kernel.module
                lines += ["", f"// ---- {last.name} ".ljust(100, "-")]
            lines += ["", *body]
        for name in self._callers:
            lines += ["", self._caller_head(name) + " {", *self._caller_body(name), "}"]
        text = "\n".join(lines) + "\n"
        support = Path(__file__).with_name("support.c").read_text(encoding="utf-8")
        for piece in reversed(support.strip().split("\n\n")):  # each may need those before it
            if re.findall(r"(\w+)\(\w+_t ", piece)[0] + "(" in text:
                text = f"{piece}\n\n{text}"
        return text

    def _defines(self, module: Module, defined: set[str]) -> Iterator[str]:
        for item in module.own.values():
            if isinstance(item, Constant) and item in self._constants:
                if self.name(item) in defined:
                    continue
                defined.add(self.name(item))
                yield from filter(None, _above(module, item.node.lineno, ""))
                value = hex(item.value) if item.value > 0xFFFF else str(item.value)
                value = f"({value})" if item.value < 0 else value
                value = f"0 /* not {value}: unused here */" if item in self._unused else value
                yield f"#define {self.name(item)} {value}{_beside(module, item.node)}"

    def indirect(self, caller: Kernel, slot: Constant, kinds: list[str]) -> str:
        name = f"{caller.module.family}_call_{slot.name.strip('_').lower()}"
        known = self._callers.setdefault(name, (slot, kinds, set()))
        if known[1] != kinds:
            raise caller.module.refuse(caller.node, f"{slot.name} is called with other types too")
        known[2].add(caller)
        return name

    def _caller_head(self, name: str) -> str:
        parameters = map(declare, self._callers[name][1], ("part", "a", "b", "c"))
        return f"static inline int32_t {name}({', '.join(parameters)})"

    def _caller_body(self, name: str) -> list[str]:
        slot, kinds, callers = self._callers[name]
        given = ("part", "a", "b", "c")[: len(kinds)]
        place, values = f"part[{self.name(slot)}]", ", ".join(given)
        if self._linked is None:
            pointer = f"int32_t (*)({', '.join(declare(kind, '') for kind in kinds)})"
            return [f"    return (({pointer})((uintptr_t)part + {place}))({values});"]
        cases = [
            f"    case {number}: return {self.name(entry)}({values});"
            for number, (at, entry) in enumerate(self._linked, 1)
            if at == slot.value
            and list(entry.parameters.values()) == kinds
            and not callers.intersection(reached([entry]))  # no part holds itself
        ]
        unused = [] if cases else [f"    (void){value};" for value in given]
        return [*unused, f"    switch ({place}) {{", *cases, "    default: return 0;", "    }"]


def _above(module: Module, line: int, indent: str) -> list[str]:
    """The comments and the blank line just before a statement."""
    source, found = module.text.splitlines(), []
    while line > 1 and source[line - 2].lstrip()[:1] in ("", "#"):
        line -= 1
        found.append(comment(module.comments.get(line, ""), indent) or [""])
    return [text for lines in reversed(found) for text in lines]


def _beside(module: Module, node: ast.stmt) -> str:
    last = node.lineno if hasattr(node, "body") else node.end_lineno or node.lineno
    said = " ".join(filter(None, map(module.comments.get, range(node.lineno, last + 1))))
    return "".join(comment(said, "  "))


def _mentions(nodes: Iterable[ast.AST], name: str) -> list[ast.Name]:
    """Uses of a local, but for those inside a loop that has its own of that name."""
    found = []
    for node in nodes:
        if isinstance(node, ast.Name) and node.id == name:
            found.append(node)
        elif not (isinstance(node, ast.For) and name in assigned([node.target])):
            found += _mentions(ast.iter_child_nodes(node), name)
    return found


class _Function:
    def __init__(self, unit: Unit, kernel: Kernel) -> None:
        self._module = kernel.module
        self._terms = Expressions(kernel, unit.name, unit.indirect)
        self._types = self._terms.types
        self._looping: set[str] = set()
        self._waiting = {
            name: len(_mentions(kernel.body, name))
            for name in self._types
            if name not in kernel.parameters
        }
        self._unread = {
            name
            for name in self._types
            if not any(isinstance(use.ctx, ast.Load) for use in _mentions(kernel.body, name))
        }
        parameters = ", ".join(declare(k, local(n)) for n, k in kernel.parameters.items())
        self.lines = comment(ast.get_docstring(kernel.node) or "")
        head = declare(kernel.returns, unit.name(kernel))
        self.lines.append(f"static {head}({parameters or 'void'}) {{")
        self.lines += [f"    (void){local(n)};" for n in kernel.parameters if n in self._unread]
        self._block(kernel.body, "    ")
        self.lines.append("}")

    def _block(self, body: list[ast.stmt], indent: str) -> None:
        for node in body:
            self.lines += _above(self._module, node.lineno, indent)
            new = self._first_used(node)
            steps = self._apart(node)
            set_here = [_target(step) for step in steps]
            self.lines += [f"{indent}{self._declared(n)};" for n in new if n not in set_here]
            first = len(self.lines)
            for step, name in zip(steps, set_here, strict=True):
                self._statement(step, indent, name if name in new else "")
            self.lines[first] += _beside(self._module, node)
            self.lines += [f"{indent}(void){local(n)};" for n in new if n in self._unread]

    def _apart(self, node: ast.stmt) -> list[ast.stmt]:
        """`a = b = 0` as a statement for each."""
        if isinstance(node, ast.Assign) and self._module.constant(node.value) is not None:
            return [ast.Assign([target], node.value) for target in node.targets]
        return [node]

    def _first_used(self, node: ast.stmt) -> list[str]:
        """The locals to declare before a statement: each in the least block that holds it."""
        inner = [getattr(node, "body", []), getattr(node, "orelse", [])]
        if _is_elif(node):  # C has no place for a declaration between `else` and `if`
            return list(dict.fromkeys(self._spanning(node, inner) + self._first_used(inner[1][0])))
        return self._spanning(node, inner)

    def _spanning(self, node: ast.stmt, inner: list[list[ast.stmt]]) -> list[str]:
        new = [
            name
            for name, count in self._waiting.items()
            if name not in self._looping and _mentions([node], name)
            if all(len(_mentions(block, name)) < count for block in inner)
        ]
        for name in new:
            del self._waiting[name]
        return new

    def _declared(self, name: str) -> str:
        return declare(self._types[name], local(name))

    def _statement(self, node: ast.stmt, indent: str, new: str) -> None:
        def value(expression: ast.expr) -> str:
            return self._terms.value(expression).text

        match node:
            case ast.AnnAssign(ast.Name(name), _, ast.Subscript(base, slot)) if (
                self._types[name] != "int"
            ):
                place = self._terms.value(slot, True).text
                link = f"{_LINKS.get(self._types[name], 'link32')}({value(base)}, {place})"
                text = f"{self._declared(name) if new else local(name)} = {link}"
            case ast.AnnAssign(target, _, ast.expr() as given) | ast.Assign([target], given):
                text = f"{self._declared(new) if new else value(target)} = {value(given)}"
            case ast.Assign(targets, given):
                text = self._chained(targets, given)
            case ast.AugAssign(target, op, given):
                sign, right = OPERATORS[type(op)][0], self._terms.value(given)
                if sign in ("//", "%", "<<"):
                    text = f"{value(target)} = {value(ast.BinOp(target, op, given))}"
                else:
                    right = right.wrapping(sign) if sign in "+-*" else right
                    text = f"{value(target)} {sign}= {right.text}"
            case ast.Return(result):
                text = f"return {value(result)}" if result else "return"
            case ast.Expr(call):
                text = value(call)
            case ast.If() | ast.While() | ast.For():
                return self._compound(node, indent)
            case _:
                text = {ast.Break: "break", ast.Continue: "continue"}.get(type(node), "(void)0")
        self.lines.append(f"{indent}{text};")

    def _chained(self, targets: list[ast.expr], given: ast.expr) -> str:
        """Python stores from the left, and C in no order."""
        places = [self._terms.value(target).text for target in targets]
        value = self._terms.value(given).text
        kind = self._types.get(getattr(given, "id", ""), "int")
        stores = "".join(f"{place} = each_; " for place in places)
        return f"do {{ {declare(kind, 'each_')} = {value}; {stores}}} while (0)"

    def _compound(self, node: ast.If | ast.While | ast.For, indent: str) -> None:
        if isinstance(node, ast.For):
            head = f"for ({self._range(node)})"
        else:
            head = f"{type(node).__name__.lower()} ({self._terms.test(node.test).text})"
        self.lines.append(f"{indent}{head} {{")
        outer = self._looping
        self._looping = outer | assigned([node.target] if isinstance(node, ast.For) else [])
        self._block(node.body, indent + "    ")
        self._looping = outer
        while _is_elif(node):
            assert isinstance(node.orelse[0], ast.If)
            node = node.orelse[0]
            test = self._terms.test(node.test).text
            self.lines.append(f"{indent}}} else if ({test}) {{{_beside(self._module, node)}")
            self._block(node.body, indent + "    ")
        if node.orelse:
            self.lines.append(f"{indent}}} else {{")
            self._block(node.orelse, indent + "    ")
        self.lines.append(f"{indent}}}")

    def _range(self, node: ast.For) -> str:
        start, end, step = limits(self._module, node)
        name, last = self._terms.value(node.target).text, self._terms.value(end).signed()
        first, bound = f"int32_t {name} = {self._terms.value(start).text}", last.within("+ - *")
        changing = assigned(node.body) & {n.id for n in walk([end]) if isinstance(n, ast.Name)}
        if changing or any(isinstance(n, ast.Subscript | ast.Call) for n in walk([end])):
            bound = f"{name.rstrip('_')}_end_"
            first += f", {bound} = {last.text}"
        move = {1: "++", -1: "--"}.get(step, f" += {step}")
        return f"{first}; {name} {'<' if step > 0 else '>'} {bound}; {name}{move}"


def _target(node: ast.stmt) -> str:
    """The local that a statement sets, if that is all it does."""
    match node:
        case ast.AnnAssign(ast.Name(name)) | ast.Assign([ast.Name(name)]):
            return name
    return ""


def _is_elif(node: ast.stmt) -> bool:
    orelse = getattr(node, "orelse", [])
    return (
        bool(orelse) and isinstance(orelse[0], ast.If) and orelse[0].col_offset == node.col_offset
    )
