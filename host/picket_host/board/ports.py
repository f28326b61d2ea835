"""What a board's port does with its disk, clock, sleep and watchdog, and so what it cannot do."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from picket_host import schema
from picket_host.board import profiles
from picket_host.board.link.info import Info
from picket_host.errors import UsageError

DeepSleep = Literal["power down", "light sleep, then a reset", "none"]


@dataclass(frozen=True)
class Disk:
    filesystem: str = "littlefs"
    block_bytes: int = 4096
    blocks: int | None = None
    program_bytes: int = 32
    sectors_kb: list[int] | None = None  # where blocks are erased together, with no levelling
    erase_cycles: int = 100_000
    write_ms: float | None = None  # how long a checkpoint stalls the board


@dataclass(frozen=True)
class Clock:
    unset_year: int | None = None  # where its calendar starts; None if it has none
    survives_reset: bool = False
    drift_ppm: int = 100
    asleep_drift_ppm: int | None = None


@dataclass(frozen=True)
class Sleep:
    deep: DeepSleep = "power down"
    wakes_as: str = "DEEPSLEEP_RESET"
    longest_ms: int | None = None
    light_keeps_time: bool = True


@dataclass(frozen=True)
class Watchdog:
    longest_ms: int | None = None  # 0 if it has none
    runs_asleep: bool = False


@dataclass(frozen=True)
class Port:
    board: str
    platform: str  # its sys.platform
    disk: Disk
    clock: Clock
    sleep: Sleep
    watchdog: Watchdog


_TABLES = {"disk": Disk, "clock": Clock, "sleep": Sleep, "watchdog": Watchdog}


def of(profile: profiles.Profile, info: Info | None = None) -> Port | None:
    """What `profile` states; if nothing, what is stated for the chip that `info` names."""
    if _TABLES.keys() & profile.extra.keys():
        return _stated(profile)
    if info is None:
        return None
    alike = {
        str(other.extra.get("flash", {}).get("chip")): other
        for other in profiles.available()
        if other.extra.get("platform") == info.platform
    }
    chips = [chip for chip in alike if chip in info.machine.lower().replace("-", "")]
    return _stated(alike[max(chips, key=len)]) if chips else None


def refusals(profile: profiles.Profile, info: Info | None, uses: Mapping[str, Any]) -> list[str]:
    """Why the board cannot run a logger that `uses` these settings, and "asleep" if it sleeps."""
    port, found = of(profile, info), []
    if port is None:
        return []
    watchdog_ms, longest_ms = uses.get("watchdog_ms"), port.watchdog.longest_ms
    on_card = str(uses.get("folder", "")).startswith("/sd") or (info and info.root == "/sd")
    if uses.get("asleep") and port.sleep.deep == "none":
        found.append("has no deep sleep, and resets at once: call run(), not run_asleep()")
    elif uses.get("asleep") and port.disk.sectors_kb and not on_card:
        found.append(
            "would wear out its internal flash, since run_asleep() saves at every sample: "
            "put an SD card in it, or call run()"
        )
    if watchdog_ms and longest_ms == 0:
        found.append("has no machine.WDT: leave out watchdog_ms")
    elif isinstance(watchdog_ms, int | float) and longest_ms and watchdog_ms > longest_ms:
        found.append(f"has a watchdog of {longest_ms:,} ms at most: lower watchdog_ms")
    if uses.get("sleep_ms") == "lightsleep" and not port.sleep.light_keeps_time:
        found.append("cannot time a machine.lightsleep: leave out sleep_ms")
    return [f"{port.board} {reason}" for reason in found]


def _stated(profile: profiles.Profile) -> Port:
    tables = {}
    for name, kind in _TABLES.items():
        table, where = profile.extra.get(name, {}), f"profile {profile.name}, [{name}]"
        if not isinstance(table, dict):
            raise UsageError(f"{where} must be a table")
        tables[name] = kind(**schema.checked(where, table, schema.parameters(kind)))
    if tables["sleep"].deep not in get_args(DeepSleep):
        raise UsageError(f"profile {profile.name}: sleep.deep is one of {get_args(DeepSleep)}")
    return Port(profile.name, str(profile.extra.get("platform", "")), **tables)
