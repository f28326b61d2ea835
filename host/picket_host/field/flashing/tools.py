"""Command lines for mpflash, esptool and pydfu, and running them."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from picket_host import paths
from picket_host.errors import BoardError, UsageError, need
from picket_host.field.flashing.images import esp_chip
from picket_host.field.flashing.target import SUFFIXES, Target

_ST_BOOTLOADER = ("--vid", "0x0483", "--pid", "0xdf11")


def download_command(target: Target, version: str) -> list[str]:
    """mpflash only downloads here: its own flashing goes to every connected board by default."""
    if not target.stock:
        raise UsageError("this profile names no stock firmware: give an image with --image")
    return ["mpflash", "download", "--board", target.stock, "--version", version]


def write_command(target: Target, image: Path, port: str | None, erase: bool) -> list[str]:
    if target.method == "dfu":  # MicroPython's own DFU tool, which mpflash carries
        wipe = ["--mass-erase"] if erase else []
        return ["mpflash.vendor.pydfu", *_ST_BOOTLOADER, *wipe, "--upload", str(image.absolute())]
    address = hex(esp_chip(target.chip).BOOTLOADER_FLASH_OFFSET)
    # Given --chip, esptool refuses to write to any other.
    return [
        *("esptool", "--chip", target.chip, "--port", str(port), "write-flash"),
        *(["--erase-all"] if erase else []),
        *(address, str(image.absolute())),
    ]


def stock_image(target: Target, version: str) -> Path:
    """Download a release, unless that very one is in the cache."""
    command = download_command(target, version)
    kept = _folder() / f"{target.stock}-v{version}{SUFFIXES[target.method]}"
    if kept.is_file():
        return kept
    with tempfile.TemporaryDirectory(dir=_folder()) as scratch:
        run(command, Path(scratch))
        # Variants of the board are downloaded too.
        name = re.compile(rf"{target.stock}-(\d{{8}}-)?v[\d.]+")
        for image in Path(scratch).rglob(f"*{kept.suffix}"):
            if name.fullmatch(image.stem):
                return image.replace(_folder() / image.name)
    raise BoardError(
        f"mpflash fetched no MicroPython {version} for {target.stock}: check your connection "
        "and --version, or download the image yourself and give it as --image"
    )


def run(command: list[str], folder: Path | None = None) -> bool:
    """Run a tool with its output on stderr; returns whether it succeeded."""
    need(command[0].partition(".")[0], extra="flash")
    # Left alone, mpflash keeps its files in the user's Downloads folder.
    environment = os.environ | {"MPFLASH_FIRMWARE": str(folder or _folder())}
    module = "mpflash.cli_main" if command[0] == "mpflash" else command[0]
    full = [sys.executable, "-m", module, *command[1:]]
    return subprocess.run(full, env=environment, stdout=2).returncode == 0


def _folder() -> Path:
    folder = paths.cache() / "firmware"
    folder.mkdir(exist_ok=True)
    return folder
