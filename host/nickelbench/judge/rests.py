"""Matches the time between steps with current to the rests that the procedure requires.

A log need not mark its rests, so each rest is read off the steps around it.
"""

import math
from dataclasses import replace

import numpy as np

from nickelbench.judge import edges, thresholds
from nickelbench.judge.cursor import Cursor, DataEnds
from nickelbench.judge.ends import compare_with_window
from nickelbench.judge.findings import Comparison, Deviation, Outage
from nickelbench.judge.matches import Match, Span
from nickelbench.judge.temperatures import outside_by_c
from nickelbench.judge.wording import name_step, show_moment, show_window
from nickelbench.procedure import Band, Rest, Step, exactly
from nickelbench.quantities import show_duration
from nickelbench.trace import TIME_EPSILON_S

_JUST_AFTER_S = 1e-3


def match_rest(cursor: Cursor, step: Rest) -> Match:
    """Gives a rest its minimum time. `close_idle` gives it the remainder once the next step is known."""
    begun_s, in_new_ambient = cursor.time_s, cursor.ambient_changes
    if in_new_ambient and cursor.ambient is not None:
        _wait_for_ambient(cursor, cursor.ambient)
    cursor.last_ambient = cursor.ambient
    start_s, idle_end_s = cursor.time_s, cursor.idle_end_s
    needed_s = _cooling_s(cursor, step)
    too_short = idle_end_s - start_s < needed_s - (step.duration.low_s - min_rest_s(cursor, step))
    end_s = max(start_s, min(start_s + needed_s, idle_end_s))
    match = cursor.new_match(step, cursor.evidence.span(start_s, end_s))
    match = replace(match, cut=too_short and cursor.upcoming is None, in_new_ambient=in_new_ambient)
    if too_short and not match.cut:
        counted_from = f", from when the ambient was at {cursor.ambient}" if start_s > begun_s else ""
        cursor.findings.append(wrong_rest(step, start_s, idle_end_s, counted_from))
    cursor.matches.append(match)
    cursor.slack_s += step.duration.high_s * (1 + thresholds.TIME_TOLERANCE_SHARE) - (end_s - start_s)
    cursor.time_s = end_s
    return match


def pad_until(cursor: Cursor, until_s: float, total_s: float) -> Match:
    """Matches a rest up to `until_s`, within the tolerance of the whole padded time `total_s`."""
    on_time = abs(cursor.idle_end_s - until_s) <= thresholds.TIME_TOLERANCE_SHARE * total_s
    if cursor.upcoming is not None and on_time:
        until_s = cursor.idle_end_s
    return match_rest(cursor, Rest(exactly(max(0.0, until_s - cursor.time_s))))


def wait_for_operator(cursor: Cursor) -> None:
    """Passes over the wait where the tester marked it, so that what follows starts when it truly did."""
    starts_s = _marked_rest_starts_s(cursor)
    if len(starts_s) > 1:
        cursor.time_s = starts_s[-1]
    elif cursor.upcoming is None and cursor.evidence.ends_in_a_run and not cursor.evidence.finished:
        raise DataEnds
    cursor.allow_idle()


def close_idle(cursor: Cursor, step: Step, begun_s: float) -> None:
    """Compares the time before a step with the required rests, and gives it to the last of them."""
    if not cursor.matches:
        return
    last = cursor.matches[-1]
    late_s = begun_s - cursor.time_s - cursor.slack_s - _idle_uncertainty_s(cursor)
    if isinstance(last.step, Rest):
        if late_s > thresholds.CHANGEOVER_S:
            too_long = wrong_rest(last.step, last.span.start_s, begun_s)
            cursor.findings.append(Outage(too_long, last.span.start_s, late_s))
        if last.ambient == cursor.ambient or math.isfinite(cursor.slack_s):
            start_s = max(last.span.start_s, begun_s - last.step.duration.high_s)
            cursor.matches[-1] = replace(last, span=cursor.evidence.span(start_s, begun_s))
        return
    max_s = max(thresholds.AT_ONCE_S, thresholds.TIME_TOLERANCE_SHARE * last.span.duration_s)
    if late_s - _pulsed_s(cursor, begun_s) > max_s:
        waited_s = begun_s - cursor.time_s
        late = Deviation.of(
            "rest",
            cursor.time_s,
            required=f"The {name_step(step)} must follow at once.",
            found=f"The one {show_moment(begun_s)} came after a rest of {show_duration(waited_s)}.",
            comparison=Comparison(waited_s, None, 0.0, "s"),
        )
        cursor.findings.append(Outage(late, cursor.time_s, late_s))


def min_rest_s(cursor: Cursor, step: Rest) -> float:
    return edges.accepted_range_s(step.duration, _idle_uncertainty_s(cursor))[0]


