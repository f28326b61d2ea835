"""The ways a board can fail that callers tell apart."""

from picket_host.errors import BoardError


class ToolMissing(BoardError):
    """An emulated board needs a program that this computer lacks."""


class Miscompiled(BoardError):
    """The compiler for this board refused some code, or had anything to say of it."""


class BoardLost(BoardError):
    """The board was reset, unplugged or fell silent; reconnecting may bring it back."""


class BoardException(BoardError):
    """Code on the board raised. The message is one line; `traceback` is all that it printed."""

    def __init__(self, traceback: str) -> None:
        self.traceback = traceback.replace("\r\n", "\n").strip()
        lines = self.traceback.splitlines() or ["no message"]
        self.cause = lines[-1]
        self.disk_is_full = self.cause.startswith("OSError") and (
            "ENOSPC" in self.cause or self.cause.endswith(" 28")
        )
        if self.cause.startswith("MemoryError"):
            message = (
                f"the board ran out of memory ({self.cause}): "
                "use fewer channels or detectors, smaller windows, or a larger heap"
            )
        elif self.disk_is_full:
            message = (
                "the board's storage is full: delete some of its files (mpremote df, mpremote rm)"
            )
        else:
            places = [line.strip() for line in lines if line.lstrip().startswith("File ")]
            message = f"the board raised {self.cause}" + (f" ({places[-1]})" if places else "")
        super().__init__(message)
