"""Finding and measuring steps."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nickelbench.logs import find_steps
from nickelbench.trace import Mark, Pause, Trace
from tests.host.logs.made import CYCLE, CYCLE_STEPS, figures, samples


def marked(rows, *marks):
    return Trace(*np.array(rows, dtype=float).T, marks=marks)


def kinds(trace, **options):
    return [step.kind for step in find_steps(trace, **options)]


def test_figures_follow_from_the_samples():
    trace = samples(*CYCLE)
    steps = find_steps(replace(trace, ambient_c=np.full(len(trace.time_s), 21.0)))
    assert figures(steps) == CYCLE_STEPS
    last = steps[-1]
    assert (last.start_s, last.current_a, last.end_voltage_v, last.ambient_c) == pytest.approx(
        (3610, -0.4, 1, 21)
    )
    assert (last.mid_voltage_v, last.energy_wh) == pytest.approx((1.175, 1.175 * 0.4 * 3500 / 3600))


def test_marks_are_the_steps_even_where_the_samples_show_no_change():
    rows = [(0, 1.0, -1), (0, 1.0, -1), (0, 1.0, -1), (36, 0.9, -1)]
    steps = find_steps(marked(rows, Mark(0, "discharge", "voltage"), Mark(2, "discharge", "time")))
    assert figures(steps) == [("discharge", 0, 0), ("discharge", 36, 0.01)]
    assert [(step.current_a, step.end_reason) for step in steps] == [(-1, "voltage"), (-1, "time")]


def test_a_break_in_a_marked_step_is_left_out_of_its_capacity_and_current():
    rows = [(0, 1.3, 1), (1800, 1.4, 1), (1800, 1.3, 0), (9000, 1.3, 0), (9000, 1.4, 1), (10800, 1.5, 1)]
    (step,) = find_steps(marked(rows, Mark(0, "charge")))
    assert step.pauses == (Pause(1800, 7200),)
    assert (step.duration_s, step.capacity_ah, step.current_a) == pytest.approx((10800, 1, 1))


def test_a_hold_that_tapers_to_nothing_is_not_paused():
    time_s = np.arange(0, 5000.0, 10)
    trace = Trace(time_s, np.full(500, 1.45), np.exp(-time_s / 300).round(6), marks=(Mark(0, "hold"),))
    assert find_steps(trace)[0].pauses == ()


@pytest.mark.parametrize(("first_a", "then_a"), [(0.25, 0.3), (1.0, 0.1), (-1.0, -0.2), (-0.2, -0.22)])
def test_a_real_change_of_current_starts_a_step(first_a, then_a):
    steps = find_steps(samples((3600, first_a, 1.3, 1.3), (3600, then_a, 1.3, 1.3)))
    assert [step.current_a for step in steps] == pytest.approx([first_a, then_a])


@pytest.mark.parametrize("every_s", [0.01, 0.1, 1.0])
def test_both_pulses_of_a_dc_resistance_test_are_steps(every_s):
    legs = (60, 0, 1.4, 1.4), (10, -1, 1.38, 1.37), (3, -10, 1.2, 1.18), (60, 0, 1.35, 1.39)
    assert [step.current_a for step in find_steps(samples(*legs, every_s=every_s))] == pytest.approx(
        [0, -1, -10, 0]
    )


def test_a_trickle_is_no_rest_beside_a_discharge_at_ten_times_the_capacity():
    legs = (86_400, 0.033, 1.3, 1.4), (3600, 0, 1.38, 1.37), (300, -10, 1.1, 0.7)
    assert kinds(samples(*legs)) == ["charge", "rest", "discharge"]


@pytest.mark.parametrize("seed", range(5))
def test_noise_and_an_offset_make_no_steps(seed):
    trace = samples(*CYCLE, every_s=1)
    noise_a = np.random.default_rng(seed).normal(0.0005, 0.002, len(trace.time_s))
    assert kinds(replace(trace, current_a=trace.current_a + noise_a)) == ["charge", "rest", "discharge"]


def test_a_flickering_last_digit_makes_no_steps():
    current_a = np.repeat(np.random.default_rng(0).choice([0.1, 0.11], 100), 10)
    assert kinds(samples((10_000, current_a, 1.3, 1.45))) == ["charge"]


def test_a_settling_sample_belongs_to_the_step_that_it_leads_into():
    trace = samples((600, 0, 1.4, 1.4), (10, -0.13, 1.39, 1.39), (3000, -0.4, 1.35, 1.0))
    assert [(step.kind, step.start_s) for step in find_steps(trace)] == [("rest", 0), ("discharge", 600)]


def test_a_short_break_is_a_pause_and_a_long_one_is_a_rest():
    def broken_for(seconds):
        return samples((1000, -1, 1.3, 1.2), (seconds, 0, 1.25, 1.25), (1000, -1, 1.2, 1.0))

    (step,) = find_steps(broken_for(60))
    assert step.pauses == (Pause(995, 60),)
    assert step.current_a == pytest.approx(-1)
    assert kinds(broken_for(600)) == ["discharge", "rest", "discharge"]


def test_pulses_shorter_than_the_rests_between_them_are_steps():
    legs = [(10, -5, 1.2, 1.15), (40, 0, 1.3, 1.32)] * 3
    assert kinds(samples(*legs, every_s=1)) == ["discharge", "rest"] * 3


@pytest.mark.parametrize("every_s", [1, 60])
def test_a_charge_that_runs_on_at_constant_voltage_is_one_step_unless_asked(every_s):
    taper_a = 0.05 + 0.95 * np.exp(-np.arange(0, 7200, every_s) / 600)
    trace = samples((1800, 1, 1.3, 1.45), (7200, taper_a, 1.45, 1.45), every_s=every_s)
    assert kinds(trace) == ["hold"]
    charge, hold = find_steps(trace, split_holds=True)
    assert (charge.kind, hold.kind, hold.start_s) == ("charge", "hold", pytest.approx(1800, abs=10))


def test_a_hold_lasts_while_its_voltage_does_though_the_current_comes_and_goes():
    taper = (3000, np.exp(-np.arange(300) / 80), 1.45, 1.45)
    hunting = [(600, 0, 1.45, 1.448), (100, 0.06, 1.451, 1.451)] * 5
    trace = samples((1800, 1, 1.3, 1.45), taper, *hunting, (3600, 0, 1.43, 1.4))
    assert [(step.kind, step.start_s) for step in find_steps(trace)] == [("hold", 0), ("rest", 8300)]


def test_a_holds_trickle_is_no_rest():
    trickle = (86_400, 0.0005 + np.exp(-np.arange(8640) / 80), 1.45, 1.45)
    trace = samples((1800, 1, 1.3, 1.45), trickle, (3600, 0, 1.448, 1.4))
    assert [(step.kind, step.start_s) for step in find_steps(trace)] == [("hold", 0), ("rest", 88_200)]


def test_a_thousand_cycles_are_three_thousand_steps():
    assert figures(find_steps(samples(*CYCLE * 1000))) == CYCLE_STEPS * 1000


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0.01, 1, 200]), st.sampled_from([0, 1, 1.2]), st.floats(-2, 2)),
        max_size=40,
    )
)
def test_any_samples_fall_into_steps_with_no_row_lost_or_shared(rows):
    steps_s, voltage_v, current_a = np.array(rows, dtype=float).reshape(-1, 3).T
    steps = find_steps(Trace(steps_s.cumsum(), voltage_v, current_a), split_holds=True)
    assert [row for step in steps for row in range(step.first_row, step.last_row + 1)] == list(
        range(len(rows))
    )
    assert all(np.isfinite([step.current_a, step.capacity_ah, step.mid_voltage_v]).all() for step in steps)
