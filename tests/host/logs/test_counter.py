"""The tester's own count of charge."""

import pytest

from tests.host.logs.made import (
    DISCHARGE,
    HEADER,
    flows,
    table,
)


@pytest.mark.parametrize("bad_mah", [0, 9999])
def test_one_bad_count_does_not_contradict_the_current(read, bad_mah):
    def row(t, v, i):
        return f"{t},{v},{i},{bad_mah if t == 2000 else t / 9:.2f}"

    trace = read(table(f"{HEADER},Capacity (mAh)", row, [DISCHARGE]))
    assert (flows(trace), trace.doubts, trace.notes) == ([-389], (), ())
