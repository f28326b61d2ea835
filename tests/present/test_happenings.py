"""An event in the user's own units."""

import numpy as np
import pandas as pd
import pytest

import picket_host
from picket_host.errors import UsageError, need
from picket_host.present import happenings, verdict

USUAL = np.linspace(290, 305, 16)


@pytest.mark.parametrize(
    ("during", "more", "words"),
    [
        ([300, 412.2], {}, "bus rose to 412 mA, usually 290 to 305"),
        ([300, 12.4], {}, "bus fell to 12 mA, usually 290 to 305"),
        ([200, 400], {}, "bus swung from 200 to 400 mA, usually 290 to 305"),
        ([298, 299], {"reason": "quiet"}, "bus kept to 298 to 299 mA, usually 290 to 305 (quiet)"),
        ([297, 297], {"kind": "frozen"}, "bus froze at 297 mA, usually 290 to 305"),
        ([np.nan], {"kind": "dead"}, "bus gave no reading"),
        ([9e5], {"kind": "clipped"}, "bus left its range, above 900000 mA, usually 290 to 305"),
    ],
)
def test_the_words(during, more, words):
    seen = happenings.Excerpt("bus", "mA", USUAL, np.array(during, float))
    assert happenings.sentence(seen, **more) == words


@pytest.mark.parametrize(
    ("before", "peak", "words"),
    [
        ([101325.02, 101325.08], 101325.5, "101325.50, usually 101325.02 to 101325.08"),
        ([1e-9, 2e-9], 7.5e-9, "7.5e-09, usually 1e-09 to 2e-09"),
        ([0, 0], 1, "1, usually 0"),
    ],
)
def test_numbers_keep_the_digits_that_differ(before, peak, words):
    seen = happenings.Excerpt("x", "", np.array(before, float), np.array([peak], float))
    assert happenings.sentence(seen) == f"x rose to {words}"


@pytest.mark.parametrize("detector", [None, "knnks"])
def test_the_terminal_and_the_report_say_it(detector, tmp_path):
    values = np.random.default_rng(0).uniform([290, 7], [305, 8], (2000, 2))
    values[1500:1503, 0] = 412
    result = picket_host.detect(pd.DataFrame(values, columns=["bus_mA", "bus_V"]), detector)
    result.write_report(tmp_path / "report.html")
    for text in (verdict.text(result, None), (tmp_path / "report.html").read_text()):
        assert "bus_mA rose to 412, usually 290 to 305" in text


def test_the_advice_for_an_extra_needs_no_source_folder():
    with pytest.raises(UsageError, match=r'-m pip install .*"cdflib>=') as refusal:
        need("absent_library", extra="formats")
    assert "matplotlib" not in str(refusal.value)
