"""Rows that cannot be read."""

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CLEAN,
    CYCLE_STEPS,
    figures,
    with_line,
)


@pytest.mark.parametrize("bad", ["", "NaN", "inf", "n/a", "#DIV/0!", "about 1.3", "9.9E+37", "1.3 kg"])
def test_a_row_with_an_unreadable_value_is_dropped_and_counted(read, bad):
    trace = read(with_line(CLEAN, 100, f"985,{bad},0.2"))
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.notes == ("Dropped 1 row with no readable time, voltage or current.",)
