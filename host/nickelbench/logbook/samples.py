"""Tells whether two traces hold the same samples, whatever files they came in.

Another export may round the values, count time from elsewhere, leave out rows or end sooner. So an outline
of each discharge picks the likely pairs, and a comparison of every row decides.
"""

from typing import NamedTuple

import numpy as np

from nickelbench.steps.measuring import after_a_charge, measure_steps
from nickelbench.trace import TIME_EPSILON_S, Column, MeasuredStep, Trace

OUTLINE_FORMAT = 1
"""Raise it with any change to what an outline holds, since caches keep outlines."""
NEARLY_ALL = 0.9
_PROBE_TIMES_S = 2.0 * 1.5 ** np.arange(28)
"""From a step's start, so that a log that ends in mid-step has the same voltages there. Up to 32 h."""
_PROBED_SHARES = 1 / 40, 0.8
"""Probes keep to this part of a step, its plateau, where a row more or less changes little."""
_OUTLINES_AT_EACH_END = 3
_MIN_ROWS = 5
_TIME_ROUNDING_S = 1.0
_COARSE_TIME_DIGITS_S = (36.0, 6.0, 3.6)
"""The last digit of a time in hours with 2 decimals, in minutes with 1, and in hours with 3."""
_THINNED_RATIO = 1.5
"""With intervals nearer to each other than this, neither trace may have rows that the other lacks."""
_FINEST_DIGIT_V = 1e-4


class Outline(NamedTuple):
    """A few values of one step."""

    start_s: float
    duration_s: float
    interval_s: float
    digit_v: float
    is_result: bool
    """It is a discharge after a charge, which is so much a cell's own that no other cell could match it."""
    voltages_v: list[float]
    """At each of the probe times, or NaN."""


def outlines(trace: Trace) -> list[Outline]:
    """Those of the first and last discharges that follow a charge, and of the longest step before them."""
    if len(trace.time_s) < _MIN_ROWS:
        return []
    steps = [step for step in measure_steps(trace) if step.last_row - step.first_row + 1 >= _MIN_ROWS]
    results = after_a_charge(steps)
    del results[_OUTLINES_AT_EACH_END:-_OUTLINES_AT_EACH_END]
    before = steps[: steps.index(results[0])] if results else steps
    longest = sorted(before, key=lambda step: (step.kind != "rest", step.duration_s))[-1:]
    return [_outline(trace, step, step in results) for step in (*results, *longest)]


def _outline(trace: Trace, step: MeasuredStep, is_result: bool) -> Outline:
    rows = slice(step.first_row, step.last_row + 1)
    time_s = trace.time_s[rows] - trace.time_s[step.first_row]
    first_s, last_s = (share * time_s[-1] for share in _PROBED_SHARES)
    voltages_v = np.interp(_PROBE_TIMES_S, time_s, trace.voltage_v[rows]).round(6)
    voltages_v[(first_s > _PROBE_TIMES_S) | (last_s < _PROBE_TIMES_S)] = np.nan
    times_s = float(trace.time_s[step.first_row]), float(time_s[-1]), float(np.median(np.diff(time_s)))
    return Outline(*times_s, _digit_v(trace), is_result, voltages_v.tolist())


def _digit_v(trace: Trace) -> float:
    return max(trace.resolution.voltage_v, _FINEST_DIGIT_V)


class Shared(NamedTuple):
    """The time for which two traces hold the same samples, as a share of each one's length."""

    of_shorter: float = 0.0
    of_longer: float = 0.0


def shared(one: Trace, other: Trace, one_step: Outline, other_step: Outline) -> Shared:
    """With those two steps laid together. They share nothing if any row differs where both have rows."""
    if one_step.interval_s > other_step.interval_s:
        return shared(other, one, other_step, one_step)
    fine, coarse = one, other
    is_same_rate = other_step.interval_s < _THINNED_RATIO * one_step.interval_s
    slack_s = _TIME_ROUNDING_S + max(map(_time_digit_s, (fine.time_s, coarse.time_s)))
    near = np.abs(fine.time_s - one_step.start_s) <= 2 * other_step.interval_s + slack_s
    shorter_s, longer_s = sorted(float(trace.time_s[-1] - trace.time_s[0]) for trace in (fine, coarse))
    for shift_s in fine.time_s[near] - other_step.start_s:
        shared_s = _shared_time_s(fine, coarse, shift_s, slack_s)
        if shared_s and (not is_same_rate or _shared_time_s(coarse, fine, -shift_s, slack_s)):
            return Shared(shared_s / shorter_s, shared_s / longer_s)
    return Shared()


def _time_digit_s(time_s: Column) -> float:
    """What the time's last digit is worth, where that is over a second and makes the rows uneven."""
    intervals_s = np.diff(time_s)
    if np.mean(np.abs(intervals_s - np.median(intervals_s)) < _TIME_ROUNDING_S) >= NEARLY_ALL:
        return 0.0
    for digit_s in _COARSE_TIME_DIGITS_S:
        if np.mean(np.abs(intervals_s - digit_s * np.round(intervals_s / digit_s)) < 0.01) >= NEARLY_ALL:
            return digit_s
    return 0.0


def _shared_time_s(whole: Trace, part: Trace, shift_s: float, slack_s: float) -> float:
    """The time that both cover, if `whole` has each of the rows that `part` has in it."""
    time_s = part.time_s + shift_s
    inside = (time_s >= whole.time_s[0] - TIME_EPSILON_S) & (time_s <= whole.time_s[-1] + TIME_EPSILON_S)
    time_s, voltage_v = time_s[inside], part.voltage_v[inside]
    if len(time_s) < _MIN_ROWS:
        return 0.0
    # At the edge of a step, several rows may have almost the same time.
    rows = (whole.time_s.searchsorted(time_s) + np.arange(-2, 3)[:, None]).clip(0, len(whole.time_s) - 1)
    apart_v = np.where(
        np.abs(whole.time_s[rows] - time_s) <= slack_s, whole.voltage_v[rows] - voltage_v, np.inf
    )
    finer_v, coarser_v = sorted((_digit_v(whole), _digit_v(part)))
    # A digit that was dropped may have been rounded or cut off.
    for bias_v in (0.0, coarser_v / 2, -coarser_v / 2) if coarser_v > 2 * finer_v else (0.0,):
        if (np.abs(apart_v - bias_v) <= coarser_v / 2 + 1e-7).any(axis=0).all():
            return float(time_s[-1] - time_s[0])
    return 0.0
