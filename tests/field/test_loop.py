"""The logger's compiled loop on each back end: what `read` may return, blocks, and the cost."""

import json
from array import array

import numpy as np
import pytest

from picket_host.board.link import files
from picket_host.field import log
from tests.benchmarks.logger import cost
from tests.field.test_logger import (
    clock,  # noqa: F401
    config,
    logger,
    pulled,
    signal,
)

ROWS = [(signal(i, [70]), 2100 - signal(i, [130])) for i in range(192)]
FIRST = "0000000001.log"
RUN = """
from array import array
from picket.deployed import Deployment
from picket.logger import Logger

deployment = Deployment("config.json")

def row(i):
    return [2000 + i * 7 % 13 + 500 * (i == 70), 100 - i * 7 % 13 - 500 * (i == 130)]

def fill():
    first = deployment.monitor.samples()
    for i in range(24):
        block[2 * i], block[2 * i + 1] = row(first + i)
    return 24

def run(folder, read, block=None):
    deployment.monitor.reset()
    logger = Logger(deployment, read, rate_hz=100, before=2, after=2, folder=folder, block=block)
    pacer = logger._pacer
    pacer._ticks = lambda: pacer._due  # so that a busy computer cannot cause a gap
    pacer.rest = lambda ticks: None
    logger.run(192)

forms = list, tuple, lambda r: array("i", r), lambda r: array("f", r), lambda r: [r[0], r[1] + 0.0]
for number, form in enumerate(forms):
    run("log%d" % number, lambda: form(row(deployment.monitor.samples())))
for number, code in enumerate("hif", 5):
    block = array(code, [0] * 64)
    run("log%d" % number, fill, block)
"""


def essence(harvest):
    assert not harvest.problems
    return [(e.peak, e.score, e.values.tolist(), e.seconds.tolist()) for e in harvest.events]


@pytest.mark.parametrize(
    ("name", "backend"),
    [
        ("cortex-m0plus", "native"),
        ("cortex-m0plus", "viper"),
        ("rv32", "native"),
        ("unix", "plain"),
    ],
)
def test_every_form_of_reading_and_block_gives_the_desks_log(boards, name, backend):
    rows = iter(ROWS)
    logger(lambda: next(rows), config(2), rate_hz=100, before=2, after=2).run(len(ROWS))
    expected = essence(pulled())
    assert [event[0] for event in expected] == [70, 130]
    board = boards(name)
    board.install([*board.firmware.modules_of(config(2)["monitor"]), "deployed", "logger"], backend)
    board.repl.write_file("config.json", json.dumps(config(2)).encode())
    assert board.run(RUN) == ""
    folders = [f"log{number}" for number in range(8)]
    logs = [{FIRST: board.repl.read_file(f"{folder}/{FIRST}")} for folder in folders]
    files.remove(board.repl, "config.json", *folders)
    assert [essence(log.read(found)) for found in logs] == [expected] * len(folders)


def blocks_of(clock, values, block, lost_at=None):  # noqa: F811
    """A sensor at 100 Hz with a FIFO, which overflows for 10 s once `lost_at` rows are read."""
    taken = 0

    def read():
        nonlocal taken
        clock.us += 10**7 * (taken == lost_at)
        rows = values[taken : taken + len(block)]
        block[: len(rows)] = array(block.typecode, rows)
        taken += len(rows)
        clock.us += 10_000 * len(rows)
        return len(rows)

    return read


def test_an_event_within_a_block_has_the_time_of_its_own_row(clock):  # noqa: F811
    block, began = array("H", bytes(100)), clock.time_ns()
    values = [signal(i, [110]) + 60_000 for i in range(200)]
    logger(blocks_of(clock, values, block), rate_hz=100, block=block).run(200)
    (event,) = pulled().events
    assert event.values[event.offsets == 0] == values[110]
    assert (event.time_ns - began) / 1e7 == pytest.approx(110, abs=1)


@pytest.mark.parametrize(("lost_at", "events"), [(None, 1), (100, 0)])
def test_the_jump_across_rows_that_a_fifo_lost_is_no_event(clock, lost_at, events):  # noqa: F811
    block = array("h", bytes(20))
    values = [signal(i) + 900 * (i >= 100) for i in range(200)]
    made = logger(blocks_of(clock, values, block, lost_at), rate_hz=100, block=block)
    made.run(200)
    assert len(pulled().events) == events
    assert np.isclose(made.counts["missed_deadlines"], 0 if events else 1000, atol=70)


@pytest.mark.parametrize("block", [[0, 0], array("b", [0, 0]), array("h"), array("h", [0] * 3)])
def test_a_block_of_the_wrong_shape_is_refused(block):
    with pytest.raises(ValueError, match="block must be an array"):
        logger(lambda: 0, config(2), block=block)


def test_a_block_read_that_returns_no_count_has_failed():
    counts, said = iter([b"data", 9, None, 4]), []
    made = logger(lambda: next(counts), block=array("h", bytes(8)), on_problem=said.append)
    made.run(4)
    assert made.counts["failed_reads"] == 2 and "how many rows" in said[-1]


@pytest.mark.parametrize(
    ("detector", "channels", "backend", "most"),
    [
        ("contrast", 1, "native", 9000),
        ("contrast", 38, "native", 30_000),
        ("envelope", 1, "native", 10_000),
        ("contrast", 1, "viper", 27_000),
    ],
)
def test_a_quiet_sample_is_cheap_and_leaves_no_garbage(boards, detector, channels, backend, most):
    (_, _, scrubbed), garbage, _, _ = cost(boards("cortex-m0plus"), channels, detector, backend)
    assert garbage == 0 and 0 < scrubbed <= most
