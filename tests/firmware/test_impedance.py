"""R_ac, computed by the firmware from raw ADC frames, against the load's true impedance."""

import cmath
import math

import pytest

from nickelbench.emulator.loads import Source
from nickelbench.procedure.script import parse_script
from nickelbench_protocol import faults
from tests.firmware.front_bench import FrontBench
from tests.firmware.rig import Rig

TONE_HZ = 125e6 / 131_072
HARSH = ("leads=100mohm", "hum=2mV")
RESISTANCES_MOHM = [5, 12, 30, 100, 450, 1500, 5000]


def errors_of_one_reading(resistance_mohm, seed):
    bench = FrontBench(f"resistance={resistance_mohm}mohm", f"seed={seed}", *HARSH)
    true_ohm = bench.circuit.cell.impedance_ohm(TONE_HZ)
    meter = bench.measure_ac()
    assert meter.refusal == 0
    assert abs(true_ohm) * meter.current_ua * math.sqrt(2) < 20_000
    assert bench.current_a == 0
    return meter.magnitude_uohm / abs(true_ohm) / 1e6 - 1, meter.phase_mdeg / 1000 - math.degrees(
        cmath.phase(true_ohm)
    )


@pytest.mark.parametrize("seeds", [2, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize("resistance_mohm", RESISTANCES_MOHM)
def test_r_ac_is_within_half_a_percent_with_noise_hum_and_long_leads(resistance_mohm, seeds):
    magnitudes, phases = zip(
        *(errors_of_one_reading(resistance_mohm, seed) for seed in range(seeds)), strict=True
    )
    worst, worst_degrees = max(map(abs, magnitudes)), max(map(abs, phases))
    print(f"{resistance_mohm} mΩ: at worst {worst:.3%} and {worst_degrees:.3f}°")
    assert worst < 0.005
    assert worst_degrees < 0.3


class Reactive(Source):
    def impedance_ohm(self, frequency_hz):
        return 0.03 - 0.04j


def test_a_capacitive_load_gives_its_magnitude_and_a_negative_phase():
    meter = FrontBench(load=Reactive(1.3, 0.03)).measure_ac()
    assert meter.magnitude_uohm == pytest.approx(50_000, rel=0.005)
    assert meter.phase_mdeg == pytest.approx(-53_130, abs=200)
    assert 8000 < meter.peak_uv < 20_000
    assert meter.peak_uv == pytest.approx(0.05 * meter.current_ua * math.sqrt(2), rel=0.01)


def test_the_tone_keeps_within_the_current_allowed():
    meter = FrontBench(load=Source(1.3, 0.02)).measure_ac(max_ua=100_000)
    assert meter.magnitude_uohm == pytest.approx(20_000, rel=0.005)
    assert meter.current_ua * math.sqrt(2) <= 100_000


def test_an_external_stage_reads_a_fifth_of_a_milliohm():
    meter = FrontBench("stage=500A", load=Source(1.3, 0.0002)).measure_ac(max_ua=1_000_000)
    assert meter.magnitude_uohm / 100 == pytest.approx(200, rel=0.01)


@pytest.mark.parametrize(
    ("part", "name", "value", "refusal"),
    [
        ("tone", "loses_samples", True, faults.AC_LOST_SAMPLES),
        ("adc", "silent", True, faults.AC_LOST_SAMPLES),
        ("circuit", "sense_open", True, faults.AC_OPEN_LEAD),
        ("circuit", "force_open", True, faults.AC_OPEN_LEAD),
        ("circuit", "stage_strength", 300.0, faults.AC_CLIPPED),
        ("circuit", "load", Source(1.3, 0.5), faults.AC_REFUSED),
    ],
)
def test_a_reading_spoiled_half_way_is_refused(part, name, value, refusal):
    bench = FrontBench(load=Source(1.3, 0.05))
    spoils_us = bench.machine.time.now_us + 500_000

    def spoil():
        if bench.machine.time.now_us > spoils_us:
            setattr(getattr(bench.machine, part), name, value)

    meter = bench.measure_ac(each_tick=spoil)
    assert (meter.refusal, meter.magnitude_uohm, bench.current_a) == (refusal, 0, 0)


def test_a_voltage_too_faint_to_trust_is_refused():
    assert FrontBench(load=Source(1.3, 0.00001)).measure_ac().refusal == faults.AC_REFUSED


def test_direct_current_works_again_after_a_cancelled_tone():
    bench = FrontBench(load=Source(1.3, 0.05))
    bench.meter.start(1000, 1_000_000)
    bench.tick()
    bench.meter.cancel()
    bench.front.set_current(-200_000)
    bench.settle()
    assert bench.front.voltage_uv == pytest.approx(1_290_000, abs=1000)
    assert bench.machine.adc.chopped


@pytest.mark.parametrize(
    ("fault", "ending"),
    [
        ("interlock-open@5s", "interlock-open"),
        ("hot-heat-sink@10.7s", "output-tripped"),
        ("supply-cut@10.7s+1min", "finished"),
    ],
)
def test_a_tone_that_loses_its_output_names_the_cause_or_waits_for_the_supply(fault, ending):
    rig = Rig(f"fault={fault}").start(*parse_script("Rest for 10 s\nMeasure AC resistance").body)
    rig.board.run_for(120)
    assert rig.finish().ending == ending
