"""What the logger costs in instructions and heap: `python -m tests.benchmarks.logger`.

The readings are generated, and hold no event. Each figure includes `read` and `between` below.
"""

import json

from picket_host.board import Board, open_board
from picket_host.board.link import files
from picket_host.field import deploy
from picket_host.output import table
from picket_host.plan.config import Config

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


_CASES = (
    *((name, channels, "native") for name in ("envelope", "contrast") for channels in (1, 3, 38)),
    *(("contrast", channels, "viper") for channels in (1, 38)),
    ("envelope", 1, "viper"),
)


def cost(
    board: Board, channels: int, detector: str = "contrast", backend: str | None = None
) -> tuple[list[int], int, int, int]:
    """Median instructions a sample (bare, logged, scrubbed), garbage, and heap without and with."""
    names = [f"ch{i}" for i in range(channels)]
    made = deploy.plan_without_data(Config(detectors=[{"name": detector}]), names)
    board.install([*board.firmware.modules_of(made.monitor), "deployed", "logger"], backend)
    board.repl.write_file("config.json", json.dumps(deploy.config_of(made, None)).encode())
    ticks, garbage, bare, total = json.loads(board.run(_COST).splitlines()[-1])
    files.remove(board.repl, "config.json", "log0", "log1")
    return [n * (board.profile.instructions_per_tick or 0) for n in ticks], garbage, bare, total


def main() -> None:
    rows = []
    with open_board("cortex-m0plus") as board:
        for detector, channels, backend in _CASES:
            instructions, *heap = cost(board, channels, detector, backend)
            rows.append((detector, channels, backend, *instructions, *heap))
    header = ("no logger", "logger", "with scrub", "garbage", "heap, no logger", "heap")
    print(table(("detector", "channels", "back end", *header), rows))


if __name__ == "__main__":
    main()
