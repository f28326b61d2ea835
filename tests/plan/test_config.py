import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import picket_host
from picket_host.errors import UsageError
from picket_host.plan import config, overrides

SAMPLE = Path(__file__).parents[1] / "samples" / "config-v1.toml"
EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))


@pytest.fixture
def table():
    values = np.random.default_rng(0).normal(20, 1, (400, 4))
    return pd.DataFrame(values, columns=["Bx", "By", "Bz", "counts"])


def test_a_version_2_config_opens_whole(table):
    result = picket_host.detect(table.round(), config=SAMPLE.with_name("config-v2.toml"))
    assert [(g.kind, g.wrap) for g in result.plan.groups[:2]] == [
        ("angle", 360),
        ("counter", 65536),
    ]
    assert result.config.quantiser == {"rule": "noise", "keep": False}
    assert (result.detectors, result.plan.monitor["events"]) == (["envelope"], {"clipping": False})


@pytest.mark.parametrize(
    ("rows", "given", "settings", "name", "why"),
    [
        (400, None, {}, "envelope", "none was named"),
        (400, {"version": 2}, {"threshold": 2}, "envelope", "none was named"),
        (400, {}, {}, "contrast", "version = 2"),
        (400, {"version": 1}, {"events.gaps": True}, "contrast", "version = 2"),
        (255, None, {}, "contrast", "256 rows"),
        (255, None, {"learn": 5000}, "envelope", "learn was set"),
        (400, None, {"window": 64}, "contrast", "window was set"),
        (400, None, {"contrast.threshold": 2}, "contrast", "threshold was set"),
        (
            400,
            {"version": 2, "group": {"columns": "B*", "kind": "spectrum"}},
            {},
            "contrast",
            "spec",
        ),
    ],
)
def test_the_default_is_chosen_and_explained(table, rows, given, settings, name, why):
    result = picket_host.detect(table[:rows], config=given, settings=settings)
    (note,) = (note for note in result.notes if note.startswith(f"The detector is {name}"))
    other = "contrast" if name == "envelope" else "envelope"
    assert result.detectors == [name] and why in note and f"--detector {other}" in note


def test_a_version_1_config_opens_whole(table):
    result = picket_host.detect(table, config=SAMPLE)
    loaded, monitor = result.config, result.plan.monitor
    assert (loaded.budget_us, loaded.budget_ram, loaded.input.rate_hz) == (50000, 200000, 2)
    assert [(g.name, g.kind, g.indices) for g in result.plan.groups] == [
        ("field", "vector", (0, 1, 2)),
        ("particles", "counts", (3,)),
    ]
    assert (result.plan.quantiser.gain[3], result.plan.quantiser.offset[3]) == (16, 0)
    assert monitor["front"][0]["weight"][0] == pytest.approx(2, abs=0.001)
    assert monitor["detectors"][0]["components"] == 1
    assert monitor["detectors"][1]["front"] == [{"name": "median", "window": 3}]
    assert monitor["events"] == {
        "clipping": True,
        "merge_gap": 5,
        "max_length": 500,
        "length_weight": 0.25,
        "gaps": True,
    }


@pytest.mark.parametrize("path", [SAMPLE, *EXAMPLES], ids=lambda path: path.name)
def test_a_written_config_reads_back_the_same(path, tmp_path):
    loaded = config.load(path)
    (tmp_path / "again.toml").write_text(config.dump(loaded), encoding="utf-8")
    assert config.load(tmp_path / "again.toml") == loaded


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_by_any_editor_is_the_same(encoding, tmp_path):
    text = "# 20 °C\n" + SAMPLE.read_text().replace(" = ", "\xa0= ")
    (tmp_path / "saved.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert config.load(tmp_path / "saved.toml") == config.load(SAMPLE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = '1'", "without quotes"),
        ("[[detector]]\nname = “ipca”", "curly quotes"),
        ("version = 3", "update Picket"),
        ("[[group]]\ncolumns = 0\nkind = 'angle'", "wrap = 360"),
        ("[[group]]\ncolumns = 0\nwrap = 360", "wrap needs kind"),
        ("[[group]]\ncolumns = 0\nkind = 'counter'\nwrap = 0", "above 0"),
        ("[[detectors]]\nname = 'ipca'", "did you mean 'detector'"),
        ("[[detector]]\nname = 'icpa'", "did you mean 'ipca'"),
        ("[[detector]]\nname = ['ipca']", "no detector"),
        ("[[detector]]\ncomponents = 2", "needs a line name"),
        ("[[detector]]\nname = 'ipca'\ncomponets = 2", "did you mean 'components'"),
        ("[[detector]]\nname = 'ipca'\ncomponents = 'two'", "must be a whole number"),
        ("[[detector]]\nname = 'ipca'\ncomponents = 1.5", "must be a whole number"),
        ("[[detector]]\nname = 'ipca'\ncomponents = true", "must be a whole number"),
        ("[[detector]]\nname = 'ipca'\ncomponents = -1", "components"),
        ("[[front]]\nname = 'min-max'", "did you mean 'minmax'"),
        ("[[group]]\nname = 'a'", "needs its channels"),
        ("[[group]]\ncolumns = ['Bq']", "Bq"),
        ("[[group]]\ncolumns = ['B*']\nkind = 'vektor'", "did you mean 'vector'"),
        ("[[group]]\ncolumns = ['B*']\ngain = nan", "finite"),
        ("[[group]]\ncolumns = ['B*']\n[[group]]\ncolumns = ['Bx']", "keep it in one"),
        ("[input]\ncolums = ['Bx']", "did you mean 'columns'"),
        ("[events]\nmerge_gap = -1", "merge_gap must be"),
        ("[[events]]\nmerge_gap = 1", "head it [events]"),
        ("[budget]\nus = 0", "above 0"),
        ("group = 3", "[[group]]"),
        ("[detector", "not valid TOML"),
        ("front = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_config_is_told_its_fix(text, message, table, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(UsageError, match=re.escape(message)):
        picket_host.detect(table, config=tmp_path / "bad.toml")


def test_naming_a_detector_keeps_its_settings_and_drops_the_others():
    chosen = overrides.apply(
        config.load(SAMPLE), ["ipca,knnks"], {"knnks.k": 5, "events.gaps": False}
    )
    assert chosen.detectors == [{"name": "ipca", "components": 1}, {"name": "knnks", "k": 5}]
    assert chosen.events["gaps"] is False


def test_a_setting_that_could_be_either_detectors_is_refused():
    with pytest.raises(UsageError, match=r"Write ipca\.window"):
        overrides.apply(config.load(SAMPLE), [], {"window": 5})
