"""What single clauses add to the judging, and limits that follow what really happened."""

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.judge.wording import show_value
from nickelbench.logs import read_log
from nickelbench.runs import run_emulated
from nickelbench.standards import resolve
from tests.host.judge.made_up import H, Log, block, judged, names

DAY = 24 * H


def cell(designation, *settings, capacity="2Ah"):
    return read_cell(designation, capacity, None, settings)


@pytest.mark.parametrize(
    ("settings", "check_h", "verdict", "cycles"),
    [((), 1.2, "fail", 0), ((), 3.1, "pass", 50), (("counting=run",), 1.2, "pass", 50)],
)
def test_a_block_counts_only_once_it_has_held(settings, check_h, verdict, cycles):
    log = block(Log(600, case_c=25).empty(), 1.1).cycle(check_h * H)
    result = judged(log, "endurance", cell("HRMT 15/51", *settings))
    (count,) = result.criteria
    assert (result.verdict, count.value, count.last_check_s) == (verdict, cycles, pytest.approx(check_h * H))
    assert "(last check " in show_value(count)


@pytest.mark.parametrize(
    ("rate_it", "given_ah", "met"),
    [(0.1, 1.1, False), (0.1, 2.05, True), (0.4, 2.05, True), (0.4, 1.95, False)],
)
def test_with_the_current_waived_a_limit_on_time_is_one_on_charge(rate_it, given_ah, met):
    log = Log().empty().charge().rest().discharge(given_ah / (2 * rate_it) * H, rate_it)
    result = judged(log, waive=["current: the tester's nearest"])
    assert (result.criteria[0].met, result.verdict == "pass", result.qualified) == (met, met, met)
    assert "2000 mAh" in result.notes[-1]


def test_a_waiver_that_is_not_needed_does_not_qualify_a_pass():
    needed = judged(Log(air_c=27).empty().cycle(5.2 * H), waive=["ambient: a hot day"])
    idle = judged(Log().empty().cycle(5.2 * H), waive=["ambient: a hot day"])
    assert [(each.verdict, each.as_json()["qualified"]) for each in (needed, idle)] == [
        ("pass", True),
        ("pass", False),
    ]


@pytest.mark.parametrize(
    ("settings", "days", "hours", "verdict", "least_h"),
    [
        (["months=2"], 60.5, 4.8, "fail", 5),
        (["months=2"], 62, 4.8, "pass", 4.5),
        (["months=2"], 62, 4.4, "fail", 4.5),
        (["months=6", "age=30d"], 154, 4.2, "pass", 4),
        (["months=18"], 547.5, 3.4, "fail", 3.5),
        (["months=18"], 549, 3.6, "pass", 3.5),
        (["months=18"], 549, 3.4, "invalid", 3.5),
    ],
)
def test_storage_takes_its_limit_from_the_time_that_passed(settings, days, hours, verdict, least_h):
    log = Log(600).empty().charge().rest(days * DAY).empty()
    for _ in range(1 if verdict == "pass" else 5):
        log.cycle(hours * H, every_s=60)
    result = judged(log, "61951-2:2017/7.10.1", cell("HRM 15/51", *settings))
    assert (result.verdict, result.criteria[0].least) == (verdict, least_h * H)


@pytest.mark.parametrize(("settings", "least_h"), [("months=12", 4), ("months=6 age=14h", 4.5)])
def test_our_board_stays_within_the_months_asked(tmp_path, settings, least_h):
    stored = cell("HRM 15/51", *settings.split())
    procedure = resolve("61951-2:2017/7.10.1", stored)
    result = judged(run_emulated(procedure, stored, [], tmp_path / "a.nbrun"), procedure, stored)
    assert (result.verdict, result.criteria[0].least) == ("pass", least_h * H)


def climbing(done):
    return 1.35 + 0.15 * done


def peaking(done):
    return np.where(done < 0.95, 1.35 + 0.15 * done / 0.95, 1.5 - 0.1 * (done - 0.95))


