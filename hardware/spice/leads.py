"""An open lead on a resting cell shows, with no leakage and with all that the budget allows."""

import math

import numpy as np

from hardware.budget.leakage import ground_leaks_ohm
from hardware.checks import Check
from hardware.spice.bench import LONGEST_STEP_S, Bench, Points
from hardware.spice.cases import Load
from hardware.spice.deck import Wave
from hardware.spice.response import last_outside_s
from nickelbench_firmware import wiring

# What stands for each lead, and 1 where sense should then read below force, or -1 where above.
_LEADS = {
    "SENSE+": ("Rsense_p", 1),
    "SENSE−": ("Rsense_n", 1),
    "FORCE+": ("Rlead_p", -1),
    "FORCE−": ("Rlead_n", -1),
}
_OPEN_S = 1e-3


def _opened(bench: Bench, name: str, elements: list[str], cell_v: float, leaky: bool) -> list[Wave]:
    """Time, and the voltages that the sense and force channels read."""
    sources: dict[str, float | Points] = {**bench.steady(0), "ARMED": 0.0, "SWITCH_ON": 0.0}
    sources["LEAD_ON"] = [(0, 1), (_OPEN_S, 1), (_OPEN_S + 1e-5, 0)]
    circuit = bench.circuit(Load(cell_v=cell_v), sources)
    for index, line in enumerate(circuit):
        element, near, far, *_ = line.split()
        if element in elements:
            circuit[index] = f"B{element} {near} {far} I=V({near}, {far}) * V(LEAD_ON)"
    if leaky:
        circuit += [f"Rleak_{net} {net} 0 {ohms:g}" for net, ohms in ground_leaks_ohm(bench.board).items()]
    time_s, _, sense_v, force_v = bench.transient(
        name, circuit, 0.32, LONGEST_STEP_S, "v(AIN0P,AIN0N)", "v(AIN2P,AIN2N)"
    )
    return [time_s, sense_v * wiring.VOLTAGE_DIVIDER, force_v * wiring.FORCE_DIVIDER]


def open_leads(bench: Bench) -> list[Check]:
    """How long until the lead's channel is LEADS_DIFFER_UV below the other, for a full and a flat cell."""
    checks = []
    for name, (element, sign) in _LEADS.items():
        times_ms = []
        for cell_v, leaky in ((1.6, False), (0.0, True)):
            time_s, sense_v, force_v = _opened(bench, f"open-{element}-{cell_v:g}", [element], cell_v, leaky)
            short_v = np.maximum(wiring.LEADS_DIFFER_UV / 1e6 - sign * (force_v - sense_v), 0)
            sound = abs(sense_v[0] - force_v[0]) < 0.02
            times_ms.append((last_outside_s(time_s, short_v, 0) - _OPEN_S) * 1e3 if sound else math.nan)
        slowest_ms = float(np.max(times_ms))
        checks.append(
            Check(f"open {name} lead shows", slowest_ms, "ms", 0, wiring.OPEN_LEAD_SETTLE_MS, digits=0)
        )
    return checks


def no_cell(bench: Bench) -> list[Check]:
    elements = [element for element, _ in _LEADS.values()][:-1]
    time_s, *channels = _opened(bench, "no-cell", elements, 1.6, leaky=True)
    sense_v, force_v = (float(np.interp(wiring.OPEN_LEAD_SETTLE_MS / 1e3, time_s, each)) for each in channels)
    return [
        Check("no cell: sense reads", sense_v, "V", at_most=wiring.OPEN_LEAD_UV / 1e6),
        Check("no cell: force reads", force_v, "V", at_most=bench.cases.no_cell_force_v),
    ]
