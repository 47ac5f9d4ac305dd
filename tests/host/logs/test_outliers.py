"""Single bad rows."""

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    table,
    unsigned,
)


@pytest.mark.parametrize("at", [0, 150, 400, -1])
@pytest.mark.parametrize("row", ["{t},0,0", "{t},0,{i}", "{t},9.999,{i}"])
def test_a_lone_bad_row_ends_no_step_and_turns_no_direction(read, row, at):
    lines = table(row=unsigned).splitlines()
    t, _, i = lines[1:][at].split(",")
    lines[at + (at >= 0)] = row.format(t=t, i=i)
    trace = read("\n".join([*lines, ""]))
    assert [step.kind for step in find_steps(trace)] == ["charge", "rest", "discharge"]
    assert trace.notes[0].startswith("Dropped 1 row")
