"""The `picket_replay` fixture for users' own tests. pytest finds it once Picket is installed."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pytest

import picket_host

if TYPE_CHECKING:
    from picket_host.run.results import Result


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("picket")
    group.addoption("--picket-board", metavar="NAME", help="the board profile for picket_replay")
    group.addoption("--picket-port", metavar="PORT", help="the port of a real board for it")


@pytest.fixture
def picket_replay(request: pytest.FixtureRequest) -> Callable[..., "Result"]:
    """`picket_host.replay` that fails the test, with the verdict, unless all three checks pass."""
    chosen = {key: request.config.getoption(f"--picket-{key}") for key in ("board", "port")}

    def replay(data: Any, detector: Any = None, **options: Any) -> "Result":
        from picket_host.present import verdict

        __tracebackhide__ = True
        given = {key: value for key, value in chosen.items() if value}
        result = picket_host.replay(data, detector, **(options | given))
        if not result.passed:
            pytest.fail(verdict.text(result, None), pytrace=False)
        return result

    return replay
