"""Each threshold that docs/testing/verdicts.md and reports.md state, just on both sides of its value.

The cell is rated 2 Ah. Every value is typed in from the manual, so that a changed constant fails a test.
"""

import ast
import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import nickelbench
from nickelbench.procedure import (
    AcResistance,
    Band,
    Charge,
    Count,
    Criterion,
    Discharge,
    Hold,
    Procedure,
    Repeat,
    Rest,
    Termination,
    Within,
    between,
    exactly,
    it,
)
from nickelbench.trace import Mark, Resolution
from tests.host.judge.made_up import AS_A_RUN, H, Log, judged, names
from tests.host.judge.scenarios import TO_1V, cell_with

ROOM = Band(20, 5)
TIMED_DISCHARGE = (TO_1V, Criterion("time", "duration", least=3 * H))


def charge_for(seconds):
    return Charge(it(0.1), exactly(seconds))


def during(start_s, length_s, step_s, inside, outside):
    """A column of a step of `step_s` that is `inside` for `length_s`, and `outside` in the other rows."""

    def column(done):
        time_s = (done * step_s).round(6)
        return np.where((time_s >= start_s) & (time_s < start_s + length_s), inside, outside)

    return column


# Current


@pytest.mark.parametrize(
    ("share", "broken"), [(0.9898, ["current"]), (0.9902, []), (1.0098, []), (1.0102, ["current"])]
)
def test_the_mean_current_may_be_1_percent_off(share, broken):
    assert names(judged(Log().discharge(4 * H, 0.2 * share), TIMED_DISCHARGE)) == broken


@pytest.mark.parametrize(("current_a", "broken"), [(0.4089, []), (0.4091, ["current"])])
def test_a_reading_is_good_to_half_its_last_digit(current_a, broken):
    # 1 % of 400 mA is 4 mA, and half of the last digit is 5 mA.
    log = Log().discharge(4 * H, current_a / 2)
    assert names(judged(log, TIMED_DISCHARGE, resolution=Resolution(current_a=0.01))) == broken


@pytest.mark.parametrize(
    ("step_s", "excursion_s", "broken"),
    [(20_000, 196, []), (20_000, 204, ["current"]), (80_000, 592, []), (80_000, 608, ["current"])],
)
def test_an_excursion_may_last_1_percent_of_its_step_and_10_minutes(step_s, excursion_s, broken):
    log = Log(4).charge(during(5000, excursion_s, step_s, 0.103, 0.1), step_s)
    assert names(judged(log, (charge_for(step_s),))) == broken


@pytest.mark.parametrize(("excursion_s", "broken"), [(98, []), (102, ["current"])])
def test_excursions_may_move_1_percent_of_the_steps_charge(excursion_s, broken):
    # Four excursions of ±50 % leave the mean right. At 100 s each, they move 200 s of the step's 20 000 s.
    def rate_it(done):
        errors = {2000: 0.05, 6000: -0.05, 10_000: 0.05, 14_000: -0.05}
        return 0.1 + sum(during(at_s, excursion_s, 20_000, error, 0)(done) for at_s, error in errors.items())

    log = Log(2).charge(rate_it, 20_000)
    assert names(judged(log, (charge_for(20_000),), marks=(Mark(0, "charge"),))) == broken


def paused_discharge(before_s, pause_s, recovery_s=0):
    """Judges 18 000 s under load, after a charge. After the pause, the voltage is higher for `recovery_s`."""
    paused_v, after_s = 1.3 - 0.3 * before_s / 18_000, 18_000 - before_s
    log = Log(10).charge(seconds=H).discharge(before_s, to_v=paused_v).rest(pause_s, paused_v + 0.02)
    if recovery_s:
        log.discharge(recovery_s, from_v=paused_v + 0.02, to_v=paused_v)
    return judged(log.discharge(after_s - recovery_s, from_v=paused_v), (charge_for(H), *TIMED_DISCHARGE))


@pytest.mark.parametrize(("pause_s", "broken"), [(177, []), (183, ["pause"])])
def test_the_current_may_stop_for_1_percent_of_a_step(pause_s, broken):
    assert names(paused_discharge(9000, pause_s)) == broken


# Time


@pytest.mark.parametrize(("off_s", "broken"), [(-51, ["duration"]), (-49, []), (49, []), (51, ["duration"])])
def test_a_steps_time_may_be_a_tenth_of_a_percent_off(off_s, broken):
    log = Log().rest(600).charge(seconds=50_000 + off_s).rest(600)
    assert names(judged(log, (charge_for(50_000), Rest(exactly(600))))) == broken


