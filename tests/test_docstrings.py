"""The example in every docstring runs."""

import doctest
import importlib
import re
from pathlib import Path

import pytest

from picket_host.plan import catalog

ROOT = Path(__file__).parents[1]
MODULES = [
    ".".join(path.relative_to(ROOT / room).with_suffix("").parts).removesuffix(".__init__")
    for room in ("firmware", "reference", "host")
    for path in sorted((ROOT / room).rglob("*.py"))
    if re.search(r"^ *>>> ", path.read_text(encoding="utf-8"), re.MULTILINE)
]


@pytest.mark.parametrize("name", MODULES)
def test_examples(name):
    results = doctest.testmod(importlib.import_module(name))
    assert results.attempted and not results.failed


@pytest.mark.parametrize("name", catalog.DETECTORS)
def test_every_detector_has_an_example(name):
    assert catalog.firmware_class(name).__module__ in MODULES
