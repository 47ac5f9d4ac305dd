"""The lab file, as people type it."""

from datetime import date
from pathlib import Path

import pytest

import nickelbench as nb
from nickelbench.errors import InputError
from nickelbench.lab import read_lab
from tests.host.capacity_log import cycler_log

TOP = 'lab = "L"\n[[equipment]]\nname = "E"\n'


def read(tmp_path, text):
    (tmp_path / "lab.toml").write_text(text, "utf-8")
    return read_lab(tmp_path / "lab.toml")


def test_format_1_opens_whole():
    lab = read_lab(Path(__file__).parents[1] / "fixtures/lab-format-1.toml")
    assert (lab.address, lab.received) == ("1 Sample Road\nExampleton", "2026-03-02")
    assert [each.certificate for each in lab.equipment] == ["CAL-26-0031", "CAL-25-0958"]
    assert (lab.accuracy.current_error_a(1.0), lab.accuracy.temperature_c) == pytest.approx((0.001, 0.3))


@pytest.mark.parametrize(
    ("lines", "current_a", "voltage_v"),
    [
        ('accuracy = "±0,1 %"', 0.001, 0.001),
        ('accuracy = "±(0.1 % of reading + 2 mA)"', 0.003, 0.01),
        ('accuracy = "±0,2 % current, voltage: 1 mV"', 0.002, 0.001),
        ('accuracy = ["0.1 % + 1 mA", "2 mV"]', 0.002, 0.002),
        ('accuracy = "0.05 % of 6 A; 0.1 % of 5 V"', 0.003, 0.005),
        ('accuracy = "0.2 % for current and voltage"', 0.002, 0.002),
        ('Voltage-Accuracy = "50 ppm + 1 mV"', 0.01, 0.00105),
        ('accuracy = "0.1 %"\n[[equipment]]\nname = "Shunt"\naccuracy.current = "0.25 %"', 0.0025, 0.001),
    ],
)
def test_the_worst_stated_accuracy_counts_and_the_standards_fills_in(tmp_path, lines, current_a, voltage_v):
    accuracy = read(tmp_path, TOP + lines).accuracy
    assert (accuracy.current_error_a(1), accuracy.voltage_error_v(1)) == pytest.approx((current_a, voltage_v))


@pytest.mark.parametrize(
    ("typed", "iso"),
    [("01.03.2026", "2026-03-01"), ("03/31/2026", "2026-03-31"), ("March 2026", "2026-03")],
)
def test_a_date_that_can_mean_one_thing_is_read(tmp_path, typed, iso):
    assert read(tmp_path, f'{TOP}calibrated = "{typed}"').equipment[0].calibrated == iso


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ('address = "x"', "names no lab"),
        ('lab = "L"\ncostumer = "x"', "Did you mean customer"),
        ('lab = "L"\nreceived = "01/02/2026"', "could be two"),
        ('lab = "L"\nequipment = "cycler"', r"\[\[equipment\]\]"),
        ('lab = "L"\nformat = 2', "Update nickelbench"),
        (TOP + 'customer = "x"', "Move it above"),
        (TOP + "serial = 1.10", "in quotes"),
        (TOP + "accuracy = 0.1", "Write it like"),
        (TOP + 'accuracy = "-1 %"', "more than zero"),
        (TOP + 'accuracy = "0.05 % FS"', "share of a range"),
        (TOP + 'accuracy = "1 mA, 2 mA"', "twice"),
        (TOP + 'accuracy.current = "1 mV"', "cannot read"),
    ],
)
def test_a_slip_is_refused_with_its_mend(tmp_path, text, mend):
    with pytest.raises(InputError, match=mend):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("dates", "day", "flag"),
    [
        ("calibrated = 2026-01-15\ndue = 2026-03-02", 1, None),
        ('due = "March 2026"', 29, None),
        ("due = 2026-03-01", 1, "overdue"),
        ("due = 2026-03-02", None, "overdue"),
        ("calibrated = 2026-03-05", 1, "after the test began"),
        ("calibrated = 2206-01-15\ndue = 2207-01-15", None, "in the future"),
    ],
)
def test_a_calibration_that_does_not_cover_the_test_is_flagged_and_narrows_nothing(
    tmp_path, dates, day, flag
):
    (tmp_path / "lab.toml").write_text(
        f'{TOP}accuracy = {{ current = "0.05 %", voltage = "1 mV", time = "0.01 %" }}\n{dates}'
    )
    log = nb.read(cycler_log(tmp_path / "log.csv", 2100, day))
    stated, unstated = (
        nb.check("capacity", log, cell="HR6", capacity="2Ah", lab=lab)
        for lab in (tmp_path / "lab.toml", None)
    )
    assert [flag in warning for warning in stated.to_dict()["warnings"]] == ([True] if flag else [])
    assert (stated.criteria[0].uncertainty == unstated.criteria[0].uncertainty) == bool(flag)


def test_an_overdue_instrument_that_is_worse_than_the_standard_still_widens(tmp_path):
    assert read(tmp_path, TOP + 'accuracy = "3 %"\ndue = 2020-01-01').accuracy.voltage_gain == 0.03


def test_an_instrument_may_be_listed_again_for_each_of_its_calibrations(tmp_path):
    again = '[[equipment]]\nname = "E"\naccuracy = "0.2 %"\ncalibrated = 2026-01-01\ndue = 2026-12-31'
    lab = read(tmp_path, f'{TOP}accuracy = "0.1 %"\ncalibrated = 2025-01-01\ndue = 2026-01-15\n{again}')
    for first, last, gain in (("2025-06-01", "2025-06-02", 0.001), ("2025-06-01", "2026-06-01", 0.002)):
        days = date.fromisoformat(first), date.fromisoformat(last)
        assert (lab.calibration_flags(*days), lab.accuracy_during(*days).voltage_gain) == ((), gain)
    assert "overdue" in lab.calibration_flags(date(2026, 6, 1), date(2027, 6, 1))[0]
