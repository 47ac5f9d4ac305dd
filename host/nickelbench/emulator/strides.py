"""How far virtual time may jump: to the firmware's deadline, as far as the cell allows, or to a threshold."""

from copy import copy

from nickelbench.emulator.circuit import Circuit
from nickelbench_firmware.app import App
from nickelbench_firmware.timebase import TICK_MS

_STEP_V = 0.01
"""About how far one cell's voltage may move in a stride."""
_REACH_STEPS = 4
"""A threshold this many steps away, or nearer, is looked ahead for."""
_PAST_V = 60e-6
"""Aiming this far past a threshold carries a noisy reading across it too."""
_CLOSE_ENOUGH_V = 30e-6
_MOST_TRIALS = 8
_CASE_REACH_MC = 1000
_CASE_CLOSEST = 0.02


def stride_ms(app: App, circuit: Circuit, wait_ms: int, series: int) -> int:
    """`wait_ms` is what the last pass returned. Nothing that the firmware would act on lies in between."""
    voltage_v, current_a = circuit.terminals()
    chamber, watch, front = circuit.chamber, app.watch, app.parts.front
    stride_s = min(wait_ms / 1000, circuit.load.stride_s(current_a, chamber.air_c, _STEP_V))
    if chamber.moving:
        stride_s = min(stride_s, chamber.stride_s)
    case_to_go_mc = watch.case_high_mc - front.case_mc
    if 0 < case_to_go_mc < _CASE_REACH_MC:
        stride_s *= max(case_to_go_mc / _CASE_REACH_MC, _CASE_CLOSEST)
    reach_uv = _REACH_STEPS * _STEP_V * 1e6 * series
    for direction, to_go_uv in ((-1, front.voltage_uv - watch.low_uv), (1, watch.high_uv - front.voltage_uv)):
        if 0 < to_go_uv < reach_uv and circuit.load is circuit.cell:
            goal_v = voltage_v + direction * (to_go_uv * 1e-6 + _PAST_V * series)
            stride_s = _time_to_reach_s(circuit, goal_v, stride_s)
    return min(wait_ms, max(TICK_MS, round(stride_s * 1000)))


def _time_to_reach_s(circuit: Circuit, goal_v: float, longest_s: float) -> float:
    """Tries copies of the cell, by false position. A goal out of reach gives `longest_s`."""
    voltage_v, current_a = circuit.terminals()

    def miss_v(after_s: float) -> float:
        trial = copy(circuit.cell)
        trial.advance(after_s, current_a, circuit.chamber.air_c)
        return trial.voltage_v(current_a) - goal_v

    early_s, early_v = 0.0, voltage_v - goal_v
    late_s, late_v = longest_s, miss_v(longest_s)
    if early_v * late_v > 0:
        return longest_s
    for _ in range(_MOST_TRIALS):
        trial_s = early_s + (late_s - early_s) * early_v / (early_v - late_v)
        trial_v = miss_v(trial_s)
        if abs(trial_v) < _CLOSE_ENOUGH_V:
            return trial_s
        if trial_v * early_v > 0:
            early_s, early_v = trial_s, trial_v
        else:
            late_s, late_v = trial_s, trial_v
    return early_s
