"""The survey example, on a generated orbit: the real Swarm file is too short for a survey."""

import cdflib
import numpy as np
import pytest

import picket_host
from examples import survey, survey_orbit


@pytest.fixture(scope="module")
def orbit(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("survey") / "orbit.cdf")
    survey_orbit.write(path, seed=101)
    return path


def during(events, disturbance):
    first, length, *_ = disturbance
    days = (events.time - survey_orbit.START).dt.days
    return events[(days >= first) & (days < first + length)]


def test_only_the_local_disturbance_is_kept(orbit):
    events = survey.survey([orbit], survey_orbit.CENTRES)
    kept = events[events.verdict == "kept"]
    assert len(kept) > 0
    assert kept.equals(during(events, survey_orbit.LOCAL))
    assert set(kept.row) == {1}
    assert kept.departure.between(30, 50).all()
    assert set(during(events, survey_orbit.SHARED).verdict) == {"also in control"}
    assert set(during(events, survey_orbit.STORM).verdict) == {"also in control and quiet"}


def test_without_the_other_regions_the_storm_would_be_kept(orbit):
    events = survey.survey([orbit], {"region": survey_orbit.CENTRES["region"]})
    assert set(during(events, survey_orbit.STORM).verdict) == {"kept"}


def test_no_pass_is_no_evidence(orbit):
    events = survey.survey([orbit], survey_orbit.CENTRES, margin_days=0.001)
    assert set(during(events, survey_orbit.LOCAL).verdict) == {"no pass over control or quiet"}


def test_an_undisturbed_orbit_gives_nothing(tmp_path):
    survey_orbit.write(str(tmp_path / "calm.cdf"), planted=(), seed=102)
    assert survey.survey([str(tmp_path / "calm.cdf")], survey_orbit.CENTRES).empty


def test_the_real_file_has_the_same_layout(orbit, shared_data):
    path = str(shared_data / "cdf/swarm_a_mag_lr_20160101_vires.cdf")
    real, generated = picket_host.read(path), picket_host.read(orbit)
    assert (real.channels, real.units) == (generated.channels, generated.units)
    cdf = cdflib.CDF(path)
    centre = (cdf.varget("Latitude")[40], cdf.varget("Longitude")[40])
    found = survey.readings([path], {"region": centre}, 10, 3)
    inside = abs(cdf.varget("Latitude") - centre[0]) < 5
    np.testing.assert_allclose(found.field, cdf.varget("F")[inside], atol=1)  # the scalar sensor
    assert list(found.row.unique()) == [2, 1, 0]
    with pytest.raises(picket_host.UsageError, match="more months"):
        survey.survey([path], {"region": centre})
