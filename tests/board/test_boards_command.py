import pytest
from serial.tools.list_ports_common import ListPortInfo

from picket_host.board import estimates, profiles
from picket_host.board.emulators import cortex
from picket_host.commands import boards as command
from picket_host.field.flashing import drives, target


@pytest.fixture
def own_profiles(tmp_path, monkeypatch):
    monkeypatch.setattr(profiles, "user_directory", lambda: tmp_path)
    return tmp_path


def test_every_real_profile_is_complete(own_profiles):
    real = [profile for profile in profiles.available() if not profile.emulator]
    assert len(real) >= 8
    for profile in real:
        assert all([profile.march, profile.mhz, profile.heap_bytes, profile.extra["usb"]])
        assert target.of(profile).stock
        assert estimates.of(profile).active_mw > estimates.of(profile).sleep_mw
        assert profile.instructions_per_tick is None


def test_it_lists_own_profiles_ports_and_drives(picket, own_profiles, monkeypatch):
    (own_profiles / "payload.toml").write_text('version = 1\nusb = ["2E8A:0005"]\n')
    (own_profiles / "INFO_UF2.TXT").write_text("Board-ID: RPI-RP2\n")
    pico, built_in = ListPortInfo("ttyACM0", True), ListPortInfo("ttyS0", True)
    pico.vid, pico.pid, pico.description = 0x2E8A, 5, "Board\x1b[2J"
    monkeypatch.setattr(command, "comports", lambda: [built_in, pico])
    monkeypatch.setattr(drives, "_MOUNTS", [str(own_profiles)])
    report = picket("boards", "--json").json
    assert [(port["port"], port["maybe"]) for port in report["ports"]] == [
        ("ttyACM0", ["payload", "pico", "pico2"])
    ]
    assert report["drives"] == [{"drive": str(own_profiles), "board_id": "RPI-RP2"}]
    text = picket("boards").out
    assert "payload, pico, pico2" in text
    assert "\x1b" not in text


def test_it_asks_a_connected_board(picket, boards):
    boards("cortex-m0plus")
    with cortex.start(profiles.load("cortex-m0plus"), heap=50_000) as port:
        found = picket("boards", "--port", port, "--json").json
    assert (found["arch"], found["ulab"], found["backend"]) == ("armv6m", None, "thumb")
    assert 45_000 < found["free_heap_bytes"] < 50_000


def test_a_real_profile_is_shown_without_a_board(picket):
    assert "rv32imc" in picket("boards", "--board", "esp32-c3").out
