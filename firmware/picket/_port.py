"""The names that MicroPython's compiler treats specially, with stand-ins for CPython."""

import sys

ON_BOARD = sys.implementation.name in ("micropython", "circuitpython")


def const(value: object) -> object:
    return value


# Outside viper code a pointer is the array itself.
ptr8 = ptr16 = ptr32 = table = const
# These mark what the build compiles. For viper it inlines a kernel, and calls a subroutine.
kernel = subroutine = const
glue = const  # viper by its own rules, for work on Python objects; it comes with the kernels
