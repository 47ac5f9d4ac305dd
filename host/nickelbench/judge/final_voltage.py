"""Whether and when a discharge reached its final voltage, which testers call the cut-off voltage."""

import math
from dataclasses import replace

import numpy as np

from nickelbench.judge import thresholds
from nickelbench.judge.edges import end_uncertainty_s
from nickelbench.judge.evidence import Evidence, remembered
from nickelbench.judge.matches import Match, Span
from nickelbench.procedure import Discharge, Step
from nickelbench.steps import thresholds as reader_thresholds
from nickelbench.steps.noise import estimate_noise, smallest_real_change, typical

_NOISE_ROWS = 200
"""The noise at the end of a discharge is taken from this many rows."""


def final_voltage_v(evidence: Evidence, step: Step) -> float | None:
    """The whole battery's final voltage. None for a step that has none."""
    if isinstance(step, Discharge) and step.until_v is not None:
        return evidence.volts(step.until_v)
    return None


def final_crossing_s(evidence: Evidence, match: Match) -> float | None:
    """When a matched step first fell to its own final voltage."""
    final_v = final_voltage_v(evidence, match.step)
    return None if final_v is None else crossing_s(evidence, match.span, final_v)


def counted_end_s(evidence: Evidence, match: Match) -> float:
    """The time up to which a step counts: when it fell to its final voltage, or else its last row."""
    crossed_s = final_crossing_s(evidence, match)
    return match.span.end_s if crossed_s is None else crossed_s


@remembered
def crossing_row(evidence: Evidence, span: Span, voltage_v: float) -> int | None:
    """The first row at or under a voltage. A row under a pulse of higher current does not count."""
    rows = np.flatnonzero(evidence.trace.voltage_v[span.rows] <= voltage_v + 1e-9)
    if len(rows) and not evidence.guarantees(span).true_end_reasons:
        size_a = np.abs(evidence.trace.current_a[span.rows])
        rows = rows[size_a[rows] <= thresholds.PULSE_CURRENT_RATIO * typical(size_a[size_a > 0])]
    return span.first_row + int(rows[0]) if len(rows) else None


def crossing_s(evidence: Evidence, span: Span, voltage_v: float) -> float | None:
    """When the voltage first fell to `voltage_v`, interpolated between two rows."""
    row = crossing_row(evidence, span, voltage_v)
    if row is None:
        return None
    if row == span.first_row:
        return span.start_s
    above_v, under_v = evidence.trace.voltage_v[row - 1 : row + 1]
    from_s, to_s = evidence.trace.time_s[row - 1 : row + 1]
    share = (above_v - voltage_v) / (above_v - under_v) if above_v > max(voltage_v, under_v) else 1.0
    return float(from_s + min(1.0, share) * (to_s - from_s))


def end_noise_v(evidence: Evidence, span: Span) -> float:
    return estimate_noise(evidence.trace.voltage_v[span.rows][-_NOISE_ROWS:])


def under_load(evidence: Evidence, span: Span) -> Span:
    """A discharge without its last row, if that row's voltage was read after the current had stopped."""
    voltage_v, last = evidence.trace.voltage_v, span.last_row
    if last > span.first_row and voltage_v[last] - voltage_v[last - 1] > evidence.volts(
        thresholds.MIN_RECOVERY_V
    ):
        return replace(span, end_s=float(evidence.trace.time_s[last - 1]), last_row=last - 1)
    return span


@remembered
def max_time_to_reach_s(evidence: Evidence, span: Span, final_v: float) -> float:
    """The longest that a discharge can have needed, after its last row, to fall to `final_v`."""
    if crossing_row(evidence, span, final_v) is not None:
        return 0.0
    voltage_v, time_s = evidence.trace.voltage_v[span.rows], evidence.trace.time_s[span.rows]
    # The slope is taken over more than the noise. From here on it can only steepen.
    noise_v = smallest_real_change(end_noise_v(evidence, span), 0)
    real_fall_v = max(2 * evidence.volts(thresholds.TRIP_MARGIN_V), noise_v) + 2 * evidence.voltage_rounding_v
    higher = np.flatnonzero(voltage_v > voltage_v[-1] + real_fall_v)
    if not len(higher):
        return math.inf
    s_per_v = (time_s[-1] - time_s[higher[-1]]) / (voltage_v[higher[-1]] - voltage_v[-1])
    # The fall at a discharge's start is steep too, but it flattens.
    left_v, fallen_v = voltage_v[-1] - final_v, voltage_v.max() - voltage_v[-1]
    steep = s_per_v * fallen_v < thresholds.KNEE_SLOPE_RATIO * (time_s[-1] - time_s[0])
    return float(left_v * s_per_v) if steep and left_v < fallen_v / 2 else math.inf


def has_reached(evidence: Evidence, span: Span, final_v: float) -> bool:
    """Whether a discharge fell to its final voltage, or was about to at its last row."""
    if evidence.guarantees(span).true_end_reasons:
        return crossing_row(evidence, span, final_v) is not None
    span = under_load(evidence, span)
    near_v = final_v + evidence.voltage_rounding_v + evidence.volts(thresholds.TRIP_MARGIN_V)
    unseen_s = thresholds.STEEPENING_MULTIPLE * end_uncertainty_s(evidence, span)
    return max_time_to_reach_s(evidence, span, near_v) <= unseen_s


def may_have_reached(evidence: Evidence, span: Span, final_v: float) -> bool:
    """As `has_reached`, with the benefit of the voltage's tolerance and of a knee between two rows."""
    if has_reached(evidence, span, final_v):
        return True
    if evidence.guarantees(span).true_end_reasons:
        return False
    trace, span = evidence.trace, under_load(evidence, span)
    unseen_s = end_uncertainty_s(evidence, span) if span.last_row < len(trace.time_s) - 1 else 0.0
    unseen_ah = abs(trace.current_a[span.last_row]) * unseen_s / 3600
    knee_share = unseen_ah / (reader_thresholds.KNEE_CHARGE_SHARE * evidence.cell.capacity_ah)
    hidden_v = knee_share * max(0.0, evidence.volts(thresholds.PLATEAU_V) - final_v)
    return bool(
        trace.voltage_v[span.last_row] <= final_v * (1 + thresholds.VOLTAGE_TOLERANCE_SHARE) + hidden_v
    )
