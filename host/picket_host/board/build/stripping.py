"""Fits a module's source to a back end, line for line, so that it takes the least heap."""

from __future__ import annotations

import ast
import functools
import re

from picket_host.board.build.translate.source import Constant, Kernel, Module, reached, walk


@functools.lru_cache(maxsize=256)
def stripped(module: Module, compiled: bool) -> str:
    """Without the kernels' marks, and with the constants that kernels share written in.

    If the kernels are `compiled`, only those that Python code calls remain.
    """
    lines = module.text.splitlines()
    kernels = [item for item in module.own.values() if isinstance(item, Kernel)]
    marked = [*(kernel.node for kernel in kernels), *module.glue]
    python = [node for node in module.syntax.body if node not in marked]
    named = dict.fromkeys(node.id for node in walk(python) if isinstance(node, ast.Name))
    kept = reached(item for name in named if isinstance(item := module.find(name), Kernel))

    def goes(name: str) -> bool:
        item = module.find(name)
        if isinstance(item, Constant):
            return _has_kernels(item.module) or _is_loggers(item.module) or bool(marked)
        return compiled and item is not None

    gone = {name for name in module.imports if goes(name)}
    layout = []  # a part names its layout in public only for ulab's modules
    if _is_loggers(module) or (kernels and module.path.parent.name in ("detectors", "stages")):
        layout = [c for c in module.own.values() if isinstance(c, Constant) and c.name[0] != "_"]
    gone |= {constant.name for constant in layout}
    uses = [n for n in walk([module.syntax]) if isinstance(n, ast.Name) and n.id in gone]
    for use in sorted(uses, key=lambda node: -node.col_offset):
        if isinstance(item := module.find(use.id), Constant):
            line = lines[use.lineno - 1].encode()
            line = b"%s(%d)%s" % (line[: use.col_offset], item.value, line[use.end_col_offset :])
            lines[use.lineno - 1] = line.decode()
    for constant in layout:
        _replace(lines, constant.node, "")
    for node in python:
        if isinstance(node, ast.ImportFrom):
            names = [alias for alias in node.names if (alias.asname or alias.name) not in gone]
            if len(names) < len(node.names):
                rest = ast.unparse(ast.ImportFrom(node.module, names, 0)) if names else ""
                _replace(lines, node, rest)
    for node in marked:
        _replace(lines, node.decorator_list[0], "")
        if compiled and node.name not in named and all(node is not k.node for k in kept):
            _replace(lines, node, "")
        for at in range(node.lineno, node.end_lineno or 0):  # outside viper, a cast does nothing
            lines[at] = re.sub(r"\bptr(8|16|32)\(", "(", lines[at])
    if compiled:  # a copy costs less than its module
        lines += [ast.unparse(k.module.standalone(k.node)) for k in kept if k.module is not module]
    return "\n".join(lines) + "\n"


def _is_loggers(module: Module) -> bool:
    """Those name their constants in public only for each other, and for the host."""
    return module.path.parent.name == "field"


def _has_kernels(module: Module) -> bool:
    return any(isinstance(item, Kernel) for item in module.own.values())


def _replace(lines: list[str], node: ast.stmt | ast.expr, text: str) -> None:
    last = node.end_lineno or node.lineno
    lines[node.lineno - 1 : last] = [text] + [""] * (last - node.lineno)
