"""Finds the firmware files that a job needs on one back end, by reading their source.

A folder costs a board two blocks of flash and some heap, so it gets the package without its rooms:
`picket.detectors.cusum` is `picket.cusum` there.
"""

from __future__ import annotations

import ast
import functools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from picket.kernels.fitting import widen
from picket_host.board.build.stripping import stripped
from picket_host.board.build.translate.source import Tree, is_compiled
from picket_host.errors import UsageError, suggest

# The work of the first is done here, ahead of time; the others go only where they are asked for.
_NEVER = ("kernels.fitting", "kernels.probe", "kernels.attaching")
_FOLDER_MARK = "picket/on_ulab/__init__.py"
_TABLE_ENTRY = re.compile(r'^    "[\w-]+": \("(\w+)", "\w+"\),$', re.MULTILINE)
_ROOMS = ("detectors", "stages", "field", "link", "kernels/generated")
_FORMS = {"thumb": "armv6m", "native": "rv32", "viper": "viper"}
_IN_A_ROOM = re.compile(r"\bpicket\.(?:%s)\b" % "|".join(_ROOMS).replace("/", r"\."))  # noqa: UP031
_ROOM_IN_TABLE = re.compile(r'(?<=": \(")(?:detectors|stages)\.')


def flatten(source: str) -> str:
    """Code, or a module's name, as it has to read on a board."""
    return _ROOM_IN_TABLE.sub("", _IN_A_ROOM.sub("picket", source))


def form_of(backend: str, word_bits: int) -> str | None:
    """Which generated code a back end runs."""
    form = _FORMS.get(backend)
    return f"{form}64" if form and word_bits == 64 else form


def probes(backend: str, word_bits: int) -> list[str]:
    """The modules of the known-answer test that `kernels.use` runs."""
    if form := form_of(backend, word_bits):
        return ["kernels.probe", f"probe_{form}"]
    return ["on_ulab.probe"] if backend == "ulab" else []


class Firmware:
    """A source tree of the `picket` package."""

    def __init__(self, root: Path) -> None:
        self._root = root if (root / "__init__.py").is_file() else root / "picket"
        self._tree = Tree(self._root)
        tables = {
            node.targets[0].id: ast.literal_eval(node.value)
            for node in ast.parse(self._source("")[1]).body
            if isinstance(node, ast.Assign)
            and isinstance(node.targets[0], ast.Name)
            and isinstance(node.value, ast.Dict)
        }
        self._detectors, self._stages = tables["_DETECTORS"], tables["_STAGES"]
        self._homes = {"Monitor": "monitor"} | {
            name: module for module, name in (*self._detectors.values(), *self._stages.values())
        }

    def modules_of(self, monitor: dict[str, Any]) -> list[str]:
        """The modules that a Monitor's config names."""
        detectors = monitor.get("detectors", [])
        stages = [stage for owner in (monitor, *detectors) for stage in owner.get("front", [])]
        modules = ["monitor"]
        for specs, table in ((detectors, self._detectors), (stages, self._stages)):
            for name in (spec.get("name", "") for spec in specs):
                if name not in table:
                    raise UsageError(f"no part named {name!r}: {suggest(name, table)}")
                modules.append(table[name][0])
        return modules

    def sources(self, modules: Iterable[str], backend: str, word_bits: int) -> dict[str, str]:
        """Path on the board and source text of `modules` and of all that they import."""
        found: dict[str, str] = {}
        waiting = [flatten(name).removeprefix("picket.") for name in modules]
        form = form_of(backend, word_bits)
        seen = set(_NEVER[: -1 if backend == "ulab" else None]) - set(waiting)
        while waiting:
            module = waiting.pop()
            if module not in seen:
                seen.add(module)
                path, text = self._source(module, form is not None)
                found[path] = text
                if is_compiled(text):
                    family = module.rpartition(".")[2].strip("_")
                    waiting += [f"{family}_{form}"] if form else []
                    if backend == "ulab" and self._exists(f"on_ulab.{family}"):
                        waiting.append(f"on_ulab.{family}")
                if module == "detector" and backend in ("thumb", "native"):
                    waiting.append(f"door_{form}")
                waiting += [module.rpartition(".")[0], *self.needs(text)]
        found["picket/__init__.py"] = _prune_tables(found["picket/__init__.py"], seen)
        # MicroPython imports a bare folder, and that costs less heap than an empty module.
        return {path: found[path] for path in sorted(found) if path != _FOLDER_MARK}

    def needs(self, source: str) -> Iterator[str]:
        """The package's modules that `source` imports."""
        for node in _references(flatten(source)):
            names: list[str] = []
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module:
                names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                names = [f"{node.value.id}.{node.attr}"]
            for name in (
                name.removeprefix("picket.") for name in names if name.startswith("picket.")
            ):
                if name in self._homes or self._exists(name):
                    yield self._homes.get(name, name)

    def _file(self, module: str) -> Path:
        steps = module.split(".")
        for room in _ROOMS if module else ():
            if (file := self._root / room / f"{module.replace('_viper64', '_viper')}.py").is_file():
                return file
        place = self._root.joinpath(*steps)
        return place / "__init__.py" if place.is_dir() else place.with_suffix(".py")

    def _exists(self, module: str) -> bool:
        return module.islower() and self._file(module).is_file()

    def _source(self, module: str, compiled: bool = False) -> tuple[str, str]:
        file, steps = self._file(module), module.split(".")
        if not file.is_file():
            raise UsageError(f"the firmware has no module picket.{module}")
        text = file.read_text(encoding="utf-8")
        if file.parent.name != "generated":
            text = stripped(self._tree.at(file), compiled)
        text = widen(text) if module.endswith("_viper64") else flatten(text)
        if file.name == "__init__.py":
            steps.append("__init__")
        return "/".join(filter(None, ["picket", *steps])) + ".py", text


def _prune_tables(source: str, modules: set[str]) -> str:
    """Blank the names of the parts that stay behind, each of which would cost heap."""
    return _TABLE_ENTRY.sub(lambda entry: entry[0] if entry[1] in modules else "", source)


@functools.lru_cache(maxsize=256)
def _references(source: str) -> list[ast.AST]:
    kinds = (ast.Import, ast.ImportFrom, ast.Attribute)
    return [node for node in _live_nodes(ast.parse(source)) if isinstance(node, kinds)]


def _live_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """Every node but those under `if False:`, which are there for type checkers."""
    yield node
    dead = isinstance(node, ast.If) and isinstance(node.test, ast.Constant) and not node.test.value
    for child in () if dead else ast.iter_child_nodes(node):
        yield from _live_nodes(child)
