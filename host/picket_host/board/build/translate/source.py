"""Reads the firmware's kernels and constants, without importing it."""

from __future__ import annotations

import ast
import copy
import functools
import io
import operator
import re
import tokenize
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from picket_host.errors import UsageError

MARKS = ("kernel", "subroutine")
POINTERS = ("table", "ptr32", "ptr16", "ptr8")
OPERATORS: dict[type[ast.AST], tuple[str, Callable[[int, int], int]]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("-", operator.sub),
    ast.Mult: ("*", operator.mul),
    ast.FloorDiv: ("//", operator.floordiv),
    ast.Mod: ("%", operator.mod),
    ast.LShift: ("<<", operator.lshift),
    ast.RShift: (">>", operator.rshift),
    ast.BitAnd: ("&", operator.and_),
    ast.BitOr: ("|", operator.or_),
    ast.BitXor: ("^", operator.xor),
}
_LOADS_ITS_KERNELS = re.compile(r"\b(?:_link|code)\(\s*__name__|^@glue", re.MULTILINE)


@dataclass(eq=False)
class Constant:
    module: Module
    name: str
    node: ast.Assign
    value: int


@dataclass(eq=False)
class Kernel:
    module: Module
    name: str
    node: ast.FunctionDef
    mark: str

    @functools.cached_property
    def parameters(self) -> dict[str, str]:
        return {a.arg: ast.unparse(a.annotation or ast.Name("")) for a in self.node.args.args}

    @property
    def body(self) -> list[ast.stmt]:
        return self.node.body[ast.get_docstring(self.node) is not None :]

    @property
    def returns(self) -> str:
        return ast.unparse(self.node.returns or ast.Name(""))

    @property
    def is_entry(self) -> bool:
        """Whether Python, or another module's code, may call it."""
        kinds = list(self.parameters.values())
        fits = kinds[:1] == ["table"] and len(kinds) <= 4 and self.returns == "int"
        return fits and not self.name.startswith("_")

    @functools.cached_property
    def nodes(self) -> list[ast.AST]:
        return list(walk(self.body))

    @functools.cached_property
    def uses(self) -> list[Constant | Kernel]:
        names = dict.fromkeys(node.id for node in self.nodes if isinstance(node, ast.Name))
        own = assigned(self.body) | set(self.parameters)
        return [found for name in names if name not in own and (found := self.module.find(name))]


