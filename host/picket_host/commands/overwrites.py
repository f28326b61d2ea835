"""Keeps a slip on the command line from writing an output over something that matters."""

import argparse
import os
import re

from picket_host.errors import UsageError

_PAGE = rb"\s*<(!doctype )?html"
_PICTURE = rb"\x89PNG|%PDF|%!PS|\xff\xd8|II\*|RIFF....WEBP|\s*<(\?xml[^>]*>\s*<!DOCTYPE )?svg"
_CONFIG = rb"(?m)(\s*#.*\n)*\s*(version *=|\[)"
# By option: how an earlier output of it begins.
_BEGINNINGS = {
    "scores": rb"file,row,score,alarm,",
    "csv": rb"number,config,",
    "samples": rb"event,offset,seconds,",
    "report": _PAGE,
    "junit": rb"\s*(<\?xml[^>]*>\s*)?<testsuite",
    "plot": _PICTURE,
}
_OUTPUT_OF = {"tune": _CONFIG, "train": _CONFIG, "charts": _PICTURE}
_HEAD_BYTES = 4096


def add_force(parser: argparse.ArgumentParser, command: str) -> None:
    """Give --force to a command, or to each of its subcommands, that writes a guarded output."""
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for subcommand in action.choices.values():
                add_force(subcommand, command)
    outputs = {
        action.dest: beginning
        for action in parser._actions
        if (beginning := _beginning(command, action))
    }
    if outputs:
        parser.set_defaults(guarded_outputs=outputs)
        if "--force" not in parser._option_string_actions:
            parser.add_argument("--force", action="store_true", help="write over any file")


def _beginning(command: str, action: argparse.Action) -> bytes | None:
    if not str(action.metavar).startswith("OUT"):
        return None
    return _OUTPUT_OF.get(command) if action.dest == "output" else _BEGINNINGS.get(action.dest)


def check(args: argparse.Namespace) -> None:
    for option, beginning in getattr(args, "guarded_outputs", {}).items():
        path = getattr(args, option)
        if args.force or not path or not _is_a_stored_file(path):
            continue
        if path in (*getattr(args, "files", ()), getattr(args, "labels", None)):
            continue  # the command refuses an input, and --force would not help
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
        earlier = re.match(beginning, head, re.IGNORECASE | re.DOTALL * (beginning != _CONFIG))
        if not earlier and (what := _worth_keeping(str(path), head)):
            raise UsageError(
                f"--{option} would write over {path}, which looks like {what}: "
                "give the output another name, or add --force"
            )


def _is_a_stored_file(path: str) -> bool:
    """/dev/stdout is not, even where the shell has sent it to one."""
    return os.path.isfile(path) and not os.path.abspath(path).startswith(("/dev/", "/proc/"))


def _worth_keeping(path: str, head: bytes) -> str | None:
    suffix = os.path.splitext(os.path.realpath(path))[1].lower()
    if not head.strip():
        return None
    if head.startswith(b"SQLite"):
        return "a database"
    if suffix in (".py", ".mpy", ".sh") or re.match(rb"#!|(from|import) \w", head):
        return "a script"
    if suffix == ".toml":
        return "a config"
    if suffix in (".log", ".state") or re.search(rb"[\0-\x08]", head):
        return "a log, a checkpoint or a recording"
    return "a recording" if re.search(rb"\d", head) else None
