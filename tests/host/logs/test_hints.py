"""What the user types after --columns and --read."""

import pytest

from nickelbench.errors import Fix, InputError
from tests.host.logs.made import (
    HEADER,
    refusal,
    table,
)


@pytest.mark.parametrize(
    ("columns", "settings", "cause"),
    [
        ("time=9", {}, 'no column "9"'),
        ("time=1,voltage=1", {}, "one column twice"),
        ("power=2", {}, 'does not know "power"'),
        ("current=3:kg", {}, "not a unit of current"),
        ("time", {}, "NAME=VALUE"),
        (None, {"direction": "up"}, "charge or discharge"),
        (None, {"colour": "red"}, 'does not know "colour"'),
        (None, {"encoding": "morse"}, "not a text encoding"),
        (None, {"encoding": "hex"}, "not a text encoding"),
        (None, {"encoding": "\0"}, "not a text encoding"),
        (None, {"encoding": "utf-16"}, "is not in utf-16"),
        (None, {"encoding": "idna"}, "is not in idna"),
        (None, {"between": "1d"}, "for 1 file"),
    ],
)
def test_a_bad_option_is_named(read, columns, settings, cause):
    with pytest.raises(InputError, match=cause):
        read(table(), columns, **settings)


@pytest.mark.parametrize(
    "columns", ["current=3:10mA", "current=I:0.01 A", "current=3:0,01A", "current=3:1e-2A"]
)
def test_a_unit_may_be_scaled(read, columns):
    trace = read(
        "t/s,U,I,Temp\n0,2600,-40,2951\n9,2400,-40,2951\n", f"{columns},voltage=2:0.5mV,surface=4:0.1K"
    )
    assert (trace.current_a[0], trace.voltage_v[0], trace.surface_c[0]) == pytest.approx((-0.4, 1.3, 21.95))


@pytest.mark.parametrize("unit", ["0mA", "10", "10mV", "-10mA"])
def test_a_scale_needs_a_size_and_a_fitting_unit(read, unit):
    with pytest.raises(InputError, match="not a unit of current"):
        read("t/s,U/V,I\n0,1.3,-40\n9,1.2,-40\n", f"current=3:{unit}")


@pytest.mark.parametrize("scale", ["1,250", "1.2.5"])
def test_a_scale_is_read_like_any_other_typed_number(read, scale):
    with refusal(f'"{scale}"'):
        read(table(), f"current=3:{scale}mA")


AMBIGUOUS = [
    (table("t/s,U/V,I", "{t},{v},-400"), {}, Fix("--columns", "current", ("3:mA", "3:A"))),
    (table("t/s,Left (V),Right (V),I/A", "{t},{v},{v},{i}"), {}, Fix("--columns", "voltage", ("2", "3"))),
    ("t,U/V,I/A\n0:10,1.3,-1\n0:20,1.2,-1\n", {}, Fix("--columns", "time", ("1:hh:mm", "1:mm:ss"))),
    (table("t/s,U/V,Current (x)"), {}, Fix("--columns", "current", ("3:mA", "3:A"))),
    ("t/s;U/mV;I/mA\n0;1300;-1,250\n10;1290;-1,250\n", {}, Fix("--read", "decimal", ("point", "comma"))),
    (
        "Date,U/V,I/A\n01/02/2024 10:00,1.3,-1\n02/04/2024 10:00,1.2,-1\n",
        {},
        Fix("--read", "dates", ("dmy", "mdy")),
    ),
    (table(legs=[(600, 0.2, 1.25, 1.25)]), {}, Fix("--read", "direction", ("charge", "discharge"))),
    (table(f"Slot,{HEADER}", "2,{t},{v},{i}\n4,{t},{v},{i}"), {}, Fix("--read", "channel", ("2", "4"))),
    (table(), {"trust": "me"}, Fix("--read", "trust", ("counter", "current"))),
]


@pytest.mark.parametrize(("text", "given", "fix"), AMBIGUOUS, ids=[fix.name for *_, fix in AMBIGUOUS])
def test_an_error_carries_the_flag_that_fixes_it_and_each_choice_works(read, text, given, fix):
    with pytest.raises(InputError) as caught:
        read(text, **given)
    assert caught.value.fixes == (fix,)
    assert fix.name in str(caught.value) and fix.choices[0] in str(caught.value)
    for choice in fix.choices:
        answer = {"columns": f"{fix.name}={choice}"} if fix.flag == "--columns" else {fix.name: choice}
        assert len(read(text, **answer).time_s) > 1


def test_unknown_columns_are_offered_by_position(read):
    with pytest.raises(InputError) as caught:
        read(table(None))
    positions = ("1", "2", "3")
    assert caught.value.fixes == (
        Fix("--columns", "time", positions, "1"),
        Fix("--columns", "voltage", positions, "2"),
        Fix("--columns", "current", positions, "3"),
        Fix("--columns", "time", example="Row:10s"),
        Fix("--current", example="-200mA"),
    )
