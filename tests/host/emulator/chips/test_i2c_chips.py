"""The thermometer and clock models against their datasheets."""

import pytest

from nickelbench.emulator.chips.ds3231 import Ds3231
from nickelbench.emulator.chips.i2c import I2cBus
from nickelbench.emulator.chips.tmp117 import Tmp117
from nickelbench.emulator.timebase import Timebase


def test_the_thermometer_reads_minus_256_until_it_converts_and_then_once_a_second():
    time = Timebase()
    chip = Tmp117(time, iter([-25.0, 100.0]).__next__)
    readings = []
    for time.now_us in (124_000, 125_000, 1_124_000, 1_125_000):
        readings.append(chip.read(0, 2).hex())
    assert readings == ["8000", "f380", "f380", "3200"]
    assert (chip.read(1, 2).hex(), chip.read(15, 2).hex()) == ("0220", "0117")


def test_the_clock_counts_in_bcd_through_a_leap_day():
    time = Timebase()
    chip = Ds3231(time)
    chip.write(0, bytes.fromhex("58 59 23 07 28 02 28"))
    time.now_us += 3_500_000
    assert chip.read(0, 7).hex(" ") == "01 00 00 01 29 02 28"


def test_the_clock_is_flagged_as_stopped_until_that_is_cleared_and_if_it_stops_on_its_battery():
    chip = Ds3231(Timebase())
    flags = [chip.read(15, 1)[0] >> 7]
    for control in (0x1C, 0x9C):
        chip.write(14, bytes([control, 0]))
        chip.ride_through(0.0)
        flags.append(chip.read(15, 1)[0] >> 7)
    assert flags == [1, 0, 1]


def test_an_absent_device_does_not_acknowledge():
    with pytest.raises(OSError, match="0x48"):
        I2cBus({}).readfrom_mem_into(0x48, 0, bytearray(2))
