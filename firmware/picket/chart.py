"""Turns a `Fourier` detector's last period into a chart to keep or send. It allocates.

docs/charts.md has the format.
"""

import os
import struct
from binascii import crc32

from picket._port import const
from picket.detectors.shapes import (
    BANK,
    BANK_WORDS,
    BANKS,
    CHARTS,
    DISTANCE,
    DRIFT,
    MATCH_AGE,
    RECORD_WORDS,
    RECORDS,
    SUMS,
)

if False:
    from picket.deployed import Deployment
    from picket.detectors.fourier import Fourier

MAGIC = b"Pc"
VERSION = const(1)
HEAD = "<2sBBIIIqiiiIIHhBBddd24s"


def _root(n: int) -> int:
    guess = max(n, 0)
    while guess and (better := (guess + n // guess) >> 1) < guess:
        guess = better
    return guess


def pack(
    detector: "Fourier",
    channel: int,
    *,
    name: str = "",
    start_ms: int = 0,
    gain: float = 1,
    offset: float = 0,
    cadence_s: float = 0,
) -> bytes:
    """One channel's chart, from within `on_chart`: 102 bytes, and 4 for each harmonic."""
    s, bank_words = detector.arrays[0], detector._table[BANK_WORDS]
    record = RECORDS + channel * detector._table[RECORD_WORDS]
    bank = record + BANKS + (s[BANK] ^ 1) * bank_words
    count, centre, least, most = s[bank : bank + SUMS]
    sums = [(s[i + 1] << 28) + s[i] for i in range(bank + SUMS, bank + bank_words, 2)]
    # From here on, amplitudes are Q4 counts and their squares Q8.
    variance = (((sums[1] << 12) + sums[2]) * count - sums[0] ** 2 << 8) // count**2
    terms = [(total + (count << 8)) // (count << 9) for total in sums[3:]]
    unexplained = variance - sum(term * term for term in terms) // 2  # by Parseval's theorem
    shift = 0
    while max(abs(term) for term in terms) >> shift >= 32767:
        shift += 1
    head = struct.pack(
        HEAD, MAGIC, VERSION, detector.harmonics, s[CHARTS] - 1, detector.period_q4, count,
        start_ms, 16 * centre + (16 * sums[0] + count // 2) // count, least, most,
        _root(variance), _root(unexplained),
        _root(s[record + DISTANCE]), s[record + DRIFT] >> 9, s[record + MATCH_AGE], shift,
        gain, offset, cadence_s, (name or str(channel)).encode()[:24],
    )  # fmt: skip
    body = head + b"".join(
        struct.pack("<h", (2 * term + (1 << shift)) >> shift + 1) for term in terms
    )
    return body + struct.pack("<I", crc32(body))


def keep(deployment: "Deployment", path: str = "picket-charts", max_bytes: int = 65536) -> None:
    """Append each chart of the deployment's `fourier` detector to a file, for `picket charts add`.

    At half of `max_bytes` the file becomes `path + ".old"`. A failed write is printed, and skipped.
    """
    from picket.detectors.fourier import Fourier
    from picket.field.clock import calendar_ns

    monitor = deployment.monitor
    found = [part for part in monitor.detectors if isinstance(part, Fourier)]
    if not found or monitor.parts[1] is not found[0]:
        raise ValueError("charts need fourier as the first detector, with no front end")
    cadence_s = deployment.cadence_s or 0

    def append(detector: "Fourier") -> None:
        age = detector.lag - 1 + (detector.period_q4 + 16 >> 5)  # in samples, of the period's first
        start_ms = calendar_ns() // 1_000_000 - int(age * cadence_s * 1000)
        try:
            with open(path, "ab") as file:
                for i, name in enumerate(deployment.channels):
                    scale = {key: deployment._described[key][i] for key in ("gain", "offset")}
                    file.write(
                        pack(
                            detector, i, name=name, start_ms=start_ms, cadence_s=cadence_s, **scale
                        )
                    )
            if os.stat(path)[6] >= max_bytes // 2:
                os.rename(path, path + ".old")
        except (OSError, MemoryError) as error:
            print("picket: cannot keep a chart: %r" % error)

    found[0].on_chart = append
