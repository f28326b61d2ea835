"""Flashing, up to the real tools' argument parsers and a folder that stands in for a drive."""

import errno
import io
import shlex
import struct
import zlib
from types import SimpleNamespace

import pytest

from picket_host import paths
from picket_host.board import profiles
from picket_host.board.emulators import cortex
from picket_host.board.link.repl import Repl
from picket_host.errors import BoardError
from picket_host.field.flashing import drives, job, target, tools

RP2040, RP2350, ABSOLUTE = 0xE48BFF56, 0xE48BFF59, 0xE48BFF57
REAL = [profile for profile in profiles.available() if not profile.emulator]


def uf2(family, blocks=4, flags=0x2000):
    return b"".join(
        struct.pack("<8I", 0x0A324655, 0x9E5D5157, flags, 256 * i, 256, i, blocks, family)
        + bytes(476)
        + struct.pack("<I", 0x0AB16F30)
        for i in range(blocks)
    )


def esp(chip_id, offset=0, combined=True):
    program = struct.pack("<BB10xH10xII", 0xE9, 1, chip_id, 0x3F400020, 4096) + bytes(4096 + 16)
    if not combined:
        return program + bytes(0x20000)
    table = b"".join(
        struct.pack("<2sBBII20x", b"\xaa\x50", kind, 0, address, 0x6000)
        for kind, address in ((1, 0x9000), (0, 0x10000))
    )
    return program.ljust(0x8000 - offset, b"\xff") + table.ljust(0x8000, b"\xff") + program


