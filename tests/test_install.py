"""Installed outside the checkout, Picket brings all that it needs."""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.conftest import ROOT, unavailable


def wheel(folder):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)  # by way of the source distribution
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        unavailable("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_tutorial_runs_from_an_installed_copy(source, tmp_path):
    site = tmp_path / "site"
    install = ["install", "--no-deps", "--no-build-isolation", "--target", site, source(tmp_path)]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    tutorial = (ROOT / "docs/tutorial.md").read_text().partition("## On a real Pico")[0]
    steps = [line.split()[1:] for line in re.findall(r"(?m)^(?:picket|cd) .*", tutorial)]
    # -S keeps the checkout, which is installed through a .pth file, off the path.
    program = (
        f"import os, sys; sys.path[:0] = {[str(site), sysconfig.get_path('purelib')]!r}\n"
        f"sys.prefix = sys.exec_prefix = {sys.prefix!r}\n"
        "from picket_host import cli, paths\n"
        "print(paths.FIRMWARE, paths.BOARDS, sep='\\n')\n"
        f"for words in {steps!r}:\n"
        "    assert not (cli.main(words) if words[1:] else os.chdir(words[0])), words"
    )
    done = subprocess.run(
        [sys.executable, "-S", "-c", program],
        cwd=tmp_path,
        env=os.environ | {"PICKET_CACHE": str(tmp_path / "cache"), "PYTHONPATH": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    firmware, boards = done.stdout.splitlines()[:2]
    assert Path(firmware).is_relative_to(site) and Path(boards).is_relative_to(site)
    assert (Path(boards) / "cortex" / "Makefile").exists()
    assert len(re.findall(r"(?m)^PASSED", done.stdout)) == 2
    assert "bus_mA rose to" in (tmp_path / "cubesat/field.html").read_text()
