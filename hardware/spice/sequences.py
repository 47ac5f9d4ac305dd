"""No pulse of current while the board powers up, switches, or changes its range."""

from itertools import pairwise

import numpy as np

from hardware.checks import Check
from hardware.spice.bench import Bench, Firmware, Load, Points
from hardware.spice.deck import Wave
from nickelbench_firmware import wiring

# Nothing damps a pulse less than this cell does, and nothing rings more than it does on long leads.
STIFF_CELL = Load(cell_ohm=0.005, leads_ohm=0.0, leads_h=2e-6)
SMALLEST_MA = wiring.MIN_CURRENT_UA / 1e3
_AVERAGED_S = 100e-6


def between(time_s: Wave, wave: Wave, start_s: float, end_s: float) -> Wave:
    return wave[(time_s >= start_s) & (time_s <= end_s)]


def averaged(time_s: Wave, current_a: Wave) -> Wave:
    """The mean over the last 100 µs, in which a gate's few nanocoulombs count for what they are."""
    charge = np.concatenate(([0], np.cumsum(np.diff(time_s) * (current_a[1:] + current_a[:-1]) / 2)))
    return np.asarray((charge - np.interp(time_s - _AVERAGED_S, time_s, charge)) / _AVERAGED_S)


def _rail(volts: float, up_s: float, down_s: float) -> Points:
    return [(0, 0), (up_s, 0), (up_s + 5e-3, volts), (down_s, volts), (down_s + 10e-3, 0)]


def power_cycles(bench: Bench) -> list[Check]:
    """The DAC is at 0 V all the while, which asks for the largest discharge."""
    orders = {
        "both supplies together": (1e-3, 1e-3, 4e-3, 1.3),
        "USB, then −5 V, then +5 V": (15e-3, 8e-3, 1e-3, 1.3),
        "+5 V, then −5 V": (1e-3, 15e-3, 4e-3, 1.3),
        "a reversed cell": (1e-3, 1e-3, 4e-3, -1.5),
    }
    checks = []
    for index, (name, (positive_s, negative_s, logic_s, cell_v)) in enumerate(orders.items()):
        # What comes up first goes down last.
        rails = {"SUPPLY_P": (5.0, positive_s), "SUPPLY_N": (-5.0, negative_s), "P3V3": (3.3, logic_s)}
        sources = {rail: _rail(volts, up_s, 50e-3 - up_s) for rail, (volts, up_s) in rails.items()}
        circuit = bench.circuit(Load(0.005, 0.0, 2e-6, cell_v), sources)
        _, current_a = bench.transient(f"power-{index}", circuit, 65e-3, 50e-6)
        peak_ma = np.abs(current_a).max() * 1e3
        checks.append(Check(f"power up and down: {name}", peak_ma, "mA", at_most=SMALLEST_MA, digits=3))
    return checks


def switching_on(bench: Bench) -> list[Check]:
    firmware = Firmware()
    firmware.wait(1e-3)
    firmware.output_on()
    first_s = firmware.now_s
    firmware.set_current(-10)
    firmware.wait(3e-3)
    firmware.output_off()
    again_s = firmware.now_s
    firmware.output_on()
    circuit = bench.circuit(Load(0.005, 0.2, 2e-6), firmware.waves)
    time_s, current_a = bench.transient("switch-on", circuit, firmware.now_s, 5e-6)
    mean_ma = np.abs(averaged(time_s, current_a)) * 1e3
    spans = {"switching on": (0, first_s), "on again, soon after 10 A": (again_s, firmware.now_s)}
    checks = []
    for name, span in spans.items():
        peak_ma = between(time_s, np.abs(current_a), *span).max() * 1e3
        most_ma = between(time_s, mean_ma, *span).max()
        checks.append(Check(f"{name}: mean over 100 µs", most_ma, "mA", at_most=SMALLEST_MA, digits=2))
        checks.append(Check(f"{name}: spike of gate charge", peak_ma, "mA", at_most=10 * SMALLEST_MA))
    return checks


def _stray_share(current_a: Wave, *settings_a: float) -> float:
    """How far the current leaves the span of zero and the settings, as a share of the largest of them."""
    low_a, high_a = min(0, *settings_a), max(0, *settings_a)
    return float(max(0, low_a - current_a.min(), current_a.max() - high_a) / max(-low_a, high_a))


def range_changes(bench: Bench) -> list[Check]:
    """All six changes, at each range's largest and then its smallest current."""
    settings_a = (
        -0.025,
        -0.5,
        -10.0,
        -0.025,
        5.0,
        0.5,
        0.025,
        -0.001,
        -0.026,
        -0.51,
        -0.001,
        0.51,
        0.026,
        0.001,
    )
    firmware = Firmware()
    firmware.output_on()
    starts_s = []
    for setting_a in settings_a:
        starts_s.append(firmware.now_s)
        firmware.set_current(setting_a)
        firmware.wait(1.5e-3)
    time_s, current_a = bench.transient(
        "ranges", bench.circuit(STIFF_CELL, firmware.waves), firmware.now_s, 10e-6
    )
    spans = list(pairwise([*starts_s, firmware.now_s]))
    reached_a = [float(np.interp(end_s, time_s, current_a)) for _, end_s in spans]
    strays = [
        _stray_share(between(time_s, current_a, *span), *ends_a)
        for span, ends_a in zip(spans[1:], pairwise(reached_a), strict=True)
    ]
    missed = max(abs(reached / set_a - 1) for reached, set_a in zip(reached_a, settings_a, strict=True))
    return [
        Check("range change: overshoot, of the larger current", max(strays) * 100, "%", at_most=10),
        Check("range change: error before the firmware's trim", missed * 100, "%", at_most=10),
    ]


def resets(bench: Bench) -> list[Check]:
    checks = []
    for index, setting_a in enumerate((-10.0, 5.0)):
        firmware = Firmware()
        firmware.output_on()
        firmware.set_current(setting_a)
        firmware.wait(2e-3)
        reset_s = firmware.now_s
        firmware.reset()
        circuit = bench.circuit(STIFF_CELL, firmware.waves)
        time_s, current_a, force_v = bench.transient(
            f"reset-{index}", circuit, reset_s + 2e-3, 5e-6, "v(FORCE_P)"
        )
        after_a = between(time_s, current_a, reset_s, np.inf)
        name = f"reset at {setting_a:+g} A".replace("-", "−")
        checks += [
            Check(f"{name}: overshoot either way", _stray_share(after_a, after_a[0]) * 100, "%", at_most=10),
            Check(f"{name}: peak on FORCE+", np.abs(force_v).max(), "V", at_most=25),
        ]
    return checks
