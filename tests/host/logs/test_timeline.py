"""Time that runs backwards, restarts, wraps or changes with summer time."""

import datetime

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CLEAN,
    CYCLE_STEPS,
    DISCHARGE,
    HEADER,
    figures,
    refusal,
    table,
)


@pytest.mark.parametrize(
    ("change", "hours"), [(datetime.datetime(2024, 3, 31, 2), 1), (datetime.datetime(2024, 10, 27, 3), -1)]
)
def test_a_change_of_summer_time_adds_no_time_and_takes_none(read, change, hours):
    def row(t, v, i):
        return f"{change + datetime.timedelta(seconds=t - 5000, hours=hours * (t >= 5000))},{v},{i}"

    trace = read(table("Date,U/V,I/A", row))
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert "summer time" in trace.notes[0]


def test_a_restarted_time_and_step_counter_do_not_split_a_step(read):
    def row(t, v, i):
        return f"{t if t <= 2000 else t - 2000},{v},{i},{1 if t > 2000 else 7}"

    trace = read(table(f"{HEADER},Step Index", row, [DISCHARGE]))
    assert figures(find_steps(trace)) == CYCLE_STEPS[2:]
    assert "starts again" in trace.notes[0]


@pytest.mark.parametrize("stray", ["0", "9000000", "975"])
def test_one_stray_time_costs_one_row(read, stray):
    trace = read(table().replace("\n1000,", f"\n{stray},"))
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.notes == ("Dropped 1 row whose time is out of order.",)


def test_a_clock_set_far_back_is_refused(read):
    with refusal("the time goes back at sample 401"):
        read(table(row=lambda t, v, i: f"{t if t < 4000 else t - 2000},{v},{i}"))


def test_a_spreadsheets_minutes_and_seconds_go_on_past_the_hour(read):
    trace = read(table(row=lambda t, v, i: f"{t // 60 % 60:02.0f}:{t % 60:04.1f},{v},{i}"))
    assert figures(find_steps(trace)) == CYCLE_STEPS


def test_rows_from_newest_to_oldest_are_turned_round(read):
    header, *lines = CLEAN.splitlines()
    assert figures(find_steps(read("\n".join([header, *reversed(lines)])))) == CYCLE_STEPS


@pytest.mark.parametrize("every_s", [7, 600, 2400])
@pytest.mark.parametrize("has_test_time", [False, True])
@pytest.mark.parametrize(
    ("change", "hours"),
    [("2027-03-28 02:00", 1), ("2027-10-31 03:00", -1), ("2027-03-14 02:00", 1), ("2027-11-07 02:00", -1)],
)
def test_summer_time_is_seen_at_any_logging_interval(read, change, hours, has_test_time, every_s):
    start = datetime.datetime.fromisoformat(change) - datetime.timedelta(seconds=10_000)
    times_s = range(0, 24_000, every_s)
    rows = [
        f"{start + datetime.timedelta(seconds=t, hours=hours * (t >= 10_000))},{1.3 - t / 1e5},-0.1,{t}"
        for t in times_s
    ]
    trace = read("\n".join([f"Date,U/V,I/A,{'Test Time (s)' if has_test_time else 'x'}", *rows, ""]))
    assert trace.time_s.tolist() == list(times_s)


def test_an_hour_that_is_missing_from_dates_in_utc_is_a_data_gap(read):
    def row(t, v, i):
        date = datetime.datetime(2027, 3, 28, 2) + datetime.timedelta(seconds=t - 2000 + 3600 * (t >= 2000))
        return f"{date.isoformat()}Z,{v},{i}"

    assert read(table("Date,U/V,I/A", row, [DISCHARGE])).time_s[-1] == 3500 + 3600
