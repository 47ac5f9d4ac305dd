"""Logs that stray in ways that could be taken for a pass or a fail, and sound ones that look astray."""

from dataclasses import replace

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.procedure import Discharge, Operator, Repeat, Rest, exactly, it
from nickelbench.trace import Event, Mark
from tests.host.judge.made_up import AS_A_RUN, H, Log, judged, names

DAY = 24 * H
TABLE = "61951-2:2003/7.2.1"
STORED = read_cell("HRM 15/51", "2Ah", None, ["months=2"])


@pytest.mark.parametrize(("days", "broken"), [(28, []), (28.1, ["rest"])])
def test_a_retention_may_not_run_over(days, broken):
    log = Log(600).empty().charge().rest(days * DAY).discharge(4 * H)
    assert names(judged(log, "retention")) == broken


@pytest.mark.parametrize(("days", "broken"), [(61, []), (70, ["rest"])])
def test_a_storage_may_not_run_over(days, broken):
    log = Log(600).empty().charge().rest(days * DAY).empty().cycle(5.2 * H)
    assert names(judged(log, "61951-2:2017/7.10.1", STORED)) == broken


def test_a_cell_that_storage_left_under_its_final_voltage_needs_no_emptying():
    log = Log(600).empty().charge().step(0, 61 * DAY, lambda done: 1.3 - 0.4 * done).cycle(5.2 * H)
    assert judged(log, "61951-2:2017/7.10.1", STORED).verdict == "pass"


@pytest.mark.parametrize(("waited_h", "verdict"), [(3, "fail"), (240, "invalid")])
def test_a_charged_cell_may_not_wait_days_for_the_chamber(waited_h, verdict):
    log = Log(600).empty().charge().rest(waited_h * H).rest(20 * H, air_c=0).discharge(H, air_c=0)
    assert judged(log, "61951-2:2003/7.2.2", read_cell("HRL 15/51", "2Ah", None, None)).verdict == verdict


def test_a_sixth_try_cannot_pass_a_table():
    log = Log(600).empty()
    for hours in (4.7, 4.7, 4.7, 4.7, 4.7, 5.2):
        log.cycle(hours * H)
    result = judged(log.cycle(3000, it=1, to_v=0.9), TABLE)
    assert (result.verdict, result.criteria[0].met) == ("invalid", False)


def test_a_short_cycle_after_a_broken_table_does_not_hide_it():
    log = Log(600).empty().cycle(5.2 * H).cycle(3000, it=1, to_v=0.9, air_c=30).rest().empty().cycle(4.9 * H)
    assert names(judged(log, TABLE)) == ["ambient"]


@pytest.mark.parametrize(("charge_it", "discharge_it"), [(0.1, 0.21), (0.1, 1.0), (0.11, 0.22)])
def test_a_discharge_at_the_wrong_current_is_shown_and_not_the_emptying(charge_it, discharge_it):
    result = judged(Log().empty().charge(charge_it).rest().discharge(4 * H, discharge_it))
    assert (names(result), result.criteria[0].value) == (["current"], pytest.approx(4 * H))


def test_a_row_at_the_wrong_current_is_not_passed_over_for_the_emptying_after_it():
    log = Log().empty()
    for rate, final_v, seconds in ((0.4, 1.0, 2 * H), (1.0, 0.9, 2400)):
        log.charge().rest(20 * H, air_c=0).discharge(seconds, rate, final_v, air_c=0).rest().empty()
    result = judged(log, "61951-2:2003/7.2.2")
    assert (names(result), [each.value for each in result.criteria]) == (
        ["current"],
        pytest.approx([2 * H, 2400]),
    )


def test_a_rest_spent_in_the_wrong_air_is_told_as_that():
    log = Log(600).empty().rest(20 * H, air_c=10).charge(0.05, 28 * DAY, air_c=0).discharge(5 * H, air_c=0)
    trace = log.trace()
    trace.time_s[np.argmax(trace.current_a > 0)] += 1
    assert names(judged(trace, "overcharge", read_cell("HRMT 15/51", "2Ah", None, None))) == ["ambient"]


def test_a_discharge_that_ends_at_once_is_still_held_to_its_current():
    assert names(judged(Log().empty().cycle(600, it=10, from_v=0.95, to_v=0.9))) == ["current"]


@pytest.mark.parametrize(("logged", "given"), [(4, 1), (1, 4)])
def test_the_wrong_number_of_cells_is_no_pass_and_no_fail(logged, given):
    trace = Log(600).empty().charge(0.1, 48 * H).rest().discharge(5.2 * H).trace()
    cell = read_cell("HRM 15/51", "2Ah", given, None)
    result = judged(replace(trace, voltage_v=trace.voltage_v * logged), "overcharge", cell)
    assert result.verdict == "invalid"
    assert any(f"--series {logged}" in each.message for each in result.deviations)


def test_an_early_ac_reading_is_shown_and_invalid():
    log = Log().empty().charge().rest(H / 2).rest(60, ac_ohm=0.02).rest(H)
    result = judged(log, "61951-2:2017/7.13.2")
    assert (names(result), result.criteria[0].value) == (["rest"], 0.02)


def test_a_forced_charge_may_end_when_the_cell_shorts():
    log = Log(1).step(20, 200, lambda done: 1.5 + done / 2).step(20, 10, 0.1).rest(60)
    cell = read_cell("KR 143/505", "2Ah", None, None)
    assert judged(log, "61841/4.15", cell, observe=["burst=no"]).verdict == "pass"


def test_a_run_stopped_while_it_waits_for_the_operator_is_unfinished():
    test = (Operator("Move the cell.", wait=True), Rest(exactly(H)))
    result = judged(
        Log().rest(3 * H), test, marks=(Mark(0, "rest"),), events=(Event(3 * H, "stopped"),), **AS_A_RUN
    )
    assert result.verdict == "incomplete"


def test_a_millisecond_between_steps_does_not_lengthen_a_short_rest():
    log = Log().discharge(0.1, 1, to_v=1.2).rest(0.101).discharge(0.1, 1, to_v=1.2).rest(0.1)
    test = (Repeat(2, (Discharge(it(1), exactly(0.1)), Rest(exactly(0.1)))),)
    marks = tuple(Mark(4 * number, kind) for number, kind in enumerate(("discharge", "rest") * 2))
    assert judged(log, test, marks=marks).verdict == "recorded"


def test_the_air_during_a_power_cut_in_the_emptying_holds_nothing_up():
    log = Log().discharge(H, to_v=1.2).rest(2 * H).discharge(H, from_v=1.2).cycle(5.2 * H)
    assert judged(log, events=(Event(H, "gap", 2 * H),)).verdict == "pass"


def test_what_the_voltage_does_after_the_final_voltage_is_no_recovery():
    assert judged(Log().empty().cycle(5.05 * H, to_v=0.999).discharge(H, from_v=1.2)).verdict == "pass"
