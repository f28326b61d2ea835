"""Every command and code block in the manual runs, or says what it needs."""

import glob
import importlib.util
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from picket_host import cli, paths, readers
from picket_host.plan import catalog, config, planner
from picket_host.present import demo_files
from tests.conftest import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
SET_UP = re.compile(r"(python3 -m venv|\. \.venv|pip install|bash tests/run|export )")
BOARD_NAMES = ["logger", "deployed", "downlink", "events", "scrub", "chart", "monitor"]


def blocks(text):
    for indent, language, body in FENCE.findall(text):
        yield language, re.sub(rf"(?m)^{indent}", "", body)


class Reader:
    """Does what a page says, in the current folder."""

    def __init__(self, picket, boards, monkeypatch):
        self.picket, self.boards, self.monkeypatch = picket, boards, monkeypatch
        self.names = {}
        self.printed = ""

    def follow(self, text):
        for language, body in blocks(text):
            assert language in ("sh", "python", "toml", "text", "c", "json"), body
            if named := re.match(r"# ([\w-]+\.(?:py|toml))\n", body):
                Path(named[1]).write_text(body)
            if language == "python":
                compile(body, "block", "exec")
            if body.startswith("# needs ") or (named and language == "python"):
                continue
            if run := getattr(self, language, None):
                run(body)

    def sh(self, body):
        for line in body.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if not words or SET_UP.match(line):
                continue
            if words[0] == "cd":
                self.monkeypatch.chdir(words[1])
            elif words[:2] == ["python", "-m"]:
                assert importlib.util.find_spec(words[2]), line
            elif words[0] == "pytest":
                assert (ROOT / words[1]).exists(), line
            elif words[0] != "picket":
                assert "# needs " in line, line
            elif "# needs " in line or "--port" in words or words[1] == "flash":
                cli._parser(words[1]).parse_args(words[1:])
            else:
                words = [name for word in words[1:] for name in sorted(glob.glob(word)) or [word]]
                if "--board" in words and words[words.index("--board") + 1] == "ulab":
                    self.boards("ulab")
                elif re.search(r"--board (cortex|rv32)", line):
                    self.boards(words[words.index("--board") + 1])
                done = self.picket(*words)
                assert done.status == int("# exits 1" in line), f"{line}\n{done.out}{done.err}"
                self.printed += done.out

    def toml(self, body):
        table = tomllib.loads(body)
        if "name" in table:  # a board's profile
            from picket_host.board import profiles

            Path("profile.toml").write_text(body)
            profiles.load("profile.toml")
            return
        loaded = config.from_table(table)
        wanted = [column for group in loaded.groups for column in group.columns]
        names = [name for name in (*wanted, *(loaded.input.columns or ())) if isinstance(name, str)]
        names = [name.replace("*", str(i)) for name in names for i in range(16)]
        names = list(dict.fromkeys(names)) or ["x"]
        values = np.random.default_rng(0).gamma(9, size=(1500, len(names)))
        recording = readers.from_data(
            pd.DataFrame(values, columns=names), options=readers.ReadOptions(rate_hz=1)
        )
        if all(spec["name"] in catalog.DETECTORS for spec in loaded.detectors):
            planner.make(loaded, [recording])

    def python(self, body):
        body = body.replace("while True:", "for _ in range(50):")
        if "picket_host" in body or "picket_replay" in body:
            exec(body, self.names)
            return
        board = self.boards("unix")
        modules = [name for name in BOARD_NAMES if re.search(rf"\b{name}\b", body, re.IGNORECASE)]
        parts = catalog.DETECTORS | catalog.STAGES
        for name, (module, title) in parts.items():
            if f'"{name}"' in body or title in body:
                modules.append(f"picket.{module}")
        board.install(modules)
        board.run(re.sub(r"sleep(_ms)?\([\d.]+\)", r"sleep\1(0)", body), 60)


@pytest.fixture
def reader(picket, boards, tmp_path, monkeypatch):
    """In a folder with the tutorial's files, and with boards that have nothing on them."""
    cache = tmp_path / "cache"
    cache.mkdir()
    for built in paths.cache().iterdir():
        if built.name != "storage":
            (cache / built.name).symlink_to(built)
    monkeypatch.setenv("PICKET_CACHE", str(cache))
    folder = tmp_path / "work"
    demo_files.write(folder)
    shutil.copy(folder / "flight.csv", folder / "my.csv")
    labels = (folder / "labels.csv").read_text()
    (folder / "labels.csv").write_text(labels + labels.partition("\n")[2].replace("flight", "my"))
    (folder / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(folder)
    return Reader(picket, boards, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_does_what_it_says(reader, page):
    reader.follow(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "text",
    [
        "```sh\npicket detect absent.csv\n```",
        "```sh\npicket pull --port COM3 --no-such-flag\n```",
        "```python\nfrom picket import CUSUM\nCUSUM().update(undefined)\n```",
        '```toml\n[[front]]\nname = "project"\ncomponents = 5\n```',
        "```\npicket demo\n```",
    ],
)
def test_a_wrong_block_is_caught(reader, text):
    with pytest.raises(Exception, match=r"absent|no-such-flag|undefined|components|picket demo"):
        reader.follow(text)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    text = FENCE.sub("", page.read_text(encoding="utf-8"))
    broken = []
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', text):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken
