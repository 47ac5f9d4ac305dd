"""Each row's time: elapsed, from a date, or from the row's number."""

import datetime

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CYCLE,
    CYCLE_STEPS,
    dated,
    figures,
    refusal,
    table,
)


def test_the_order_of_day_and_month_is_given(read):
    text = "Date,U/V,I/A\n01/02/2024 10:00,1.3,-1\n01/03/2024 10:00,1.2,-1\n"
    assert [read(text, dates=order).time_s[-1] / 86400 for order in ("dmy", "mdy")] == [29, 1]


def test_the_clock_shows_the_unit_of_a_bare_test_time(read):
    trace = read(dated(datetime.datetime(2024, 1, 1), CYCLE, unit_s=60))
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.started_unix_s == 1_704_067_200


def test_the_dates_overrule_the_label_of_the_time(read):
    trace = read(
        dated(datetime.datetime(2024, 1, 1), CYCLE, unit_s=1e-3).replace("Test Time", "Test Time (s)")
    )
    assert (figures(find_steps(trace)), "it is in ms" in trace.notes[0]) == (CYCLE_STEPS, True)


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("Volts,Amps", "{v},{i}", ""),
        ("Volts\tAmps\nV\tA", "{v}\t{i}", ""),
        (None, "{v};{i};x", ",voltage=1,current=2"),
        (None, "U={v}V I={i}A", ""),
        (None, "cell: now {v} V at {i} A", ""),
        ("Booting up\nCut off at 1000 mV", "{v} {i} 7", ",voltage=1:V,current=2:A"),
    ],
)
def test_any_log_with_no_time_is_asked_for_the_time_between_its_rows(read, header, row, columns):
    text = table(header, row)
    with refusal("--columns time=Row:10s"):
        read(text)
    assert figures(find_steps(read(text, f"time=Row:10s{columns}"))) == CYCLE_STEPS


def test_a_message_among_counted_rows_takes_no_time_but_a_damaged_sample_does(read):
    text = "Volts,Amps\n1.30,-1\n1.29,-1\nfan on\n1.28,-1\n?,-1\n1.26,-1\n1.25,-1\n"
    assert read(text, "time=row:0.5min").time_s.tolist() == [0, 30, 60, 120, 150]
