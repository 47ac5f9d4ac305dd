"""The output goes off, and stays off, whatever stops it; and open leads show."""

import math

import numpy as np

from hardware.checks import Check
from hardware.spice.bench import Bench, Firmware, Load, Points, steady
from hardware.spice.deck import Wave
from hardware.spice.response import last_outside_s
from nickelbench_firmware import wiring

_OFF_A = 1e-5
_SETTING_A = -10.0


def _running() -> Firmware:
    firmware = Firmware()
    firmware.output_on()
    firmware.set_current(_SETTING_A)
    firmware.run(ticks=1)
    return firmware


def _off_after_ms(waves: list[Wave], fault_s: float) -> float:
    """Not a number unless the current was flowing at the fault, and is off at the end."""
    time_s, current_a = waves
    if abs(np.interp(fault_s, time_s, current_a) / _SETTING_A - 1) > 0.02:
        return math.nan
    return (last_outside_s(time_s, current_a, _OFF_A) - fault_s) * 1e3


def lost_heartbeat(bench: Bench) -> list[Check]:
    """OUTPUT_ENABLE stays high, and the beats come back after 110 ms."""
    checks = []
    for name, level in (("low", 0), ("high", 1)):
        firmware = _running()
        fault_s = firmware.now_s
        firmware.beat(then=level)
        firmware.wait(0.11)
        firmware.run(ticks=2)
        circuit = bench.circuit(Load(), firmware.waves)
        off_ms = _off_after_ms(bench.transient(f"heartbeat-{name}", circuit, firmware.now_s, 100e-6), fault_s)
        checks.append(Check(f"heartbeat stuck {name}", off_ms, "ms", wiring.HEARTBEAT_TIMEOUT_MIN_MS, 100))
    return checks


def broken_conditions(bench: Bench) -> list[Check]:
    """Each comes back after 10 ms, with the heartbeat never missing."""
    conditions = {
        "interlock opens": ("DOOR_SHUT", 1.0, 0.0),
        "thermostat opens": ("SINK_COOL", 1.0, 0.0),
        "+5 V sags to 4.1 V": ("SUPPLY_P", 5.0, 4.1),
        "−5 V sags to −4 V": ("SUPPLY_N", -5.0, -4.0),
    }
    checks = []
    for name, (source, sound, broken) in conditions.items():
        firmware = _running()
        fault_s = firmware.now_s
        firmware.run(ticks=2)
        moves = ((0.0, sound), (1e-4, broken), (0.01, broken), (0.0101, sound))
        dip = [(0.0, sound), *((fault_s + after_s, level) for after_s, level in moves)]
        circuit = bench.circuit(Load(), {**firmware.waves, source: dip})
        waves = bench.transient(f"broken-{source.lower()}", circuit, firmware.now_s, 50e-6)
        checks.append(Check(name, _off_after_ms(waves, fault_s), "ms", at_most=10))
    return checks


def stuck_switch(bench: Bench) -> list[Check]:
    """With Q501 and Q502 shorted, the stage still follows FORCE+ once the latch is clear."""
    firmware = _running()
    firmware.pin("OUTPUT_ENABLE", 0)
    circuit = [*bench.circuit(Load(), firmware.waves), "Rstuck BALLASTED SWITCHED 1m"]
    _, current_a = bench.transient("stuck-switch", circuit, firmware.now_s + 5e-3, 20e-6)
    return [
        Check(
            "10 A left on the DAC, switch shorted: what still flows",
            abs(current_a[-1]) * 1e3,
            "mA",
            at_most=50,
        )
    ]


def open_leads(bench: Bench) -> list[Check]:
    """A lead comes off a resting cell: how long until its channel is under OPEN_LEAD_UV."""
    leads = {
        "SENSE+": ("Rsense_p", "v(AIN0P,AIN0N)", wiring.VOLTAGE_DIVIDER),
        "SENSE−": ("Rsense_n", "v(AIN0P,AIN0N)", wiring.VOLTAGE_DIVIDER),
        "FORCE+": ("Rlead_p", "v(AIN2P,AIN2N)", wiring.FORCE_DIVIDER),
    }
    open_s = 1e-3
    sources: dict[str, float | Points] = {**steady(0, 0), "ARMED": 0.0, "SWITCH_ON": 0.0}
    sources["LEAD_ON"] = [(0, 1), (open_s, 1), (open_s + 1e-5, 0)]
    checks = []
    for name, (element, probe, divider) in leads.items():
        circuit = bench.circuit(Load(cell_v=1.6), sources)
        line = next(line for line in circuit if line.startswith(element))
        _, near, far, _ = line.split()
        circuit[circuit.index(line)] = f"Blead {near} {far} I=V({near}, {far}) * V(LEAD_ON)"
        time_s, _, input_v = bench.transient(f"open-{element}", circuit, 0.5, 1e-3, probe)
        above_v = np.maximum(input_v * divider - wiring.OPEN_LEAD_UV / 1e6, 0)
        seen_ms = (last_outside_s(time_s, above_v, 0) - open_s) * 1e3
        checks.append(
            Check(f"open {name} lead shows", seen_ms, "ms", 1, wiring.OPEN_LEAD_SETTLE_MS, digits=0)
        )
    return checks
