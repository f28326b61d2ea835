"""`picket boards`: the profiles, what is plugged in, and what one board says of itself."""

import argparse
from dataclasses import asdict
from typing import Any

from serial.tools.list_ports import comports

from picket_host.board import open_board, profiles
from picket_host.field.flashing import drives
from picket_host.output import print_json, printable, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", help="ask the board at this port about itself; this stops what it is running")
    add("--board", metavar="NAME", help="show one profile; an emulated board is started and asked")
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    one = args.port or args.board
    report = _one(args.board, args.port) if one else _all()
    if args.json:
        print_json(report)
    else:
        print(_one_text(report) if one else _all_text(report))
    return 0


def _all() -> dict[str, Any]:
    """No port is opened: that would interrupt a logger, and can reset an ESP32."""
    known = profiles.available()
    ports = []
    for port in sorted(comports()):
        if port.vid is not None:
            usb = f"{port.vid:04x}:{port.pid:04x}"
            maybe = [p.name for p in known if usb in str(p.extra.get("usb", "")).lower()]
            ports.append(
                {"port": port.device, "usb": usb, "description": port.description, "maybe": maybe}
            )
    return {
        "profiles": [_describe(profile) for profile in known],
        "user_profiles": profiles.user_directory(),
        "ports": ports,
        "drives": [{"drive": path, "board_id": drives.board_id(path)} for path in drives.mounted()],
    }


def _describe(profile: profiles.Profile) -> dict[str, Any]:
    keys = ("name", "description", "march", "mhz", "heap_bytes")
    return {key: getattr(profile, key) for key in keys} | {"emulated": bool(profile.emulator)}


def _one(name: str | None, port: str | None) -> dict[str, Any]:
    profile = profiles.load(name) if name else None
    if profile and not port and not profile.emulator:
        return _describe(profile)
    with open_board(name, port) as board:
        return _describe(board.profile) | asdict(board.info) | {"backend": board.info.backends[0]}


def _all_text(report: dict[str, Any]) -> str:
    rows = [
        [
            p["name"],
            p["march"],
            p["mhz"],
            p["heap_bytes"] and p["heap_bytes"] // 1024,
            p["description"],
        ]
        for p in sorted(report["profiles"], key=lambda p: not p["emulated"])
    ]
    plugged = [
        [port["port"], port["usb"], port["description"], ", ".join(port["maybe"]) or None]
        for port in report["ports"]
    ] + [[drive["drive"], None, "UF2 bootloader", drive["board_id"]] for drive in report["drives"]]
    sections = [
        table(["profile", "march", "MHz", "heap KB", "board"], rows),
        printable(f"Your own profiles go in {report['user_profiles']}"),
        table(["plugged in", "USB", "calls itself", "may be"], plugged)
        if plugged
        else "No USB board is plugged in.",
    ]
    if report["ports"]:
        sections.append("For a board's version, heap and back end: picket boards --port PORT")
    return "\n\n".join(sections)


def _one_text(report: dict[str, Any]) -> str:
    lines = {"board": f"{report['name']}: {report['description']}"}
    if "version" in report:
        lines |= {
            "firmware": f"MicroPython {report['version']}, {report['machine']}",
            "architecture": f"{report['arch'] or 'no native code'}, {report['word_bits']}-bit",
            "ulab": report["ulab"] or "absent",
            "free heap": f"{report['free_heap_bytes']:,} bytes",
            "back end": f"{report['backend']} (working: {', '.join(report['backends'])})",
        }
    else:
        heap = report["heap_bytes"]
        lines |= {
            "architecture": report["march"] or "unknown",
            "free heap": f"about {heap:,} bytes" if heap else "unknown",
            "firmware": "give --port to ask the board",
        }
    return "\n".join(printable(f"{key:<13} {value}") for key, value in lines.items())
