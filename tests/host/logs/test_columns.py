"""Picking the columns, and asking where a file is ambiguous."""

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CYCLE_STEPS,
    figures,
    refusal,
    table,
)


def test_columns_are_given_by_position_or_name_with_their_units(read):
    def row(t, v, i):
        return f"{i * 1000},{t / 60},{v}"

    assert figures(find_steps(read(table(None, row), "time=2:min,voltage=3,current=1:mA"))) == CYCLE_STEPS
    named = table('load,clock (min),"x, y"', row)
    assert figures(find_steps(read(named, "time=clock,voltage=X, y,current=Load:mA"))) == CYCLE_STEPS


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (table("time,voltage,current", lambda t, v, i: f"{t},{v},{i * 1000}"), "--columns current=3:mA"),
        (table("t/s,Cell 1 (V),Cell 2 (V),I/A", "{t},{v},{v},{i}"), "--columns voltage=2"),
        (table(row=lambda t, v, i: f"{t // 60:.0f}:{t % 60:02.0f},{v},{i}"), "--columns time=1:hh:mm"),
        (table("t/s,U/V,Current (C-rate)"), "--columns current=3:mA"),
        (table("t/s,U/V", "{t},{v}"), "--current=-200mA"),
        (table(None), "--columns time=1,voltage=2,current=3"),
        ("t/s;U/mV;I/mA\n0;1300;1,250\n10;1310;1,250\n", "--read decimal="),
        (
            "Date,U/V,I/A\n01/02/2024 10:00,1.3,-1\n01/03/2024 10:00,1.2,-1\n02/03/2024 10:00,1.1,-1\n",
            "--read dates=dmy",
        ),
    ],
    ids=[
        "current-unit",
        "two-voltages",
        "two-field-time",
        "unknown-unit",
        "no-current",
        "no-header",
        "decimal",
        "dates",
    ],
)
def test_an_ambiguity_is_refused_with_the_option_that_settles_it(read, text, option):
    with refusal(option):
        read(text)
