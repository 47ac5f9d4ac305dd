"""How the current follows its setting: steps, the 1 kHz tone, and the limits of the stage's voltage."""

import math

import numpy as np

from hardware.checks import Check
from hardware.constants import TONE_HZ
from hardware.pcb import copper_ohm
from hardware.spice.bench import CELL_CURRENT, COLD_IDLE_A, Bench, as_changes, dac_code, range_for
from hardware.spice.cases import Load
from hardware.spice.deck import Analysis, Wave
from nickelbench_firmware import wiring

_BAND = 0.002
_TONE_POINTS = 32


def last_outside_s(time_s: Wave, error: Wave, band: float) -> float:
    """The time from which the error stays within the band. Not a number, if it ends outside."""
    outside = np.flatnonzero(np.abs(error) > band)
    if not len(outside):
        return float(time_s[0])
    last = outside[-1]
    if last + 1 == len(time_s):
        return math.nan
    # Interpolated, so that the result does not depend on where the solver put its time steps.
    share = (math.copysign(band, error[last]) - error[last]) / (error[last + 1] - error[last])
    return float(time_s[last] + share * (time_s[last + 1] - time_s[last]))


def distortion(time_s: Wave, wave: Wave, frequency_hz: float) -> float:
    """Harmonics 2 to 15 of the last whole cycle, as a share of the fundamental."""
    cycle_s = time_s[-1] - np.arange(1024) / 1024 / frequency_hz
    spectrum = np.abs(np.fft.rfft(np.interp(cycle_s, time_s, wave)))
    return float(np.linalg.norm(spectrum[2:16]) / spectrum[1])


def steps(bench: Bench) -> list[Check]:
    checks = []
    for index, (capacity_ah, load) in enumerate(bench.cases.steps):
        low_a, high_a = -0.5 * capacity_ah, -5 * capacity_ah
        firmware = bench.firmware()
        firmware.output_on()
        firmware.set_current(low_a)
        firmware.wait(4e-3)
        step_s = firmware.now_s
        firmware.set_current(high_a)
        time_s, current_a = bench.transient(
            f"step-{index}", bench.circuit(load, firmware.waves), step_s + 6e-3, 10e-6
        )
        # The trim takes out the DAC's offset later, so the band is around where the current ends.
        arrived = abs(current_a[-1] / high_a - 1) < 0.02
        settled_s = (
            last_outside_s(time_s, current_a / current_a[-1] - 1, _BAND) - step_s if arrived else math.nan
        )
        change = (
            ", with a range change" if range_for(bench.wired, low_a) != range_for(bench.wired, high_a) else ""
        )
        name = f"{-low_a:g} to {-high_a:g} A, {load.cell_ohm:g} Ω cell, {load.leads_ohm:g} Ω leads{change}"
        checks.append(Check(name, settled_s * 1e3, "ms", at_most=3, digits=2))
    return checks


def tones(bench: Bench) -> list[Check]:
    checks = []
    for index, (peak_a, cell_ohm) in enumerate(bench.cases.tones):
        current_range = range_for(bench.wired, peak_a)
        firmware = bench.firmware()
        for point in range(4 * _TONE_POINTS):
            firmware.now_s = point / _TONE_POINTS / TONE_HZ
            code = dac_code(bench.wired, peak_a * math.sin(2 * math.pi * point / _TONE_POINTS), current_range)
            firmware.write("CODE", round(code), before=wiring.DAC_ZERO_CODE)
        circuit = bench.circuit(Load(cell_ohm), {**bench.steady(0, current_range), **firmware.waves})
        time_s, current_a = bench.transient(f"tone-{index}", circuit, 4 / TONE_HZ, 4e-6, idle_a=COLD_IDLE_A)
        share = distortion(time_s, current_a, TONE_HZ)
        checks.append(
            Check(f"distortion, {peak_a:g} A peak in {cell_ohm:g} Ω", share * 100, "%", at_most=1, digits=2)
        )
    return checks


def impedance(bench: Bench) -> list[Check]:
    """What the ADC's pins show of the cell, and whether the tone is as large as `wiring` says."""
    circuit = [*bench.circuit(Load(), bench.steady(0)), "Itone 0 DAC_SMOOTH 0 ac 1m"]
    probes = ("v(AIN0P,AIN0N)", "v(AIN1P,AIN1N)")
    loads = [
        (Load(cell_ohm, leads_ohm=0.2), range_for(bench.wired, peak_a))
        for peak_a, cell_ohm in bench.cases.tones
    ]
    analyses = [
        Analysis(
            f"ac lin 3 1m {2 * TONE_HZ}",
            probes,
            load.changes() + as_changes(bench.steady(0, each)) + bench.bias(),
        )
        for load, each in loads
    ]
    sizes, phases, gains = [], [], []
    runs = bench.simulator.run("impedance", circuit, analyses)
    for (load, current_range), (_, voltage, current) in zip(loads, runs, strict=True):
        shunt_ohm = bench.wired.range_shunt_uohm[current_range] / 1e6
        volts_per_amp = shunt_ohm * wiring.CURRENT_AMPLIFIER_GAIN
        read_ohm = voltage[1] * wiring.VOLTAGE_DIVIDER / (current[1] / volts_per_amp)
        sizes.append(abs(abs(read_ohm) / load.cell_ohm - 1))
        phases.append(abs(np.angle(read_ohm, deg=True)))
        loop_ohm = shunt_ohm + bench.wired.path_uohm / 1e6 + load.leads_ohm + load.cell_ohm
        corner_hz = bench.wired.loop_integrator_hz * volts_per_amp / loop_ohm
        gains.append(abs(abs(current[1] / current[0]) * math.hypot(1, TONE_HZ / corner_hz) - 1))
    return [
        Check(
            "error of the impedance at the ADC's pins, 0.1 Ω in each lead",
            max(sizes) * 100,
            "%",
            at_most=0.3,
            digits=2,
        ),
        Check("error of its phase", max(phases), "°", at_most=0.5, digits=2),
        Check(
            "the tone's size, against the emulator's first-order formula", max(gains) * 100, "%", at_most=5
        ),
    ]


def compliance(bench: Bench) -> list[Check]:
    """The current as the cell goes to each end of the voltage range, on supplies that are 5 % low."""
    low = {name: volts * (1 - bench.cases.supply_tolerance) for name, volts in bench.cases.supplies.items()}
    cases = bench.cases.compliance
    paths = ("force", "links") if bench.board.name == "aa" else ("force",)
    copper = sum(copper_ohm(bench.board.name, path) for path in paths)
    circuit = bench.circuit(Load(cell_ohm=1e-6, leads_ohm=0.06 + copper), bench.steady(0) | low)
    analyses = [
        Analysis(
            f"dc Vcell {1.2 - math.copysign(0.1, end_v - 1.2):g} {end_v} {math.copysign(0.1, end_v - 1.2)}",
            (CELL_CURRENT,),
            as_changes(bench.steady(current_a)) + bench.bias(),
        )
        for current_a, end_v in cases
    ]
    runs = bench.simulator.run("compliance", circuit, analyses)
    checks = []
    for (set_a, end_v), (_, swept_a) in zip(cases, runs, strict=True):
        current_a = swept_a[1:]  # The solver comes to a sweep's first point from afar, and less exactly.
        change = (
            np.abs(current_a / current_a[0] - 1).max() if abs(current_a[0] / set_a - 1) < 0.1 else math.nan
        )
        name = f"{set_a:+g} A, cell from 1.2 to {end_v:g} V".replace("-", "−")
        checks.append(Check(name, change * 100, "%", at_most=0.05, digits=3))
    return checks