@pytest.mark.parametrize(
    ("rest_s", "broken"), [(9989.8, ["rest"]), (9990.2, []), (20_019.6, []), (20_020.4, ["rest"])]
)
def test_a_rest_may_be_a_tenth_of_a_percent_outside_its_window(rest_s, broken):
    test = (charge_for(H), Rest(between(10_000, 20_000)), TO_1V)
    assert names(judged(Log().charge(seconds=H).rest(rest_s).discharge(H), test)) == broken


@pytest.mark.parametrize(("lacks_s", "broken"), [(590, []), (610, ["duration"])])
def test_an_edge_may_lie_up_to_10_minutes_from_a_steps_last_row(lacks_s, broken):
    # The rows are 20 min apart. The tolerance of the time covers another 50 s.
    log = Log(1200).rest(H).charge(seconds=50_000 - 50 - lacks_s)
    log.now_s += 1200
    assert names(judged(log.rest(H), (charge_for(50_000), Rest(exactly(H))))) == broken


@pytest.mark.parametrize(("waited_h", "verdict"), [(3.9, "recorded"), (4.1, "invalid")])
def test_a_charged_cell_may_wait_4_hours_for_the_chamber(waited_h, verdict):
    test = (Within(ROOM, (charge_for(H),)), Within(Band(0, 2), (Rest(between(16 * H, 24 * H)), TO_1V)))
    log = Log().charge(seconds=H).rest(waited_h * H).rest(16 * H, air_c=0).discharge(H, air_c=0)
    assert judged(log, test).verdict == verdict


# Rests


def rest_deviations(seconds, rate_it=0.0, volts=1.35, offset_it=0.0):
    """Those of a rest after a charge. `offset_it` is what the log's other two rests read."""
    log = Log(600).step(offset_it, H, 1.3).charge(seconds=H).step(rate_it, seconds, volts)
    log.discharge(H).step(offset_it, H, 1.2)
    return names(judged(log, (charge_for(H), Rest(exactly(seconds)), TO_1V)))


@pytest.mark.parametrize(("of_rated", "broken"), [(0.0098, []), (0.0102, ["rest"])])
def test_1_percent_of_the_rated_capacity_may_move_in_a_rest(of_rated, broken):
    assert rest_deviations(2 * H, of_rated / 2) == broken


@pytest.mark.parametrize(("offset_it", "broken"), [(0.00295, []), (0.00305, ["rest"])])
def test_up_to_0_003_it_that_every_rest_reads_may_be_an_offset(offset_it, broken):
    # In 400 h, the excess of 0.00005 It is 2 % of the rated capacity.
    assert rest_deviations(400 * H, offset_it, offset_it=offset_it) == broken


@pytest.mark.parametrize(("rise_v", "broken"), [(0.0295, []), (0.0305, ["rest"])])
def test_a_charged_cells_voltage_may_rise_by_30_millivolts(rise_v, broken):
    def volts(done):
        return 1.35 + np.interp(done, [0.2, 0.8], [0, rise_v])

    assert rest_deviations(10 * H, volts=volts) == broken


# Voltage


@pytest.mark.parametrize(("outside_s", "broken"), [(4.9, []), (5.2, ["voltage"])])
def test_a_constant_voltage_may_leave_its_tolerance_for_5_seconds(outside_s, broken):
    log = Log(0.1).step(0.05, 100, during(50, outside_s, 100, 1.47, 1.455))
    assert names(judged(log, (Hold(1.455, it(0.1), exactly(100)),), marks=(Mark(0, "hold"),))) == broken


@pytest.mark.parametrize(
    ("last_v", "broken"), [(1.0102, ["voltage"]), (1.0098, []), (0.805, []), (0.795, ["voltage"])]
)
def test_a_test_may_go_on_from_1_percent_above_the_final_voltage_to_0_2_volts_under_it(last_v, broken):
    log = Log(10).discharge(2 * H, to_v=last_v).charge(seconds=H)
    assert names(judged(log, (TO_1V, charge_for(H)))) == broken


@pytest.mark.parametrize(("last_v", "high_s", "met"), [(1.0098, 7200 + 470.4, False), (1.0102, None, None)])
def test_a_discharge_that_stops_within_1_percent_is_carried_on_at_half_its_slope(last_v, high_s, met):
    # It falls by 0.3 V in 7200 s. At half that slope, the last 9.8 mV take 470.4 s.
    log = Log().discharge(2 * H, from_v=last_v + 0.3, to_v=last_v).rest()
    (result,) = judged(log, TIMED_DISCHARGE).criteria
    assert (result.high, result.met) == (pytest.approx(high_s), met)


