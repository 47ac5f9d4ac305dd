"""Each threshold that docs/testing/logs.md states for bad samples, data gaps and steps, on both sides."""

import numpy as np
import pytest

from nickelbench.logs import find_steps, read_log
from nickelbench.steps.noise import smallest_real_change
from tests.host.logs.made import samples
from tests.host.steps.listed import kinds


@pytest.fixture
def read_columns(tmp_path):
    """Saves columns as a log, and reads it."""

    def save_and_read(time_s, voltage_v, current_a, ambient_c=20.0, decimals=4):
        rows = np.column_stack(np.broadcast_arrays(time_s, voltage_v, current_a, ambient_c))
        header = "Time (s),Voltage (V),Current (A),Ambient (C)"
        np.savetxt(tmp_path / "log.csv", rows, f"%.{decimals}f", ",", header=header, comments="")
        return read_log(tmp_path / "log.csv", settings={"direction": "signed"})

    return save_and_read


# Bad samples

TIME_S = 10.0 * np.arange(101)


def with_one_reading(usual, odd):
    return np.where(TIME_S == 500, odd, usual)


@pytest.mark.parametrize(("odd_v", "rows"), [(1.2059, 101), (1.2061, 100), (1.1941, 101), (1.1939, 100)])
def test_a_bad_voltage_stands_out_by_over_half_a_percent(read_columns, odd_v, rows):
    assert len(read_columns(TIME_S, with_one_reading(1.2, odd_v), -0.4).time_s) == rows


@pytest.mark.parametrize(("odd_c", "blanks"), [(20.49, 0), (20.51, 1), (19.51, 0), (19.49, 1)])
def test_a_bad_temperature_stands_out_by_over_half_a_degree(read_columns, odd_c, blanks):
    trace = read_columns(TIME_S, 1.2, -0.4, with_one_reading(20.0, odd_c))
    assert np.isnan(trace.ambient_c).sum() == blanks


@pytest.mark.parametrize(("odd_v", "rows"), [(1.23, 101), (1.24, 100), (1.19, 101), (1.18, 100)])
def test_a_bad_sample_stands_out_by_3_last_digits_but_not_by_2(read_columns, odd_v, rows):
    assert len(read_columns(TIME_S, with_one_reading(1.21, odd_v), -0.4, decimals=2).time_s) == rows


def test_a_real_change_is_over_2_5_last_digits():
    # A log moves by whole digits, so no log can tell 2.5 from 2.3 or 2.7.
    assert smallest_real_change(noise=0.0, digit=0.01) == pytest.approx(0.025)


@pytest.mark.parametrize(("share", "kept"), [(0.49, 0), (0.51, 20), (1.39, 20), (1.41, 0)])
def test_a_resting_channel_has_no_cell_under_half_or_over_1_4_times_the_usual_voltage(
    read_columns, share, kept
):
    resting, odd = (TIME_S >= 300) & (TIME_S < 700), (TIME_S >= 400) & (TIME_S < 600)
    trace = read_columns(TIME_S, np.where(odd, 1.2 * share, 1.2), np.where(resting, 0, -0.4))
    assert np.isclose(trace.voltage_v, 1.2 * share).sum() == kept


# Data gaps


def has_data_gap(read_columns, every_s, interval_s, current_a):
    """A discharge and a step at `current_a`, with one long interval in the middle of that step."""
    rows = np.arange(120)
    time_s = every_s * rows + (interval_s - every_s) * (rows > 80)
    trace = read_columns(time_s, 1.3 - time_s / 1e5, np.where(rows < 40, -0.4, current_a))
    return any(event.kind == "gap" for event in trace.events)


@pytest.mark.parametrize(
    ("every_s", "interval_s", "current_a", "gap"),
    [(10, 99, -0.4, False), (10, 101, -0.4, True), (60, 595, 0, False), (60, 605, 0, True)],
)
def test_an_interval_of_over_10_times_those_around_it_is_a_data_gap(
    read_columns, every_s, interval_s, current_a, gap
):
    assert has_data_gap(read_columns, every_s, interval_s, current_a) == gap


