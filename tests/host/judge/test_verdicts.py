"""Each verdict, and what decides between them."""

import pytest

from nickelbench.accuracy import Accuracy, CurrentRange
from nickelbench.errors import InputError
from nickelbench.procedure import Criterion, Discharge, Observation, it
from nickelbench.trace import Event, Instrument
from tests.host.judge.made_up import AS_A_RUN, H, Log, judged, names

BOARD = Instrument("board", accuracy=Accuracy((CurrentRange(10, 0.001, 0),), 0.001, 0, 0, 0.0001, 0.5, 0.005))


def tries(*lengths_h):
    log = Log().empty()
    for hours in lengths_h:
        log.cycle(hours * H)
    return log


def test_kept_conditions_and_a_met_limit_pass():
    result = judged(tries(5.2))
    assert (result.verdict, result.exit_code) == ("pass", 0)
    (criterion,) = result.criteria
    assert (criterion.value, criterion.capacity_ah) == pytest.approx((18720, 2.08))


def test_a_test_with_no_limit_is_recorded():
    result = judged(Log().discharge(H), (Discharge(it(0.2), until_v=1.0), Criterion("time", "duration")))
    assert (result.verdict, result.exit_code, result.criteria[0].value) == ("recorded", 0, pytest.approx(H))


def test_five_short_tries_fail():
    result = judged(tries(4, 4.1, 4.2, 4.3, 4.4))
    assert (result.verdict, result.exit_code, result.criteria[0].attempt) == ("fail", 1, 5)


def test_four_short_tries_are_incomplete():
    result = judged(tries(4, 4, 4, 4))
    assert (result.verdict, result.exit_code, result.criteria[0].tries_left) == ("incomplete", 4, 1)
    assert "1 attempt is left" in result.reason


def test_the_first_try_that_meets_the_limit_decides():
    result = judged(tries(4, 5.1, 5.5, 3))
    assert (result.verdict, result.criteria[0].attempt) == ("pass", 2)
    assert result.criteria[0].value == pytest.approx(5.1 * H)


def test_a_sixth_try_does_not_count():
    assert judged(tries(4, 4, 4, 4, 4, 5.5)).verdict == "fail"


@pytest.mark.parametrize("hours", [4, 5.5])
def test_a_broken_condition_is_invalid_whatever_the_figure(hours):
    result = judged(Log(air_c=30).empty().cycle(hours * H))
    assert (result.verdict, result.exit_code, names(result)) == ("invalid", 3, ["ambient"])
    assert result.criteria[0].value == pytest.approx(hours * H)


@pytest.mark.parametrize("log", [Log().empty().charge(seconds=7 * H), Log().empty().charge().rest(H / 2)])
def test_a_log_that_ends_early_is_incomplete(log):
    result = judged(log)
    assert (result.verdict, result.deviations, result.criteria[0].value) == ("incomplete", (), None)


def test_a_run_still_in_its_emptying_discharge_is_incomplete():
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
    result = judged(tries(5.2), instrument=Instrument("board", uncalibrated=True))
    assert (result.verdict, result.unverified) == ("incomplete", ("calibration",))
    with pytest.raises(InputError, match="cannot be attested"):
        judged(tries(5.2), attest=["calibration"])


@pytest.mark.parametrize(("seconds", "met"), [(17999.99, False), (18000, True), (18000.01, True)])
def test_limits_are_compared_unrounded(seconds, met):
    assert judged(tries(seconds / H)).criteria[0].met is met


def test_the_crossing_is_interpolated_and_the_first_one_counts():
    # 1.3 V to 0.9 V in 7 h crosses 1.0 V three quarters of the way, between two samples.
    log = (
        Log(every_s=590)
        .empty()
        .charge()
        .rest()
        .discharge(7 * H, to_v=0.9)
        .discharge(H, from_v=1.05, to_v=0.9)
    )
    assert judged(log).criteria[0].value == pytest.approx(5.25 * H)


