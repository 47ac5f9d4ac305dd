"""The ADC and DAC models against their datasheets, the traps included: those are what catch a driver out."""

from binascii import crc_hqx
from itertools import repeat

import pytest

from nickelbench.emulator.chips.ads131m04 import Ads131m04
from nickelbench.emulator.chips.dac80501 import Dac80501
from nickelbench.emulator.timebase import Timebase


class Adc:
    """The model on 8.192 MHz, with no noise: 4000 samples/s after a reset."""

    def __init__(self):
        self.time, self.volts = Timebase(), [0.6, -0.3, 2.0, -2.0]
        self.chip = Ads131m04(self.time, 8.192e6, lambda: self.volts, repeat(0.0))

    def frame(self, *words, size=18):
        self.received = bytearray(size)
        self.chip.exchange(
            b"".join(word.to_bytes(2) + b"\0" for word in words).ljust(size, b"\0"), self.received
        )
        return int.from_bytes(self.received[:2])

    def reply_to(self, *words):
        self.frame(*words)
        return self.frame()

    def codes_after(self, duration_us, frames=2):
        self.time.now_us += duration_us
        for _ in range(frames):
            self.frame()
        return [int.from_bytes(self.received[at : at + 3], signed=True) for at in (3, 6, 9, 12)]


@pytest.mark.parametrize(
    ("address", "value"), [(1, 0x0500), (2, 0x0510), (3, 0x0F0E), (6, 0x0600), (12, 0x8000)]
)
def test_adc_registers_start_at_their_reset_values(address, value):
    assert Adc().reply_to(0xA000 + address * 128) == value


def test_adc_replies_come_a_frame_late_with_a_crc():
    adc = Adc()
    assert [adc.frame(0x6180, 0x0F0A), adc.frame(0xA180), adc.frame(), adc.frame()] == [
        0xFF24,
        0x4180,
        0x0F0A,
        0x0500,
    ]
    assert adc.received[15:] == crc_hqx(adc.received[:15], 0xFFFF).to_bytes(2) + b"\0"


def test_adc_codes_are_twos_complement_of_1_2_v_over_the_gain_and_clip():
    adc = Adc()
    assert adc.codes_after(2000) == pytest.approx([2**22, -(2**21), 2**23 - 1, -(2**23)], abs=1)
    adc.frame(0x6200, 0x0010)
    assert adc.codes_after(2000)[1] == pytest.approx(-(2**22), abs=1)


def test_a_reader_that_fell_behind_first_gets_a_stale_sample():
    adc = Adc()
    before = adc.codes_after(2000)[0]
    adc.volts[0] = 0.0
    assert [adc.codes_after(10_000, frames=1)[0], adc.codes_after(0, frames=1)[0]] == [before, 0]


def test_the_first_three_samples_after_a_change_are_unsettled():
    adc = Adc()
    settled = [adc.codes_after(251, frames=1)[0] > 0.99 * 2**22 for _ in range(4)]
    assert settled == [False, False, False, True]


def test_the_test_signal_is_two_fifteenths_of_full_scale():
    adc = Adc()
    adc.frame(0x6000 + 9 * 128, 2)
    assert adc.codes_after(2000)[0] == 1_118_481


def test_a_reset_needs_a_whole_frame_and_a_locked_chip_takes_no_write():
    adc = Adc()
    adc.frame(0x0011, size=6)
    assert [adc.frame(), adc.reply_to(0x0011), adc.reply_to(0x0555)] == [0x0011, 0xFF24, 0x0555]
    adc.frame(0x6180, 0x0F0A)
    assert adc.reply_to(0xA180) == 0x0F0E


def test_a_bad_input_crc_is_flagged_but_does_not_stop_a_write():
    adc = Adc()
    adc.frame(0x6100, 0x1110)
    adc.frame(0x6180, 0x0F0A, 0xF583)
    assert adc.frame(0xA180, crc_hqx(b"\xa1\x80\0", 0xFFFF)) & 0x1000
    assert adc.frame(0, 0xCC9C) == 0x0F0A


@pytest.mark.parametrize(("low_us", "clock"), [(100, 0x0F0A), (251, 0x0F0E)])
def test_a_long_sync_pulse_is_a_reset(low_us, clock):
    adc = Adc()
    adc.frame(0x6180, 0x0F0A)
    adc.chip.sync_pin(0)
    adc.time.now_us += low_us
    adc.chip.sync_pin(1)
    assert adc.reply_to(0xA180) == clock


def test_the_filter_droops_as_sinc_cubed():
    assert Adc().chip.droop(1000) == pytest.approx(0.730, abs=0.001)


@pytest.mark.parametrize(
    ("frames", "output_v"),
    [
        ([0x088000], 0.0),  # the reference alarm
        ([0x088000, 0x040101], 1.25),
        ([0x040100, 0x088000], 0.625),
        ([0x040101, 0x088000, 0x030001], 0.0),
        ([0x040101, 0x088000, 0x05000A], 0.0),
        ([0x040101, 0x020001, 0x088000], 0.0),
        ([0x040101, 0x020001, 0x088000, 0x050010], 1.25),
    ],
)
def test_the_dac_follows_its_registers(frames, output_v):
    outputs_v = []
    dac = Dac80501(outputs_v.append)
    for frame in frames:
        dac.write(frame)
    assert outputs_v[-1] == output_v
