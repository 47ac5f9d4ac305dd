"""Logs whose rows hold the voltage or the current, but not both."""

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CYCLE_STEPS,
    DISCHARGE,
    HEADER,
    figures,
    refusal,
    table,
)


@pytest.mark.parametrize("row", ["{t},{v},,\n{t}5,,{i},", "{t},,{i},\n{t}5,{v},,\n{t}7,,,21.5"])
def test_alternate_rows_make_whole_samples(read, row):
    trace = read(table(f"{HEADER},Cell Temp (C)", row))
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.surface_c is None or set(trace.surface_c) == {21.5}


@pytest.mark.parametrize("every_s", [20, 70, 240])
def test_a_current_that_is_read_seldom_changes_where_the_voltage_jumps(read, every_s):
    trace = read(table(row=lambda t, v, i: f"{t},{v},{'' if t % every_s else i}"))
    assert figures(find_steps(trace)) == CYCLE_STEPS


def test_a_current_that_is_written_only_on_change_holds_until_the_next_change(read):
    trace = read(table(row=lambda t, v, i: f"{t},{v},{i if t in (0, 3010, 3610) else ''}"))
    assert figures(find_steps(trace)) == CYCLE_STEPS


def test_no_current_is_counted_after_its_readings_have_stopped(read):
    trace = read(table(row=lambda t, v, i: f"{t},{v},{'' if t % 40 or t > 2400 else i}", legs=[DISCHARGE]))
    assert (trace.time_s[-1], "Dropped 100 rows" in trace.notes[-1]) == (2500, True)


def test_a_few_blank_currents_are_dropped_and_not_filled_in(read):
    trace = read(table(row=lambda t, v, i: f"{t},{v},{'' if t == 500 else i}"))
    assert trace.notes == ("Dropped 1 row with no readable time, voltage or current.",)


def test_a_current_that_is_mostly_unreadable_is_refused_and_not_filled_in(read):
    with refusal("current is unreadable"):
        read(table(row=lambda t, v, i: f"{t},{v},{'0.2.1' if t % 50 else i}"))
