"""Tables whose rows hold a time, a signal's name and one value."""

import datetime

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CYCLE,
    CYCLE_STEPS,
    figures,
    refusal,
    rows_of,
    samples,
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