@pytest.mark.parametrize(("hours", "verdict", "met"), [(5.1, "pass", True), (4.9, "incomplete", None)])
def test_a_discharge_that_stops_short_gives_a_lower_bound(hours, verdict, met):
    result = judged(Log().empty().cycle(hours * H, to_v=1.1).rest())
    assert (result.verdict, result.criteria[0].lower_bound, result.criteria[0].met) == (verdict, True, met)


def test_a_fifth_try_that_stops_short_is_no_failure():
    assert judged(tries(4, 4, 4, 4).cycle(4 * H, to_v=1.1)).verdict == "incomplete"


@pytest.mark.parametrize(
    ("seconds", "marginal"), [(17800, False), (17850, True), (18150, True), (18200, False)]
)
def test_a_foreign_figure_within_one_percent_is_marginal_and_keeps_its_verdict(seconds, marginal):
    result = judged(tries(*[seconds / H] * 5))
    assert (result.criteria[0].marginal, result.verdict) == (marginal, "pass" if seconds > 18000 else "fail")


def test_our_own_uncertainty_sums_current_clock_and_voltage():
    # 0.1 % of current and 0.01 % of time, and 1 mV on a slope of 0.3 V in 18 720 s.
    criterion = judged(tries(5.2), instrument=BOARD).criteria[0]
    assert criterion.uncertainty == pytest.approx(18720 * (0.001 + 0.0001 + 0.001 / 0.3))


@pytest.mark.parametrize(
    ("name", "log"),
    [("ambient", Log(air_c=None).empty().cycle(5.2 * H)), ("preparation", Log().cycle(5.2 * H))],
)
def test_what_a_log_cannot_show_waits_for_an_attestation(name, log):
    assert (judged(log).verdict, judged(log).unverified) == ("incomplete", (name,))
    assert judged(log, attest=[name]).verdict == "pass"


def test_an_unverified_miss_is_no_failure():
    log = Log(air_c=None).empty()
    for _ in range(5):
        log.cycle(4 * H)
    assert (judged(log).verdict, judged(log, attest=["ambient"]).verdict) == ("incomplete", "fail")


def test_an_attestation_does_not_overrule_the_data():
    assert judged(Log(air_c=30).empty().cycle(5.2 * H), attest=["ambient"]).verdict == "invalid"


def test_a_waiver_accepts_only_the_deviation_that_it_names():
    log = Log(air_c=27).empty().charge().rest(5 * H).discharge(5.2 * H)
    assert judged(log, waive=["ambient: agreed"]).verdict == "invalid"
    result = judged(log, waive=["ambient: agreed", "rest: overnight"])
    assert (result.verdict, {each.waived for each in result.deviations}) == ("pass", {"agreed", "overnight"})


@pytest.mark.parametrize(
    ("observe", "leak", "verdict"),
    [([], "not inspected", "pass"), (["leak=no"], "no", "pass"), (["Leak=Yes"], "yes", "fail")],
)
def test_the_leak_rule_holds_up_no_verdict_but_a_leak_fails(observe, leak, verdict):
    result = judged(tries(5.2), observe=observe)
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


@pytest.mark.parametrize(
    ("said", "mend"),
    [
        ({"observe": ["leek=no"]}, "It takes: leak"),
        ({"observe": ["leak=maybe"]}, "leak=yes or leak=no"),
        ({"waive": ["ambient"]}, "needs its reason"),
        ({"waive": ["heat: summer"]}, "--waive takes: ambient"),
    ],
)
def test_a_mistyped_statement_is_refused_with_the_mend(said, mend):
    with pytest.raises(InputError, match=mend):
        judged(tries(5.2), **said)


def test_other_work_after_a_short_try_is_no_second_try():
    result = judged(tries(4).cycle(50 * 60, it=1, to_v=0.9).charge(0.5, H))
    assert (result.verdict, result.deviations, result.criteria[0].tries_left) == ("incomplete", (), 4)


def test_a_waived_deviation_leaves_every_try_counted():
    log = Log(air_c=27).empty()
    for hours in (4, 4, 4, 4, 4, 5.5):
        log.cycle(hours * H)
    assert judged(log, waive=["ambient: agreed"]).verdict == "fail"
