"""Each verdict, and what decides between them."""

import pytest

from nickelbench.errors import InputError
from nickelbench.procedure import Criterion, Discharge, Observation, it
from nickelbench.trace import Event, Instrument
from tests.host.judge.made_up import AS_A_RUN, H, Log, judged, names
from tests.host.judge.scenarios import log_with_attempts


def test_a_waiver_that_is_not_needed_does_not_qualify_a_pass():
    needed = judged(Log(air_c=27).empty().cycle(5.2 * H), waive=["ambient: a hot day"])
    idle = judged(Log().empty().cycle(5.2 * H), waive=["ambient: a hot day"])
    assert [(each.verdict, each.as_json()["qualified"]) for each in (needed, idle)] == [
        ("pass", True),
        ("pass", False),
    ]


def test_a_missed_row_fails_though_the_rated_capacity_is_met():
    result = judged(Log().empty().cycle(5.2 * H).cycle(41 * 60, it=1, to_v=0.9), "61951-2:2003/7.2.1")
    assert (result.verdict, [each.met for each in result.criteria]) == ("fail", [True, False])


def test_kept_conditions_and_a_met_limit_pass():
    result = judged(log_with_attempts(5.2))
    assert (result.verdict, result.exit_code) == ("pass", 0)
    (criterion,) = result.criteria
    assert (criterion.value, criterion.capacity_ah) == pytest.approx((18720, 2.08))


def test_a_test_with_no_limit_is_recorded():
    result = judged(Log().discharge(H), (Discharge(it(0.2), until_v=1.0), Criterion("time", "duration")))
    assert (result.verdict, result.exit_code, result.criteria[0].value) == ("recorded", 0, pytest.approx(H))


@pytest.mark.parametrize("hours", [4, 5.5])
def test_a_broken_condition_is_invalid_whatever_the_result(hours):
    result = judged(Log(air_c=30).empty().cycle(hours * H))
    assert (result.verdict, result.exit_code, names(result)) == ("invalid", 3, ["ambient"])
    assert result.criteria[0].value == pytest.approx(hours * H)


@pytest.mark.parametrize("log", [Log().empty().charge(seconds=7 * H), Log().empty().charge().rest(H / 2)])
def test_a_log_that_ends_early_is_incomplete(log):
    result = judged(log)
    assert (result.verdict, result.deviations, result.criteria[0].value) == ("incomplete", (), None)


def test_a_run_still_in_its_pre_discharge_is_incomplete():
    assert judged(Log().discharge(H, to_v=1.2), **AS_A_RUN).verdict == "incomplete"


def test_a_run_still_discharging_is_not_passed_early():
    assert judged(Log().empty().cycle(5.1 * H, to_v=1.1), **AS_A_RUN).verdict == "incomplete"


def test_a_board_fault_is_no_failure_of_the_cell():
    log = Log().empty().cycle(2 * H, to_v=1.2)
    result = judged(
        log, events=(Event(log.now_s, "fault", message="The cell was removed", name="cell-removed"),)
    )
    assert (result.verdict, result.exit_code, result.deviations) == ("fault", 5, ())
    assert "removed" in result.reason
    assert result.criteria[0].value == pytest.approx(2 * H)


def test_an_uncalibrated_board_gives_no_pass():
    result = judged(log_with_attempts(5.2), instrument=Instrument("board", uncalibrated=True))
    assert (result.verdict, result.unverified) == ("incomplete", ("calibration",))
    with pytest.raises(InputError, match="cannot be attested"):
        judged(log_with_attempts(5.2), attest=["calibration"])


def test_an_unverified_miss_is_no_failure():
    log = Log(air_c=None).empty()
    for _ in range(5):
        log.cycle(4 * H)
    assert (judged(log).verdict, judged(log, attest=["ambient"]).verdict) == ("incomplete", "fail")


@pytest.mark.parametrize(
    ("observe", "leak", "verdict"),
    [([], "not inspected", "pass"), (["leak=no"], "no", "pass"), (["Leak=Yes"], "yes", "fail")],
)
def test_a_verdict_needs_no_inspection_for_leaks_but_a_leak_fails(observe, leak, verdict):
    result = judged(log_with_attempts(5.2), observe=observe)
    assert (result.leak, result.verdict) == (leak, verdict)


@pytest.mark.parametrize(
    ("observe", "verdict", "awaiting"),
    [([], "incomplete", ("burst",)), (["burst=no"], "pass", ()), (["burst=yes"], "fail", ())],
)
def test_the_verdict_waits_for_an_observation(observe, verdict, awaiting):
    test = (Discharge(it(0.2), until_v=1.0), Observation("burst", "Did it burst?"))
    result = judged(Log().discharge(H), test, observe=observe)
    assert (result.verdict, result.awaiting) == (verdict, awaiting)


def test_a_burst_that_trips_the_board_is_the_cells_failure():
    test = (Discharge(it(0.2), until_v=0.0), Observation("burst", "Did it burst?"))
    result = judged(
        Log().discharge(H), test, observe=["burst=yes"], events=(Event(H, "fault", name="no-cell"),)
    )
    assert result.verdict == "fail"
