"""The cases that the speed benchmark and the count guard share."""

import dataclasses
import functools
import math
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import tomli_w

from picket_host import paths
from picket_host.board import Board, open_board
from picket_host.plan.config import Config
from picket_host.run.profiling import subjects, workload
from picket_host.run.profiling.subjects import Subject

CORE = "cortex-m0plus"
BASELINES = Path(__file__).parent / "baselines"
IN_C = ("ipca", "knnks", "cusum")
_FEATURES = {"ipca": 38, "knnks": 8, "contrast": 8, "difference": 8, "hmm": 4, "eigen": 8}
_SETTINGS = {"fourier": {"period": workload.PERIOD}, "hmm": {"states": 3}}


def features(name: str) -> int:
    return _FEATURES.get(name, 1)


@functools.cache
def detector(name: str) -> Subject:
    """What `picket profile --detector NAME --features N` measures."""
    config = Config(detectors=[{"name": name, **_SETTINGS.get(name, {})}])
    return subjects.of(config, [workload.recording(features(name))]).detectors[0]


def resized(name: str, width: int, samples: int, **settings: int) -> Subject:
    """With no front end, which might change the width, and on samples with no fault."""
    config = Config(front=[], detectors=[{"name": name, **_SETTINGS.get(name, {}), **settings}])
    return subjects.of(config, [workload.recording(width, 2 * samples)], samples).detectors[0]


def default_chain(channels: int = 38) -> Subject:
    """The Monitor that a spectrum gets: `contrast`."""
    return subjects.of(Config(version=1), [workload.recording(channels)]).whole


def behind_its_front_end(name: str) -> Subject:
    return subjects.of(
        Config(detectors=[{"name": name}]), [workload.recording(features(name))]
    ).whole


def first(subject: Subject, samples: int) -> Subject:
    return dataclasses.replace(subject, samples=subject.samples[:samples])


COMBINED = {
    "default-chain": default_chain,
    "ipca-chain": lambda: behind_its_front_end("ipca"),
    "cusum-block": lambda: detector("cusum").in_blocks(64),
}


def named(name: str) -> Subject:
    return COMBINED[name]() if name in COMBINED else detector(name)


def baseline(kind: str, ours: Subject) -> Subject | None:
    """The same method on the same samples, as "float", "ulab" or "c"; None if there is none."""
    name, width = ours.name, ours.features
    given = ours.settings.get("model") or ours.settings.get("period")
    table = _p_values() if name == "knnks" else given
    if kind == "c":
        call = f"Detector({name!r}, {width}, {table or []})"
        return Subject(name, ours.samples, "limits", call) if name in IN_C else None
    if not (BASELINES / f"{kind}_{name}.py").exists():
        return None
    sources = {f"baselines/{p.name}": p.read_text(encoding="utf-8") for p in BASELINES.glob("*.py")}
    call = f"Detector({width}, {table})" if table else f"Detector({width})"
    return Subject(name, ours.samples, f"baselines.{kind}_{name}", call, sources=sources)


def _p_values(near: int = 9, among: int = 36) -> list[float]:
    """The two-sided KS test's, by counting the orderings that stay under each statistic."""
    values = []
    for statistic in range(among + 1):
        ways = [1] + [0] * among
        for i in range(near + 1):
            for j in range(among + 1):
                inside = abs(i * among // near - j) < statistic
                ways[j] = inside * (ways[j] + (ways[j - 1] if j else 0))
        values.append(round(1 - ways[among] / math.comb(near + among, near), 6))
    return values


@contextmanager
def board_with_c(core: str = CORE) -> Iterator[Board]:
    """The same board, built with the C versions as a user's module."""
    table = tomllib.loads((paths.BOARDS / f"{core}.toml").read_text(encoding="utf-8"))
    table["cortex"]["user_c_modules"] = str(BASELINES / "c")
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder, f"{core}.toml")
        profile.write_text(tomli_w.dumps(table), encoding="utf-8")
        with open_board(str(profile)) as board:
            yield board
