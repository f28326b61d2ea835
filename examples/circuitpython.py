"""Watch three analogue pins on CircuitPython, and carry on from a saved state after a reset.

Copy firmware/picket to the drive's lib/, and this file to code.py. The drive is read-only to the
board, so the state goes to its non-volatile memory: 4 KB on a Pico.
"""

import time

import analogio
import board
import microcontroller

from picket import Monitor, kernels

SAVE_EVERY = 36_000  # samples: an hour. Each save erases a block of flash

pins = [analogio.AnalogIn(pin) for pin in (board.A0, board.A1, board.A2)]
monitor = Monitor({"channels": 3, "detectors": [{"name": "cusum"}, {"name": "knnks"}]})
size = len(monitor.save())
try:
    monitor.load(microcontroller.nvm[:size])
    monitor.new_interval()  # the next sample does not follow the last one saved
except ValueError:
    print("no saved state: learning")
print("running on", kernels.backend())

while True:
    monitor.update([pin.value for pin in pins])
    if monitor.closed:
        print("event from sample", monitor.event[1], "with score", monitor.event[4])
    if monitor.samples() % SAVE_EVERY == 0:
        microcontroller.nvm[:size] = monitor.save()
    time.sleep(0.1)
