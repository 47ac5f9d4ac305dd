"""Each condition, just either side of its tolerance."""

from dataclasses import replace

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.procedure import Band, Charge, Discharge, Hold, Rest, Settled, Within, between, exactly, it
from nickelbench.trace import Event, Resolution
from tests.host.judge.made_up import AS_A_RUN, H, Log, judged, names

DAY = 24 * H


def sound(every_s=10):
    return Log(every_s).empty()


@pytest.mark.parametrize(("share", "broken"), [(0.989, True), (0.991, False), (1.009, False), (1.011, True)])
def test_current_is_held_to_one_percent(share, broken):
    assert names(judged(sound().cycle(5.2 * H, it=0.2 * share))) == ["current"] * broken
    assert names(judged(sound().charge(0.1 * share).rest().discharge(5.2 * H))) == ["current"] * broken


def test_a_current_that_strays_for_a_while_is_found_though_its_mean_is_right():
    log = sound().cycle(5.2 * H, it=lambda done: np.where(abs(done - 0.5) < 0.01, 0.206, 0.2))
    assert names(judged(log)) == ["current"]


def test_the_settling_sample_and_noise_are_forgiven():
    noise = np.random.default_rng(1).normal(0, 0.003, 10_000)
    log = sound().cycle(5.2 * H, it=lambda done: np.where(done == 0, 0.12, 0.2 * (1 + noise[: len(done)])))
    assert judged(log).verdict == "pass"


def test_a_coarse_ammeter_gets_the_benefit_of_its_resolution():
    # 0.1 It of 2050 mAh is 205 mA, which a meter that reads to 10 mA shows as 0.21 A: 2.4 % high.
    cell = read_cell("HRM 15/51", "2050mAh", None, None)
    log = Log(rated_ah=1).empty(it=0.41).charge(0.21).rest().discharge(5.2 * H, it=0.41)
    assert judged(log, cell=cell, resolution=Resolution(current_a=0.01)).verdict == "pass"
    assert names(judged(log, cell=cell, resolution=Resolution(current_a=0.001))) == ["current"]


@pytest.mark.parametrize(("off_s", "broken"), [(-60, True), (-55, False), (55, False), (60, True)])
def test_a_time_is_held_to_a_tenth_of_a_percent(off_s, broken):
    assert (
        names(judged(sound().charge(seconds=16 * H + off_s).rest().discharge(5.2 * H)))
        == ["duration"] * broken
    )


@pytest.mark.parametrize(
    ("rest_s", "broken"), [(H - 4, True), (H - 3, False), (4 * H + 14, False), (4 * H + 15, True)]
)
def test_each_end_of_a_window_gets_a_tenth_of_a_percent(rest_s, broken):
    assert names(judged(sound().charge().rest(rest_s).discharge(5.2 * H))) == ["rest"] * broken


def test_a_log_gets_the_benefit_of_its_sampling_interval():
    # Sampled every 5 min, a true 16 h charge shows only 15 h 55 min between its own rows.
    fine = Log(1).empty().charge().rest(H).discharge(5.2 * H).trace()
    rows = np.flatnonzero(fine.time_s % 300 == 150)
    coarse = replace(
        fine,
        **{name: getattr(fine, name)[rows] for name in ("time_s", "voltage_v", "current_a", "ambient_c")},
    )
    assert judged(coarse).verdict == "pass"


def test_idle_time_is_allowed_before_after_between_tries_and_after_emptying():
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


@pytest.mark.parametrize(("air_c", "broken"), [(14.9, True), (15.0, False), (25.0, False), (25.1, True)])
def test_ambient_is_held_to_its_band(air_c, broken):
    log = (
        sound()
        .charge()
        .rest(air_c=lambda done: np.where(abs(done - 0.5) < 0.1, air_c, 20.3))
        .discharge(5.2 * H)
    )
    assert names(judged(log)) == ["ambient"] * broken


@pytest.mark.parametrize(("air_c", "broken"), [(21.9, False), (22.1, True)])
def test_retention_holds_the_mean_to_a_tighter_band(air_c, broken):
    log = Log(600).empty().charge().rest(28 * DAY, air_c=air_c).discharge(3.5 * H)
    assert names(judged(log, "retention")) == ["ambient"] * broken


@pytest.mark.parametrize(("cold_h", "broken"), [(15.9, ["rest"]), (16.1, []), (23.9, []), (25.5, ["rest"])])
def test_a_cold_rest_counts_from_when_the_air_is_in_its_band(cold_h, broken):
    test = (
        Within(Band(20, 5), (Charge(it(0.1), exactly(H)),)),
        Within(Band(0, 2), (Rest(between(16 * H, 24 * H)), Discharge(it(0.2), until_v=1.0))),
    )
    log = Log().charge(seconds=H).rest(3 * H).rest(cold_h * H, air_c=0).discharge(H, air_c=0)
    assert names(judged(log, test)) == broken


