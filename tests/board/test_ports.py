"""What each profile says of its port, and what is refused on it."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from picket_host.board import ports, profiles
from picket_host.errors import UsageError

SAMPLES = Path(__file__).parents[1] / "samples"
REAL = [profile for profile in profiles.available() if not profile.emulator]


@pytest.mark.parametrize(
    ("uses", "refused"),
    [
        ({"asleep": False, "rate_hz": 10}, set()),
        ({"asleep": True, "period_s": 86400}, {"pyboard", "xiao-nrf52840"}),
        ({"asleep": True, "folder": "/sd/log"}, {"xiao-nrf52840"}),
        ({"watchdog_ms": 8388}, {"xiao-nrf52840"}),
        ({"watchdog_ms": 16385}, {"xiao-nrf52840", "pico", "itsybitsy-m4"}),
        ({"sleep_ms": "lightsleep"}, {"pyboard", "xiao-nrf52840"}),
    ],
)
def test_only_what_a_port_lacks_is_refused(uses, refused):
    assert len(REAL) == 8
    assert {profile.name for profile in REAL if ports.refusals(profile, None, uses)} == refused


@pytest.mark.parametrize(
    ("platform", "machine", "board"),
    [
        ("rp2", "Raspberry Pi Pico W with RP2040", "pico"),
        ("esp32", "Generic ESP32S3 module with ESP32-S3", "esp32-s3"),
        ("pyboard", "PYBv1.1 with STM32F405RG", "pyboard"),
        ("pyboard", "PYBD-SF2W with STM32F722IEK", None),
        ("linux", "linux [GCC 12] version", None),
    ],
)
def test_a_board_with_no_profile_is_known_by_its_chip(platform, machine, board):
    port = ports.of(profiles.Profile("COM3"), SimpleNamespace(platform=platform, machine=machine))
    assert (port and port.board) == board


def test_profiles_of_both_versions_open():
    assert ports.of(profiles.load(SAMPLES / "profile-v1.toml")) is None
    port = ports.of(profiles.load(SAMPLES / "profile-v2.toml"))
    assert (port.disk.sectors_kb, port.watchdog.longest_ms) == ([64, 64], 4000)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [({"disk": 1}, "must be a table"), ({"sleep": {"deep": "no"}}, "is one of"),
     ({"watchdog": {"longest": 1}}, "longest_ms"), ({"clock": {"drift_ppm": "a"}}, "whole number")],
)  # fmt: skip
def test_a_bad_table_is_named(extra, cause):
    with pytest.raises(UsageError, match=cause):
        ports.of(profiles.Profile("mine", extra=extra))
