"""What the emulated boards have in place of hardware."""

import time

import pytest

from picket_host.board import open_board

USE = """
from machine import ADC, I2C, SPI, UART, Pin
led, bus, radio = Pin(25, Pin.OUT), I2C(0, sda=Pin(4), scl=Pin(5)), UART(0, 115200)
led.on()
bus.writeto_mem(0x68, 0x6B, b"0")
radio.write(b"hello")
seen = [ADC(26).read_u16(), Pin(2, Pin.IN, Pin.PULL_UP).value(), led(), bus.scan(), radio.any()]
seen += [bus.readfrom(1, 2), bus.readfrom_mem(1, 2, 3), SPI(0).read(1), radio.read(4)]
"""


@pytest.mark.parametrize("name", ["unix", "ulab", "cortex-m0plus"])
def test_every_input_reads_zero(boards, name):
    board = boards(name)
    board.run(USE)
    assert board.repl.value("seen") == [0, 0, 0, [], 0, bytes(2), bytes(3), bytes(1), None]


def test_a_timer_rings_in_sleep_and_at_the_prompt_until_a_soft_reset():
    with open_board("cortex-m0plus") as board:
        board.run(
            "import machine, time\nrings = []\n"
            "machine.Timer(-1, period=20, callback=rings.append)\n"
            "began = time.ticks_ms()\ntime.sleep_ms(110)\n"
            "slept = len(rings), time.ticks_ms() - began"
        )
        assert board.repl.value("slept") == (5, 110)
        time.sleep(0.3)
        assert board.repl.value("len(rings)") > 7
        board.run("machine.Timer(-1, period=20, callback=print)")
        board.repl.soft_reset()
        assert board.run("import time\ntime.sleep_ms(50)") == ""


def test_the_calendar_can_be_set_and_outlasts_a_soft_reset():
    with open_board("cortex-m0plus") as board:
        board.run("import machine\nmachine.RTC().datetime((2040, 2, 29, 0, 12, 0, 0, 0))")
        board.repl.soft_reset()
        board.run("import machine, time")
        assert board.repl.value("machine.RTC().datetime()[:5]") == (2040, 2, 29, 2, 12)
        assert 0 <= board.repl.value("time.time()") - 2214129600 < 5
