"""A board profile's [flash] table."""

import re
from dataclasses import dataclass, field

from picket_host import schema
from picket_host.board.profiles import Profile
from picket_host.errors import UsageError, suggest

SUFFIXES = {"uf2": ".uf2", "esptool": ".bin", "dfu": ".dfu"}


@dataclass(frozen=True)
class Target:
    method: str
    chip: str
    stock: str = ""  # the board's id on micropython.org
    bootloader: str = "see its manual"  # how to get there by hand
    uf2_families: list[int] = field(default_factory=list)
    uf2_drive: str = ""  # text that its INFO_UF2.TXT holds


def of(profile: Profile) -> Target:
    if profile.emulator:
        raise UsageError(f"{profile.name} is emulated and needs no flashing: name a real board")
    table, where = profile.extra.get("flash"), f"profile {profile.name}, [flash]"
    if not isinstance(table, dict) or not {"method", "chip"} <= table.keys():
        raise UsageError(f"profile {profile.name} needs a [flash] table with method and chip")
    target = Target(**schema.checked(where, table, schema.parameters(Target)))
    if target.method not in SUFFIXES:
        raise UsageError(
            f"{where}: no method {target.method!r}; {suggest(target.method, SUFFIXES)}"
        )
    if target.method == "uf2" and not (target.uf2_families and target.uf2_drive):
        raise UsageError(f"{where}: the uf2 method needs uf2_families and uf2_drive")
    if not all(type(family) is int for family in target.uf2_families):
        raise UsageError(f"{where}: uf2_families are numbers, as in [0xe48bff56]")
    if not re.fullmatch(r"(\w[\w-]*)?", target.stock):
        raise UsageError(f"{where}: stock is a board id, such as RPI_PICO")
    return target
