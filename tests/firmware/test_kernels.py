"""Choosing a back end, and fitting generated code to a board."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from picket_host import paths
from picket_host.board import BoardException, open_board
from picket_host.board.build import staging

MICROPYTHON = Path(sysconfig.get_path("scripts")) / "micropython"


def run_from_source(folder, code):
    """As after `mip install`: the bare sources, with nothing derived or compiled."""
    done = subprocess.run([MICROPYTHON, "-c", code], cwd=folder, capture_output=True, text=True)
    return (done.stdout + done.stderr).strip()


@pytest.mark.parametrize("backend", ["viper", "plain"])
def test_bare_sources_run_on_a_64_bit_port(backend):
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


SCORES = """
from picket import CUSUM, kernels
d = CUSUM()
found = kernels.backend(), [d.update(-2000 + i * 7 % 13 - 90 * (i > 150)) for i in range(170)]
"""


def on_the_desk():
    exec(SCORES, names := {})
    assert max(names["found"][1]) >= 256
    return names["found"][1]


def test_machine_code_that_freezing_has_misaligned_runs_from_a_copy(boards, tmp_path):
    boards("cortex-m0plus")
    tree = shutil.copytree(paths.FIRMWARE, tmp_path / "picket")
    for path in (tree / "kernels/generated").glob("*_armv6m.py"):
        path.write_text(
            path.read_text().replace("bl(END)\n    align(4)", "nop()\n    bl(END)\n    nop()")
        )
    with open_board("cortex-m0plus", firmware=tree) as board:
        board.info = boards("cortex-m0plus").info
        board.install(["cusum", "kernels.fitting"], "thumb")
        board.run(SCORES)
        assert board.repl.value("found") == ("thumb", on_the_desk())
        assert "picket.kernels.fitting" in board.repl.value("list(sys.modules)")


@pytest.mark.parametrize(("name", "native"), [("cortex-m0plus", "thumb"), ("rv32", "native")])
def test_native_has_two_names_and_falls_back_to_viper(boards, name, native):
    board = boards(name)
    assert {board.choose_backend(each) for each in ("thumb", "native")} == {native}
    forms = [f"{family}_viper" for family in ("probe", "cusum")]
    modules = ["cusum", *staging.probes(native, 32), *forms]
    board.install(modules, native)
    for each in ("thumb", "native"):
        assert board.repl.value(f"kernels.use({each!r}) or kernels.backend()") == native
    wrong = board.sources(modules, native)[path := f"picket/{modules[2]}.py"]
    board.install(modules, native, {path: wrong + "\ndef mix(table, words):\n    return 1\n"})
    board.run(f"kernels._backend = ''\n{SCORES}")
    assert board.repl.value("found") == ("viper", on_the_desk())


EVERY_FORM = """
from array import array
from picket import CUSUM, Monitor, kernels
def run(d, update):
    mine, other, out = array("i", [0]), array("i", [0]), []
    for i in range(400):
        v = 2000 + i * i % 23 + (i > 300) * 99
        mine[0] = other[0] = d.sample[0] = v
        odd = (1 << 32) + v, None, -(1 << 29), True, array("h", [v]), [v], float(v)
        if i == 200:  # moves its items
            mine.extend(array("i", range(99)))
            mine[1:] = array("i")
            mine[0] = v
        if i == 350:
            d.set_resolution(2)
        out.append(update((v, mine, mine, other, d.sample, odd[i // 6 % 7])[i % 6]))
    return out, d.save()
def both(make):
    quick, slow = make(), make()
    kind = type(quick.update).__name__
    return kind, run(quick, quick.update) == run(slow, lambda x: type(slow).update(slow, x))
class Mine(CUSUM):
    def update(self, sample):
        return super().update(sample) + 1
longer = array("i", [1])
d = CUSUM()
d.update(longer)
longer.append(2)
"""


@pytest.mark.parametrize("name", ["cortex-m0plus", "rv32"])
def test_the_quick_update_is_the_method_for_every_form_of_sample(boards, name):
    board = boards(name)
    board.install(["cusum", "monitor"], "native")
    board.run(EVERY_FORM)
    chain = "lambda: Monitor({'channels': 1, 'detectors': [{'name': 'cusum'}]})"
    for make in ("CUSUM", chain):
        assert board.repl.value(f"both({make})") == ("closure", True)
    assert board.repl.value("Mine().update(5)") == 1
    with pytest.raises(BoardException, match="needs 1 values, not 2"):
        board.run("d.update(longer)")


TIMING = """
from array import array
from time import ticks_cpu, ticks_diff
from picket import CUSUM
def median(as_array):
    update, x, ticks = CUSUM().update, array("i", [0]), []
    for i in range(401):
        x[0] = 2000 + i * i % 23
        sample = x if as_array else x[0]
        began = ticks_cpu()
        update(sample)
        ended = ticks_cpu()
        again = ticks_cpu()
        ticks.append(ticks_diff(ended, began) - ticks_diff(again, ended))
    return sorted(ticks)[200]
"""


def test_a_number_costs_little_more_than_an_array(boards):
    board = boards("cortex-m0plus")
    board.install(["cusum"], "native")
    board.run(TIMING)
    number, in_array = board.repl.value("(median(False), median(True))")
    print(f"number over array: {number} / {in_array} ticks")
    assert number <= 1.3 * in_array
