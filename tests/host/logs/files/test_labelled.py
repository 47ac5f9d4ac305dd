"""Serial logs of named fields."""

import pytest

from nickelbench.errors import InputError
from tests.host.logs.made import (
    flows,
    serial,
)


@pytest.mark.parametrize(
    ("line", "columns"),
    [
        ("{clock},1,1,1970|DIS|PWM: 4|Batt: {v:.3f}|Load: 0.9|ISet: 1.0|I: 0.400", None),
        ("{clock}|DIS|Ub: {v:.3f}|Idis: 0.400", "voltage=Ub,current=Idis"),
        ("{clock}|DIS|Ub: {v:.3f}|Idis: 40", "voltage=3,current=4:10mA"),
        ("t={s}s U={v:.3f}V I=-400mA T=21.5C", None),
        ("Time: {s}, Voltage: {v:.3f} V, Current: 0.40 A, State: discharging", None),
        ("{clock}.000 -> Discharging Bus Voltage: {v:.3f} V\tCurrent: 400.0 mA", None),
        ("[2026-03-04 {clock}] Spannung: {mv} mV; Strom: -0,4 A", None),
        ('{{"millis": {ms}, "voltage": {v:.3f}, "current_mA": -400}}', None),
        ("Time: {s} s\nBattery: {mv} mV\nCurrent: -400 mA\n-----", None),
        ("{clock}.100 -> Voltage: {v:.3f} V\n{clock}.100 -> Current: -400 mA", None),
        ("Time (s): {s}  Voltage (V): {v:.3f}\nCurrent (mA): -400  Temp: 21.5", None),
        ("V:{v:.3f} A:-0.4", "time=Row:10s"),
    ],
)
def test_a_serial_log_of_named_fields(read, line, columns):
    trace = read(serial(line), columns)
    assert (flows(trace), len(trace.time_s)) == ([-400], 361)
    assert trace.voltage_v[[0, -1]] == pytest.approx([1.3, 1.0])


def test_a_serial_log_with_unknown_names_lists_them(read):
    with pytest.raises(InputError, match=r"3='Ub', 4='Idis'.*--columns"):
        read(serial("{clock}|DIS|Ub: {v:.3f}|Idis: 0.400"))


def test_a_serial_log_that_stops_within_a_number_loses_that_line(read):
    assert len(read(serial("t={s} I=-0.4 U={v:.3f}")[:-3]).time_s) == 360


def test_a_table_with_named_values_in_a_remark_is_still_a_table(read):
    assert flows(read("time/s,U/V,I/A,remark\n" + serial("{s},{v},-0.4,step: 1").split("\n", 2)[2])) == [-400]


def test_the_voltage_and_the_current_may_each_have_a_line_with_a_time(read):
    assert flows(read(serial("t={s} U={v:.3f}\nt={s}.1 I=-0.4"))) == [-400]
