"""The `picket` command: finds the handler, and turns errors into one line and an exit status."""

import argparse
import importlib
import os
import shlex
import signal
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

from picket import __version__
from picket_host.commands import overwrites
from picket_host.errors import PicketError, UsageError, suggest
from picket_host.output import note

_COMMANDS = {
    "demo": "replay generated data on the built-in board, and write a report",
    "replay": "send recordings to a board, and check its outputs, time and memory",
    "detect": "the same results with no board",
    "inspect": "show what was understood of a recording; write a starting config",
    "record": "capture the lines that a board prints into a recording",
    "evaluate": "measure detection quality against labels",
    "tune": "search a detector's settings, and write a config",
    "train": "fit a model on the host, and write a config that holds it",
    "profile": "time, memory and energy per detector",
    "boards": "list board profiles and what is plugged in",
    "flash": "put MicroPython on a board",
    "deploy": "install Picket and a config on a board",
    "export": "write a config as one C file and its header",
    "pull": "fetch the event log from a board",
    "charts": "the database of pattern charts",
}
_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="picket",
        description="Integer anomaly detection for MicroPython boards.",
        epilog="Exit status: 0 passed, 1 a check failed, 2 bad usage or input, 3 no board.",
    )
    parser.add_argument("--version", action="version", version=f"picket {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        # Without abbreviations, a new option can never change what an old command line means.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:  # the others stay unimported, for a quick start
            module = importlib.import_module(f"picket_host.commands.{name}")
            module.add_arguments(command)
            overwrites.add_force(command, name)
            command.set_defaults(handler=module.run)
    return parser


def _dispatch(argv: Sequence[str]) -> int:
    chosen = argv[0] if argv and not argv[0].startswith("-") else None
    if chosen and chosen not in _COMMANDS:
        raise UsageError(f"no command {chosen!r}: {suggest(chosen, _COMMANDS)}")
    parser = _parser(chosen)
    args = parser.parse_args(argv)
    if not chosen:
        parser.print_help(sys.stderr)
        return UsageError.status
    args.command_line = shlex.join(["picket", *argv])
    overwrites.check(args)
    status: int = args.handler(args)
    sys.stdout.flush()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None and threading.current_thread() is threading.main_thread():
        # A `kill` cleans up as Ctrl-C does, so that no emulator is left running.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(sys.argv[1:] if argv is None else list(argv))
    except PicketError as error:
        note(f"picket: {error}")
        return error.status
    except KeyboardInterrupt:
        note("picket: interrupted")
        return _INTERRUPTED
    except BrokenPipeError:  # as in `picket ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + 13
    except OSError as error:
        note(f"picket: {error.filename or 'system error'}: {error.strerror or error}")
        return UsageError.status
    except MemoryError:
        note("picket: this computer ran out of memory: use fewer rows or columns")
        return UsageError.status
