"""The scrubber, and a short run of the bit-flip campaign."""

import pytest

from picket import scrub
from picket.kernels import common
from picket.monitor import Monitor
from picket.scrub import Scrubber, flip
from picket_host.plan import catalog
from tests.benchmarks import upsets

CONFIG = {"channels": 1, "detectors": [{"name": "cusum"}]}

EVERY_BIT = """
from picket.monitor import Monitor
from picket.part import Part
from picket.scrub import Scrubber, flip
import micropython

monitor = Monitor({"channels": 1, "detectors": [{"name": "cusum"}]})
odd = Part()
for code, length in (("i", 7), ("i", 1), ("H", 3), ("h", 2), ("B", 5), ("b", 1)):
    odd._own(code, length)[0] = 5 if code.isupper() else -5
monitor.parts += (odd,)
scrubber = Scrubber(monitor)
missed = 0
for bit in range(8 * odd.state_bytes):
    flip([odd], bit)
    missed += scrubber.intact()
    flip([odd], bit)
    missed += not scrubber.intact()

for i in range(5):
    scrubber.update(i)
monitor.arrays[0][2] ^= 1 << 9
monitor.parts = monitor.parts[:-1]
scrubber.mend()
missed += monitor.samples() != 5
scrubber.upsets = 0

def quietly():
    micropython.heap_lock()
    try:
        for i in range(300):
            scrubber.update(2000 + i % 7 + (i > 250) * 900)
    finally:
        micropython.heap_unlock()
"""


@pytest.mark.parametrize(
    ("name", "backend"),
    [
        ("unix", "viper"),
        ("unix", "plain"),
        ("ulab", "ulab"),
        ("cortex-m0plus", "thumb"),
        ("cortex-m0plus", "viper"),
    ],
)
def test_every_bit_of_every_kind_of_array_is_watched(boards, name, backend):
    board = boards(name)
    board.install(["monitor", "cusum", "scrub"], backend)
    assert board.run(EVERY_BIT + "print(missed)") == "0\n"
    if backend in ("thumb", "viper"):
        assert board.run("quietly()\nprint(scrubber.upsets)") == "0\n"


def unreadable():
    raise OSError(5)


@pytest.mark.parametrize("checkpoint", ["good", "none", "damaged", "unreadable"])
def test_mending_keeps_the_count_and_the_open_event(checkpoint):
    monitor = Monitor(CONFIG)
    for i in range(300):
        monitor.update(2000 + i % 7)
    saved = monitor.save()
    recall = {
        "good": lambda: saved,
        "none": None,
        "damaged": lambda: saved[:-1] + b"?",
        "unreadable": unreadable,
    }[checkpoint]
    scrubber = Scrubber(monitor, recall)
    for i in range(300, 405):
        scrubber.update(2000 + i % 7 + (i >= 400) * 900)
    state = monitor.arrays[0]
    for word in range(len(state)):
        state[word] ^= 64 << word
    assert not scrubber.intact()
    assert scrubber.mend() == (checkpoint == "good")
    assert scrubber.intact() and monitor.samples() == 405
    monitor.flush()
    assert monitor.closed and monitor.event[1] == 400
    for i in range(40):
        monitor.update(2000 + i % 7)
    assert bool(monitor.detectors[0].mode) == (checkpoint == "good")  # else it is learning again


def test_flip_changes_exactly_the_bit_that_it_is_given():
    monitor = Monitor(CONFIG)
    before = int.from_bytes(monitor.save()[8:], "little")
    for bit in (0, 31, 200, 8 * sum(part.state_bytes for part in monitor.parts) - 1):
        flip(monitor.parts, bit)
        assert int.from_bytes(monitor.save()[8:], "little") ^ before == 1 << bit
        flip(monitor.parts, bit)


@pytest.mark.parametrize("detector", catalog.DETECTORS)
def test_a_short_campaign(boards, detector):
    config, rows = upsets.subject(detector)
    assert upsets.scrubbed(boards("unix"), config, rows[:600], 200) == {
        "noticed": 200,
        "sound": True,
    }


def test_the_campaign_exposes_a_scrubber_that_does_not_mend(boards, monkeypatch):
    monkeypatch.setattr(scrub.Scrubber, "mend", lambda self: (self._monitor.reset(), self.seal()))
    config, rows = upsets.subject("cusum")
    assert not upsets.scrubbed(boards("unix"), config, rows[:600], 50)["sound"]


def test_the_campaign_sees_a_kernel_leave_its_array():
    with upsets.bounds_checked():
        state = Monitor(CONFIG).arrays[0]
    with pytest.raises(upsets.OutOfBounds, match="read"):
        common.pursue(state, -2, 1, 1)  # which Python alone would take from the end
