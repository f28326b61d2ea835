"""Names the pieces of an image, as members of the struct that the user's program owns."""

import ast
import textwrap
from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from picket_host.board.build.translate.image import Image, length
from picket_host.board.build.translate.source import Module, Tree, reached

_TYPES = {4: "int32_t", 2: "uint16_t", 1: "uint8_t"}
_DTYPES = {4: np.int32, 2: np.uint16, 1: np.uint8}


@dataclass
class Member:
    name: str
    item_bytes: int
    bytes: int
    values: list[int]  # as it starts, without the zeros at its end
    meanings: dict[int, str]  # of a table's slots

    @property
    def type(self) -> str:
        return _TYPES[self.item_bytes]

    @property
    def count(self) -> int:
        """Up to a whole word, so that no compiler pads."""
        return -(-self.bytes // 4) * 4 // self.item_bytes

    @property
    def is_narrow(self) -> bool:
        """Whether half as much flash can hold its words."""
        return self.item_bytes == 4 and all(-(2**15) <= value < 2**15 for value in self.values)

    @property
    def lines(self) -> list[str]:
        """The values as C, each beside its meaning if it has one."""
        lines, waiting = [], ""
        for slot, value in enumerate(self.values):
            if slot in self.meanings:
                lines += [*textwrap.wrap(waiting, 96), f"{value},".ljust(8) + self.meanings[slot]]
            waiting = "" if slot in self.meanings else f"{waiting}{value}, "
        return lines + textwrap.wrap(waiting, 96)


def members(tree: Tree, image: Image, otherwise: dict[int, str]) -> dict[int, Member]:
    """By the id of each piece. A table is named for its module, and an array for its slot too."""
    names: dict[int, str] = {}
    meanings: dict[int, dict[int, str]] = {}
    for table in (piece for piece in image.pieces if isinstance(piece, list)):
        module = tree.module(table[0].__name__)
        names[id(table)] = own = unique(module.family, names.values())
        slots = _slot_names(module)
        for slot, piece in enumerate(table):
            if isinstance(piece, array | bytearray) and id(piece) not in names:
                said = slots.get(slot, "").strip("_").lower()
                name = f"{own}_{said}" if said.isidentifier() else otherwise.get(id(piece))
                names[id(piece)] = unique(name or f"{own}_{slot}", names.values())
        meanings[id(table)] = slots
    for piece in image.pieces:
        if id(piece) not in names:
            names[id(piece)] = unique(otherwise.get(id(piece), "array"), names.values())
    data, found = image.data(), {}
    for piece in image.pieces:
        size = 4 if isinstance(piece, list) else memoryview(piece).itemsize
        words = np.frombuffer(data, _DTYPES[size], length(piece) // size, image.offset(piece))
        comments = {}
        for slot, value in enumerate(piece if isinstance(piece, list) else ()):
            parts = [meanings[id(piece)].get(slot, "").lstrip("_"), _leads_to(value, names)]
            if slot and value != 0 and any(parts):
                comments[slot] = "// " + " ".join(filter(None, parts))
        values = np.trim_zeros(words, "b").tolist()
        found[id(piece)] = Member(names[id(piece)], size, length(piece), values, comments)
    return found


def _slot_names(module: Module) -> dict[int, str]:
    """As the kernels write them."""
    return {
        slot: ast.unparse(node.slice)
        for kernel in reached(module.entries.values())
        for node in kernel.nodes
        if isinstance(node, ast.Subscript) and isinstance(node.value, ast.Name)
        if kernel.parameters.get(node.value.id) == "table"
        if (slot := kernel.module.constant(node.slice)) is not None
    }


def _leads_to(value: Any, names: dict[int, str]) -> str:
    if isinstance(value, memoryview):
        return f"-> within {names[id(value.obj)]}"
    name = value.__name__ + "()" if callable(value) else names.get(id(value))
    return f"-> {name}" if name else ""


def unique(name: str, taken: Iterable[str]) -> str:
    used = set(taken)
    tries = (f"{name}_{n}" if n > 1 else name for n in range(1, len(used) + 3))
    return next(each for each in tries if each not in used)
