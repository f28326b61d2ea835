"""`picket record`: capture the lines that a board prints into a CSV recording."""

import argparse
import errno
import itertools
import os
import time
from collections.abc import Generator
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from picket_host import output, readers
from picket_host.errors import BoardError, UsageError

if TYPE_CHECKING:
    from picket_host.readers.live_lines import Capture

# Lines come in bursts over USB. A steady poll gives them time stamps without false gaps.
_POLL_S = 0.02
_QUIET_POLLS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("out", metavar="OUT.csv", help="the recording to write")
    add("--port", help="the board's serial port; it is only listened to, unless --run is given")
    add("--baud", type=int, default=115200, metavar="N", help="for listening (default: 115200)")
    add("--run", metavar="SCRIPT.py", help="run this on the board, and record what it prints")
    add("--board", metavar="NAME", help="the emulated board for --run, in place of a port")
    add("--names", metavar="A,B", help="names for the values, if the board prints none")
    add("--seconds", type=float, metavar="N", help="stop after this long (default: at Ctrl-C)")
    add("--rows", type=int, metavar="N", help="stop after this many rows")
    add("--force", action="store_true", help="replace OUT.csv if it exists")
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from picket_host.readers.live_lines import Capture

    _check(args)
    out = Path(args.out)
    # An old recording is replaced only once the new one has rows.
    draft = out.with_name(f"{out.name}.{os.getpid()}.new") if out.is_file() else out
    names = [name.strip() for name in args.names.split(",")] if args.names else None
    with ExitStack() as stack:
        file = stack.enter_context(open(draft, "w", encoding="utf-8", newline=""))
        capture = Capture(file, names, args.rows)
        try:
            with suppress(KeyboardInterrupt):
                _record(args, capture)
        except BoardError as error:
            capture.settle()
            kept = f"; {capture.rows:,} rows are kept in {out}" if capture.rows else ""
            raise BoardError(f"{error}{kept}") from None
        finally:
            capture.settle()
            stack.close()
            if capture.rows:
                draft.replace(out)
            elif draft.is_file():
                draft.unlink()
    if not capture.rows:
        raise UsageError("the board printed no line of numbers; check --baud, and what it runs")
    summary = {"rows": capture.rows, "columns": capture.names, "skipped_lines": capture.skipped}
    if args.json:
        output.print_json({"file": args.out, **summary})
    else:
        print(
            f"{out}: {capture.rows:,} rows of {len(capture.names)} value(s); "
            f"{capture.skipped:,} other line(s) skipped"
        )
    return 0


def _check(args: argparse.Namespace) -> None:
    if not args.port and not args.run:
        raise UsageError("give the board's --port (see `picket boards`), or --run a script")
    for option in ("seconds", "rows", "baud"):
        if getattr(args, option) is not None and not getattr(args, option) > 0:
            raise UsageError(f"--{option} must be above 0")
    output.check_targets([args.out], [args.run])
    if os.path.isfile(args.out) and not args.force:
        raise UsageError(f"{args.out} exists; give another name, or --force to replace it")


def _record(args: argparse.Namespace, capture: "Capture") -> None:
    source = _run_script(args) if args.run else _listen(args.port, args.baud, capture)
    with closing(source), output.progress(args.rows or 0, "recording", unit="rows") as bar:
        began = None
        for data in source:
            began = began or time.monotonic()
            capture.feed(data, datetime.now(UTC))
            bar.update(capture.rows - bar.n)
            if capture.full or (args.seconds and time.monotonic() - began >= args.seconds):
                return


def _listen(name: str, baud: int, capture: "Capture") -> Generator[bytes, None, None]:
    import serial

    try:
        port = serial.serial_for_url(name, baud, timeout=_POLL_S, exclusive=True)
    except (OSError, ValueError, OverflowError) as error:
        code = getattr(error, "errno", None)
        why = "another program is using it" if code == errno.EAGAIN else code and os.strerror(code)
        raise BoardError(f"cannot open {name}: {why or error}; see `picket boards`") from None
    with port:
        heard = False
        for poll in itertools.count():
            try:
                data = port.read(1 << 16)
            except OSError:
                raise BoardError(f"lost {name}: was the board unplugged?") from None
            if data and not heard and poll < _QUIET_POLLS:
                capture.join_mid_line()
            heard = heard or bool(data)
            yield data


def _run_script(args: argparse.Namespace) -> Generator[bytes, None, None]:
    from picket_host.board import BoardException, open_board

    script = readers.read_text(args.run)
    if not script.strip():
        raise UsageError(f"{args.run} is empty")
    with open_board(args.board, args.port) as board:
        board.repl.launch(script)
        # The raw REPL ends what a script prints with Ctrl-D, and then its traceback with another.
        ended = b""
        while not ended:
            data, mark, rest = board.repl.read(_POLL_S).partition(b"\x04")
            ended = mark + rest
            yield data
            time.sleep(_POLL_S if len(data) < 1024 else 0)
        while ended.count(b"\x04") < 2 and (more := board.repl.read(1.0)):
            ended += more
        if traceback := ended.split(b"\x04")[1].decode(errors="replace").strip():
            raise BoardException(traceback)