class Module:
    def __init__(self, tree: Tree, name: str, path: Path) -> None:
        self.name, self.path, self._tree = name, path, tree
        self.family = name.rpartition(".")[2].strip("_")
        self.text = path.read_text(encoding="utf-8")
        self.syntax = _parse(self.text)
        self.imports: dict[str, tuple[str, str]] = {}
        self.own: dict[str, Constant | Kernel] = {}
        self.glue: list[ast.FunctionDef] = []
        for node in self.syntax.body:
            match node:
                case ast.ImportFrom(module=str(home)) if home.split(".")[0] == "picket":
                    self.imports |= {a.asname or a.name: (home, a.name) for a in node.names}
                case ast.Assign([ast.Name(key)], ast.Call(ast.Name("const"), [value])):
                    if (number := self.constant(value)) is not None:
                        self.own[key] = Constant(self, key, node, number)
                case ast.FunctionDef(decorator_list=[ast.Name(mark)]) if mark in MARKS:
                    self.own[node.name] = Kernel(self, node.name, node, mark)
                case ast.FunctionDef(decorator_list=[ast.Name("glue")]):
                    self.glue.append(node)

    def standalone(self, function: ast.FunctionDef) -> ast.FunctionDef:
        """A copy of a function with no mark or docstring, and with its constants written in."""
        module = self

        class Numbers(ast.NodeTransformer):
            def visit_Name(self, node: ast.Name) -> ast.expr:
                value = module.constant(node)
                return node if value is None else ast.Constant(value)

        node = copy.deepcopy(function)
        node.decorator_list, node.body = [], node.body[ast.get_docstring(node) is not None :]
        return Numbers().visit(node)

    def find(self, name: str) -> Constant | Kernel | None:
        if name in self.own or name not in self.imports:
            return self.own.get(name)
        home, name = self.imports[name]
        return self._tree.module(home).find(name)

    def constant(self, node: ast.expr) -> int | None:
        """The value of an expression of literals and constants."""
        match node:
            case ast.Constant(int(value)):
                return int(value)
            case ast.Name(name) if isinstance(found := self.find(name), Constant):
                return found.value
            case ast.UnaryOp(ast.USub() | ast.Invert() as sign, operand):
                if (inner := self.constant(operand)) is not None:
                    return -inner if isinstance(sign, ast.USub) else ~inner
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                a, b = self.constant(left), self.constant(right)
                if a is not None and b is not None:
                    return OPERATORS[type(op)][1](a, b)
        return None

    @functools.cached_property
    def entries(self) -> dict[str, Kernel]:
        """Its own, and those that it imports only to offer them or that every part may have."""
        kernels = [item for item in self.own.values() if isinstance(item, Kernel)]
        called = {item for kernel in kernels for item in kernel.uses}
        found = {}
        for name in (*self.own, *self.imports):
            if isinstance(item := self.find(name), Kernel) and item.is_entry:
                standard = name in ("step", "explain", "new_interval", "restore")
                if name[0] != "_" and (standard or name in self.own or item not in called):
                    found[name] = item
        return found

    @functools.cached_property
    def comments(self) -> dict[int, str]:
        """By line, without those that speak to linters."""
        tokens = tokenize.generate_tokens(io.StringIO(self.text).readline)
        said = {t.start[0]: t.string for t in tokens if t.type == tokenize.COMMENT}
        said = {at: re.sub(r"# (noqa|type:|fmt:).*", "", text) for at, text in said.items()}
        return {at: text[1:].strip() for at, text in said.items() if text}

    def refuse(self, node: ast.AST, why: str) -> UsageError:
        return UsageError(f"{self.path}:{getattr(node, 'lineno', 1)}: {why}")


class Tree:
    """A source tree of the `picket` package."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._modules: dict[str, Module] = {}

    def module(self, name: str) -> Module:
        if name not in self._modules:
            place = self.root.joinpath(*name.split(".")[1:])
            path = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
            self._modules[name] = Module(self, name, path)
        return self._modules[name]

    def at(self, path: Path) -> Module:
        steps = path.relative_to(self.root).with_suffix("").parts
        return self.module(".".join(("picket", *steps)).removesuffix(".__init__"))

    def compiled(self) -> list[Module]:
        """The modules that get generated code."""
        paths = sorted(self.root.rglob("*.py"))
        return [self.at(path) for path in paths if is_compiled(path.read_text(encoding="utf-8"))]


def is_compiled(text: str) -> bool:
    return _LOADS_ITS_KERNELS.search(text) is not None


def reached(roots: Iterable[Kernel]) -> list[Kernel]:
    """The roots and all that they call, each after its callees."""
    done: dict[Kernel, None] = {}

    def visit(kernel: Kernel, callers: tuple[Kernel, ...]) -> None:
        if kernel in callers:
            raise kernel.module.refuse(kernel.node, "a kernel may not be recursive")
        if kernel not in done:
            for item in kernel.uses:
                if isinstance(item, Kernel):
                    visit(item, (*callers, kernel))
            done[kernel] = None

    for root in roots:
        visit(root, ())
    return list(done)


def walk(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """Every node, in the order of the text."""
    for node in nodes:
        yield node
        yield from walk(ast.iter_child_nodes(node))


def assigned(body: Iterable[ast.AST]) -> set[str]:
    return {n.id for n in walk(body) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


def limits(module: Module, loop: ast.For) -> tuple[ast.expr, ast.expr, int]:
    """The start, end and step of a loop over a range."""
    match loop.iter:
        case ast.Call(ast.Name("range"), [end], []):
            return ast.Constant(0), end, 1
        case ast.Call(ast.Name("range"), [start, end], []):
            return start, end, 1
        case ast.Call(ast.Name("range"), [start, end, by], []) if step := module.constant(by):
            return start, end, step
    raise module.refuse(loop, "a for loop goes over a range, whose step is a constant")


_parse = functools.lru_cache(maxsize=256)(ast.parse)
