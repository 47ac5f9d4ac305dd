"""Lines whose values have units but no names."""

import pytest

from tests.host.logs.made import (
    flows,
    serial,
)


@pytest.mark.parametrize(
    "line",
    [
        "discharging NiCd AAA at 50 %, {v:.3f} V * 0.400 A, 31 Ohm, {s} s",
        "[{clock}] DCHG {mv}mV/400mA",
        "{s}s -400 mA @ {v:.3f} V",
    ],
)
def test_the_units_say_what_the_values_are(read, line):
    trace = read(serial(line))
    assert (flows(trace), len(trace.time_s)) == ([-400], 361)


def test_each_slot_is_a_channel(read):
    text = serial("Slot 0 at {v:.3f} V * -0.4 A, {s} s\nSlot 1 at {v:.3f} V * -0.25 A, {s} s")
    assert [flows(read(text, channel=channel)) for channel in "12"] == [[-400], [-250]]
