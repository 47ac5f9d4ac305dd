"""What a column holds, going by its name."""

import pytest

from nickelbench.logs import find_steps
from nickelbench.logs.names import role_of
from tests.host.logs.made import (
    CYCLE_STEPS,
    figures,
    table,
)


@pytest.mark.parametrize(("unit", "reading"), [("°F", 68), ("K", 293.15), ("degC", 20), ("Deg. F", 68)])
def test_temperatures_come_in_degrees_celsius(read, unit, reading):
    trace = read(table(f"t/s,U/V,I/A,Chamber temp ({unit})", f"{{t}},{{v}},{{i}},{reading}"))
    assert trace.ambient_c[0] == pytest.approx(20)


def test_a_thermometer_that_is_not_said_to_be_in_the_air_is_not_the_ambient(read):
    trace = read(table("t/s,U/V,I/A,Temperature", "{t},{v},{i},31"))
    assert (trace.ambient_c, trace.surface_c[0]) == (None, 31)


@pytest.mark.parametrize(
    "form", ["{}#{}", "{}|{}", "{}:{}", "{}~{}", "{} @ {}", "{}<{}>", "{}__{}", "{} = {}"]
)
def test_any_separator_may_stand_before_a_unit(read, form):
    header = ",".join(form.format(*pair) for pair in (("Time", "min"), ("Voltage", "mV"), ("Current", "mA")))
    trace = read(table(header, lambda t, v, i: f"{t / 60},{v * 1000},{i * 1000}"))
    assert (figures(find_steps(trace)), trace.notes) == (CYCLE_STEPS, ())


@pytest.mark.parametrize(
    ("title", "role"),
    [
        ("Auxiliary channel TU2 T(°C)", "surface"),
        ("Aux_Temperature_3(C)", "surface"),
        ("Aux T1 (℃)", "surface"),
        ("LogTemp001", "surface"),
        ("Temperature A1", "surface"),
        ("Thermocouple 2 [degC]", "surface"),
        ("NTC1/°C", "surface"),
        ("sensor.cell_temperature", "surface"),
        ("Tenv#degC", "ambient"),
        ("Aux chamber probe (°C)", "ambient"),
        ("EV Temp (C)", "ambient"),
        ("Chamber temperature setpoint (°C)", None),
        ("Aux_dT/dt_1 (C)", None),
        ("Heatsink sensor (°C)", None),
        ("Auxiliary channel TU1 U(V)", None),
        ("Program Duration#s", "time"),
        ("AhDch#Ah", "discharged"),
        ("lab/tester/voltage", "voltage"),
        ("sensor.supply_voltage", None),
    ],
)
def test_a_testers_own_title_gives_the_role(title, role):
    assert role_of(title) == role


def test_a_potentiostats_measured_voltage_is_preferred_to_its_other_voltages(read):
    header = "EXPLAIN\nTAG\tCHRONOP\n\tPt\tT\tVf\tIm\tVu\tSig\n\t#\ts\tV vs. Ref.\tA\tV\tV"
    trace = read(table(header, "\t1\t{t:g}\t{v:E}\t{i:E}\t0.0\t-0.24"))
    assert (figures(find_steps(trace)), trace.instrument.name, trace.notes) == (CYCLE_STEPS, "Gamry", ())
