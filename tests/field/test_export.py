"""`picket export`, and the `c` board that checks it."""

import ctypes
import re
import subprocess
from array import array

import numpy as np
import pandas as pd
import pytest

from picket import Monitor
from picket_host import readers
from picket_host.board.build import desk
from picket_host.board.protocol import Mark
from picket_host.field.export import export
from picket_host.plan import catalog, config, planner
from picket_host.plan.batching import batches
from picket_host.plan.compiled import CompiledTwin, address
from picket_host.plan.twin import Twin
from tests import signals
from tests.conftest import ROOT
from tests.field import bare_metal

STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZED = ["-g", "-fsanitize=address,undefined", "-fno-sanitize-recover"]
SMALLER = {"mprofile": "window = 16\nhistory = 96", "rulsif": "window = 8\nbasis = 3"}
# Reads a saved state, then rows of floats. Writes the counts, the scores, and the state.
USER = r"""
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include "picket.h"

static picket_monitor m, before;
static uint8_t saved[PICKET_SAVED_BYTES + 1];
static int32_t counts[999][PICKET_CHANNELS], scores[999];

static void refused(size_t size, int why) {
    uint8_t *exact = (uint8_t *)memcpy(malloc(size), saved, size);
    assert(picket_load(&m, exact, size) == why && !memcmp(&m, &before, sizeof m));
    free(exact);
}

int main(void) {
    float readings[PICKET_CHANNELS];
    size_t rows = 0, done = 0, size = fread(saved, 1, PICKET_SAVED_BYTES, stdin);
    assert(picket_self_test(&m));
    before = m;
    refused(0, PICKET_NOT_A_STATE);
    refused(7, PICKET_NOT_A_STATE);
    refused(size - 1, PICKET_OTHER_SIZE);
    refused(size + 1, PICKET_OTHER_SIZE);
    for (size_t at = 0; at < size; at += 1 + at / 8) {
        saved[at] ^= 16;
        refused(size, at < 2 ? PICKET_NOT_A_STATE : at < 4 ? PICKET_OTHER_VERSION : PICKET_DAMAGED);
        saved[at] ^= 16;
    }
    for (uint32_t row = 0, noise = 1; row < 600; row++) {  // any word, in any form
        for (int c = 0; c < PICKET_CHANNELS; c++) {
            noise = noise * 1664525u + 1013904223u;
            counts[0][c] = (int32_t)(noise & 0x30000 ? noise : noise & 1u << 31) >> row % 4 * 7;
        }
        picket_update(&before, picket_scale_words(&before, counts[0], row % 3));
        picket_update(&before, counts[0]);
    }
    if (picket_load(&m, saved, size)) return 7;
    while (fread(readings, sizeof readings, 1, stdin)) {
        memcpy(counts[rows++], picket_scale_floats(&m, readings), sizeof *counts);
    }
    int32_t events = 0;
    while (done < rows) {
        done += picket_update_block(&m, counts[done], rows - done, scores + done);
        events += picket_closed(&m, NULL);
    }
    assert(!picket_save(&m, saved, size - 1) && picket_save(&m, saved, size + 1) == size);
    fwrite(counts, sizeof *counts, rows, stdout);
    fwrite(scores, 4, rows, stdout);
    fwrite(&events, 4, 1, stdout);
    return !fwrite(saved, size, 1, stdout);
}
"""


def build(folder, compiler, *arguments):
    done = subprocess.run([compiler, *STRICT, *arguments], cwd=folder, capture_output=True)
    assert not done.returncode, done.stderr.decode()


def run(folder, given=b""):
    program, quiet = folder / "a.out", {"ASAN_OPTIONS": "detect_leaks=0"}
    return subprocess.run([program], input=given, capture_output=True, env=quiet)


def written(folder, made):
    exported = export(made, [""] * len(made.channels), "a test")
    for name, text in exported.files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return exported


def planned(values, **table):
    return planner.make(config.from_table({"version": 2, **table}), [readers.from_data(values)])


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "made-up.csv"
    pd.DataFrame(signals.ordinary(1000, 3) / 100, columns=list("xyz")).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("name", [*catalog.DETECTORS, "stages"])