@pytest.mark.parametrize(
    ("every_s", "interval_s", "gap"), [(60, 149, False), (60, 151, True), (20, 119, False), (20, 121, True)]
)
def test_under_current_a_data_gap_is_over_2_5_times_those_around_it_and_over_2_minutes(
    read_columns, every_s, interval_s, gap
):
    assert has_data_gap(read_columns, every_s, interval_s, -0.4) == gap


# Steps


@pytest.mark.parametrize(
    ("first_a", "then_a", "steps"), [(1, 0.961, 1), (1, 0.959, 2), (0.961, 1, 1), (0.959, 1, 2)]
)
def test_a_change_of_current_of_over_4_percent_starts_a_step(first_a, then_a, steps):
    trace = samples((3600, -first_a, 1.3, 1.2), (3600, -then_a, 1.2, 1.1))
    assert kinds(trace) == ["discharge"] * steps


@pytest.mark.parametrize(("current_a", "kind"), [(0.0049, "rest"), (0.0051, "charge")])
def test_a_current_under_half_a_percent_of_the_usual_one_is_a_rest(current_a, kind):
    assert kinds(samples((3600, -1, 1.3, 1.0), (600, current_a, 1.2, 1.25))) == ["discharge", kind]


@pytest.mark.parametrize(
    ("first_a", "second_a", "kind"),
    [(0.0245, 0.0245, "rest"), (0.0255, 0.0255, "charge"), (0, 0.0245, "charge")],
)
def test_a_current_under_2_5_percent_is_a_rest_if_every_rest_reads_it(first_a, second_a, kind):
    legs = (3600, -1, 1.3, 1.2), (600, first_a, 1.25, 1.27), (3600, -1, 1.2, 1.0), (600, second_a, 1.2, 1.25)
    assert kinds(samples(*legs))[-1] == kind


@pytest.mark.parametrize("current_a", [0, -0.5])
@pytest.mark.parametrize(("break_s", "steps"), [(118, 1), (122, 3)])
def test_a_break_or_a_dip_of_up_to_2_minutes_does_not_end_a_step(current_a, break_s, steps):
    legs = (1000, -1, 1.3, 1.2), (break_s, current_a, 1.22, 1.22), (1000, -1, 1.2, 1.1)
    assert len(find_steps(samples(*legs, every_s=1))) == steps


@pytest.mark.parametrize("current_a", [0, -0.5])
@pytest.mark.parametrize(("break_s", "steps"), [(57, 1), (63, 3)])
def test_a_break_or_a_dip_that_is_longer_than_the_current_on_both_sides_is_a_step(current_a, break_s, steps):
    legs = (60, -1, 1.3, 1.29), (break_s, current_a, 1.31, 1.31), (30, -1, 1.29, 1.28)
    assert len(find_steps(samples(*legs, every_s=1))) == steps


@pytest.mark.parametrize(("held_s", "kind"), [(3500, "charge"), (3700, "hold")])
def test_a_charge_is_a_hold_if_its_voltage_is_constant_for_most_of_its_time(held_s, kind):
    taper_a = np.exp(-np.arange(0, held_s, 10) / 1200)
    assert kinds(samples((3600, 1, 1.3, 1.45), (held_s, taper_a, 1.45, 1.45))) == [kind]


@pytest.mark.parametrize(("rise_v", "steps"), [(0.148, 1), (0.152, 2)])
def test_a_discharge_that_jumps_up_by_over_150_millivolts_is_two_steps(rise_v, steps):
    trace = samples((3600, -1, 1.3, 1.1), (3600, -1, 1.1 + rise_v, 1.1))
    assert kinds(trace) == ["discharge"] * steps


@pytest.mark.parametrize(("intervals", "duration_s"), [(99, 990 + 10), (101, 1010)])
def test_a_step_of_under_100_intervals_gets_half_an_interval_at_each_edge(intervals, duration_s):
    trace = samples((600, 0, 1.35, 1.35), (10 * (intervals + 1), -1, 1.3, 1.2), (600, 0, 1.25, 1.25))
    _, step, _ = find_steps(trace)
    assert (step.duration_s, step.capacity_ah) == pytest.approx((duration_s, duration_s / 3600))
