"""The calibration's stored format."""

from pathlib import Path

import pytest

from nickelbench_protocol.calibration import Calibration, Correction, Stage, decode, encode

VERSION_1 = (Path(__file__).parents[1] / "fixtures" / "calibration-1.bin").read_bytes()


def test_a_version_1_calibration_opens_and_is_written_back_the_same():
    calibration = decode(VERSION_1)
    assert calibration.date_s == 1_790_000_000
    assert (calibration.voltage.gain_ppm, calibration.voltage.offset_nano) == (1200, -150_000)
    assert [each.gain_ppm for each in calibration.currents] == [-3400, 2100, -800]
    stage = calibration.stage
    assert (stage.full_scale_ma, stage.max_charge_ma, stage.shunt_nohm) == (500_000, 250_000, 100_000)
    assert (stage.divider_milli, stage.voltage.gain_ppm, stage.current.offset_nano) == (4000, 300, 120_000)
    assert encode(calibration) == VERSION_1


def test_the_nominal_calibration_has_no_date_and_no_stage():
    nominal = decode(encode(Calibration()))
    assert (nominal.date_s, nominal.stage) == (0, None)


def test_any_flipped_bit_and_any_cut_is_refused():
    for bit in range(8 * len(VERSION_1)):
        damaged = bytearray(VERSION_1)
        damaged[bit // 8] ^= 1 << bit % 8
        for blob in (damaged, VERSION_1[: bit // 8]):
            with pytest.raises(ValueError, match="calibration"):
                decode(blob)


def test_a_newer_version_is_named_as_such():
    with pytest.raises(ValueError, match="newer"):
        decode(b"NBC\x02" + bytes(100))


@pytest.mark.parametrize(
    ("calibration", "words"),
    [
        (Calibration(date_s=86_400), "date"),
        (Calibration(voltage=Correction(gain_ppm=50_001)), "gain of the voltage"),
        (Calibration(currents=(Correction(0, 10**6),) * 3), "offset of current range 1"),
        (Calibration(currents=(Correction(),)), "3 current ranges"),
        (Calibration(stage=Stage(500_000, 500_000, 1_000_000)), "shunt must drop"),
        (Calibration(stage=Stage(500_000, 600_000, 100_000)), "charging limit"),
        (Calibration(stage=Stage(500_000, 500_000, 100_000, divider_milli=500)), "divider"),
        (Calibration(stage=Stage(20_000_000, 1, 5000)), "full scale"),
    ],
)
def test_implausible_values_are_refused_by_name(calibration, words):
    with pytest.raises(ValueError, match=words):
        encode(calibration)


@pytest.mark.parametrize(("amperes", "scale"), [(1, 1), (10, 1), (11, 10), (500, 100), (10_000, 1000)])
def test_a_stage_counts_current_in_units_that_keep_it_within_ten_million(amperes, scale):
    assert Stage(amperes * 1000, 1, 1).current_scale == scale
