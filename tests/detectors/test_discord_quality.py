"""The fuzzy detector's defaults on real recordings."""

import pytest

from tests.benchmarks.discords import by_default, labelled_series, mark, premature_beats


@pytest.mark.parametrize("whole", [False, True])
def test_top_event_is_on_the_label(shared_data, whole):
    marks = [by_default(s, detector="fuzzy", whole=whole) for s in labelled_series(shared_data)]
    assert len(marks) == 10
    assert sum(m.hit for m in marks) >= 9


def test_premature_beats_of_record_100(shared_data):
    found, beats, _, stray = premature_beats(shared_data, columns=["MLII"])
    assert beats == 34
    assert found == 34
    assert stray <= 3


def test_marks_fall_with_distance_and_misses():
    assert mark([150], [(100, 200)]) == (True, 100)
    assert mark([175], [(100, 200)]).r == pytest.approx(50, abs=1)
    assert mark([251, 150], [(100, 200)]) == (False, 0)
    assert mark([900, 150], [(100, 200), (400, 500)]) == (False, 50)
