"""Types for command-line arguments."""

import argparse
import math


def positive_int(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def positive_float(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def byte_count(text: str) -> int:
    """65536, 64K or 64KB; K is 1024."""
    digits = text.upper().removesuffix("B").removesuffix("I")
    scale = {"K": 2**10, "M": 2**20}.get(digits[-1:], 1)
    try:
        return positive_int(digits[:-1].strip() if scale > 1 else digits) * scale
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 65536 or 64K") from None
