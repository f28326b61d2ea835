"""The drives that UF2 bootloaders show."""

import glob
import os
import re
import string
import time
from collections.abc import Collection
from pathlib import Path

from picket_host.errors import BoardError, UsageError
from picket_host.field.flashing.target import Target

_MOUNTS = (
    [f"{letter}:/" for letter in string.ascii_uppercase[3:]]
    if os.name == "nt"
    else ["/media/*", "/media/*/*", "/run/media/*/*", "/Volumes/*", "/mnt/*"]
)
_INFO = "INFO_UF2.TXT"
_APPEAR_S = 15.0
_VANISH_S = 3.0


def mounted() -> list[Path]:
    return sorted(Path(info).parent for place in _MOUNTS for info in glob.glob(f"{place}/{_INFO}"))


def board_id(drive: Path) -> str:
    found = re.search(r"^Board-ID:(.*)", _info(drive), re.MULTILINE)
    return found[1].strip() if found else "an unnamed board"


def _info(drive: Path) -> str:
    try:
        return (drive / _INFO).read_text(encoding="ascii", errors="replace")
    except OSError:
        return ""


def _suits(drive: Path, target: Target) -> bool:
    return target.uf2_drive.lower() in _info(drive).lower()


def check(drive: Path, target: Target) -> None:
    if not _info(drive):
        raise UsageError(f"{drive} has no {_INFO}, so it is no bootloader: {target.bootloader}")
    if not _suits(drive, target):
        raise UsageError(f"{drive} is {board_id(drive)}, not {target.chip}: change --board")


def find(target: Target, besides: Collection[Path] = ()) -> Path | None:
    """The one mounted drive of this kind of board."""
    found = [drive for drive in mounted() if drive not in besides and _suits(drive, target)]
    if len(found) > 1:
        raise UsageError(f"{' and '.join(map(str, found))} both fit: choose one with --drive")
    return found[0] if found else None


def wait_for(target: Target, besides: Collection[Path]) -> Path:
    deadline = time.monotonic() + _APPEAR_S
    while not (drive := find(target, besides)):
        if time.monotonic() > deadline:
            raise BoardError(
                f"no bootloader drive has appeared: {target.bootloader}, "
                "mount the drive, and give it as --drive"
            )
        time.sleep(0.2)
    return drive


def copy(image: Path, drive: Path) -> None:
    """The board restarts on the last block, so a drive that vanishes after that is a success."""
    data, sent = image.read_bytes(), False
    try:
        with open(drive / "firmware.uf2", "wb") as file:
            file.write(data)
            file.flush()
            sent = True
            os.fsync(file.fileno())
    except OSError as error:
        deadline = time.monotonic() + _VANISH_S
        while sent and _info(drive) and time.monotonic() < deadline:
            time.sleep(0.2)
        if not sent or _info(drive):
            raise BoardError(
                f"cannot write to {drive} ({error.strerror}): enter the bootloader and try again"
            ) from None
