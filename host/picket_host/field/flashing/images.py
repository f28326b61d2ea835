"""Checks that a firmware file is whole, and made for the chip."""

import struct
import zlib
from collections import defaultdict
from pathlib import Path
from typing import Any

from picket_host.errors import UsageError, need, suggest
from picket_host.field.flashing.target import SUFFIXES, Target

_LARGEST_BYTES = 64 << 20
_CUT = "it is cut short or damaged: fetch it again"

_UF2_BLOCK = struct.Struct("<8I476xI")
_UF2_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_UF2_HAS_FAMILY = 0x2000
_UF2_ABSOLUTE = 0xE48BFF57  # RP2350 images open with a lone block of this family
_UF2_CHIPS = {
    0xE48BFF56: "rp2040",
    0xE48BFF59: "rp2350",
    0xE48BFF5A: "rp2350",
    0xADA52840: "nrf52840",
    0x55114460: "samd51",
    0x68ED2B88: "samd21",
}

_ESP_MAGIC = b"\xe9"
_ESP_CHIP_ID = slice(12, 14)
_ESP_PARTITION = struct.Struct("<2sBxI")  # magic, type, address
_ESP_PARTITION_MAGIC, _ESP_APPLICATION = b"\xaa\x50", 0


def check(path: Path, target: Target) -> None:
    suffix = SUFFIXES[target.method]
    if not path.is_file():
        raise UsageError(f"there is no file {path}: give a MicroPython {suffix} image")
    if path.suffix.lower() != suffix or path.stat().st_size > _LARGEST_BYTES:
        raise UsageError(f"{path} is not for {target.chip}, which takes a {suffix} image")
    fault = {"uf2": _uf2, "esptool": _esp, "dfu": _dfu}[target.method](path.read_bytes(), target)
    if fault:
        raise UsageError(f"cannot flash {path}: {fault}")


def esp_chip(name: str) -> Any:
    """esptool's description of a chip."""
    chips = need("esptool.targets", extra="flash").CHIP_DEFS
    known = {key: chip for key, chip in chips.items() if key.startswith("esp32")}
    if name not in known:
        raise UsageError(f"no ESP32 chip is called {name!r}: {suggest(name, known)}")
    return known[name]


def _other_chip(found: str, target: Target) -> str:
    return f"it is built for {found}, not {target.chip}: get the right image, or change --board"


def _uf2(data: bytes, target: Target) -> str | None:
    if not data.startswith(b"UF2\n"):
        return "it is not a UF2 image"
    if len(data) % _UF2_BLOCK.size:
        return _CUT
    # Stock SAMD images before 1.24 have no family, which their bootloader does not need.
    payload = b"".join(data[at + 32 : at + 288] for at in range(0, len(data), _UF2_BLOCK.size))
    named = target.chip.startswith("samd") and target.chip.upper().encode() in payload
    numbers, totals = defaultdict(set), {}
    for first, second, flags, _, _, number, total, family, last in _UF2_BLOCK.iter_unpack(data):
        if (first, second, last) != _UF2_MAGIC:
            return _CUT
        if not flags & _UF2_HAS_FAMILY:
            if not named:
                return "it does not say which chip it is for: rebuild it with uf2conv's -f option"
            family = target.uf2_families[0]
        if family != _UF2_ABSOLUTE:
            numbers[family].add(number)
            totals[family] = total
    ours = [family for family in totals if family in target.uf2_families]
    if not ours:
        family = next(iter(totals), _UF2_ABSOLUTE)
        return _other_chip(_UF2_CHIPS.get(family, f"UF2 family {family:#x}"), target)
    return _CUT if any(len(numbers[family]) != totals[family] for family in ours) else None


def _esp(data: bytes, target: Target) -> str | None:
    chip = esp_chip(target.chip)
    if not data.startswith(_ESP_MAGIC):
        return "it is not an ESP32 image"
    chip_id = int.from_bytes(data[_ESP_CHIP_ID], "little")
    if chip_id != chip.IMAGE_CHIP_ID:
        chips = need("esptool.targets", extra="flash").CHIP_DEFS.items()
        names = (name for name, other in chips if getattr(other, "IMAGE_CHIP_ID", -1) == chip_id)
        return _other_chip(next(names, "another chip"), target)
    flash = bytes(chip.BOOTLOADER_FLASH_OFFSET) + data
    entries = (
        _ESP_PARTITION.unpack_from(flash, table + entry)
        for table in range(0x8000, min(len(flash) - 0x1000, 0x20000), 0x1000)
        if flash.startswith(_ESP_PARTITION_MAGIC, table)
        for entry in range(0, 0xC00, 32)
    )
    wanted = (_ESP_PARTITION_MAGIC, _ESP_APPLICATION)
    application = next((entry[2] for entry in entries if entry[:2] == wanted), None)
    if application is None:
        return "it lacks the bootloader or the partition table: give the build's firmware.bin"
    return None if _esp_segments_are_whole(flash[application:]) else _CUT


def _esp_segments_are_whole(image: bytes) -> bool:
    if not image.startswith(_ESP_MAGIC) or len(image) < 24:
        return False
    end = 24
    for _ in range(image[1]):
        end += 8 + int.from_bytes(image[end + 4 : end + 8], "little")
    return end < len(image)  # a checksum follows


def _dfu(data: bytes, target: Target) -> str | None:
    if not data.startswith(b"DfuSe"):
        return "it is not a DfuSe image"
    if data[-8:-5] != b"UFD" or zlib.crc32(data[:-4]) ^ 0xFFFFFFFF != int.from_bytes(
        data[-4:], "little"
    ):
        return _CUT
    # The format names no chip, but MicroPython's banner does.
    return None if target.chip.upper().encode() in data else _other_chip("another chip", target)
