"""Single-bit flips of state, for each detector: `python -m tests.benchmarks.upsets [DETECTOR ...]`.

The data is generated: three channels of noisy waves, with a step and spikes.
Scrubbed flips run in native code on the unix board, and again under CPython with every index
checked; both must give the same outputs. Unscrubbed flips run under CPython only.
"""

import argparse
import json
import random
import signal
import sys
from array import array
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from picket.monitor import Monitor
from picket.scrub import flip
from picket_host import paths, readers
from picket_host.board import Board, open_board
from picket_host.board.build.translate.source import Kernel, Tree
from picket_host.board.protocol import Words
from picket_host.output import table
from picket_host.plan import catalog, planner
from picket_host.plan.config import Config

_TREE = Tree(paths.FIRMWARE)
_ROWS = 3000
_HANG_S = 1.0  # of processor time, for one sample that usually takes under a millisecond

# Runs on the board and under CPython alike, so it draws its own random numbers.
_CAMPAIGN = """
from array import array
from picket.monitor import Monitor
from picket.scrub import Scrubber, flip

def campaign(config, rows, flips):
    monitor = Monitor(config)
    saved = [None]
    scrubber = Scrubber(monitor, lambda: saved[0])
    bits = 8 * sum(part.state_bytes for part in monitor.parts)
    draw, digest, row, flipped = 1, 0, 0, 0
    while flipped < flips:
        # Flips come in bursts, between which the detector gets on through its modes.
        if row % 64 >= 32:
            draw = draw * 48271 % 2147483647
            flip(monitor.parts, draw % bits)
            flipped += 1
        scrubber.update(rows[row % len(rows)])
        for word in monitor.outputs:
            digest = (digest * 31 + word) % 1000003
        row += 1
        if row % 64 == 24:
            saved[0] = monitor.save()
    return scrubber.upsets, digest, monitor.samples() == row
"""


class OutOfBounds(Exception):
    """A kernel went outside an array, which native code would not have noticed."""


class _Hang(BaseException):
    pass


def _in_kernel() -> bool:
    frame = sys._getframe(2)
    module = frame.f_globals.get("__name__", "")
    return module.startswith("picket.") and isinstance(
        _TREE.module(module).find(frame.f_code.co_name), Kernel
    )


class _Checked(array):
    """An array that kernels cannot leave, and whose stores wrap as theirs do."""

    def __getitem__(self, index: Any) -> Any:
        if type(index) is int and not 0 <= index < len(self) and _in_kernel():
            raise OutOfBounds("read")
        return array.__getitem__(self, index)

    def __setitem__(self, index: Any, value: Any) -> None:
        if type(index) is int and not 0 <= index < len(self) and _in_kernel():
            raise OutOfBounds("write")
        try:
            array.__setitem__(self, index, value)
        except OverflowError:
            raw = (value % 256**self.itemsize).to_bytes(self.itemsize, "little")
            array.__setitem__(self, index, array(self.typecode, raw)[0])


@contextmanager
def bounds_checked() -> Iterator[None]:
    """Make the firmware that is already imported allocate checked arrays."""
    modules = [
        vars(module)
        for name, module in sys.modules.items()
        if name.startswith("picket.") and vars(module).get("array") is array
    ]
    for names in modules:
        names["array"] = _Checked
    try:
        yield
    finally:
        for names in modules:
            names["array"] = array


def subject(detector: str) -> tuple[dict[str, Any], Words]:
    """A detector's default config, front end included, and samples for it."""
    rng = np.random.default_rng(0)
    values = np.sin(np.arange(_ROWS)[:, None] / (7.0, 11.0, 17.0)) + rng.normal(0, 0.1, (_ROWS, 3))
    values[1700:2100, 0] += 4
    values[rng.integers(600, _ROWS, 6), 1] -= 5
    made = planner.make(Config(detectors=[{"name": detector}]), [readers.from_data(values)])
    return made.monitor, made.quantiser.apply(values)


def scrubbed(board: Board, config: dict[str, Any], rows: Words, flips: int) -> dict[str, Any]:
    """Flip bits between samples, mending each time from a checkpoint up to 40 samples old."""
    names: dict[str, Any] = {}
    exec(_CAMPAIGN, names)
    with bounds_checked():
        expected = names["campaign"](config, rows.tolist(), flips)
    board.install([*board.firmware.modules_of(config), "scrub"], "viper")
    board.run(f"import json\n{_CAMPAIGN}\nrows = json.loads({json.dumps(rows.tolist())!r})")
    board.run(f"result = campaign(json.loads({json.dumps(config)!r}), rows, {flips})", 600)
    noticed, _, count_kept = result = board.repl.value("result")
    return {"noticed": noticed, "sound": result == expected and count_kept}