def wrong_rest(step: Rest, start_s: float, end_s: float, counted_from: str = "") -> Deviation:
    if end_s > start_s:
        found = f"The one {show_moment(start_s)} lasted {show_duration(end_s - start_s)}{counted_from}."
    else:
        found = f"There is none {show_moment(end_s)}."
    return Deviation.of(
        "rest",
        start_s,
        required=f"The rest must last {show_window(step.duration)}.",
        found=found,
        comparison=compare_with_window(max(0.0, end_s - start_s), step.duration),
    )


def _marked_rest_starts_s(cursor: Cursor) -> list[float]:
    starts_s = cursor.evidence.marked_rests_s
    first, after = starts_s.searchsorted((cursor.time_s - TIME_EPSILON_S, cursor.idle_end_s))
    return [float(start_s) for start_s in starts_s[first:after]]


def _idle_uncertainty_s(cursor: Cursor) -> float:
    """How much shorter or longer the time between two steps may be than their rows show."""
    evidence = cursor.evidence
    uncertainty_s = evidence.trace.instrument.changeover_s
    if cursor.next_step:
        uncertainty_s += edges.end_uncertainty_s(evidence, Span.of(evidence.active[cursor.next_step - 1]))
    if cursor.upcoming is not None:
        uncertainty_s += edges.start_uncertainty_s(evidence, Span.of(cursor.upcoming))
    return uncertainty_s


def _pulsed_s(cursor: Cursor, until_s: float) -> float:
    evidence = cursor.evidence
    pulses = (pulse for pulse in evidence.pulses if cursor.time_s <= pulse.start_s < until_s)
    return sum(pulse.duration_s + edges.edges_uncertainty_s(evidence, Span.of(pulse)) for pulse in pulses)


def _wait_for_ambient(cursor: Cursor, band: Band) -> None:
    """Moves on to when the ambient came into its new band, because a rest counts from then."""
    evidence = cursor.evidence
    idle = evidence.span(cursor.time_s, cursor.idle_end_s)
    times_s, ambient_c = evidence.readings(evidence.trace.ambient_c, idle)
    if not len(ambient_c):
        return
    outside = outside_by_c(ambient_c, band) > evidence.ambient_rounding_c
    # The last row is the next step's own.
    if outside[0] and outside[:-1].all() and idle.end_s - times_s[-1] < thresholds.MAX_UNLOGGED_S:
        # With nothing after it, the tester is still waiting, and no condition is broken yet.
        if cursor.upcoming is None:
            cursor.last_ambient = band
            raise DataEnds
        if outside[-1] or times_s[-1] - times_s[-2] < thresholds.MAX_UNLOGGED_S:
            return
    entered_s = np.append(times_s[~outside], idle.end_s)[0]
    settling = np.flatnonzero(
        outside & (times_s < min(entered_s + thresholds.CHAMBER_SETTLING_S, idle.end_s))
    )
    if len(settling) or entered_s - cursor.time_s > thresholds.MAX_UNLOGGED_S:
        # The ambient came into its band between two readings, which may be hours apart.
        last_outside_s = float(times_s[settling[-1]]) + _JUST_AFTER_S if len(settling) else cursor.time_s
        next_reading_s = float(np.append(times_s[times_s > last_outside_s], idle.end_s)[0])
        # A longer wait costs a charged cell some of its charge. A run has its own limit on the wait.
        charged = cursor.matches and cursor.matches[-1].step.kind == "charge" and not cursor.waits_for_ambient
        latest_s = cursor.time_s + thresholds.MAX_OUTAGE_S if charged else math.inf
        cursor.time_s = min(last_outside_s, latest_s)
        cursor.slack_s += thresholds.CHAMBER_SETTLING_S + min(next_reading_s, latest_s) - cursor.time_s
    if marked_s := _marked_rest_starts_s(cursor):
        cursor.slack_s += marked_s[-1] - cursor.time_s


def _cooling_s(cursor: Cursor, step: Rest) -> float:
    """The rest's minimum time, or less if the rest ends once the cell has cooled and it did so sooner."""
    if not step.cooled_by:
        return step.duration.low_s
    evidence = cursor.evidence
    times_s, cell_c = evidence.readings(
        evidence.trace.surface_c, evidence.span(cursor.time_s, cursor.idle_end_s)
    )
    if not len(cell_c) or not (peak := int(cell_c.argmax())):
        return step.duration.low_s
    rise_c, margin_c = cell_c[peak:] - cell_c[0], thresholds.COOLED_MARGIN_C
    cooled = (rise_c <= (1 - step.cooled_by) * rise_c[0] + margin_c) & (rise_c < rise_c[0] - margin_c)
    if not cooled.any():
        return step.duration.low_s
    return min(float(times_s[peak + cooled.argmax()]) - cursor.time_s, step.duration.low_s)
