"""Names the pieces of an image, as members of the struct that the user's program owns."""

import ast
from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from picket_host.board.build.translate.image import Image, length
from picket_host.board.build.translate.source import Tree, reached

_TYPES = {4: "int32_t", 2: "uint16_t", 1: "uint8_t"}
_DTYPES = {4: np.int32, 2: np.uint16, 1: np.uint8}


@dataclass
class Member:
    name: str
    item_bytes: int
    bytes: int
    values: list[int]  # as it starts, without the zeros at its end

    @property
    def type(self) -> str:
        return _TYPES[self.item_bytes]

    @property
    def count(self) -> int:
        """Up to a whole word, so that no compiler pads."""
        return -(-self.bytes // 4) * 4 // self.item_bytes


def members(tree: Tree, image: Image) -> dict[int, Member]:
    """By the id of each piece. A table is named for its module, and an array for its slot too."""
    names: dict[int, str] = {}
    for table in (piece for piece in image.pieces if isinstance(piece, list)):
        module = tree.module(table[0].__name__)
        names[id(table)] = own = unique(module.family, names.values())
        slots = {
            kernel.module.constant(node.value.slice): ast.unparse(node.value.slice)
            for kernel in reached(module.entries.values())
            for node in kernel.nodes
            if isinstance(node, ast.AnnAssign) and isinstance(node.value, ast.Subscript)
        }
        for slot, piece in enumerate(table):
            if isinstance(piece, array | bytearray) and id(piece) not in names:
                said = slots.get(slot, "").strip("_").lower()
                name = f"{own}_{said if said.isidentifier() else slot}"
                names[id(piece)] = unique(name, names.values())
    data = image.data()
    return {
        id(piece): _member(names.get(id(piece), f"array_{i}"), piece, data, image.offset(piece))
        for i, piece in enumerate(image.pieces)
    }


def _member(name: str, piece: Any, data: bytearray, offset: int) -> Member:
    size = 4 if isinstance(piece, list) else memoryview(piece).itemsize
    values = np.frombuffer(data, _DTYPES[size], length(piece) // size, offset)
    return Member(name, size, length(piece), np.trim_zeros(values, "b").tolist())


def unique(name: str, taken: Iterable[str]) -> str:
    used = set(taken)
    tries = (f"{name}_{n}" if n > 1 else name for n in range(1, len(used) + 3))
    return next(each for each in tries if each not in used)