def unscrubbed(
    config: dict[str, Any], rows: Words, flips: int, horizon: int
) -> tuple[Counter[str], set[str]]:
    """Flip a bit and run on with no scrubber. Returns the outcomes, and the unsafe words."""
    outcomes: Counter[str] = Counter()
    unsafe = set()
    draw = random.Random(0)
    samples = rows.tolist()
    with bounds_checked():
        monitor = Monitor(config)
    states, alarms = [], []
    for sample in samples:
        states.append(monitor.save())
        alarms.append(monitor.update(sample) >= 256)
    bits = 8 * sum(part.state_bytes for part in monitor.parts)
    for _ in range(flips):
        start, bit = draw.randrange(len(samples) - horizon), draw.randrange(bits)
        monitor.load(states[start])
        flip(monitor.parts, bit)
        window = slice(start, start + horizon)
        outcome = _run_on(monitor, samples[window], alarms[window])
        outcomes[outcome] += 1
        if outcome not in ("harmless", "alarms differ"):
            unsafe.add(f"{_place(monitor, bit)}: {outcome}")
    return outcomes, unsafe


def _run_on(monitor: Monitor, samples: list[list[int]], alarms: list[bool]) -> str:
    def give_up(*_: object) -> None:
        raise _Hang

    previous = signal.signal(signal.SIGVTALRM, give_up)
    try:
        seen = []
        for sample in samples:
            signal.setitimer(signal.ITIMER_VIRTUAL, _HANG_S)
            seen.append(monitor.update(sample) >= 256)
        return "harmless" if seen == alarms else "alarms differ"
    except OutOfBounds as error:
        return f"stray {error}"
    except _Hang:
        return "hangs"
    except (ArithmeticError, LookupError, ValueError, MemoryError):
        return "raises"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def _place(monitor: Monitor, bit: int) -> str:
    byte = bit // 8
    for part in monitor.parts:
        for number, state in enumerate(part.arrays):
            if byte < len(state) * state.itemsize:
                return f"{type(part).__name__}.arrays[{number}][{byte // state.itemsize}]"
            byte -= len(state) * state.itemsize
    raise IndexError(bit)


def cost(board: Board, config: dict[str, Any], rows: Words) -> tuple[int, int, int]:
    """State bytes, and the median instructions a sample without the scrubber and added by it."""
    medians = []
    for inject in ({}, {"bits": 1}):
        session = board.start(config, inject=inject, samples=len(rows))
        instructions = session.feed(rows).instructions
        assert instructions is not None
        medians.append(int(np.median(instructions)))
    return session.finish().state_bytes, medians[0], medians[1] - medians[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detectors", nargs="*", default=list(catalog.DETECTORS))
    parser.add_argument("--flips", type=int, default=10_000)
    parser.add_argument("--unscrubbed", type=int, default=500, metavar="FLIPS")
    parser.add_argument("--horizon", type=int, default=100, help="samples after an unscrubbed flip")
    args = parser.parse_args()
    kinds = ("harmless", "alarms differ", "raises", "stray read", "stray write", "hangs")
    with_scrubber, without, passed = [], [], True
    with open_board("unix") as unix, open_board("cortex-m0plus") as cortex:
        for detector in args.detectors:
            config, rows = subject(detector)
            found = scrubbed(unix, config, rows, args.flips)
            passed &= found["sound"] and found["noticed"] >= 0.99 * args.flips
            with_scrubber.append(
                [detector, args.flips, *found.values(), *cost(cortex, config, rows[:1000])]
            )
            outcomes, unsafe = unscrubbed(config, rows, args.unscrubbed, args.horizon)
            without.append([detector, args.unscrubbed, *(outcomes[kind] for kind in kinds)])
            print(f"{detector}: unsafe with no scrubber: {sorted(unsafe)}", file=sys.stderr)
    header = ["scrubbed", "flips", "noticed", "sound", "state bytes", "update", "scrubbing"]
    print(table(header, with_scrubber), table(["unscrubbed", "flips", *kinds], without), sep="\n\n")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
