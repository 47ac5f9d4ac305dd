"""Units and printed digits."""

import pytest

from tests.host.logs.made import (
    CHARGE,
    flows,
    refusal,
    table,
)


@pytest.mark.parametrize(
    ("text", "digit_a"), [("0.160", 1e-3), ("0.16", 1e-2), ("1.60E-1", 1e-3), ("160 mA", 1e-3)]
)
def test_resolution_is_that_of_the_printed_digits(read, text, digit_a):
    trace = read(table(row=f"{{t}},{{v}},{text}", legs=[CHARGE]))
    assert trace.resolution.current_a == pytest.approx(digit_a)


@pytest.mark.parametrize(
    ("current", "counter_unit", "expected_mah"),
    [(75, "Ah", 75_000), (75, "mAh", 75), (20, "mAh", 20), (2, "Ah", 2000), (900, "mAh", 900)],
)
def test_the_counter_shows_the_unit_of_the_current(read, current, counter_unit, expected_mah):
    def row(t, v, i):
        return f"{t},{v},{i},{current * t / 3600:.4f}"

    trace = read(table(f"t/s,U/V,Current,Capacity ({counter_unit})", row, [(3610, -current, 1.3, 1.0)]))
    assert flows(trace) == [-expected_mah]
    assert ("counter shows" in trace.notes[0], trace.doubts) == (True, ())


@pytest.mark.parametrize(("title", "per_hour"), [("Capacity", 75), ("Capacity (Ah)", 3)])
def test_a_counter_with_no_unit_or_that_fits_no_unit_settles_nothing(read, title, per_hour):
    with refusal("--columns current=3:mA"):
        read(table(f"t/s,U/V,Current,{title}", lambda t, v, i: f"{t},{v},-75,{per_hour * t / 3600:.4f}"))
