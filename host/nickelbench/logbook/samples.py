"""Tells whether two traces hold the same samples, whatever files they came in.

Another format may round the values, count time from elsewhere, leave out rows or lack the dates. So a few
values of each discharge pick the likely pairs, and a comparison of every row decides.
"""

import numpy as np

from nickelbench.steps.measuring import measure_steps
from nickelbench.trace import TIME_EPSILON_S, MeasuredStep, Trace

OUTLINE_FIELDS = DURATION, INTERVAL, ROUNDING, MIDDLE, FOLLOWS_CHARGE = range(5)
"""An outline is a list of these, and then of voltages along the discharge."""
VOLTAGES = slice(len(OUTLINE_FIELDS), None)
_VOLTAGE_PLACES = np.linspace(0.1, 0.8, 8)
"""Shares of the duration. They keep to the plateau, where a row more or less changes little."""
_OUTLINES_AT_EACH_END = 3
_MIN_ROWS = 5
_TIME_ROUNDING_S = 1.0
_THINNED_RATIO = 1.5
"""With intervals nearer to each other than this, neither trace may have rows that the other lacks."""
_FINEST_DIGIT_V = 1e-4
NEARLY_ALL = 0.9


def outlines(trace: Trace) -> list[list[float]]:
    """Outlines of the first and last discharges that follow a charge or, with none, of the longest step."""
    if len(trace.time_s) < _MIN_ROWS:
        return []
    steps = [step for step in measure_steps(trace) if step.last_row - step.first_row + 1 >= _MIN_ROWS]
    charged_s = min((step.start_s for step in steps if step.kind in ("charge", "hold")), default=np.inf)
    discharges = [step for step in steps if step.kind == "discharge" and step.start_s > charged_s]
    del discharges[_OUTLINES_AT_EACH_END:-_OUTLINES_AT_EACH_END]
    longest = sorted(steps, key=lambda step: (step.kind != "rest", step.duration_s))[-1:]
    return [_outline(trace, step, bool(discharges)) for step in discharges or longest]


def _outline(trace: Trace, step: MeasuredStep, follows_charge: bool) -> list[float]:
    rows = slice(step.first_row, step.last_row + 1)
    time_s, voltage_v = trace.time_s[rows], trace.voltage_v[rows]
    duration_s, interval_s = time_s[-1] - time_s[0], np.median(np.diff(time_s))
    fields = duration_s, interval_s, _rounding_v(trace), time_s[0] + duration_s / 2, follows_charge
    voltages_v = np.interp(time_s[0] + duration_s * _VOLTAGE_PLACES, time_s, voltage_v)
    return [round(float(value), 6) for value in (*fields, *voltages_v)]


def _rounding_v(trace: Trace) -> float:
    return max(trace.resolution.voltage_v, _FINEST_DIGIT_V) / 2 + 1e-7


def shared_share(one: Trace, other: Trace, one_outline: list[float], other_outline: list[float]) -> float:
    """The share of the shorter trace whose samples the other holds too, with those two steps laid together.

    It is 0 if any row differs in the time that both cover.
    """
    if one_outline[INTERVAL] > other_outline[INTERVAL]:
        return shared_share(other, one, other_outline, one_outline)
    fine, coarse = one, other
    is_same_rate = other_outline[INTERVAL] < _THINNED_RATIO * one_outline[INTERVAL]
    near_s = 2 * other_outline[INTERVAL] + _TIME_ROUNDING_S
    anchor_s = coarse.time_s[coarse.time_s.searchsorted(other_outline[MIDDLE])]
    expected_s = anchor_s - other_outline[MIDDLE] + one_outline[MIDDLE]
    lengths_s = sorted(float(trace.time_s[-1] - trace.time_s[0]) for trace in (fine, coarse))
    for fine_s in fine.time_s[np.abs(fine.time_s - expected_s) <= near_s]:
        shared_s = _shared_time_s(fine, coarse, fine_s - anchor_s)
        if shared_s and is_same_rate and not _shared_time_s(coarse, fine, anchor_s - fine_s):
            continue
        # Only a discharge after a charge is so much a cell's own that no other cell could match it.
        if shared_s and (one_outline[FOLLOWS_CHARGE] or shared_s >= NEARLY_ALL * lengths_s[1]):
            return shared_s / lengths_s[0]
    return 0.0


def _shared_time_s(fine: Trace, coarse: Trace, shift_s: float) -> float:
    time_s = coarse.time_s + shift_s
    inside = (time_s >= fine.time_s[0] - TIME_EPSILON_S) & (time_s <= fine.time_s[-1] + TIME_EPSILON_S)
    time_s, voltage_v = time_s[inside], coarse.voltage_v[inside]
    rounding_v = max(_rounding_v(fine), _rounding_v(coarse))
    nearest, found = fine.time_s.searchsorted(time_s), np.zeros(len(time_s), dtype=bool)
    # At the edge of a step, several rows may have almost the same time.
    for offset in range(-2, 3):
        rows = (nearest + offset).clip(0, len(fine.time_s) - 1)
        at_that_time = np.abs(fine.time_s[rows] - time_s) <= _TIME_ROUNDING_S
        found |= at_that_time & (np.abs(fine.voltage_v[rows] - voltage_v) <= rounding_v)
    return float(time_s[-1] - time_s[0]) if len(time_s) >= _MIN_ROWS and found.all() else 0.0
