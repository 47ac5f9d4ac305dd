"""Tables whose rows hold a time, a signal's name and one value."""

import datetime

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CYCLE,
    CYCLE_STEPS,
    DISCHARGE,
    figures,
    refusal,
    rows_of,
    samples,
    table,
)


def long_table(header, row, names, grouped):
    start = datetime.datetime(2027, 1, 5, 23, 30)
    readings = [
        (
            place,
            row.format(t=t, date=start + datetime.timedelta(seconds=t), name=name, value=value, unit=unit),
        )
        for t, v, i in rows_of(samples(*CYCLE))
        for place, (name, value, unit) in enumerate(zip(names, (v, i * 1000), ("V", "mA"), strict=True))
    ]
    if grouped:
        readings.sort(key=lambda reading: reading[0])
    return "\n".join([header, *(line for _, line in readings), ""])


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize(
    ("header", "row", "names", "columns"),
    [
        ("Time (s),Signal,Value,Unit", "{t},{name},{value},{unit}", ("Voltage", "Current"), None),
        ("_time;_value;_field", "{date:%d/%m/%Y %X};{value};{name}", ("voltage_v", "current_ma"), None),
        ("", "{date},{name},{value},{unit}", ("lab/aa/voltage", "lab/aa/current"), None),
        (
            "entity_id,state,last_changed",
            "{name},{value},{date}Z",
            ("sensor.a", "sensor.b"),
            "voltage=sensor.a,current=sensor.b:mA",
        ),
    ],
)
def test_each_signal_becomes_a_column(read, header, row, names, columns, grouped):
    assert figures(find_steps(read(long_table(header, row, names, grouped), columns))) == CYCLE_STEPS


def test_unknown_signals_are_listed_as_columns(read):
    with refusal("4='adc0', 5='adc1'") as caught:
        read(long_table("time,topic,value", "{t},{name},{value}", ("adc0", "adc1"), grouped=False))
    assert "--columns voltage=4,current=5" in str(caught.value)


@pytest.mark.parametrize("current_a", [None, -0.4])
def test_other_signals_and_missing_readings_are_passed_over(read, current_a):
    def rows(t, v, i):
        readings = {"sensor.aa_voltage": v, "sensor.aa_current": i, "fan": 1, "rssi": -60, "heap": 9}
        return "\n".join(
            f"{name},{value},2027-01-05T10:{t // 60:02.0f}:{t % 60:02.0f}Z"
            for name, value in readings.items()
        )

    header = "entity_id,state,last_changed\nsensor.aa_voltage,unavailable,2027-01-05T09:59:00Z"
    assert figures(find_steps(read(table(header, rows, [DISCHARGE]), current_a=current_a))) == CYCLE_STEPS[2:]