@pytest.mark.parametrize(("last_v", "partial"), [(1.049, False), (1.051, True)])
def test_an_indication_is_partial_above_1_05_volts(last_v, partial):
    indication = judged(Log(air_c=30).empty().cycle(4 * H, to_v=last_v).rest()).indication
    assert (indication.final_voltage_v, indication.partial) == (pytest.approx(last_v), partial)


# Recovery after a pause


@pytest.mark.parametrize(("pause_s", "left_out_s"), [(350, 350), (370, 360)])
def test_the_minimum_leaves_out_a_pauses_length_up_to_2_percent_of_the_discharge(pause_s, left_out_s):
    (result,) = paused_discharge(9000, pause_s).criteria
    assert (result.value, result.low) == pytest.approx((18_000, 18_000 - left_out_s))


@pytest.mark.parametrize(("done", "left_out_s"), [(0.897, 60), (0.903, 600)])
def test_in_the_last_tenth_the_minimum_leaves_out_all_the_time_until_the_voltage_is_back(done, left_out_s):
    (result,) = paused_discharge(done * 18_000, 60, recovery_s=600).criteria
    assert result.low == pytest.approx(18_000 - left_out_s, abs=10)


# Temperature


@pytest.mark.parametrize(
    ("step_s", "unlogged_s", "unverified"),
    [(10_000, 590, ()), (10_000, 610, ("ambient",)), (100_000, 980, ()), (100_000, 1020, ("ambient",))],
)
def test_the_ambient_may_be_missing_for_1_percent_of_a_step_or_10_minutes(step_s, unlogged_s, unverified):
    # The time between two readings is one interval longer than the blank rows.
    log = Log(10).charge(seconds=step_s, air_c=during(5000, unlogged_s - 10, step_s, np.nan, 20))
    assert judged(log, (Within(ROOM, (charge_for(step_s),)),)).unverified == unverified


@pytest.mark.parametrize(("cell_c", "broken"), [(42.9, ["duration"]), (43.1, [])])
def test_a_rapid_charge_may_end_2_degrees_under_its_temperature_limit(cell_c, broken):
    rapid = Charge(it(1), exactly(H), termination=Termination(case_c=45))
    test = Procedure((rapid, Rest(exactly(H))), standard="a standard")
    assert names(judged(Log(case_c=cell_c).charge(1, H / 2).rest(H), test)) == broken


# Outages in a cycle-life test


def outage_deviations(outages_s, cycles, charge_h):
    """Those of a run whose cycles are a charge and a discharge of 1 h. The first charges are interrupted."""
    cycle = (charge_for(charge_h * H), Discharge(it(0.2), exactly(H)), Count(1))
    log = Log(600)
    for outage_s in [*outages_s, *[0] * (cycles - len(outages_s))]:
        log.step(0.1, charge_h * H / 2, lambda done: 1.3 + 0.07 * done)
        if outage_s:
            log.rest(outage_s)
        log.step(0.1, charge_h * H / 2, lambda done: 1.37 + 0.07 * done).discharge(H, to_v=1.2)
    return names(judged(log, (Repeat(cycles, cycle), Criterion("life", "cycles", least=cycles)), **AS_A_RUN))


@pytest.mark.parametrize(("outage_h", "broken"), [(3.95, []), (4.05, ["pause"])])
def test_an_outage_may_last_4_hours(outage_h, broken):
    assert outage_deviations([outage_h * H], cycles=10, charge_h=59) == broken


@pytest.mark.parametrize(("outage_h", "broken"), [(0.98, []), (1.02, ["pause"])])
def test_outages_may_take_1_percent_of_the_test_time(outage_h, broken):
    assert outage_deviations([outage_h * H] * 2, cycles=10, charge_h=19) == broken


