"""The length of a rest, idle time, and the wait for a chamber."""

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.procedure import (
    Band,
    Charge,
    Discharge,
    Operator,
    Padded,
    Repeat,
    Rest,
    Within,
    between,
    exactly,
    it,
)
from nickelbench.trace import Event, Mark
from tests.host.judge.lab import Bench
from tests.host.judge.made_up import AS_A_RUN, H, Log, judged, names
from tests.host.judge.scenarios import DAY, SOUND_S, pre_discharged


@pytest.mark.parametrize(
    ("rest_s", "broken"), [(H - 4, True), (H - 3, False), (4 * H + 14, False), (4 * H + 15, True)]
)
def test_each_end_of_a_window_gets_a_tenth_of_a_percent(rest_s, broken):
    assert names(judged(pre_discharged().charge().rest(rest_s).discharge(5.2 * H))) == ["rest"] * broken


def test_idle_time_is_allowed_before_after_between_attempts_and_after_the_pre_discharge():
    log = (
        Log()
        .rest(9 * H)
        .empty()
        .rest(30 * H, 1.2)
        .cycle(4 * H)
        .rest(50 * H, 1.2)
        .cycle(5.2 * H)
        .rest(99 * H, air_c=40)
    )
    assert judged(log).verdict == "pass"


def test_a_rest_where_the_test_says_at_once_is_a_deviation():
    test = (Charge(it(0.1), exactly(H)), Discharge(it(0.2), until_v=1.0))
    assert names(judged(Log().charge(seconds=H).discharge(H), test)) == []
    assert names(judged(Log().charge(seconds=H).rest(300).discharge(H), test)) == ["rest"]


@pytest.mark.parametrize(("cold_h", "broken"), [(15.9, ["rest"]), (16.1, []), (23.9, []), (25.5, ["rest"])])
def test_a_cold_rest_counts_from_when_the_ambient_is_in_its_band(cold_h, broken):
    test = (
        Within(Band(20, 5), (Charge(it(0.1), exactly(H)),)),
        Within(Band(0, 2), (Rest(between(16 * H, 24 * H)), Discharge(it(0.2), until_v=1.0))),
    )
    log = Log().charge(seconds=H).rest(3 * H).rest(cold_h * H, air_c=0).discharge(H, air_c=0)
    assert names(judged(log, test)) == broken


def test_a_suspension_lengthens_a_rest(check):
    bench = Bench(SOUND_S).prepared().rest(9 * H, logged=False, timed=False, same_step=True)
    assert names(check(bench.rest(600, same_step=True).discharge(), "arbin")) == ["rest"]


@pytest.mark.parametrize(("days", "broken"), [(28, []), (28.1, ["rest"])])
def test_a_retention_may_not_run_over(days, broken):
    log = Log(600).empty().charge().rest(days * DAY).discharge(4 * H)
    assert names(judged(log, "retention")) == broken


@pytest.mark.parametrize(("waited_h", "verdict"), [(3, "fail"), (240, "invalid")])
def test_a_charged_cell_may_not_wait_days_for_the_chamber(waited_h, verdict):
    log = Log(600).empty().charge().rest(waited_h * H).rest(20 * H, air_c=0).discharge(H, air_c=0)
    assert judged(log, "61951-2:2003/7.2.2", read_cell("HRL 15/51", "2Ah", None, None)).verdict == verdict


def test_a_rest_at_the_wrong_ambient_is_an_ambient_deviation():
    log = Log(600).empty().rest(20 * H, air_c=10).charge(0.05, 28 * DAY, air_c=0).discharge(5 * H, air_c=0)
    trace = log.trace()
    trace.time_s[np.argmax(trace.current_a > 0)] += 1
    assert names(judged(trace, "overcharge", read_cell("HRMT 15/51", "2Ah", None, None))) == ["ambient"]


def test_an_early_ac_reading_is_shown_and_invalid():
    log = Log().empty().charge().rest(H / 2).rest(60, ac_ohm=0.02).rest(H)
    result = judged(log, "61951-2:2017/7.13.2")
    assert (names(result), result.criteria[0].value) == (["rest"], 0.02)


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


@pytest.mark.parametrize(("total_min", "broken"), [(89.8, ["rest"]), (90, []), (90.2, ["rest"])])
def test_padding_must_make_up_its_total_time(total_min, broken):
    test = (Repeat(2, (Padded(90 * 60, (Discharge(it(1), until_v=1.0),)), Charge(it(0.3), exactly(H)))),)
    log = Log()
    for minutes in (50, 57):
        log.discharge(minutes * 60, 1).rest((total_min - minutes) * 60).charge(0.3, H)
    assert names(judged(log, test)) == broken
