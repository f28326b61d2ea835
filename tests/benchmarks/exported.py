"""Flash, RAM, stack and instructions of each detector's exported C, on bare emulated cores.

python -m tests.benchmarks.exported [NAME...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from picket_host.field.export import export
from picket_host.output import table
from picket_host.plan import catalog, config, planner
from picket_host.plan.batching import batches
from picket_host.run.profiling import workload
from tests.field import bare_metal

_CHANNELS = 3


def _row(name: str) -> list[object]:
    recordings = [workload.recording(_CHANNELS, 2000)]
    made = planner.make(config.from_table({"version": 2, "detector": [{"name": name}]}), recordings)
    samples = np.concatenate([fed.samples for fed in batches(recordings, made.quantiser)])
    exported = export(made, [""] * _CHANNELS, "a benchmark")
    with tempfile.TemporaryDirectory() as folder:
        arm, risc = (
            bare_metal.run(core, exported, samples, Path(folder), "-Os")
            for core in bare_metal.CORES
        )
    assert arm.passes_self_test and risc.passes_self_test
    medians = [int(np.median(found.instructions[1000:])) for found in (arm, risc)]
    sizes = [arm.flash_bytes, exported.ram_bytes, arm.stack_bytes]
    return [name, *sizes, medians[0], int(arm.instructions.max()), medians[1]]


if __name__ == "__main__":
    head = ["detector", "flash", "RAM", "stack", "M0+ median", "M0+ worst", "RV32 median"]
    print(table(head, [_row(name) for name in sys.argv[1:] or catalog.DETECTORS]))
