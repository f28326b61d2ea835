import json
import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from picket_host.cli import main
from picket_host.errors import BoardError
from tests import data

ROOT = Path(__file__).parents[1]

settings.register_profile(
    "picket",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("picket")


def pytest_addoption(parser):
    parser.addoption("--port", help="also run the conformance tests on the board at this port")


def unavailable(reason):
    """Skip at a desk; in CI everything has to run."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    if not data.FOLDER.is_dir():
        unavailable("the public recordings are absent: set PICKET_DATA, as docs/data.md says")
    return data.FOLDER


@pytest.fixture(scope="session")
def boards(request):
    """`boards(name)` is an open board, shared by the whole run."""
    from picket_host.board import open_board

    opened = {}
    with ExitStack() as stack:

        def board(name):
            if name not in opened:
                port = request.config.getoption("--port") if name == "port" else None
                try:
                    opened[name] = stack.enter_context(
                        open_board(port=port) if port else open_board(name)
                    )
                except BoardError as error:
                    opened[name] = error
            if isinstance(opened[name], BoardError):
                unavailable(f"board {name}: {opened[name]}")
            return opened[name]

        yield board


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out)


@pytest.fixture
def picket(capsys):
    """Runs the command in this process."""

    def run(*args):
        capsys.readouterr()
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