def test_a_board_that_gave_up_on_the_ambient_says_so():
    result = judged(Log(air_c=30).rest(72 * H), events=(Event(72 * H, "ambient-timeout"),))
    assert result.verdict == "invalid"
    assert "20 ± 5 °C. It stayed at 30.0 °C" in result.deviations[0].message


@pytest.mark.parametrize(("case_c", "verdict"), [(34.9, "recorded"), (35.1, "invalid"), (None, "incomplete")])
def test_the_case_limit_is_a_condition(case_c, verdict):
    test = (Within(None, (Charge(it(0.1), exactly(H)),), case_max_c=35),)
    assert judged(Log(case_c=case_c).charge(seconds=H), test).verdict == verdict


@pytest.mark.parametrize(("pause_s", "broken"), [(60, []), (180, []), (195, ["pause"]), (3 * H, ["pause"])])
def test_a_pause_is_left_out_of_the_time_and_weighed(pause_s, broken):
    result = judged(sound().cycle(2.6 * H, to_v=1.15).rest(pause_s).discharge(2.6 * H, from_v=1.15))
    assert (names(result), result.criteria[0].value) == (broken, pytest.approx(5.2 * H))


def test_a_pause_cannot_lift_a_short_discharge_over_its_limit():
    result = judged(sound().cycle(9000, to_v=1.15).rest(100).discharge(8950, from_v=1.15))
    assert result.criteria[0].met is False


@pytest.mark.parametrize(("gap_s", "unverified"), [(5 * H, ()), (8 * H, ("ambient",))])
@pytest.mark.parametrize("kind", ["gap", "pause"])
def test_a_long_break_in_a_rests_samples_leaves_the_ambient_unverified(kind, gap_s, unverified):
    log = Log(600).empty().charge().rest(28 * DAY).discharge(3.5 * H)
    assert judged(log, "retention", events=(Event(5 * DAY, kind, gap_s),)).unverified == unverified


@pytest.mark.parametrize(
    ("held_v", "limit_it", "broken"),
    [(1.459, 0.1, []), (1.461, 0.1, ["voltage"]), (1.455, 0.103, ["current"])],
)
def test_constant_voltage_is_held_to_its_tolerance_and_its_current_limit(held_v, limit_it, broken):
    log = Log().step(limit_it, 8 * H, lambda done: 1.3 + (held_v - 1.3) * done)
    log.step(lambda done: limit_it * np.exp(-3 * done), 16 * H, held_v)
    assert names(judged(log, (Hold(1.455, it(0.1), exactly(24 * H)),))) == broken


@pytest.mark.parametrize(("drift_v", "broken"), [(0.002, []), (0.1, ["duration"])])
def test_a_charge_until_settled_must_have_settled(drift_v, broken):
    test = (Charge(it(0.005), settled=Settled(H, 0.002)), Charge(it(0.005), exactly(2 * H)))
    assert names(judged(Log().step(0.005, 7 * H, lambda done: 1.4 + drift_v * done).rest(), test)) == broken


def test_a_power_cut_of_unknown_length_is_a_deviation():
    cut = Event(18 * H, "gap", name="unknown-length")
    assert names(judged(sound().cycle(5.2 * H), events=(cut,))) == ["pause"]


def test_a_stray_log_gets_its_best_matching_discharge_and_each_deviation_in_words():
    log = (
        Log().charge(0.5, 2 * H).discharge(H, it=1.0).charge(0.5, 2.2 * H).rest().discharge(5.4 * H, it=0.19)
    )
    result = judged(log.charge(0.5, 2 * H).discharge(2 * H, it=0.5))
    assert (result.verdict, result.criteria[0].value) == ("invalid", pytest.approx(5.4 * H))
    assert any(
        "0.2 It (400 mA)" in each.message and "at 7 h 12 min ran at 0.19 It" in each.message
        for each in result.deviations
    )


def test_a_lone_discharge_lacks_its_charge():
    result = judged(Log().discharge(5.2 * H))
    assert (result.verdict, names(result), result.criteria[0].value) == (
        "invalid",
        ["missing-step"],
        pytest.approx(5.2 * H),
    )


def test_a_top_up_before_the_discharge_is_an_extra_step():
    assert "extra-step" in names(judged(sound().charge().rest(H).charge(0.5, 600).rest(H).discharge(5.2 * H)))


def test_a_charge_into_a_cell_that_was_not_emptied_is_a_deviation():
    assert names(judged(Log().empty(to_v=1.15).cycle(5.2 * H))) == ["preparation"]


def test_the_test_is_found_after_other_work_in_the_same_log():
    log = Log().charge(0.5, 2 * H).discharge(H, it=1.0).rest().empty().cycle(5.2 * H).charge(1.0, H)
    assert judged(log).verdict == "pass"
    assert "begin at 5 h" in judged(log).notes[0]


def test_our_own_run_is_judged_from_its_start():
    log = sound().cycle(4 * H, air_c=27).cycle(4 * H).cycle(5.2 * H)
    assert names(judged(log, events=(Event(log.now_s, "finished"),), **AS_A_RUN)) == ["ambient"]
