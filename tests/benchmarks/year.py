"""A simulated year alone on each real board: `python -m tests.benchmarks.year [BOARD...]`.

The logger runs on the unix port against `stand_in`, and the host's own code sets the clock and
reads the log. The readings are generated. Awake, time is skipped between events and checkpoints.
"""

import argparse
import json
import random
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from picket_host.board import Board, open_board, ports, profiles
from picket_host.board.link import files
from picket_host.durations import spoken
from picket_host.field import clock, deploy, fetch, log
from picket_host.field.deploy.revision import revise
from picket_host.field.events import Harvest
from picket_host.output import table
from picket_host.plan.config import Config

DAY_NS = 86_400 * 10**9
START_NS = 1_800_000_000 * 10**9
BEST = 20
HEAP_BYTES = 12_000_000
REAL = [profile.name for profile in profiles.available() if not profile.emulator]
EXAMPLE = Path(__file__).parents[2] / "examples" / "logger_accelerometer.py"
CHANNELS = ("x", "y", "z")


@dataclass
class Outcome:
    harvest: Harvest
    truth: dict[int, tuple[int, int]]  # by number: the priority, and the true time of the peak
    said: dict[str, int]
    resets: dict[str, int]
    longest_silence_s: float
    life_used: float  # by the most worn sector

    @property
    def best_kept(self) -> int:
        best = sorted(self.truth, key=lambda number: self.truth[number][0])[-BEST:]
        return len(set(best) & {event.number for event in self.harvest.events})

    @property
    def wrong_dates(self) -> list[int]:
        """Events whose true time is outside their bounds, or whose time runs backwards."""
        wrong, before = [], self.harvest.events[0]
        for event in self.harvest.events:
            when, truth = event.when, self.truth.get(event.number)
            backwards = (event.boot or 0, event.uptime_s or 0) < (
                before.boot or 0,
                before.uptime_s or 0,
            ) or (when.date or when.latest) < (before.when.date or before.when.earliest)
            if backwards or (truth and not when.earliest <= truth[1] <= when.latest):
                wrong.append(event.number)
            before = event
        return wrong


@cache
def config(leg: int) -> dict[str, Any]:
    """`difference` finds each spike, which the default would learn; that gives the state its size."""
    detectors = [{"name": "difference"}, {"name": "envelope", "threshold": 16}]
    wanted = Config(detectors=detectors, events={"merge_gap": 2 + leg})
    return revise(config(leg - 1) if leg > 1 else None, wanted, channels=CHANNELS).config


@cache
def deployed_bytes() -> dict[str, int]:
    """The files that deploy sends to an ARM board for the default detector and a downlink."""
    default = revise(None, Config(), channels=CHANNELS).config
    with open_board("cortex-m0plus") as board:
        return deploy.install(board, config=default, main=EXAMPLE.read_bytes(), dry_run=True).sent


def install(board: Board) -> None:
    here = Path(__file__).parent
    extra = {name: (here / name).read_text() for name in ("stand_in.py", "year_board.py")}
    modules = [*board.firmware.modules_of(config(1)["monitor"]), "deployed", "logger"]
    board.install(modules, extra=extra)
    board.run("sys.path[0] = '/' + sys.path[0]\npicket.__path__ = '/' + picket.__path__")
    board.run("kernels.__path__ = '/' + kernels.__path__")


def simulate(
    board: Board,
    name: str,
    asleep: bool,
    days: float = 365,
    cuts: int = 100,
    event_s: int = 17_280,
    plant: str = "",
    **settings: Any,
) -> Outcome:
    """`settings` go to the Logger. `plant` is code to run on the board first."""
    port = ports.of(profiles.load(name))
    assert port
    rng, span = random.Random(0), int(days * DAY_NS)
    # Its time, how long the power stays off, and for every other one the write that it interrupts.
    plan = [
        (
            START_NS + at,
            rng.randrange(min(span // cuts // 20, DAY_NS // 6)),
            i % 2 * rng.randint(1, 12),
        )
        for i, at in enumerate(sorted(rng.randrange(span) for _ in range(cuts)))
    ]
    if asleep:
        settings = {"period_s": 600} | settings
    else:
        settings = {
            "rate_hz": 1,
            "watchdog_ms": 8000 if port.watchdog.longest_ms != 0 else None,
        } | settings
    install(board)
    board.run(
        f"import stand_in, year_board\nrig = stand_in.Board({asdict(port)}, {START_NS})\n"
        f"field = year_board.Field(rig, {asleep}, {settings}, {event_s}, {plan})\n{plant}"
    )

    def visit(found: dict[str, bytes] | None = None) -> None:
        clock.visit(board, found=found, now_ns=lambda: board.repl.value("rig.now"))

    for leg in (1, 2, 3):
        files.make_folders(board.repl, deployed_bytes())
        board.run(
            f"for p, n in {deployed_bytes()}.items():\n with open(p, 'wb') as f: f.write(bytes(n))"
        )
        board.repl.write_file("lib/picket/config.json", json.dumps(config(leg)).encode())
        board.was_running = leg > 1
        visit()
        board.run(f"field.leg({START_NS + span * leg // 3})", timeout_s=3600)
    visit(found := fetch.copy(board))
    events, said, resets, silence, erases = board.repl.value(
        "(field.events, field.said, rig.resets, field.longest_silence, max(rig.chip.erases))"
    )
    board.repl.soft_reset()
    truth = {number: (priority, time) for number, priority, time in events}
    return Outcome(
        log.read(found), truth, said, resets, silence / 1e9, erases / port.disk.erase_cycles
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boards", nargs="*", default=REAL)
    parser.add_argument("--days", type=float, default=365)
    args = parser.parse_args()
    rows = []
    with open_board("unix", heap=HEAP_BYTES) as board:
        for name in args.boards:
            for asleep in (False, True):
                if ports.refusals(profiles.load(name), None, {"asleep": asleep}):
                    continue
                done = simulate(board, name, asleep, args.days, max(1, round(args.days / 3.65)))
                events, missing = done.harvest.events, done.harvest.missing
                widths = sorted(event.when.latest - event.when.earliest for event in events)
                rows.append(
                    (name, "asleep" if asleep else "awake", len(done.truth), len(events),
                     missing["dropped"], missing["lost"], done.best_kept,
                     sum(event.time is not None for event in events),
                     spoken(widths[len(widths) // 2] / 1e9), len(done.wrong_dates),
                     spoken(done.longest_silence_s), f"{done.life_used:.1%}")
                )  # fmt: skip
                print(rows[-1], done.resets, done.said, done.harvest.problems, flush=True)
    header = (
        "board",
        "",
        "events",
        "in the log",
        "dropped",
        "lost",
        f"of the best {BEST}",
        "dated",
    )
    print(table((*header, "median bounds", "wrong dates", "longest silence", "worst wear"), rows))


if __name__ == "__main__":
    main()
