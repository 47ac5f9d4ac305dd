"""Data gaps."""

import pytest

from nickelbench.logs import find_steps
from nickelbench.trace import Pause
from tests.host.logs.made import (
    DISCHARGE,
    table,
)


def test_no_current_is_counted_through_a_data_gap(read):
    trace = read(table(row=lambda t, v, i: f"{t + 900 * (t > 2000)},{v},{i}", legs=[DISCHARGE]))
    (step,) = find_steps(trace)
    assert [(event.kind, event.time_s, event.duration_s) for event in trace.events] == [("gap", 2000, 910)]
    assert step.pauses == (Pause(2000, 910),)
    assert step.capacity_ah == pytest.approx(0.4 * 3490 / 3600)


def test_a_step_logged_at_its_edges_alone_is_no_data_gap(read):
    text = table(legs=[DISCHARGE]) + "3510,1.2,0.2\n61110,1.45,0.2\n61120,1.4,0\n"
    assert find_steps(read(text))[1].capacity_ah == pytest.approx(3.2)


def test_the_timer_of_a_tester_that_logs_on_change_leaves_no_data_gaps(read):
    trace = read(table(row=lambda t, v, i: f"{t + 600 * (t // 200)},{v},{i}", legs=[DISCHARGE]))
    assert trace.events == ()
