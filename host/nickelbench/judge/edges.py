"""How far the true edges of a step, and of its pauses, may lie from the rows that show them."""

import numpy as np

from nickelbench.judge import thresholds
from nickelbench.judge.evidence import Evidence, remembered
from nickelbench.judge.matches import Match, Span
from nickelbench.procedure import Window
from nickelbench.trace import TIME_EPSILON_S, Column


def accepted_range_s(window: Window, uncertainty_s: float) -> tuple[float, float]:
    """The shortest and the longest that a measured time may be."""
    slack_s = uncertainty_s + TIME_EPSILON_S
    return (
        window.low_s * (1 - thresholds.TIME_TOLERANCE_SHARE) - slack_s,
        window.high_s * (1 + thresholds.TIME_TOLERANCE_SHARE) + slack_s,
    )


@remembered
def longest_interval_s(evidence: Evidence, span: Span) -> float:
    """The longest wait between a span's rows, or around its only row. Zero where every edge is logged."""
    if evidence.guarantees(span).exact_step_edges:
        return 0.0
    reach = int(span.first_row == span.last_row)
    intervals_s = np.diff(evidence.trace.time_s[max(0, span.first_row - reach) : span.last_row + 1 + reach])
    return min(float(intervals_s.max()), thresholds.MAX_EDGE_INTERVAL_S) if len(intervals_s) else 0.0


def start_uncertainty_s(evidence: Evidence, span: Span) -> float:
    """How long before its first row a step may have begun."""
    return _uncertainty_after_s(evidence, span, span.first_row - 1)


def end_uncertainty_s(evidence: Evidence, span: Span) -> float:
    """How long after its last row a step may have ended."""
    return _uncertainty_after_s(evidence, span, span.last_row)


def edges_uncertainty_s(evidence: Evidence, span: Span) -> float:
    return start_uncertainty_s(evidence, span) + end_uncertainty_s(evidence, span)


def _uncertainty_after_s(evidence: Evidence, span: Span, row: int) -> float:
    time_s, interval_s = evidence.trace.time_s, longest_interval_s(evidence, span)
    if not 0 <= row < len(time_s) - 1:
        return interval_s
    apart_s = float(time_s[row + 1] - time_s[row])
    # A row that reading put at the edge of a data gap shows no edge of a step.
    if not apart_s and evidence.is_gap_edge(time_s[row]):
        return interval_s
    return min(apart_s, interval_s)


def hidden_before_s(evidence: Evidence, span: Span) -> float:
    """For how long a step may already have been running, in a data gap before its first row."""
    edge_s = span.start_s
    gaps = evidence.uncertain_periods("hole", edge_s, edge_s) + evidence.uncertain_periods(
        "early", edge_s, edge_s
    )
    return max([0.0, *(edge_s - gap.start_s for gap in gaps)])


def hidden_after_s(evidence: Evidence, span: Span) -> float:
    """For how long a step may have gone on, in a data gap after its last row."""
    edge_s = span.end_s
    gaps = evidence.uncertain_periods("hole", edge_s, edge_s) + evidence.uncertain_periods(
        "late", edge_s, edge_s
    )
    return max([0.0, *(gap.end_s - edge_s for gap in gaps)])


def one_row_pauses_s(evidence: Evidence, match: Match) -> float:
    """The time of the pauses that show in one row only, and so may have been far shorter."""
    if not match.pauses or evidence.guarantees(match.span).exact_step_edges:
        return 0.0
    starts_s, lengths_s = np.array(match.pauses).T
    find = evidence.trace.time_s.searchsorted
    in_one_row = find(starts_s + lengths_s, "right") - find(starts_s) == 1
    return float(lengths_s[in_one_row & (lengths_s > thresholds.MIN_GLIMPSE_S)].sum())


def pause_edges_s(evidence: Evidence, match: Match, flowing_a: float) -> float:
    """The part of a step's pauses that lies outside their own rows. `flowing_a` is the step's current."""
    if not match.pauses or evidence.guarantees(match.span).exact_step_edges:
        return 0.0
    starts_s, lengths_s = np.array(match.pauses)[:, 0], np.array(match.pauses)[:, 1]
    rows = match.span.rows
    paused_s = evidence.trace.time_s[rows][np.abs(evidence.trace.current_a[rows]) < flowing_a / 2]
    firsts, lasts = paused_s.searchsorted(starts_s), paused_s.searchsorted(starts_s + lengths_s, "right") - 1
    logged = firsts <= lasts
    return float(lengths_s.sum() - (paused_s[lasts[logged]] - paused_s[firsts[logged]]).sum())


def value_at_end(evidence: Evidence, column: Column, span: Span) -> float:
    """The value that a column may have reached when the step truly ended, going by its last two rows."""
    time_s, values = evidence.trace.time_s[span.rows], column[span.rows]
    if len(values) < 2 or time_s[-1] == time_s[-2]:
        return float(values[-1])
    slope = (values[-1] - values[-2]) / (time_s[-1] - time_s[-2])
    return float(values[-1] + thresholds.STEEPENING_MULTIPLE * slope * end_uncertainty_s(evidence, span))