@pytest.mark.parametrize(
    ("steps", "outages", "broken"), [(20, 5, []), (20, 6, ["pause"]), (202, 10, []), (198, 10, ["pause"])]
)
def test_there_may_be_five_outages_or_one_in_20_steps(steps, outages, broken):
    assert outage_deviations([300] * outages, cycles=steps // 2, charge_h=7) == broken


# One real cell


@pytest.mark.parametrize(
    ("jump_v", "unverified"),
    [(-0.0305, ("cross-check",)), (-0.0295, ()), (0.0295, ()), (0.0305, ("cross-check",))],
)
def test_a_jump_of_over_30_millivolts_is_unverified(jump_v, unverified):
    log = Log().rest(H, 1.25).rest(H, 1.25 + jump_v).discharge(4 * H, from_v=1.2)
    assert judged(log, (Rest(exactly(2 * H)), *TIMED_DISCHARGE)).unverified == unverified


@pytest.mark.parametrize(("rise_v", "left_out_s"), [(0.0098, 0), (0.0102, 40 + 612)])
def test_the_minimum_leaves_out_a_sudden_rise_of_over_10_millivolts(rise_v, left_out_s):
    # The voltage rises for 40 s. It then falls by 1 mV in 60 s, so it is back after another 612 s.
    log = Log(2).discharge(9000, to_v=1.15).discharge(40, from_v=1.15, to_v=1.15 + rise_v)
    log.discharge(9000 + 60_000 * rise_v, from_v=1.15 + rise_v)
    (result,) = judged(log, TIMED_DISCHARGE).criteria
    assert result.value - result.low == pytest.approx(left_out_s, abs=2)


@pytest.mark.parametrize(("step_v", "left_out_s"), [(0.0019, 0), (0.0021, 126)])
def test_the_minimum_leaves_out_a_step_up_of_over_2_millivolts(step_v, left_out_s):
    # The voltage falls by 1 mV in 60 s, so it is back after 126 s.
    log = Log(2).discharge(9000, to_v=1.15).discharge(9000 + 60_000 * step_v, from_v=1.15 + step_v)
    (result,) = judged(log, TIMED_DISCHARGE).criteria
    assert result.value - result.low == pytest.approx(left_out_s, abs=3)


@pytest.mark.parametrize(
    ("hours", "fall_v", "unverified"), [(9.9, 0.0098, ()), (9.9, 0.0102, ("cross-check",)), (10.1, 0.02, ())]
)
def test_a_charge_may_not_drop_by_over_10_millivolts_before_the_cell_is_full(hours, fall_v, unverified):
    log = Log(10).empty().charge(seconds=hours * H).step(0.1, (16 - hours) * H, 1.45 - fall_v)
    assert judged(log.rest().discharge(5.2 * H)).unverified == unverified


@pytest.mark.parametrize(("of_rated", "is_stuck"), [(0.69, False), (0.71, True)])
def test_a_coarse_voltage_is_stuck_if_it_stands_still_for_70_percent_of_the_capacity(of_rated, is_stuck):
    log = Log(10).step(-0.2, of_rated * 5 * H, 1.25).discharge(H, from_v=1.23)
    (result,) = judged(log, TIMED_DISCHARGE, resolution=Resolution(voltage_v=0.01)).criteria
    assert (result.value - result.low > H) == is_stuck


@pytest.mark.parametrize(("stuck_s", "left_out_s"), [(176, 0), (184, 184)])
def test_the_minimum_leaves_out_a_voltage_that_stands_still_for_over_1_percent(stuck_s, left_out_s):
    log = Log(2).discharge(9000, to_v=1.15).step(-0.2, stuck_s, 1.15).discharge(9000, from_v=1.15)
    (result,) = judged(log, TIMED_DISCHARGE).criteria
    assert result.value - result.low == pytest.approx(left_out_s, abs=2)


@pytest.mark.parametrize(("of_rated", "left_out_s"), [(0.49, 0), (0.51, 0.51 * 5 * H)])
def test_a_voltage_is_stuck_if_it_stands_still_for_half_of_the_rated_capacity(of_rated, left_out_s):
    # It is flat from the start, so no slope before it shows that it is stuck.
    log = Log(10).step(-0.2, of_rated * 5 * H, 1.25).discharge(H, from_v=1.24)
    (result,) = judged(log, TIMED_DISCHARGE).criteria
    assert result.value - result.low == pytest.approx(left_out_s, abs=10)


def resting_cell_deviations(seconds, cell_c, rated_ah=2.0):
    """Those of a rest at 20 ± 5 °C, whose ambient is attested and not logged."""
    log = Log(10, air_c=None, rated_ah=rated_ah).charge(seconds=H).rest(seconds, case_c=cell_c).discharge(H)
    test = (Within(ROOM, (charge_for(H), Rest(exactly(seconds)), TO_1V)),)
    return names(judged(log, test, cell_with("HRM 15/51", capacity=f"{rated_ah}Ah"), attest=["ambient"]))


@pytest.mark.parametrize(
    ("cell_c", "broken"), [(11.9, ["ambient"]), (12.1, []), (27.9, []), (28.1, ["ambient"])]
)
def test_a_resting_cell_may_stay_3_degrees_outside_the_ambients_band(cell_c, broken):
    assert resting_cell_deviations(6 * H, cell_c) == broken


@pytest.mark.parametrize(("extra_c", "broken"), [(2.9, []), (3.1, ["ambient"])])
def test_a_cell_may_cool_with_a_time_constant_of_30_minutes(extra_c, broken):
    # It starts 20 °C over the band. After 1 h, it is `extra_c` above the curve of that time constant.
    assert resting_cell_deviations(H, lambda done: 25 + 20 * np.exp(-2 * done) + extra_c * done) == broken


@pytest.mark.parametrize(
    ("rated_ah", "minutes", "broken"),
    [(1.0, 41, []), (2.0, 41, []), (2.0, 42, ["ambient"]), (2.1, 42, [])],
)
def test_a_cell_of_over_2_ampere_hours_gets_longer_to_cool(rated_ah, minutes, broken):
    # Of 4 °C outside the band, 1 °C may be left after 30 min × ln 4, which is 41.6 min.
    assert resting_cell_deviations(60 * minutes, 29, rated_ah) == broken


@pytest.mark.parametrize(("minutes", "broken"), [(14.8, []), (15.2, ["ambient"])])
def test_a_resting_cells_temperature_counts_after_15_minutes(minutes, broken):
    assert resting_cell_deviations(60 * minutes, 45) == broken


# The uncertainty of another tester's results


@pytest.mark.parametrize(
    ("name", "uncertainty"), [("duration", 36), ("capacity", 0.004), ("mid voltage", 0.0115)]
)
def test_another_testers_time_capacity_and_voltage_are_uncertain_by_1_percent(name, uncertainty):
    (result,) = judged(Log().discharge(H), (TO_1V, Criterion(name, name))).criteria
    assert result.uncertainty == pytest.approx(uncertainty)


def test_another_testers_resistance_is_uncertain_by_2_percent():
    test = (Rest(exactly(H)), AcResistance(), Criterion("R", "ac resistance"))
    assert judged(Log().rest(H).rest(2, ac_ohm=0.03), test).criteria[0].uncertainty == pytest.approx(0.0006)


def test_another_testers_temperature_rise_is_uncertain_by_2_degrees():
    log = Log().charge(seconds=H, case_c=lambda done: 20 + 10 * done)
    assert judged(log, (charge_for(H), Criterion("rise", "temperature rise"))).criteria[0].uncertainty == 2


def test_recombination_is_uncertain_by_5_percent_of_the_gas_and_1_percent_of_the_charge():
    # The gas is 30 % of the 673 ml that 1 Ah makes.
    test = (charge_for(5 * H), Criterion("η", "recombination"))
    result = judged(Log().charge(seconds=5 * H), test, observe=["volume=201.9", "pressure=101.3", "air=20"])
    assert result.criteria[0].uncertainty == pytest.approx(30 * 0.06)


# The lists of thresholds

PACKAGE = Path(nickelbench.__file__).parent


def documented_constants(part):
    """The docstring of each constant in a part's thresholds. It is empty for one that has none."""
    docstrings = {}
    module = ast.parse((PACKAGE / part / "thresholds.py").read_text(encoding="utf-8"))
    for node, following in pairwise([*module.body, None]):
        if isinstance(node, ast.Assign | ast.AnnAssign):
            text = following.value.value if isinstance(following, ast.Expr) else ""
            stored = (name for name in ast.walk(node) if isinstance(getattr(name, "ctx", None), ast.Store))
            docstrings |= {name.id: text for name in stored if isinstance(name, ast.Name)}
    return docstrings


def used_constants(part):
    """The names that the package reads from a part's thresholds. Both parts may have the same name."""
    used = set()
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        for names_text in re.findall(rf"from nickelbench\.{part}\.thresholds import (.+)", text):
            used.update(names_text.split(", "))
        for alias in re.findall(rf"from nickelbench\.{part} import .*\bthresholds(?: as (\w+))?", text):
            used.update(re.findall(rf"\b{alias or 'thresholds'}\.([A-Z][A-Z_0-9]+)", text))
    return used


@pytest.mark.parametrize("part", ["judge", "steps"])
def test_every_threshold_names_its_source_and_is_used(part):
    docstrings = documented_constants(part)
    assert [name for name, text in docstrings.items() if "Source:" not in text] == []
    assert docstrings.keys() == used_constants(part)
