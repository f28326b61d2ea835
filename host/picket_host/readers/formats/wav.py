"""WAV sound files, as the integers or floats that they store."""

from collections.abc import Iterator
from typing import IO

from picket_host.errors import need
from picket_host.readers.cells.records import Batch, Records
from picket_host.readers.formats.arrays import columns_of
from picket_host.readers.options import ReadOptions
from picket_host.recording import chunk_rows


def read(file: IO[bytes], options: ReadOptions) -> Records:
    soundfile = need("soundfile", extra="formats")
    sound = soundfile.SoundFile(file)
    bits = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}.get(sound.subtype)
    counts = 1 << (bits - 1) if bits else 1  # the library scales whole numbers to 1

    def batches() -> Iterator[Batch]:
        with sound:
            while len(block := sound.read(chunk_rows(sound.channels), "float64", always_2d=True)):
                yield columns_of(block * counts)

    names = [f"channel{i}" for i in range(sound.channels)]
    return Records(names, batches(), rate_hz=float(sound.samplerate), all_signals=True)