def spiked(done):
    return climbing(done) + 0.2 * (np.arange(len(done)) == len(done) // 2)


def warming(done):
    return 22 + np.maximum(0, done - 0.9) * 70


@pytest.mark.parametrize(
    ("minutes", "volts", "case_c", "settings", "verdict"),
    [
        (72, climbing, None, [], "pass"),
        (65, peaking, None, [], "pass"),
        (65, climbing, warming, [], "pass"),
        (65, climbing, None, ["minus-dv=10mV"], "pass"),
        (65, climbing, 22, [], "invalid"),
        (40, spiked, None, [], "invalid"),
        (5, 1.45, None, [], "invalid"),
        (5, climbing, None, ["minus-dv=10mV"], "invalid"),
    ],
)
def test_a_rapid_charge_ends_on_time_or_by_a_declared_or_visible_rule(
    tmp_path, minutes, volts, case_c, settings, verdict
):
    log = Log(30).empty().step(1.0, 60 * minutes, volts, case_c=case_c).charge(0.1, 48 * H, every_s=600)
    result = judged(
        read_log(log.rest().discharge(5.2 * H).csv(tmp_path / "log.csv")),
        "overcharge",
        cell("HRMR 15/51", *settings),
    )
    assert (result.verdict, names(result)) == (verdict, ["duration"] * (verdict == "invalid"))


@pytest.mark.parametrize(("hours", "verdict"), [(7.5, "invalid"), (8, "pass"), (11, "pass")])
def test_the_reference_charge_of_61841_is_a_minimum_and_fills_any_cell(hours, verdict):
    log = Log().charge(0.3, hours * H).discharge(1.05 * H, 1.0, to_v=0.9)
    result = judged(log, "61841/4.2", cell("KR 143/505", "Fcr=0.3"))
    assert (result.verdict, result.unverified) == (verdict, ())


def test_the_low_charge_rate_of_61841_must_start_from_an_empty_cell():
    def low_rate(log):
        log.charge(0.05, 48 * H).discharge(0.7 * H, 1.0, to_v=0.9)
        return judged(log, "61841/4.4", cell("KR 143/505", "Fcw=0.05"))

    assert low_rate(Log()).unverified == ("preparation",)
    assert low_rate(Log().discharge(600, 1.0, to_v=0.9)).verdict == "pass"


def one_bad_row(done):
    return np.where(np.arange(len(done)) == len(done) - 2, 85, -18)


@pytest.mark.parametrize(
    ("case_c", "verdict"),
    [(None, "pass"), (-17, "pass"), (one_bad_row, "pass"), (10, "invalid"), (-14, "invalid")],
)
def test_a_logged_case_must_have_reached_the_cold_of_62259(case_c, verdict):
    log = Log(120).empty().charge(0.1, 15 * H).rest(24 * H, air_c=-18, case_c=case_c)
    log.discharge(3 * H, air_c=-18, case_c=None if case_c is None else lambda done: -17 + 8 * done)
    vented = read_cell("KGL 2")
    result = judged(log, resolve("62259/7.2.3", vented), vented)
    assert (result.verdict, names(result)) == (verdict, ["case-temperature"] * (verdict == "invalid"))


@pytest.mark.parametrize(("air_c", "verdict"), [(25, "pass"), (26, "invalid"), (10, "invalid")])
def test_the_air_entered_for_the_gas_must_be_in_its_band(air_c, verdict):
    log = Log().empty().charge(0.1, 15 * H).step(0.005, 6 * H, 1.4)
    entered = ["volume=1ml", "pressure=101", f"air={air_c}"]
    assert judged(log, "62259/7.9", read_cell("KGL 2"), observe=entered).verdict == verdict


def test_each_try_is_kept():
    (criterion,) = judged(Log().empty().cycle(4.8 * H).cycle(4.9 * H).cycle(5.1 * H)).criteria
    assert [(each.attempt, round(each.value / H, 2), each.met) for each in criterion.tries] == [
        (1, 4.8, False),
        (2, 4.9, False),
        (3, 5.1, True),
    ]
