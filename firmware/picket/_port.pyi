from typing import Any, TypeAlias, TypeVar

_T = TypeVar("_T")

ON_BOARD: bool
ptr8: TypeAlias = Any
ptr16: TypeAlias = Any
ptr32: TypeAlias = Any
table: TypeAlias = Any

def const(value: _T) -> _T: ...
def kernel(function: _T) -> _T: ...
def subroutine(function: _T) -> _T: ...
def glue(function: _T) -> _T: ...
