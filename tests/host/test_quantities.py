"""Quantities are read as people type them, and never guessed at."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nickelbench.errors import InputError
from nickelbench.procedure import amperes, it
from nickelbench.quantities import read_current, read_pairs, read_quantity, read_within, show_quantity


@pytest.mark.parametrize(
    ("unit", "value", "spellings"),
    [
        ("Ah", 1.9, "1.9Ah|1,9 Ah|1900mAh|1900 MAH|1 900 mAh|1,900 mAh|1'900 mAh|1900\u00a0mAh|1.9e3 mA h"),
        ("A", -0.2, "-200mA|−0,2 A|-.2a|-200000 µA"),
        ("V", 1.455, "1.455V|1,455 V|1455 mV"),
        ("ohm", 0.02, "20mohm|20 mΩ|20 m\u2126|0.02 Ohm"),
        ("It", 0.2, "0.2It|0,2 It|0.2C|C/5|0.2"),
        ("s", 5400, "90min|1.5h|1h30min|1 h 30 m|5400 seconds"),
        ("s", 28 * 86400, "28d|28 days|4 weeks"),
        ("degC", -18, "-18|−18 °C|-18C|-18 ℃|-18 degC"),
        ("kPa", 101.3, "101.3|1013 hPa|1,0130 bar"),
    ],
)
def test_every_spelling_gives_the_same_value(unit, value, spellings):
    assert {read_quantity(text, unit, "it") for text in spellings.split("|")} == {value}


@pytest.mark.parametrize(
    ("text", "unit", "complaint"),
    [
        ("2000", "Ah", "has no unit"),
        ("1h30", "s", "has no unit"),
        ("2000mA", "Ah", "like 2000 mAh"),
        ("2.000 mAh", "Ah", "could be 2000 or 2"),
        ("1,500 A", "A", "could be 1500 or 1.5"),
        ("1.2.3 V", "V", "cannot read"),
        ("1h-4h", "s", "cannot read"),
        ("nan V", "V", "cannot read"),
        ("1e999 V", "V", "cannot read"),
        ("", "V", "cannot read"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_cause(text, unit, complaint):
    with pytest.raises(InputError, match=complaint):
        read_quantity(text, unit, "it")


@given(st.text("0123456789.,+-e '/hmsCAV٣²", max_size=12), st.sampled_from(["s", "It", "Ah", "V", ""]))
def test_any_text_gives_a_finite_number_or_an_input_error(text, unit):
    try:
        assert abs(read_quantity(text, unit, "it")) < float("inf")
    except InputError as error:
        assert str(error).startswith("it: ")


def test_a_current_keeps_whether_it_is_a_rate():
    assert [read_current(text, "it") for text in ("0.5C", "It/2", "500mA")] == [
        it(0.5),
        it(0.5),
        amperes(0.5),
    ]
    with pytest.raises(InputError, match="no unit"):
        read_current("0.5", "it")


def test_a_value_out_of_range_is_told_the_range():
    assert read_within("50mV", "V", "it", 0.001, 0.05) == 0.05
    with pytest.raises(InputError, match="from 1 mV to 50 mV"):
        read_within("5V", "V", "it", 0.001, 0.05)


def test_pairs_refuse_a_missing_value_and_a_contradiction():
    assert read_pairs(["a = 1", "b=x=y", "a=1"], "--set") == {"a": "1", "b": "x=y"}
    for pairs in (["a"], ["a="], ["a=1", "a=2"]):
        with pytest.raises(InputError, match="--set"):
            read_pairs(pairs, "--set")


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        (2.5, "s", "2.5 s"),
        (150, "s", "2 min 30 s"),
        (3599.9, "s", "1 h"),
        (48 * 3600, "s", "48 h"),
        (28.5 * 86400, "s", "28 d 12 h"),
        (-0.4, "A", "-400 mA"),
        (1.9424, "Ah", "1942 mAh"),
        (185, "Ah", "185 Ah"),
        (1, "V", "1.000 V"),
        (0.02, "ohm", "20 mΩ"),
        (45, "degC", "45 °C"),
    ],
)
def test_values_are_shown_in_handy_units(value, unit, shown):
    assert show_quantity(value, unit) == shown
