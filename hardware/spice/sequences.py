"""No pulse of current while the board powers up, switches, or changes its range."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hardware.checks import Check
from hardware.spice.bench import Bench, Points
from hardware.spice.cases import Load
from hardware.spice.deck import Wave

_AVERAGED_S = 100e-6


def _stiff_cell(bench: Bench) -> Load:
    """Nothing damps a pulse less than this cell does, and nothing rings more than it does on long leads."""
    return Load(bench.cases.smallest_cell_ohm, leads_ohm=0.0, leads_h=2e-6)


def between(time_s: Wave, wave: Wave, start_s: float, end_s: float) -> Wave:
    return wave[(time_s >= start_s) & (time_s <= end_s)]


def averaged(time_s: Wave, current_a: Wave) -> Wave:
    """The mean over the last 100 µs, in which a gate's few nanocoulombs count for what they are."""
    charge = np.concatenate(([0], np.cumsum(np.diff(time_s) * (current_a[1:] + current_a[:-1]) / 2)))
    return np.asarray((charge - np.interp(time_s - _AVERAGED_S, time_s, charge)) / _AVERAGED_S)


def _rail(volts: float, up_s: float, down_s: float) -> Points:
    return [(0, 0), (up_s, 0), (up_s + 5e-3, volts), (down_s, volts), (down_s + 10e-3, 0)]


def power_cycles(bench: Bench) -> list[Check]:
    """The DAC is at 0 V all the while, which asks for the largest discharge. The stage must come up."""
    volts = {**bench.cases.supplies, "P3V3": 3.3}
    least_ma = bench.wired.min_current_ua / 1e3
    checks, spikes_ma = [], []
    for index, (name, (cell_v, ups_s)) in enumerate(bench.cases.power_orders.items()):
        # What comes up first goes down last.
        sources = {rail: _rail(volts[rail], up_s, 50e-3 - up_s) for rail, up_s in ups_s.items()}
        circuit = bench.circuit(replace(_stiff_cell(bench), cell_v=cell_v), sources)
        time_s, current_a, healthy_v = bench.transient(f"power-{index}", circuit, 65e-3, 50e-6, "v(HEALTHY)")
        came_up = np.interp(30e-3, time_s, healthy_v) > 3
        mean_ma = np.abs(averaged(time_s, current_a)).max() * 1e3 if came_up else np.nan
        spikes_ma.append(np.abs(current_a).max() * 1e3)
        title = f"power up and down, {name}: mean over 100 µs"
        checks.append(Check(title, mean_ma, "mA", at_most=least_ma, digits=3))
    return [
        *checks,
        Check(
            "power up and down: spike through the open switch", max(spikes_ma), "mA", at_most=10 * least_ma
        ),
    ]


def switching_on(bench: Bench) -> list[Check]:
    firmware = bench.firmware()
    firmware.wait(1e-3)
    firmware.output_on()
    first_s = firmware.now_s
    firmware.set_current(-bench.wired.max_discharge_ua / 1e6)
    firmware.wait(3e-3)
    firmware.output_off()
    again_s = firmware.now_s
    firmware.output_on()
    circuit = bench.circuit(replace(_stiff_cell(bench), leads_ohm=0.2), firmware.waves)
    # With steps of 5 µs, the spike's charge varies by 5 % with where the steps fall.
    time_s, current_a = bench.transient("switch-on", circuit, firmware.now_s, 2e-6)
    mean_ma = np.abs(averaged(time_s, current_a)) * 1e3
    spans = {"switching on": (0, first_s), "on again, soon after full current": (again_s, firmware.now_s)}
    checks = []
    for name, span in spans.items():
        peak_ma = between(time_s, np.abs(current_a), *span).max() * 1e3
        most_ma = between(time_s, mean_ma, *span).max()
        checks.append(
            Check(
                f"{name}: mean over 100 µs", most_ma, "mA", at_most=bench.wired.min_current_ua / 1e3, digits=2
            )
        )
        checks.append(
            Check(f"{name}: spike of gate charge", peak_ma, "mA", at_most=bench.wired.min_current_ua / 100)
        )
    return checks


def _stray_share(current_a: Wave, *settings_a: float) -> float:
    """How far the current leaves the span of zero and the settings, as a share of the largest of them."""
    low_a, high_a = min(0, *settings_a), max(0, *settings_a)
    return float(max(0, low_a - current_a.min(), current_a.max() - high_a) / max(-low_a, high_a))


def range_changes(bench: Bench) -> list[Check]:
    """All six changes, at each range's largest and then its smallest current."""
    low_a, mid_a, high_a = (ua / 1e6 for ua in bench.wired.range_full_scale_ua)
    least_a, charge_a = bench.wired.min_current_ua / 1e6, bench.wired.max_charge_ua / 1e6
    settings_a = [-low_a, -mid_a, -high_a, -low_a, charge_a, mid_a, low_a]
    settings_a += [-least_a, -1.03 * low_a, -1.03 * mid_a, -least_a, 1.03 * mid_a, 1.03 * low_a, least_a]
    firmware = bench.firmware()
    firmware.output_on()
    starts_s = []
    for setting_a in settings_a:
        starts_s.append(firmware.now_s)
        firmware.set_current(setting_a)
        firmware.wait(1.5e-3)
    time_s, current_a = bench.transient(
        "ranges", bench.circuit(_stiff_cell(bench), firmware.waves), firmware.now_s, 10e-6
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
    for index, setting_a in enumerate((-bench.wired.max_discharge_ua / 1e6, bench.wired.max_charge_ua / 1e6)):
        firmware = bench.firmware()
        firmware.output_on()
        firmware.set_current(setting_a)
        firmware.wait(2e-3)
        reset_s = firmware.now_s
        firmware.reset()
        circuit = bench.circuit(_stiff_cell(bench), firmware.waves)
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
