"""One flashing: checked and described first, and carried out only then."""

import shlex
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from picket_host.board import BoardLost
from picket_host.board.link import program
from picket_host.board.link.repl import Repl
from picket_host.errors import BoardError, UsageError
from picket_host.field.flashing import drives, images, tools
from picket_host.field.flashing.target import SUFFIXES, Target

_ENUMERATE_S = 3.0  # for a DFU device to appear on USB


@dataclass
class Job:
    target: Target
    image: Path | None  # None until the stock release has been fetched
    version: str
    port: str | None
    drive: Path | None
    erase: bool

    def check(self) -> None:
        """Everything that can be checked without touching the board."""
        target = self.target
        if self.image:
            images.check(self.image, target)
        if target.method == "esptool" and not self.port:
            raise UsageError("give the board's --port: `picket boards` lists what is plugged in")
        if target.method != "uf2":
            if self.drive:
                raise UsageError(f"{target.chip} has no bootloader drive: leave out --drive")
        elif self.erase:
            raise UsageError(
                "a UF2 bootloader cannot erase files: flash without --erase, "
                "then delete them with `mpremote rm -r :`"
            )
        elif self.drive and self.port:
            raise UsageError(
                "give --port for a running board or --drive for a waiting one, not both"
            )
        elif self.drive:
            drives.check(self.drive, target)
        elif not self.port:
            self.drive = drives.find(target)

    def steps(self) -> list[str]:
        target, steps = self.target, []
        image = self.image or Path(target.stock + SUFFIXES[target.method])
        if not self.image:
            steps.append(f"run {shlex.join(tools.download_command(target, self.version))}")
            steps.append(f"check that {image} is whole, and built for {target.chip}")
        if self._restarts_first:
            steps.append(f"check the chip on {self.port}, and restart it in its bootloader")
        if target.method == "uf2":
            return [*steps, f"copy {image} to {self.drive or 'the bootloader drive'}"]
        return [
            *steps,
            f"run {shlex.join(tools.write_command(target, image, self.port, self.erase))}",
        ]

    def prepare(self) -> None:
        """Make sure that there is somewhere to write, and something to write there."""
        if self.target.method == "uf2" and not (self.drive or self.port):
            raise BoardError(
                f"no {self.target.chip} bootloader drive is mounted: {self.target.bootloader}, "
                "or give --drive, or the --port of a board that runs MicroPython"
            )
        if not self.image:
            self.image = tools.stock_image(self.target, self.version)
            images.check(self.image, self.target)

    def warning(self) -> str | None:
        """What to know before going ahead. This may ask the board."""
        if self.target.method != "esptool" or self.erase:
            return None
        with suppress(BoardError), closing(Repl(str(self.port))) as repl:
            if program.stop(repl, patient=False):  # the user may yet say no
                repl.leave_running()
            return None
        return (
            f"No MicroPython answers on {self.port}. If it never had any, add --erase: what other "
            "firmware leaves behind makes MicroPython repeat 'filesystem corrupted'."
        )

    def write(self) -> None:
        assert self.image
        target, before = self.target, drives.mounted()
        if self._restarts_first:
            self._enter_bootloader()
        if target.method == "uf2":
            drives.copy(self.image, self.drive or drives.wait_for(target, besides=before))
            return
        if self._restarts_first:
            time.sleep(_ENUMERATE_S)
        if not tools.run(tools.write_command(target, self.image, self.port, self.erase)):
            raise BoardError(
                f"flashing failed, as shown above: if no board was found, {target.bootloader}"
            )

    @property
    def _restarts_first(self) -> bool:
        return bool(self.port) and self.target.method != "esptool"

    def _enter_bootloader(self) -> None:
        # Not open_board: this has to work on firmware that is too old for Picket.
        with closing(Repl(str(self.port))) as repl:
            try:
                was_running = program.stop(repl)
            except BoardLost:
                raise BoardError(
                    f"no MicroPython answers on {self.port}: {self.target.bootloader}, "
                    "and leave out --port"
                ) from None
            repl.run("import os, sys")
            machine = repl.value("getattr(sys.implementation, '_machine', 0) or os.uname().machine")
            if self.target.chip.lower() not in machine.lower():
                if was_running:
                    repl.leave_running()
                raise UsageError(
                    f"{self.port} is {machine!r}, not {self.target.chip}: change --board or --port"
                )
            with suppress(BoardLost):  # it may be gone before it has answered
                repl.launch("import machine; machine.bootloader()")
