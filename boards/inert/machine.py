"""`machine` for the unix and ulab boards: nothing is wired to them, so every input reads zero."""

import time

try:
    from umachine import *  # noqa: F403
except ImportError:
    pass

PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET, SOFT_RESET = range(5)


class Pin:
    """Any peripheral. A method that is not named here does nothing, and returns 0."""

    IN, OUT, OPEN_DRAIN, PULL_UP, PULL_DOWN, IRQ_RISING, IRQ_FALLING, ATTN_11DB = range(8)
    ONE_SHOT, PERIODIC = range(2)

    def __init__(self, *args: object, **settings: object) -> None:
        pass

    def __call__(self, *args: object, **settings: object) -> int:
        return 0

    def __getattr__(self, name: str) -> object:
        return self.__call__

    def scan(self) -> list:
        return []

    def read(self, size: "int | None" = None, *rest: object) -> "bytes | int":
        return 0 if size is None else bytes(size)

    def readfrom(self, address: int, size: int, *rest: object) -> bytes:
        return bytes(size)

    def readfrom_mem(self, address: int, register: int, size: int, **settings: object) -> bytes:
        return bytes(size)


class UART(Pin):
    def read(self, *size: object) -> None:  # type: ignore[override]
        return None

    readline = read


ADC = I2C = SoftI2C = SPI = SoftSPI = PWM = Timer = WDT = Pin
lightsleep = time.sleep_ms


def reset_cause() -> int:
    return PWRON_RESET


def deepsleep(ms: int) -> None:
    """These boards cannot reset themselves, so this ends main.py."""
    time.sleep_ms(ms)
    raise SystemExit
