"""Measuring a step from its rows."""

from dataclasses import replace

import numpy as np
import pytest

from nickelbench.logs import find_steps
from nickelbench.trace import Mark, Pause, Trace
from tests.host.logs.made import CYCLE, CYCLE_STEPS, figures, samples


def test_a_steps_results_follow_from_its_samples():
    trace = samples(*CYCLE)
    steps = find_steps(replace(trace, ambient_c=np.full(len(trace.time_s), 21.0)))
    assert figures(steps) == CYCLE_STEPS
    last = steps[-1]
    assert (last.start_s, last.current_a, last.end_voltage_v, last.ambient_c) == pytest.approx(
        (3610, -0.4, 1, 21)
    )
    assert (last.mid_voltage_v, last.energy_wh) == pytest.approx((1.175, 1.175 * 0.4 * 3500 / 3600))


def marked(rows, *marks):
    return Trace(*np.array(rows, dtype=float).T, marks=marks)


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
