"""The short form of `tests.benchmarks.year`: two days, each with ten days' events."""

import pytest

from picket_host.board import open_board
from tests.benchmarks import year

CROWDED = {"lib/picket/modules.pack": 120_000}  # which leaves a XIAO's log about 60 KB
USUAL = {"lib/picket/modules.pack": 60_000}


@pytest.fixture(scope="module")
def short_year():
    with open_board("unix", heap=year.HEAP_BYTES) as board:

        def run(name, asleep=False, sizes=USUAL, **more):
            days, event_s = (8, 15_000) if asleep else (2, 1728)
            aimed = name != "pyboard"
            return year.simulate(board, name, asleep, sizes, days, 8, event_s, aimed=aimed, **more)

        yield run


@pytest.mark.parametrize(
    ("name", "asleep", "more"),
    [
        ("pico", False, {"log_bytes": 30_000}),
        ("pico", True, {"log_bytes": 22_000}),
        ("esp32", True, {"log_bytes": 22_000}),
        ("itsybitsy-m4", True, {"log_bytes": 22_000}),
        ("pyboard", False, {}),
        ("xiao-nrf52840", False, {"sizes": CROWDED}),
    ],
)
def test_a_full_log_survives_cuts_and_redeploys(short_year, name, asleep, more):
    done = short_year(name, asleep, **more)
    assert not done.failures() and not done.said
    assert done.harvest.missing["dropped"] and not done.harvest.problems
    assert len({event.config.id for event in done.harvest.events}) == 3
    assert 0 < sum(event.time is not None for event in done.harvest.events) < len(done.logged)


@pytest.mark.parametrize(
    ("failure", "name", "fault"),
    [
        ("stopped", "xiao-nrf52840", {"sizes": CROWDED, "plant": "Log._sift = lambda *_: None"}),
        ("best", "pico", {"log_bytes": 30_000, "plant": "Ledger.keeps = lambda *_: False"}),
        ("dates", "itsybitsy-m4", {"drift_ppm": 100}),  # it has no crystal
        ("wear", "pyboard", {"checkpoint_s": 300}),
    ],
)
def test_each_check_fails_on_a_planted_fault(short_year, failure, name, fault):
    plant = "from picket.eventlog import Ledger, Log\n" + fault.get("plant", "")
    assert failure in short_year(name, **fault | {"plant": plant}).failures()
