"""Choosing a back end, and deriving kernels from the viper source."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from picket.kernels.derive import derive
from picket_host import paths

MICROPYTHON = Path(sysconfig.get_path("scripts")) / "micropython"

SOURCE = '''\
TABLE = (1, 2)
FIRST = TABLE[0]


@micropython.viper
def f(
    s: ptr32, t: ptr32
) -> int:
    """s[0] in [0, 1)."""
    s[t[0]] = t[s[1] + 1]  # t[2
    s[0] += ptr32(t)[1]
    return int(s[0] == 1)


LAST = TABLE[1]
'''


def test_the_64_bit_derivation_extends_the_sign_of_every_load_and_nothing_else():
    changed = [line for line in derive(SOURCE, "viper64").splitlines() if line not in SOURCE]
    assert changed == [
        "    s[(t[0] << 32 >> 32)] = (t[(s[1] << 32 >> 32) + 1] << 32 >> 32)  # t[2",
        "    s[0] += (ptr32(t)[1] << 32 >> 32)",
        "    return int((s[0] << 32 >> 32) == 1)",
    ]


def run_from_source(folder, code):
    """As after `mip install`: the bare sources, with nothing derived or compiled."""
    done = subprocess.run([MICROPYTHON, "-c", code], cwd=folder, capture_output=True, text=True)
    return (done.stdout + done.stderr).strip()


@pytest.mark.parametrize("backend", ["viper", "plain"])
def test_bare_sources_run_with_kernels_derived_on_the_board(backend):
    from picket import CUSUM

    readings = [-2000 + i * 7 % 13 - 90 * (i > 500) for i in range(600)]
    desk = CUSUM()
    code = (
        f"from picket import kernels, CUSUM\nkernels.use({backend!r})\n"
        f"d = CUSUM()\nprint([d.update(x) for x in {readings}])"
    )
    scores = [desk.update(x) for x in readings]
    assert max(scores) >= 256
    assert run_from_source(paths.FIRMWARE.parent, code) == str(scores)


def test_an_emitter_that_fails_the_known_answer_test_is_not_used(tmp_path):
    shutil.copytree(paths.FIRMWARE, tmp_path / "picket")
    ask = "from picket import kernels\nprint(kernels.backend())"
    assert run_from_source(tmp_path, ask) == "viper"

    probe = tmp_path / "picket/kernels/generated/probe_viper.py"
    probe.write_text(probe.read_text().replace(">> 3", ">> 2"))
    assert run_from_source(tmp_path, ask) == "plain"
    assert "fails its self-test" in run_from_source(tmp_path, ask + "\nkernels.use('viper')")
