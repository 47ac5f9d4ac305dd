"""Finds the data gaps of a log: intervals that are far longer than the tester's way of logging explains."""

import numpy as np

from nickelbench.logs.samples import Samples
from nickelbench.steps import thresholds
from nickelbench.steps.noise import typical
from nickelbench.steps.segments import Directions, directions
from nickelbench.trace import Column, Flags, Rows, UncertainPeriod


def find_gaps(samples: Samples) -> Flags:
    """For each interval between two rows, whether it is a data gap.

    A few lost rows under current are too brief to be a gap. Unless a counter covers them, they are recorded
    as an uncertain period.
    """
    intervals_s, current_a = np.diff(samples.time_s), samples.current_a
    gaps = np.zeros(len(intervals_s), dtype=np.bool_)
    rows, usual_s = _longer_intervals(intervals_s)
    if not len(rows):
        return gaps
    direction, length_s = directions(samples.time_s, current_a), intervals_s[rows]
    under_current = (direction[rows] != 0) | (direction[rows + 1] != 0)
    over_a_pause = length_s > thresholds.MAX_PAUSE_S
    min_ratio = np.where(under_current & over_a_pause, thresholds.LIKELY_GAP_RATIO, thresholds.SURE_GAP_RATIO)
    too_long = (length_s > min_ratio * usual_s) & (under_current | over_a_pause)
    unexplained = ~_is_normal_logging_interval(samples, intervals_s, rows, direction)
    steady = np.isclose(current_a[rows], current_a[rows + 1], rtol=thresholds.STEP_CHANGE_SHARE)
    gaps[rows] = (too_long & unexplained) | (steady & _voltage_recovered(samples, rows, direction))
    if "counter" not in samples.columns:
        lost = unexplained & under_current & steady & ~gaps[rows]
        lost &= length_s > thresholds.LIKELY_GAP_RATIO * usual_s
        for row, lost_s in zip(rows[lost].tolist(), (length_s - usual_s)[lost].tolist(), strict=True):
            samples.doubts.append(UncertainPeriod("row", float(samples.time_s[row]), lost_s))
    return gaps


def _around(rows: Rows) -> Rows:
    """For each row, the indices of its neighbours in a column that is padded by the reach."""
    reach = thresholds.GAP_REACH_ROWS
    return rows[:, np.newaxis] + np.delete(np.arange(2 * reach + 1), reach)


def _longer_intervals(intervals_s: Column) -> tuple[Rows, Column]:
    """The intervals that are clearly longer than the usual one around them, and that usual interval."""
    reach = thresholds.GAP_REACH_ROWS
    rows = np.flatnonzero(intervals_s > thresholds.MIN_GAP_S)
    if len(intervals_s) <= 2 * reach or not len(rows) or _is_regular(intervals_s):
        return rows[:0], intervals_s[:0]
    padded_s = np.pad(intervals_s, reach)
    shorter_s = np.minimum(padded_s[reach - 1 : -reach - 1], padded_s[reach + 1 : 1 - reach])
    rows = np.flatnonzero(
        (intervals_s > thresholds.MIN_GAP_S) & (intervals_s > thresholds.ABRUPT_RATIO * shorter_s)
    )
    # The longest neighbour may be another gap, so the second longest counts as usual.
    usual_s = np.sort(padded_s[_around(rows)], axis=1)[:, -2]
    longer = intervals_s[rows] > thresholds.ABRUPT_RATIO * usual_s
    return rows[longer], usual_s[longer]


def _is_regular(intervals_s: Column) -> bool:
    return bool(intervals_s.max() <= thresholds.ABRUPT_RATIO * intervals_s.min())


def _voltage_recovered(samples: Samples, rows: Rows, direction: Directions) -> Flags:
    """Whether the voltage moved against the current in each interval, as it does while the current is off."""
    changes_v = np.diff(samples.voltage_v)
    nearby_v = np.abs(np.pad(changes_v, thresholds.GAP_REACH_ROWS, mode="edge")[_around(rows)])
    min_recovery_v = np.maximum(
        thresholds.GAP_RECOVERY_SHARE * np.abs(samples.voltage_v[rows]),
        thresholds.GAP_RECOVERY_MULTIPLE * np.median(nearby_v, axis=1),
    ).clip(thresholds.ABRUPT_RATIO * samples.digits.get("voltage", 0.0))
    return np.asarray(-direction[rows] * changes_v[rows] > min_recovery_v)


def _is_normal_logging_interval(
    samples: Samples, intervals_s: Column, rows: Rows, direction: Directions
) -> Flags:
    """Whether each long interval is one that the tester leaves on purpose, when nothing changes."""
    padded_a = np.pad(samples.current_a * (direction != 0), 1, constant_values=np.inf)
    before_a, first_a, last_a, after_a = (padded_a[rows + offset] for offset in range(4))
    same_load = np.isclose(first_a, last_a, rtol=thresholds.SIMILAR_CURRENT_SHARE)
    step_begins = ~np.isclose(before_a, first_a, rtol=thresholds.STEP_CHANGE_SHARE)
    step_ends = ~np.isclose(after_a, last_a, rtol=thresholds.STEP_CHANGE_SHARE)
    only_edges_logged = same_load & step_begins & step_ends
    changes_v = np.abs(np.diff(samples.voltage_v))
    quiet = changes_v[rows] <= thresholds.QUIET_VOLTAGE_SHARE * np.abs(samples.voltage_v[rows])
    on_timer = quiet & (_count_like_intervals(intervals_s, rows) >= thresholds.TIMER_REPEATS)
    on_change = same_load & (changes_v[rows] <= thresholds.ABRUPT_RATIO * _trigger_v(intervals_s, changes_v))
    # A rest's first row may come one of the rest's own, longer intervals after the current.
    beside_s = np.pad(intervals_s, 1)[np.stack((rows, rows + 2))]
    rest_begins = np.isclose(beside_s, intervals_s[rows], rtol=thresholds.SAME_INTERVAL_SHARE).any(axis=0)
    rest_begins &= direction[rows + 1] == 0
    return np.asarray(only_edges_logged | rest_begins | ((on_timer | on_change) & (first_a * last_a >= 0)))


def _count_like_intervals(intervals_s: Column, rows: Rows) -> Rows:
    """How many of the log's long intervals are as long as each of these."""
    long_s = np.sort(intervals_s[intervals_s > thresholds.MAX_PAUSE_S])
    slack_s = thresholds.SAME_INTERVAL_SHARE * intervals_s[rows]
    return long_s.searchsorted(intervals_s[rows] + slack_s) - long_s.searchsorted(intervals_s[rows] - slack_s)


def _trigger_v(intervals_s: Column, changes_v: Column) -> float:
    """The change of voltage on which the tester writes a row. It is -1 if the tester goes by the clock."""
    trigger_v = typical(changes_v)
    triggered = np.abs(changes_v - trigger_v) < thresholds.TRIGGER_SCATTER_SHARE * trigger_v
    if not _is_majority(triggered):
        return -1.0
    waits_s = intervals_s[triggered]
    regular = np.isclose(waits_s, typical(waits_s), rtol=thresholds.CLOCK_SCATTER_SHARE)
    return -1.0 if _is_majority(regular) else trigger_v


def _is_majority(flags: Flags) -> bool:
    return bool(2 * np.count_nonzero(flags) >= len(flags))
