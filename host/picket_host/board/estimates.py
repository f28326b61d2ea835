"""From instructions to time, and from time to energy, by a board profile's [estimates] table."""

import math
from dataclasses import dataclass, fields

from picket_host import schema
from picket_host.board.profiles import Profile
from picket_host.errors import UsageError


@dataclass(frozen=True)
class Estimates:
    """Assumptions about a board. Nothing here was measured by Picket."""

    cycles_per_instruction: float = 1.0
    active_mw: float | None = None
    sleep_mw: float | None = None


def of(profile: Profile) -> Estimates:
    table, where = profile.extra.get("estimates", {}), f"profile {profile.name}, [estimates]"
    if not isinstance(table, dict):
        raise UsageError(f"profile {profile.name}: estimates must be a table, headed [estimates]")
    schema.check_keys(where, table, [field.name for field in fields(Estimates)])
    for key, value in table.items():
        if type(value) not in (int, float) or not 0 < value < math.inf:
            raise UsageError(f"{where}: {key} must be a number above 0")
    return Estimates(**table)


def us_per_tick(profile: Profile) -> float | None:
    """What one tick of the board's stopwatch stands for; None if the profile gives no clock."""
    if not profile.instructions_per_tick:
        return 1.0
    cycles = profile.instructions_per_tick * of(profile).cycles_per_instruction
    return cycles / profile.mhz if profile.mhz else None


def timing(profile: Profile, shares_its_processor: bool) -> str:
    """Where a board's microseconds come from, in words."""
    if profile.instructions_per_tick and profile.mhz:
        cycles = of(profile).cycles_per_instruction
        return f"estimated from instructions, at {cycles:g} cycles each and {profile.mhz:g} MHz"
    if shares_its_processor:
        return "measured on this computer's processor, not a microcontroller's"
    return "measured on the board"