def dfu(banner=b"PYBv1.1 with STM32F405RG"):
    element = struct.pack("<2I", 0x08000000, len(banner)) + banner
    image = struct.pack("<6sBI255s2I", b"Target", 0, 1, b"ST...", len(element), 1) + element
    data = struct.pack("<5sBIB", b"DfuSe", 1, len(image) + 11, 1) + image
    data += struct.pack("<4H3sB", 0, 0xDF11, 0x0483, 0x011A, b"UFD", 16)
    return data + struct.pack("<I", zlib.crc32(data) ^ 0xFFFFFFFF)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """Files, drives and a record of tool runs, with nothing real in reach."""
    commands = []
    monkeypatch.setenv("MPFLASH_FIRMWARE", str(tmp_path))
    monkeypatch.setattr(tools, "_folder", lambda: tmp_path)
    monkeypatch.setattr(drives, "_MOUNTS", [f"{tmp_path}/media/*"])
    monkeypatch.setattr(tools, "run", lambda command, *_: commands.append(command) or True)

    def file(name, data):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    def drive(board_id, name="BOOT"):
        folder = tmp_path / "media" / name
        folder.mkdir(parents=True)
        (folder / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v3.0\r\nBoard-ID: {board_id}\r\n")
        return folder

    return SimpleNamespace(file=file, drive=drive, commands=commands, root=tmp_path)


@pytest.mark.parametrize(
    ("board", "board_id", "image"),
    [
        ("pico", "RPI-RP2", uf2(RP2040)),
        ("pico2", "RP2350", uf2(ABSOLUTE, 2)[:512] + uf2(RP2350)),
        ("xiao-nrf52840", "Seeed_XIAO_nRF52840_Sense", uf2(0xADA52840)),
        ("itsybitsy-m4", "SAMD51G19A-Itsy-v0", uf2(0x55114460)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_uf2_image_goes_to_the_drive_of_its_chip(picket, desk, board, board_id, image):
    other, drive = desk.drive("SAMD21G18A-Metro-v0", "A"), desk.drive(board_id, "B")
    done = picket("flash", "--board", board, "--image", desk.file("m.uf2", image), "--yes")
    assert done.status == 0, done.err
    assert (drive / "firmware.uf2").read_bytes() == image
    assert not (other / "firmware.uf2").exists()


@pytest.mark.parametrize(
    ("board", "name", "image", "message"),
    [
        ("pico", "m.uf2", uf2(RP2350), "built for rp2350, not rp2040"),
        ("pico", "m.uf2", uf2(RP2040)[:1024], "cut short"),
        ("pico", "m.uf2", uf2(RP2040)[:-7], "cut short"),
        ("pico", "m.uf2", uf2(0, flags=0), "does not say which chip"),
        ("itsybitsy-m4", "m.uf2", uf2(0, flags=0), "does not say which chip"),
        ("pico", "m.uf2", b"<html>404</html>", "not a UF2 image"),
        ("pico", "m.bin", esp(0), "takes a .uf2"),
        ("esp32", "m.bin", esp(5), "built for esp32c3, not esp32"),
        ("esp32-c3", "m.bin", esp(5, combined=False), "lacks the bootloader"),
        ("esp32-c3", "m.bin", esp(5)[:-2000], "cut short"),
        ("esp32-c3", "m.bin", b"", "not an ESP32 image"),
        ("pyboard", "m.dfu", dfu(b"PYBD with STM32F767"), "another chip"),
        ("pyboard", "m.dfu", dfu().replace(b"v1.1", b"v1.0"), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_or_broken_image_is_refused(picket, desk, board, name, image, message):
    drive = desk.drive("RPI-RP2")
    port = ["--port", desk.root / "tty"] if board.startswith("esp") else []
    done = picket("flash", "--board", board, "--image", desk.file(name, image), "--yes", *port)
    assert (done.status, message in done.err) == (2, True), done.err
    assert not desk.commands
    assert not (drive / "firmware.uf2").exists()


def test_the_drive_must_be_certain(picket, desk):
    flash = ["flash", "--board", "pico", "--image", desk.file("m.uf2", uf2(RP2040)), "--yes"]
    assert "hold BOOTSEL" in picket(*flash).err
    assert "no bootloader" in picket(*flash, "--drive", desk.root).err
    assert "is RP2350, not rp2040" in picket(*flash, "--drive", desk.drive("RP2350", "A")).err
    _, second = desk.drive("RPI-RP2", "B"), desk.drive("RPI-RP2", "C")
    assert "choose one with --drive" in picket(*flash).err
    assert picket(*flash, "--drive", second).status == 0
    assert list(desk.root.glob("media/*/*.uf2")) == [second / "firmware.uf2"]


@pytest.mark.parametrize(
    ("answer", "options", "written"),
    [(None, [], False), ("\n", [], False), ("y\n", [], True), ("y\n", ["--dry-run"], False)],
)
def test_nothing_is_written_unasked(picket, desk, monkeypatch, answer, options, written):
    keyboard = io.StringIO(answer or "y\n")
    keyboard.isatty = lambda: answer is not None
    monkeypatch.setattr("sys.stdin", keyboard)
    drive = desk.drive("RPI-RP2")
    picket("flash", "--board", "pico", "--image", desk.file("m.uf2", uf2(RP2040)), *options)
    assert (drive / "firmware.uf2").exists() == written


@pytest.mark.parametrize("restarts", [True, False])
def test_a_late_error_counts_only_if_the_drive_stays(desk, monkeypatch, restarts):
    drive = desk.drive("RPI-RP2")

    def fail(_):
        if restarts:
            (drive / "INFO_UF2.TXT").unlink()
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(drives.os, "fsync", fail)
    monkeypatch.setattr(drives, "_VANISH_S", 0)
    try:
        drives.copy(desk.file("m.uf2", uf2(RP2040)), drive)
    except BoardError:
        assert not restarts
    else:
        assert restarts


def test_a_running_board_is_checked_and_then_restarted(picket, desk, boards, monkeypatch):
    boards("cortex-m0plus")
    image = desk.file("m.uf2", uf2(RP2040))
    pretender = (paths.BOARDS / "pico.toml").read_text().replace('"rp2040"', '"cortex-m0+"')
    bystander, launched = desk.drive("RPI-RP2", "A"), []
    monkeypatch.setattr(
        Repl, "launch", lambda _, code: launched.append((code, desk.drive("RPI-RP2", "B")))
    )
    with cortex.start(profiles.load("cortex-m0plus")) as port:
        flash = ["flash", "--port", port, "--image", image, "--yes", "--board"]
        assert "not rp2040" in picket(*flash, "pico").err
        assert not launched
        assert picket(*flash, desk.file("own.toml", pretender.encode())).status == 0
    [(code, drive)] = launched
    assert "machine.bootloader()" in code
    assert (drive / "firmware.uf2").exists()
    assert not (bystander / "firmware.uf2").exists()


@pytest.mark.parametrize("erase", [False, True])
@pytest.mark.parametrize(
    ("board", "chip", "chip_id", "offset"),
    [("esp32", "esp32", 0, 0x1000), ("esp32-s3", "esp32s3", 9, 0), ("esp32-c3", "esp32c3", 5, 0)],
)
def test_esptool_parses_our_command(picket, desk, monkeypatch, board, chip, chip_id, offset, erase):
    import esptool

    image, port = desk.file("my build.bin", esp(chip_id, offset)), str(desk.file("tty", b""))
    options = ["--erase"] if erase else []
    done = picket("flash", "--board", board, "--port", port, "--image", image, "--yes", *options)
    [[tool, *arguments]] = desk.commands
    parsed = {}
    monkeypatch.setattr(esptool.cli, "callback", lambda **found: parsed.update(found))
    monkeypatch.setattr(
        esptool.cli.commands["write-flash"], "callback", lambda **found: parsed.update(found)
    )
    esptool.main(arguments)
    [(address, file)] = parsed["addr_filename"]
    assert (tool, parsed["chip"], parsed["port"]) == ("esptool", chip, port)
    assert (address, file.name, parsed["erase_all"]) == (offset, str(image), erase)
    assert not parsed["force"]
    assert ("If it never had any, add --erase" in done.err) != erase


def test_an_older_itsybitsy_image_is_known_by_its_banner(picket, desk):
    image = bytearray(uf2(0, flags=0))
    image[285:288], image[544:552] = b"SAM", b"D51G19A\0"  # across two blocks
    flash = ["flash", "--board", "itsybitsy-m4", "--dry-run", "--image"]
    assert picket(*flash, desk.file("m.uf2", image)).status == 0
    assert "cut short" in picket(*flash, desk.file("cut.uf2", image[:1024])).err


@pytest.mark.parametrize("erase", [False, True])
def test_pydfu_parses_our_command_and_the_image(picket, desk, monkeypatch, erase):
    from mpflash.vendor import pydfu

    options = ["--erase"] if erase else []
    picket("flash", "--board", "pyboard", "--image", desk.file("m.dfu", dfu()), "--yes", *options)
    [command] = desk.commands
    calls = {}
    for name in ("init", "mass_erase", "write_elements", "exit_dfu"):
        monkeypatch.setattr(pydfu, name, lambda *a, _name=name, **k: calls.update({_name: (a, k)}))
    monkeypatch.setattr("sys.argv", command)
    pydfu.main()
    assert command[0] == pydfu.__name__
    assert calls["init"][1] == {"idVendor": 0x0483, "idProduct": 0xDF11}
    assert calls["write_elements"][0][0][0]["addr"] == 0x08000000
    assert ("mass_erase" in calls) == erase


@pytest.mark.parametrize("profile", REAL, ids=lambda profile: profile.name)
def test_mpflash_parses_the_download_and_knows_the_board(picket, desk, profile):
    import zipfile
    from importlib.resources import files

    from mpflash.cli_download import cli_download

    flash = ["flash", "--board", profile.name, "--port", desk.root / "tty", "--version", "v1.27"]
    _, tool, verb, *arguments = shlex.split(picket(*flash, "--dry-run", "--json").json["steps"][0])
    parsed = cli_download.make_context(verb, arguments).params
    [stock] = parsed["boards"]
    assert (tool, verb, parsed["versions"]) == ("mpflash", cli_download.name, ("1.27.0",))
    assert not desk.commands
    with zipfile.ZipFile(files("mpflash") / "db" / "micropython_boards.zip") as known:
        assert f"v1.27.0,{stock}," in known.read(known.namelist()[0]).decode()


def test_stock_firmware_is_told_from_its_variants_and_kept(picket, desk, monkeypatch):
    def download(command, folder):
        desk.commands.append(command)
        (folder / "rp2").mkdir()
        (folder / "rp2" / "RPI_PICO2-RISCV-v1.27.0.uf2").write_bytes(uf2(0xE48BFF5A))
        (folder / "rp2" / "RPI_PICO2-v1.27.0.uf2").write_bytes(uf2(RP2350))

    drive = desk.drive("RP2350")
    flash = ["flash", "--board", "pico2", "--version", "1.27.0", "--yes"]
    assert "fetched no MicroPython" in picket(*flash).err
    monkeypatch.setattr(tools, "run", download)
    assert [picket(*flash).status, picket(*flash).status] == [0, 0]
    assert (drive / "firmware.uf2").read_bytes() == uf2(RP2350)
    assert len(desk.commands) == 2


def test_the_real_esptool_is_started_and_its_failure_reported(tmp_path, capfd):
    image = tmp_path / "m.bin"
    image.write_bytes(esp(5))
    esp32c3 = target.of(profiles.load("esp32-c3"))
    with pytest.raises(BoardError, match="hold BOOT"):
        job.Job(esp32c3, image, "stable", str(tmp_path / "absent"), None, False).write()
    out, err = capfd.readouterr()
    assert (out, "esptool v" in err) == ("", True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--board", "unix"], "emulated"),
        (["--board", "esp32"], "give the board's --port"),
        (["--board", "pico", "--erase"], "cannot erase files"),
        (["--board", "pico", "--version", "1.19"], "from 1.22 on"),
        (["--board", "pico", "--image", "absent.uf2"], "no file"),
    ],
)
def test_bad_usage_is_one_line(picket, desk, options, message):
    done = picket("flash", *options, "--yes")
    assert (done.status, done.err.count("\n"), message in done.err) == (2, 1, True), done.err
