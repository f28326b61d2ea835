"""What a user's scripts ask of Picket and of the board, as far as reading them can tell."""

import ast
import operator
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

_ARITHMETIC = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
}


class Computed(str):
    """An argument that is known only on the board: the last name in its expression."""


def _imported(tree: ast.Module) -> Iterator[str]:
    for node in tree.body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


class Scripts:
    """One that is not Python says nothing, since a board's own files may be anything."""

    def __init__(self, sources: Iterable[bytes | None]) -> None:
        self._nodes: list[ast.AST] = []
        self.imports: set[str] = set()  # the packages that they cannot start without
        for source in sources:
            with suppress(SyntaxError, ValueError):
                tree = ast.parse(source or b"")
                self._nodes += ast.walk(tree)
                self.imports.update(name.partition(".")[0] for name in _imported(tree))
        self._names: dict[str, list[ast.expr]] = {}
        self._aliases = {n.asname: n.name for n in self._nodes if isinstance(n, ast.alias)}
        for node in self._nodes:
            if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                self._names.setdefault(node.targets[0].id, []).append(node.value)

    def call(self, name: str) -> dict[Any, Any] | None:
        """The arguments, by keyword or by place, of the first call of `name`; None if none is."""
        for node in self._nodes:
            if isinstance(node, ast.Call) and self._last_name(node.func) == name:
                given = [*enumerate(node.args), *((k.arg, k.value) for k in node.keywords if k.arg)]
                return {key: self._value(value) for key, value in given}
        return None

    def mentions(self, name: str) -> bool:
        return any(self._last_name(node) == name for node in self._nodes)

    @property
    def logger_uses(self) -> dict[Any, Any]:
        """The Logger's settings, and "asleep": whether it deep-sleeps between samples."""
        return (self.call("Logger") or {}) | {"asleep": self.call("run_asleep") is not None}

    @property
    def period_s(self) -> float | None:
        """The Logger's, if it is written as a number."""
        rate, period = (self.logger_uses.get(key) for key in ("rate_hz", "period_s"))
        if rate and isinstance(rate, int | float):
            return 1 / rate
        return period if isinstance(period, int | float) else None

    @property
    def starts_a_watchdog(self) -> bool:
        return self.call("WDT") is not None or bool((self.call("Logger") or {}).get("watchdog_ms"))

    def _last_name(self, node: ast.AST) -> str:
        name = getattr(node, "attr", None) or getattr(node, "id", "?")
        return self._aliases.get(name, name)

    def _value(self, node: ast.expr, depth: int = 0) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Call(ast.Name("const"), [inner]):
                return self._value(inner, depth)
            case ast.Name(name) if len(self._names.get(name, ())) == 1 and depth < 8:
                return self._value(self._names[name][0], depth + 1)
            case ast.BinOp(left, how, right) if type(how) in _ARITHMETIC:
                both = self._value(left, depth), self._value(right, depth)
                if all(isinstance(side, int | float) for side in both) and both[1]:
                    return _ARITHMETIC[type(how)](*both)
        return Computed(self._last_name(node))
