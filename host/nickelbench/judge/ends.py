"""Checks that a step with current ran to one of its ends, and no further."""

import math
from collections.abc import Iterator

import numpy as np

from nickelbench.judge import edges, findings, thresholds
from nickelbench.judge.currents import measure_current, steady_rows, tolerance_a
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.final_voltage import final_voltage_v, may_have_reached
from nickelbench.judge.findings import Comparison, Deviation, Finding, Outage, Unverified
from nickelbench.judge.matches import Match, is_pre_discharge
from nickelbench.judge.wording import name_step, show_moment, show_window
from nickelbench.procedure import Charge, Discharge, Hold, Settled, Window, exactly
from nickelbench.quantities import show_duration
from nickelbench.trace import TIME_EPSILON_S


def compare_with_window(found_s: float, window: Window) -> Comparison:
    return Comparison(found_s, window.low_s, window.high_s if math.isfinite(window.high_s) else None, "s")


def ran_its_time(evidence: Evidence, match: Match) -> bool:
    """Whether a step ran for all of its time. Another tester's timer may run on through brief pauses."""
    window = match.step.duration
    if window is None:
        return False
    timed_s = match.flowing_s
    if not evidence.guarantees(match.span).true_end_reasons:
        timed_s += min(match.paused_s(), thresholds.MAX_PAUSED_SHARE * window.low_s)
    return timed_s >= _min_time_s(evidence, match, window)


def _min_time_s(evidence: Evidence, match: Match, window: Window) -> float:
    return edges.accepted_range_s(window, edges.edges_uncertainty_s(evidence, match.span))[0]


def is_complete(evidence: Evidence, match: Match) -> bool:
    """Whether the samples show that a step got to one of its ends."""
    step, span = match.step, match.span
    if ran_its_time(evidence, match):
        return True
    if (final_v := final_voltage_v(evidence, step)) is not None:
        return may_have_reached(evidence, span, final_v)
    if isinstance(step, Hold) and step.until_current is not None:
        until_a, current_a = evidence.amperes(step.until_current), evidence.trace.current_a
        lowest_a = min(*np.abs(current_a[span.rows][-2:]), edges.value_at_end(evidence, current_a, span))
        return bool(lowest_a <= until_a + tolerance_a(until_a) + evidence.current_rounding_a(until_a))
    return isinstance(step, Charge) and _is_charge_complete(evidence, match, step)


def _is_charge_complete(evidence: Evidence, match: Match, step: Charge) -> bool:
    if step.until_v is not None:
        voltage_v = evidence.trace.voltage_v
        highest_v = max(voltage_v[match.span.rows].max(), edges.value_at_end(evidence, voltage_v, match.span))
        if highest_v + 2 * evidence.voltage_rounding_v >= evidence.volts(step.until_v) - 1e-6:
            return True
    if step.settled is not None and _has_settled(evidence, match, step.settled):
        return True
    # The rule is the maker's, so the samples cannot show that it was applied wrongly.
    return step.termination is not None and not match.cut


def _has_settled(evidence: Evidence, match: Match, settled: Settled) -> bool:
    times_s, voltage_v, _ = steady_rows(evidence, match)
    if not len(times_s):
        return False
    if voltage_v[-1] < evidence.volts(thresholds.SHORTED_V) < voltage_v.max():
        return True
    if match.flowing_s < edges.accepted_range_s(exactly(settled.over_s), 0.0)[0]:
        return False
    moved_v = abs(voltage_v[-1] - np.interp(match.span.end_s - settled.over_s, times_s, voltage_v))
    allowed_v = evidence.volts(settled.voltage_v) + evidence.voltage_rounding_v
    return bool(moved_v <= thresholds.SETTLED_ALLOWANCE_MULTIPLE * allowed_v)


def check_ends(evidence: Evidence, match: Match, followed: bool) -> Iterator[Finding]:
    """`followed` says that the test goes on after the step, from the state in which it left the cell."""
    stopped_short = not match.cut and not is_complete(evidence, match)
    deviations = [_wrong_time(evidence, match, stopped_short)]
    if followed:
        deviations.append(_wrong_end_voltage(evidence, match, stopped_short))
    for deviation in filter(None, deviations):
        yield _explain_short_step(evidence, match, deviation) if stopped_short else deviation


def _explain_short_step(evidence: Evidence, match: Match, deviation: Deviation) -> Finding:
    """A step may only look short because of a data gap, or may be short because of an outage."""
    span, window = match.span, match.step.duration
    lack_s = _min_time_s(evidence, match, window) - match.flowing_s if window else math.inf
    hidden_end_s = edges.hidden_after_s(evidence, span)
    hidden_s = edges.hidden_before_s(evidence, span) + evidence.unknown_current_s(span) + hidden_end_s
    finding: Deviation | Unverified = deviation
    if hidden_s >= lack_s or (hidden_end_s and not window):
        finding = findings.DATA_GAP
    elif hidden_s + edges.one_row_pauses_s(evidence, match) >= lack_s:
        finding = findings.ROWS_TOO_FAR_APART
    around = evidence.span(span.start_s - lack_s, span.end_s + lack_s) if 0 < lack_s < math.inf else span
    # A timer that ran on through an outage leaves its step short by as much.
    if max(match.paused_s(), evidence.unlogged_s(around)) >= lack_s - TIME_EPSILON_S:
        return Outage(finding, span.start_s, lack_s)
    return finding


def _wrong_time(evidence: Evidence, match: Match, stopped_short: bool) -> Deviation | None:
    step, span = match.step, match.span
    if step.duration is None:
        if not stopped_short or isinstance(step, Discharge):
            return None
        return Deviation.of(
            "duration",
            span.start_s,
            required=f"The {name_step(step)} must go on to its end.",
            found=f"The one {show_moment(span.start_s)} stopped after {show_duration(match.flowing_s)}, "
            f"at {evidence.trace.voltage_v[span.last_row]:.3f} V, before the samples show that end.",
        )
    uncertainty_s = edges.edges_uncertainty_s(evidence, span)
    if match.pauses:
        uncertainty_s += edges.pause_edges_s(evidence, match, measure_current(evidence, match).mean_a)
    if not stopped_short and match.flowing_s <= edges.accepted_range_s(step.duration, uncertainty_s)[1]:
        return None
    return Deviation.of(
        "duration",
        span.start_s,
        required=f"The {name_step(step)} must last {show_window(step.duration)}.",
        found=f"The one {show_moment(span.start_s)} lasted {show_duration(match.flowing_s)}.",
        comparison=compare_with_window(match.flowing_s, step.duration),
    )


def _wrong_end_voltage(evidence: Evidence, match: Match, stopped_short: bool) -> Deviation | None:
    step, span = match.step, match.span
    if (final_v := final_voltage_v(evidence, step)) is None:
        return None
    voltage_v, min_v = evidence.trace.voltage_v[span.rows], final_v - evidence.volts(thresholds.FAR_UNDER_V)
    # The last row may lie far under the final voltage after a late cut-off, but not the row before it.
    too_deep = len(voltage_v) > 2 and voltage_v[1] > final_v and voltage_v[-2] < min_v
    if not too_deep and not (stopped_short and step.duration is None):
        return None
    return Deviation.of(
        "preparation" if is_pre_discharge(step) else "voltage",
        span.end_s,
        required=f"The {name_step(step)} must end at {final_v:g} V.",
        found=f"The one {show_moment(span.start_s)} ended at {voltage_v[-1]:.3f} V.",
        comparison=Comparison(float(voltage_v[-1]), final_v, final_v, "V"),
    )
