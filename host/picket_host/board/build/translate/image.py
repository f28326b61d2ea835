"""A part's tables and arrays, as the one block of memory that its C works on."""

from __future__ import annotations

import struct
from types import FunctionType
from typing import Any

import numpy as np

from picket_host.board.build.translate.source import Kernel, Tree


class Image:
    """Lays out all that some plain tables lead to, the first table first.

    `gap` leaves room after each piece, and keeps them aligned, for a sanitizer's guards.
    """

    def __init__(self, tree: Tree, *roots: Any, gap: int = 0) -> None:
        self._tree, self._gap = tree, gap
        self._offsets: dict[int, int] = {}
        self.pieces: list[Any] = []
        self.linked: list[tuple[int, Kernel]] = []
        self.size = 0
        for root in roots:
            self._place(root)

    def offset(self, piece: Any) -> int:
        """In bytes."""
        if isinstance(piece, memoryview):
            return self.offset(piece.obj) + (_address(piece) - _address(piece.obj))
        return self._offsets[id(piece)]

    def data(self) -> bytearray:
        """The pieces as they are now."""
        data = bytearray(self.size)
        for piece in self.pieces:
            at = self.offset(piece)
            if isinstance(piece, list):
                words = [self._word(at, slot, value) for slot, value in enumerate(piece)]
                struct.pack_into(f"={len(words)}i", data, at, *words)
            else:
                data[at : at + length(piece)] = bytes(piece)
        return data

    def kernel(self, function: FunctionType) -> Kernel:
        found = self._tree.module(function.__module__).find(function.__name__)
        assert isinstance(found, Kernel), f"{function.__name__} is not a kernel"
        return found

    def _word(self, table: int, slot: int, value: Any) -> int:
        if isinstance(value, FunctionType):
            return self.linked.index((slot, self.kernel(value))) + 1
        return 0 if not slot else value if isinstance(value, int) else self.offset(value) - table

    def _place(self, piece: Any) -> None:
        piece = piece.obj if isinstance(piece, memoryview) else piece
        if id(piece) in self._offsets:
            return
        self._offsets[id(piece)] = self.size
        self.pieces.append(piece)
        self.size += length(piece) + self._gap
        self.size += -self.size % (self._gap or 4)
        for slot, value in enumerate(piece if isinstance(piece, list) else ()):
            if isinstance(value, FunctionType):
                if (entry := (slot, self.kernel(value))) not in self.linked:
                    self.linked.append(entry)
            elif slot and not isinstance(value, int):
                self._place(value)


def length(piece: Any) -> int:
    """In bytes."""
    return 4 * len(piece) if isinstance(piece, list) else memoryview(piece).nbytes


def _address(buffer: Any) -> int:
    return int(np.frombuffer(buffer, np.uint8).ctypes.data)
