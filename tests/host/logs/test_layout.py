"""Finding the header and the table among other lines."""

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CYCLE_STEPS,
    figures,
    table,
)


@pytest.mark.parametrize("rows", [3, 200, 2000])
@pytest.mark.parametrize(
    ("header", "row"), [("SOC,OCV,ESR", "{n},1.3,0.02"), ("Step,Ah,Wh,End V", "{n},2,2.4,1.0")]
)
def test_a_second_table_is_left_out(read, header, row, rows):
    trace = read(table() + "\n".join(["", header, *(row.format(n=n) for n in range(rows)), ""]))
    assert (figures(find_steps(trace)), "second table" in trace.notes[-1]) == (CYCLE_STEPS, True)


def test_a_message_among_the_samples_is_no_second_table(read):
    assert figures(find_steps(read(table().replace("\n1000,", "\nINFO,fan,on\n1000,")))) == CYCLE_STEPS
