"""The rows of a table, and what is dropped from its end."""

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CLEAN,
    CYCLE_STEPS,
    figures,
    table,
    with_line,
)


@pytest.mark.parametrize("line", ["Time (s),Voltage (V),Current (A)", "985,1.985,1.3,0.2"])
def test_a_repeated_header_and_rows_run_together_are_dropped_and_counted(read, line):
    trace = read(with_line(CLEAN, 100, line))
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.notes[0].startswith("Dropped 1 row")


@pytest.mark.parametrize(
    "end", ["7120", "7120,0.9", "7120,0.999,", "7120,0.999,-", "7120,0.999,-0", "7120,0.999,-0."]
)
def test_a_cut_off_last_row_is_dropped_and_counted(read, end):
    trace = read(CLEAN + end)
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.notes == ("Dropped 1 row: a cut-off last row.",)


def test_a_voltage_cut_short_does_not_end_a_discharge_early(read):
    text = table("t/s,I/A,U/V", "{t},{i},{v:.3f}", [(3000, -1, 1.35, 1.2)])
    assert read(text + "3000,-1,1").voltage_v[-1] == 1.2


def test_a_row_of_totals_is_no_sample(read):
    trace = read(table("Row,t/s,U/V,I/A", "x,{t},{v},{i}") + "Total,2531160,900,-80\n")
    assert figures(find_steps(trace)) == CYCLE_STEPS
