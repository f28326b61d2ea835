"""What the logger costs in instructions, heap and flash wear: `python -m tests.benchmarks.logger`.

The data is generated: integer readings with a spike now and then, under the default detector.
"""

import json
from itertools import count

from picket.logger import Logger
from picket_host.board import Board, open_board
from picket_host.board.link import files
from picket_host.field import deploy
from picket_host.output import table
from picket_host.plan.config import Config
from tests.benchmarks import simulated

_BLOCKS = 352  # a Raspberry Pi Pico's file system
_WRITES = 1000
_MINUTES_A_YEAR = 525_600
_COST = """
import gc, json, time
gc.collect()
empty = gc.mem_alloc()
from picket.deployed import Deployment
deployment = Deployment("config.json")
gc.collect()
bare = gc.mem_alloc()
from picket.logger import Logger
values = [2000] * len(deployment.channels)
ticks = [0] * 300

def read():
    return values

def between():
    i = deployment.monitor.samples() - 1
    ticks[i] = time.ticks_cpu()
    values[0] = 2000 + i * 7 % 13
    if i in (199, 299):
        heap[i // 100 - 1] = gc.mem_alloc()

def cost(loop):
    deployment.monitor.reset()
    loop()
    return sorted(time.ticks_diff(ticks[i + 1], ticks[i]) for i in range(200, 299))[50]

def alone():
    for _ in ticks:
        deployment.monitor.update(deployment.quantise(read()))
        between()

def logged():
    global total
    logger = Logger(deployment, read, rate_hz=100, folder="log%d" % scrub, scrub=scrub)
    gc.collect()
    total = gc.mem_alloc() - 4 * len(ticks)
    pacer = logger._pacer
    pacer._ticks = lambda: pacer._due  # never early, so that no sleep is counted
    logger.run(len(ticks), between)

heap = [0, 0]
costs = [cost(alone)]
for scrub in (False, True):
    costs.append(cost(logged))
print(json.dumps([costs, heap[1] - heap[0], bare - empty, total - empty]))
"""


def cost(board: Board, channels: int) -> tuple[list[int], int, int, int]:
    """Instructions a sample (bare, logged, scrubbed), garbage, and heap without and with."""
    made = deploy.plan_without_data(Config(), [f"ch{i}" for i in range(channels)])
    board.install([*board.firmware.modules_of(made.monitor), "deployed", "logger"])
    board.repl.write_file("config.json", json.dumps(deploy.config_of(made, None)).encode())
    ticks, garbage, bare, total = json.loads(board.run(_COST).splitlines()[-1])
    files.remove(board.repl, "config.json", "log0", "log1")
    return [n * (board.profile.instructions_per_tick or 0) for n in ticks], garbage, bare, total


def wear(channels: int) -> tuple[int, float]:
    """A checkpoint's bytes, and the blocks that one erases."""
    flash, i = simulated.Flash(_BLOCKS), count()
    deployment = simulated.deployment(channels, None)
    with simulated.Clock().installed(), flash.installed():
        logger = Logger(deployment, lambda: [next(i) * 7 % 13] * channels, period_s=600)
        logger.run(_WRITES)
    size = len(flash.contents()["a.state"])
    return size, flash.erases / _WRITES


def main() -> None:
    rows = []
    with open_board("cortex-m0plus") as board:
        for channels in (1, 3, 38):
            instructions, garbage, bare, total = cost(board, channels)
            rows.append((channels, *instructions, garbage, bare, total))
    header = ("channels", "no logger", "logger", "with scrub", "garbage", "heap, no logger", "heap")
    print(table(header, rows), end="\n\n")
    worn = []
    for channels in (3, 38):
        size, erased = wear(channels)
        worn.append((channels, size, erased, round(erased * _MINUTES_A_YEAR / 10 / _BLOCKS)))
    print(table(("channels", "checkpoint bytes", "erases each", "a block, a year"), worn))


if __name__ == "__main__":
    main()