def test_every_part_passes_the_three_checks_on_a_real_recording(
    name, picket, shared_data, tmp_path
):
    text = f'[[detector]]\nname = "{name}"\n{SMALLER.get(name, "")}'
    if name == "stages":
        text = "".join(f'[[front]]\nname = "{stage}"\n' for stage in catalog.STAGES)
        text += '[[detector]]\nname = "cusum"'
    text += "\nperiod = 50" * (name == "fourier")
    (tmp_path / "c.toml").write_text(f"version = 1\n{text}\n")
    data = [shared_data / "skab/other-1.csv", "--columns", "Current,Temperature,Voltage"]
    done = picket("replay", *data, "--config", tmp_path / "c.toml", "--board", "c", "--json")
    assert done.json["checks"]["exact"]["passed"] and done.status == 0, done.out


@pytest.fixture(scope="module")
def all_parts(tmp_path_factory):
    """Every detector behind every stage, with a counter and an angle among the channels."""
    values = signals.ordinary(1500, 3).astype(np.float32) / 8
    values[:, 2] = np.cumsum(abs(values[:, 2]) // 64) % 65536
    values[700:704, 0] = np.nan, np.inf, -1e30, 1e-44
    smaller = {"mprofile": {"window": 16, "history": 96}, "rulsif": {"window": 8, "basis": 3}}
    made = planned(
        values,
        events={"merge_gap": 2, "max_length": 40},
        group=[
            {"columns": 2, "kind": "counter", "wrap": 65536},
            {"columns": 1, "kind": "angle", "wrap": 360},
        ],
        detector=[{"name": name, **smaller.get(name, {})} for name in catalog.DETECTORS]
        + [{"name": "difference", "front": [{"name": stage} for stage in catalog.STAGES]}],
    )
    folder = tmp_path_factory.mktemp("all")
    return made, values, written(folder, made), folder


def test_all_parts_build_cleanly_as_c_and_cpp_and_need_only_string_h(all_parts):
    folder = all_parts[-1]
    build(folder, "cc", "-std=c99", "-O2", "-fno-stack-protector", "-c", "picket.c")
    build(folder, "c++", "-x", "c++", "-fsyntax-only", "picket.c", "example.c")
    symbols = subprocess.check_output(["nm", "picket.o"], cwd=folder, text=True)
    assert set(re.findall(r" U (\w+)", symbols)) <= {"memcpy", "memset", "memcmp", "memmove"}
    assert not re.findall(r" [bBdD] \w+", symbols), "all state is the caller's"


def test_a_state_goes_from_a_board_to_c_and_back_under_sanitizers(all_parts):
    made, values, _, folder = all_parts
    (folder / "user.cpp").write_text(USER)
    build(folder, "cc", "-std=c99", *SANITIZED, "-c", "picket.c", "-o", "checked.o")
    build(folder, "c++", *SANITIZED, "user.cpp", "checked.o")
    twin, counts = Twin(made.monitor), made.quantiser.apply(values[600:1000])
    twin.feed(made.quantiser.apply(values[:600]))
    state = twin.monitor.save()
    done = run(folder, state + values[600:1000].tobytes())
    assert not done.returncode, done.stderr.decode()
    batch = twin.feed(counts)
    assert len(batch.events) > 1
    expected = counts.tobytes() + batch.outputs[:, 0].tobytes()
    assert done.stdout == expected + bytes(array("i", [len(batch.events)])) + twin.monitor.save()

    swapped = made.monitor | {"detectors": made.monitor["detectors"][::-1]}
    foreign = Monitor(swapped).save()
    assert len(foreign) == len(state) and run(folder, foreign).returncode == 7


def test_guard_relearn_and_gaps_do_what_a_monitors_do(all_parts):
    made, values, exported, _ = all_parts
    c = desk.library({name: exported.files[name] for name in ("picket.c", "picket.h")}, keep=False)
    memory, saved = np.zeros(exported.ram_bytes, np.uint8), np.zeros(exported.saved_bytes, np.uint8)
    monitor, counts = Monitor(made.monitor), made.quantiser.apply(values)
    c.picket_init(m := address(memory))
    for call, rows in zip(
        ("guard", "gap", "relearn", "new_interval", "flush"),
        np.split(counts[:540], [300, 330, 360, 510]),
        strict=True,
    ):
        for row in rows:
            assert c.picket_update(m, address(row)) == monitor.update(row.tolist())
        getattr(c, f"picket_{call}")(m)
        getattr(monitor, call)()
        c.picket_save(m, address(saved), ctypes.c_size_t(len(saved)))
        assert (saved.tobytes(), c.picket_closed(m, None)) == (monitor.save(), monitor.closed), call


def test_the_desks_engine_gives_the_twins_results(all_parts):
    monitor = all_parts[0].monitor
    engines = Twin(monitor), CompiledTwin(monitor)
    pieces = [(signals.ordinary(400, 3), 0), *signals.every_kind(3, 20), (np.ones((9, 3)), 2)]
    for samples, mark in pieces:
        plain, c = (engine.feed(samples, Mark(mark)) for engine in engines)
        assert np.array_equal(plain.outputs, c.outputs) and np.array_equal(plain.events, c.events)
    plain, c = (vars(engine.finish()) for engine in engines)
    assert np.array_equal(plain.pop("events"), c.pop("events")) and plain == c


def test_the_self_test_notices_other_arithmetic_and_a_short_int_is_refused(tmp_path):
    source = written(tmp_path, planned(signals.ordinary(900, 2), detector=[{"name": "cusum"}]))
    text = source.files["picket.c"]
    (tmp_path / "picket.c").write_text(
        text.replace("flip) / d", "flip) / (d + 1)"), encoding="utf-8"
    )
    build(tmp_path, "cc", "example.c", "picket.c")
    assert b"does not compute what the desk did" in run(tmp_path).stdout
    (tmp_path / "picket.c").write_text(text.replace("sizeof(int)", "2"), encoding="utf-8")
    with pytest.raises(AssertionError, match="needs_an_int_of_32_bits"):
        build(tmp_path, "cc", "-c", "picket.c")


def test_the_example_prints_detects_events_and_two_prefixes_share_a_program(
    picket, recording, tmp_path
):
    for prefix, name in (("picket", "contrast"), ("cusum", "cusum")):
        asked = ["--detector", name, "--prefix", prefix, "--output", tmp_path]
        assert picket("export", recording, *asked).status == 0
    (tmp_path / "both.c").write_text('#include "picket.h"\n#include "cusum.h"\n')
    build(tmp_path, "cc", "example.c", "picket.c", "cusum.c", "both.c")
    rows = recording.read_bytes().partition(b"\n")[2].replace(b",", b" ")
    printed = re.findall(r"samples (\d+) to (\d+)", run(tmp_path, rows).stdout.decode())
    found = picket("detect", recording, "--detector", "contrast", "--json").json["events"]
    assert printed and [int(start) for start, _ in printed] == sorted(e["start"] for e in found)


def test_channel_names_stay_text(picket, tmp_path):
    names = ["a */ #error", "a\\", 'A"???/', "温度", "x\n#error", "%s{{7*7}}", "a_2"]
    path = tmp_path / "odd\n#error ??.csv"
    pd.DataFrame(signals.ordinary(900, 7), columns=names).to_csv(path, index=False)
    done = picket("export", path, "--detector", "cusum", "--output", tmp_path / "c")
    assert done.status == 0, done.err
    (tmp_path / "c/names.c").write_text(
        '#include <stdio.h>\n#include "picket.h"\nconst char *n[] = PICKET_CHANNEL_NAMES;\n'
        'int main(void) { for (int i = 0; i < 7; i++) printf("%s|", n[i]); }\n'
    )
    build(tmp_path / "c", "cc", "-std=c99", "names.c")
    assert run(tmp_path / "c").stdout.decode().split("|")[:-1] == list(readers.read(path).channels)
    header = (tmp_path / "c/picket.h").read_text(encoding="utf-8")
    assert len(set(re.findall(r"#define (PICKET_CH_\w+)", header))) == 7


def test_the_users_files_are_kept(picket, tmp_path):
    command = ["export", "--channels", "x,y", "--detector", "cusum", "--output", tmp_path]
    assert "--resolution" in picket(*command).err
    (tmp_path / "example.c").write_text("mine")
    assert picket(*command).status == 0
    (tmp_path / "picket.c").write_text("mine")
    assert "--force" in picket(*command).err
    assert {(tmp_path / name).read_text() for name in ("example.c", "picket.c")} == {"mine"}
    assert picket(*command, "--force").status == 0
    assert "cusum_step" in (tmp_path / "picket.c").read_text(encoding="utf-8")


def test_what_cannot_be_done_gets_one_line(picket, recording, tmp_path, monkeypatch):
    to = ["--output", tmp_path / "c"]
    whole = next(name for name in catalog.WHOLE_METHODS if name not in catalog.DETECTORS)
    monkeypatch.setenv("CC", "no-such-cc")
    for command, cause in (
        (["export", recording, "--detector", whole, *to], "whole recording"),
        (["export", recording, "--prefix", "9 lives", *to], "--prefix"),
        (["export", *to], "--channels"),
        (["export", recording, "--output", recording], "is a file"),
        (["replay", recording, "--board", "c"], "no-such-cc"),
        (["profile", "--board", "c"], "for picket replay"),
    ):
        done = picket(*command)
        assert done.status >= 2 and cause in done.err.splitlines()[-1], done.err
    assert not (tmp_path / "c").exists()
    for compiler, cause in (('"cc', "CC is not a command"), ("false", "cannot build the C")):
        monkeypatch.setenv("CC", compiler)
        assert cause in picket("replay", recording, "--board", "c").err.splitlines()[-1]


def test_a_trained_model_is_the_same_with_no_compiler_and_passes_on_c(
    picket, recording, tmp_path, monkeypatch
):
    def train(name):
        asked = ["--detector", "envelope", "--output", tmp_path / name]
        assert picket("train", recording, *asked).status == 0
        return (tmp_path / name).read_text(encoding="utf-8")

    compiled = train("c.toml")
    done = picket("replay", recording, "--config", tmp_path / "c.toml", "--board", "c")
    assert done.status == 0, done.out + done.err
    monkeypatch.setenv("CC", "no-such-cc")
    assert train("plain.toml") == compiled


def test_detect_gives_the_same_with_no_compiler(picket, tmp_path, monkeypatch):
    np.save(path := tmp_path / "long.npy", signals.ordinary(2000, 3))
    compiled = picket("detect", path, "--json").json["events"]
    monkeypatch.setenv("CC", "no-such-cc")
    assert compiled and picket("detect", path, "--json").json["events"] == compiled


@pytest.mark.parametrize("core", bare_metal.CORES)
def test_the_mms_config_gives_the_desks_bits_on_bare_metal(core, shared_data, tmp_path):
    loaded = config.load(ROOT / "examples/mms-dayside.toml")
    recordings = [readers.read(shared_data / "mms/2017-12-17.feather", loaded.input)]
    made = planner.make(loaded, recordings)
    samples = np.concatenate([fed.samples for fed in batches(recordings, made.quantiser)])[:1500]
    found = bare_metal.run(core, written(tmp_path, made), samples, tmp_path)
    twin = Twin(made.monitor)
    outputs = twin.feed(samples).outputs
    assert found.passes_self_test and outputs[:, 0].max() >= 256
    assert np.array_equal(found.outputs, outputs) and found.saved == twin.monitor.save()


def test_the_default_on_three_channels_is_small(tmp_path):
    made = planned(signals.ordinary(1500, 3))
    exported = written(tmp_path, made)
    found = bare_metal.run("m0plus", exported, signals.ordinary(900, 3), tmp_path, "-Os")
    assert found.passes_self_test
    assert made.detectors == ["envelope"] and found.stack_bytes <= 320
    assert found.flash_bytes <= 8192 and exported.ram_bytes <= 2560
