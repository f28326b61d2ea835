"""A simulated year alone on each real board: `python -m tests.benchmarks.year [BOARD...]`.

The logger runs on the unix port against `stand_in`, and the host's own code sets the clock and
reads the log. The readings are generated. Awake, time is skipped between events and checkpoints.
"""

import argparse
import json
import random
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cache
from itertools import pairwise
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
PERIOD_S = 600
HEAP_BYTES = 12_000_000
REAL = [profile.name for profile in profiles.available() if not profile.emulator]
EXAMPLE = Path(__file__).parents[2] / "examples" / "logger_adc.py"
CHANNELS = ("x", "y", "z")


@dataclass
class Outcome:
    harvest: Harvest
    truth: dict[tuple[int, int], tuple[int, int]]  # number and peak: priority and the true time
    said: dict[str, int]
    longest_silence_s: float
    life_used: float  # by the most worn sector
    wait_ns: int  # how long an event may wait in RAM

    @property
    def logged(self) -> set[tuple[int, int | None]]:
        return {(event.number, event.peak) for event in self.harvest.events}

    @property
    def best_kept(self) -> int:
        best = sorted(self.truth, key=self.truth.__getitem__)[-BEST:]
        return len(self.logged.intersection(best))

    @property
    def wrong_dates(self) -> list[int]:
        """Events whose true time is outside their bounds, or whose time runs backwards."""
        wrong = []
        for before, event in pairwise([*self.harvest.events[:1], *self.harvest.events]):
            when, truth = event.when, self.truth.get((event.number, event.peak or 0))
            backwards = (event.boot, event.uptime_s) < (before.boot, before.uptime_s) or (
                when.date or when.latest
            ) < (before.when.date or before.when.earliest)
            if backwards or (truth and not when.earliest <= truth[1] <= when.latest):
                wrong.append(event.number)
        return wrong

    def failures(self) -> set[str]:
        times = {key: time for key, (_, time) in self.truth.items()}
        behind_ns = max(times.values()) - max(times[key] for key in times if key in self.logged)
        stopped = self.longest_silence_s > 2 * PERIOD_S or behind_ns > self.wait_ns
        found = {
            "stopped": stopped or any("cannot" in text for text in self.said),
            "best": self.best_kept < BEST,
            "dates": self.wrong_dates,
            "wear": self.life_used >= 0.1,
        }
        return {name for name, failed in found.items() if failed}


@cache
def config(leg: int) -> dict[str, Any]:
    """`difference` finds each spike. The default would learn them, but gives the state its size."""
    detectors: list[Any] = [{"name": "difference"}, {"name": "envelope", "threshold": 16}]
    wanted = Config(detectors=detectors, events={"merge_gap": 2 + leg})
    return revise(config(leg - 1) if leg > 1 else None, wanted, channels=CHANNELS).config


def deployed_bytes() -> dict[str, int]:
    """The files that deploy sends to an ARM board of a Pyboard's heap, for the default detector."""
    default = revise(None, Config(), channels=CHANNELS).config
    with open_board("cortex-m4f") as board:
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
    sizes: dict[str, int],
    days: float = 365,
    cuts: int = 100,
    event_s: int = 17_280,
    plant: str = "",
    aimed: bool = True,
    **settings: Any,
) -> Outcome:
    """`sizes` are of the deployed files, and `settings` go to the Logger. `plant` is code to
    run on the board first. If cuts are `aimed`, every other one comes in the middle of a write.
    """
    port = ports.of(profiles.load(name))
    assert port
    rng, span = random.Random(0), int(days * DAY_NS)
    # Its time, how long the power stays off, and the write that it interrupts.
    plan = [
        (
            START_NS + at,
            rng.randrange(min(span // cuts // 20, DAY_NS // 6)),
            i % 2 * aimed * rng.randint(1, 12),
        )
        for i, at in enumerate(sorted(rng.randrange(span) for _ in range(cuts)))
    ]
    if asleep:
        settings = {"period_s": PERIOD_S} | settings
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
        files.remove(board.repl, *sizes)  # a deploy in place
        files.make_folders(board.repl, sizes)
        board.run(  # in pieces, since months of running leave no long free run of heap
            f"for p, n in {sizes}.items():\n with open(p, 'wb') as f:\n"
            "  for at in range(0, n, 512): f.write(bytes(min(512, n - at)))"
        )
        board.repl.write_file("lib/picket/config.json", json.dumps(config(leg)).encode())
        board.was_running = leg > 1
        visit()
        board.run(f"field.leg({START_NS + span * leg // 3})", timeout_s=3600)
    visit(found := fetch.copy(board))
    count, said, silence, erases = board.repl.value(
        "(len(field.events), field.said, field.longest_silence, max(rig.chip.erases))"
    )
    events = []
    for at in range(0, count, 50):  # a year leaves the heap with no long free run
        events += board.repl.value(f"field.events[{at}:{at + 50}]")
    board.repl.soft_reset()
    truth = {(number, peak): (priority, time) for number, peak, priority, time in events}
    life_used, wait_ns = erases / port.disk.erase_cycles, 6 * DAY_NS * bool(port.disk.sectors_kb)
    return Outcome(log.read(found), truth, said, silence / 1e9, life_used, wait_ns)


def _runs(name: str) -> Iterator[tuple[str, bool, bool]]:
    """Each run's label, whether it sleeps, and whether cuts are aimed. FAT cannot bear those."""
    profile = profiles.load(name)
    port = ports.of(profile)
    fat = bool(port and port.disk.filesystem == "fat")
    yield "awake", False, not fat
    if fat:
        yield "awake, cuts in writes", False, True
    if not ports.refusals(profile, None, {"asleep": True}):
        yield "asleep", True, not fat


def _row(done: Outcome) -> dict[str, Any]:
    events, missing = done.harvest.events, done.harvest.missing
    widths = sorted(event.when.latest - event.when.earliest for event in events)
    return {
        "events": len(done.truth),
        "in the log": len(events),
        "dropped": missing["dropped"],
        "lost": missing["lost"],
        "uncounted": max(0, len(done.truth) - len(events) - sum(missing.values())),
        f"of the best {BEST}": done.best_kept,
        "dated": sum(event.time is not None for event in events),
        "median bounds": spoken(widths[len(widths) // 2] / 1e9),
        "wrong dates": len(done.wrong_dates),
        "worst wear": f"{done.life_used:.1%}",
        "fails": ", ".join(sorted(done.failures())),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boards", nargs="*", default=REAL)
    parser.add_argument("--days", type=float, default=365)
    args = parser.parse_args()
    rows, cuts, sizes = [], max(1, round(args.days / 3.65)), deployed_bytes()
    known: dict[tuple[str, str], Outcome] = {}  # the three ESP32s have one stand-in
    with open_board("unix", heap=HEAP_BYTES) as board:
        for name in args.boards:
            port = repr(replace(ports.of(profiles.load(name)), board=""))  # type: ignore[type-var]
            for label, asleep, aimed in _runs(name):
                done = known[port, label] = known.get((port, label)) or simulate(
                    board, name, asleep, sizes, args.days, cuts, aimed=aimed
                )
                rows.append({"board": name, "": label} | _row(done))
                print(*rows[-1].values(), done.said, done.harvest.problems, flush=True)
    print(table(list(rows[0]), [list(row.values()) for row in rows]))


if __name__ == "__main__":
    main()
