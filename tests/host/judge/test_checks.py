"""Waivers, attestations, outages and a run's own events."""

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.errors import InputError
from nickelbench.logs.timeline import with_rests_after
from nickelbench.trace import Event
from tests.host.judge.made_up import H, Log, block, judged, names
from tests.host.judge.scenarios import log_with_attempts, pre_discharged


def test_a_board_that_gave_up_on_the_ambient_says_so():
    result = judged(Log(air_c=30).rest(72 * H), events=(Event(72 * H, "ambient-timeout"),))
    assert result.verdict == "invalid"
    assert "20 ± 5 °C. It stayed at 30.0 °C" in result.deviations[0].message


def test_a_power_cut_of_unknown_length_is_a_deviation():
    cut = Event(18 * H, "gap", name="unknown-length")
    assert names(judged(pre_discharged().cycle(5.2 * H), events=(cut,))) == ["pause"]


def test_a_deviation_in_every_cycle_is_reported_once_with_its_count():
    log = block(Log(600, case_c=36).empty(), 4)
    result = judged(log, "61951-2:2003/7.4.1.1")
    assert (result.verdict, names(result)) == ("invalid", ["ambient", "case-temperature"])
    assert "more times" in result.deviations[0].message


# Fifty cycles take about 13 days, so the tolerance of 1 % is about 3 h.
@pytest.mark.parametrize(("step", "minutes", "broken"), [(9, 30, []), (9, 230, ["pause"]), (-1, 5, [])])
def test_an_outage_in_an_endurance_test_is_compared_with_the_whole_test(step, minutes, broken):
    log = block(Log(60, case_c=25).empty(), 4)
    trace = log.trace()
    cut_s = log.parts[step][0][50]
    row = int(trace.time_s.searchsorted(cut_s)) + 1
    trace = with_rests_after(trace, np.array([row - 1]))
    trace.time_s[row + 1 : row + 3] = cut_s
    trace.time_s[row + 1 :] += minutes * 60
    trace.ambient_c[:], trace.surface_c[:] = 20, 25
    result = judged(trace, "61951-2:2003/7.4.1.1", read_cell("HRMT 15/51", "2Ah", None, None))
    assert names(result) == broken
    assert any("current stopped" in note for note in result.notes) == (not broken)


@pytest.mark.parametrize(
    ("name", "log"),
    [("ambient", Log(air_c=None).empty().cycle(5.2 * H)), ("preparation", Log().cycle(5.2 * H))],
)
def test_what_a_log_cannot_show_waits_for_an_attestation(name, log):
    assert (judged(log).verdict, judged(log).unverified) == ("incomplete", (name,))
    assert judged(log, attest=[name]).verdict == "pass"


def test_an_attestation_does_not_overrule_the_data():
    assert judged(Log(air_c=30).empty().cycle(5.2 * H), attest=["ambient"]).verdict == "invalid"


def test_a_waiver_accepts_only_the_deviation_that_it_names():
    log = Log(air_c=27).empty().charge().rest(5 * H).discharge(5.2 * H)
    assert judged(log, waive=["ambient: agreed"]).verdict == "invalid"
    result = judged(log, waive=["ambient: agreed", "rest: overnight"])
    assert (result.verdict, {each.waived for each in result.deviations}) == ("pass", {"agreed", "overnight"})


@pytest.mark.parametrize(
    ("said", "fix"),
    [
        ({"observe": ["leek=no"]}, "It takes: leak"),
        ({"observe": ["leak=maybe"]}, "leak=yes or leak=no"),
        ({"waive": ["ambient"]}, "needs its reason"),
        ({"waive": ["heat: summer"]}, "--waive takes: ambient"),
    ],
)
def test_a_mistyped_statement_is_refused_with_the_fix(said, fix):
    with pytest.raises(InputError, match=fix):
        judged(log_with_attempts(5.2), **said)
