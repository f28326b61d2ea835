"""A program written against a release keeps working: its surface may grow, and nothing else."""

import json
from pathlib import Path

import pytest

import picket
from tests import surface

RELEASED = json.loads((Path(__file__).parent / "samples/surface-v1.json").read_text())


def still_callable(old, new):
    """Whether every call that fitted the parameters `old` fits `new`."""
    for place, (name, kind, required) in enumerate(old):
        now = next(((i, p) for i, p in enumerate(new) if p[0] == name), None)
        if now is None or (now[1][2] and not required):
            return False
        if kind == "POSITIONAL_OR_KEYWORD" and (now[0], now[1][1]) != (place, kind):
            return False
    return not any(required and name not in [p[0] for p in old] for name, _, required in new)


def broken_names():
    now = surface.names()
    return [
        name
        for name, old in RELEASED["names"].items()
        if name not in now
        or (isinstance(old, int) and now[name] != old)
        or (isinstance(old, list) and not still_callable(old, now[name] or []))
    ]


def test_names_and_signatures():
    assert not broken_names()


@pytest.mark.parametrize(
    "planted", [lambda self, bytes: None, lambda self, data, more: None, lambda self, *, data: None]
)
def test_a_changed_signature_is_noticed(monkeypatch, planted):
    monkeypatch.setattr(picket.CUSUM, "load", planted)
    assert broken_names() == ["picket:CUSUM.load"]


def test_commands_and_flags():
    old, now = RELEASED["flags"], surface.flags()
    assert not set(old) - set(now)
    commands = {flag.split()[0] for flag in old}
    newly_required = [flag for flag, required in now.items() if required and not old.get(flag)]
    assert not [flag for flag in newly_required if flag.split()[0] in commands]


def test_json_keys():
    assert not set(RELEASED["json"]) - set(surface.json_keys())
