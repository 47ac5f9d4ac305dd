"""Bare lists of readings."""

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CYCLE_STEPS,
    DISCHARGE,
    figures,
    flows,
    refusal,
    table,
)


@pytest.mark.parametrize(("header", "row", "columns"), [("Volts", "{v}", ""), (None, "{v} V", ",voltage=1")])
def test_a_list_of_voltages_takes_its_time_and_its_current_from_the_user(read, header, row, columns):
    text = table(header, row, [DISCHARGE])
    with refusal("--columns time=Row:10s"):
        read(text)
    assert figures(find_steps(read(text, f"time=Row:10s{columns}", -0.4))) == CYCLE_STEPS[2:]


def test_two_whole_numbers_with_a_space_between_are_two_columns(read):
    text = table(None, lambda t, v, i: f"{v * 1000:.0f} 400", [DISCHARGE])
    assert flows(read(text, "time=Row:10s,voltage=1:mV,current=2:mA")) == [-389]
