"""Records each data gap in the samples: its event, its note, what it leaves uncertain, and its edge rows."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nickelbench.logs.gap_causes import Gap, GapCause, GapCauses
from nickelbench.logs.samples import Samples
from nickelbench.quantities import counted, show_duration
from nickelbench.steps import thresholds
from nickelbench.steps.lone_samples import without_lone_samples
from nickelbench.trace import TIME_EPSILON_S, Column, Event, Flags, UncertainPeriod

_MAX_CYCLE_INDEX = 1e6
_NOTES: dict[GapCause, str] = {
    "current": "The tester's counter ran on, so the current was counted there.",
    "pause": "The tester's counter stood still, so no current was counted there.",
    "suspended": "The date went on while the test time stood still, so no current was counted there.",
    "rest": "No current was counted there.",
    "unknown": "Nothing shows whether current flowed there, and none was counted.",
}


class _EdgeRow(NamedTuple):
    """A row to put in front of the row `before`. But for its time and current, it copies the row `like`."""

    before: int
    like: int
    time_s: float
    current_a: float


def fill_gaps(samples: Samples, is_gap: Flags) -> None:
    """Explains each gap. Whatever is not known to be current gets a row of no current at each edge."""
    suspended_s = np.diff(samples.columns.pop("stood")) if "stood" in samples.columns else None
    causes = GapCauses(samples, is_gap)
    gaps = {row: causes.explain(row) for row in np.flatnonzero(is_gap | causes.counter_stalls()).tolist()}
    # The rows' own intervals decide these, so they come before the suspended time is added.
    late_starts = list(_hidden_starts(samples, causes, gaps))
    if suspended_s is not None:
        for row in np.flatnonzero(suspended_s).tolist():
            gaps.setdefault(row, Gap(row, "suspended", trail_s=causes.interval_s(row)))
        _add_suspended_time(samples, suspended_s)
    for row, hidden_s in late_starts:
        if row not in gaps:
            samples.doubts.append(
                UncertainPeriod("early", float(samples.time_s[row + 1]) - hidden_s, hidden_s)
            )
    _record_missing_cycles(samples, _rows_before_unseen_time(samples, causes, gaps))
    _record_gaps(samples, [gaps[row] for row in sorted(gaps)])


def _add_suspended_time(samples: Samples, suspended_s: Column) -> None:
    shifts_s = np.append(0.0, suspended_s.cumsum())
    samples.doubts[:] = [
        period.moved(float(np.interp(period.start_s, samples.time_s, shifts_s))) for period in samples.doubts
    ]
    samples.time_s[:] += shifts_s


def _hidden_starts(samples: Samples, causes: GapCauses, gaps: dict[int, Gap]) -> Iterator[tuple[int, float]]:
    """A rest that is logged seldom may hide the next step's start. Gives its last row and the time hidden."""
    time_s, direction = samples.time_s, causes.direction
    rows = np.flatnonzero((direction[:-3] == 0) & (direction[1:-2] != 0))
    step_interval_s = np.maximum(time_s[rows + 2] - time_s[rows + 1], time_s[rows + 3] - time_s[rows + 2])
    for row in rows[time_s[rows + 1] - time_s[rows] > thresholds.ABRUPT_RATIO * step_interval_s].tolist():
        lead_s = 0.0 if row in gaps else causes.lead_s(row)
        if hidden_s := causes.interval_s(row) if lead_s is None else lead_s:
            yield row, hidden_s


def _rows_before_unseen_time(samples: Samples, causes: GapCauses, gaps: dict[int, Gap]) -> set[int]:
    """The rows after which anything may have happened to the cell."""
    rows = {row for row, gap in gaps.items() if gap.cause in ("unknown", "rest", "suspended")}
    for row in np.flatnonzero(np.diff(samples.time_s) > thresholds.MIN_CYCLE_S).tolist():
        if row not in gaps and not (causes.direction[row] and causes.direction[row + 1]):
            rows.add(row)
    return rows


def _record_missing_cycles(samples: Samples, unseen_rows: set[int]) -> None:
    """Cycles may lie where the cycle index jumps or starts late. With no index, any gap may hide one."""
    time_s, cycle = samples.time_s, samples.columns.get("cycle")
    missing: dict[int, int | None] = dict.fromkeys(unseen_rows)
    if cycle is not None:
        cycle = without_lone_samples(cycle.clip(None, _MAX_CYCLE_INDEX), at_ends=True)
        if time_s[0] > thresholds.MIN_CYCLE_S and cycle[0] > 1:
            samples.doubts.append(UncertainPeriod("cycles", float(time_s[0]), 0.0, int(cycle[0]) - 1))
        if (np.diff(cycle) > 0).any():
            missing = dict(_missing_by_cycle_index(samples, cycle, unseen_rows))
    for row, count in missing.items():
        length_s = float(time_s[row + 1] - time_s[row]) if row in unseen_rows else 0.0
        samples.doubts.append(UncertainPeriod("cycles", float(time_s[row]), length_s, count))


def _missing_by_cycle_index(
    samples: Samples, cycle: Column, unseen_rows: set[int]
) -> Iterator[tuple[int, int]]:
    """Each row after which the index shows that cycles may be missing, and how many."""
    rises = np.diff(cycle)
    if len(skips := np.flatnonzero(rises > 1)):
        samples.notes.append(
            f"The cycle index jumps from {cycle[skips[0]]:g} to {cycle[skips[0] + 1]:g} at "
            f"{samples.time_s[skips[0]]:.0f} s, so cycles are missing from the log."
        )
    for row in np.flatnonzero(rises > 0).tolist():
        if row in unseen_rows:
            yield row, int(min(rises[row], _MAX_CYCLE_INDEX))
        elif rises[row] > 1:
            yield row, int(min(rises[row], _MAX_CYCLE_INDEX)) - 1


def _record_gaps(samples: Samples, gaps: list[Gap]) -> None:
    edge_rows: list[_EdgeRow] = []
    lengths_s: dict[GapCause, list[float]] = defaultdict(list)
    for gap in gaps:
        from_s, to_s = samples.time_s[gap.row : gap.row + 2].tolist()
        stop_s = min(from_s + gap.trail_s, to_s)
        restart_s = max(to_s - gap.lead_s, stop_s)
        edge_rows += _edge_rows(samples, gap, stop_s, restart_s)
        start_s = stop_s if gap.cause in ("pause", "suspended") else from_s
        samples.gaps.append(Event(start_s, "gap", to_s - start_s, "the log has no rows"))
        samples.doubts += [UncertainPeriod(kind, stop_s, restart_s - stop_s) for kind in gap.uncertainties]
        if gap.stopped_s > 0:
            samples.doubts.append(UncertainPeriod("row", from_s, gap.stopped_s))
        lengths_s[gap.cause if restart_s - stop_s > TIME_EPSILON_S else "current"].append(to_s - start_s)
    for cause, lengths in lengths_s.items():
        samples.notes.append(
            f"The log has {counted(len(lengths), 'data gap')}, of {show_duration(sum(lengths))} in all. "
            f"{_NOTES[cause]}"
        )
    if edge_rows:
        before, like, times_s, currents_a = map(np.array, zip(*edge_rows, strict=True))
        unmeasured = dict.fromkeys(("ambient", "surface", "ac"), np.nan)
        samples.insert(before, like, time=times_s, current=currents_a, **unmeasured)


def _edge_rows(samples: Samples, gap: Gap, stop_s: float, restart_s: float) -> Iterator[_EdgeRow]:
    """The rows that show the current going on until `stop_s`, and flowing again from `restart_s`."""
    last, following = gap.row, gap.row + 1
    if stop_s > samples.time_s[last] and gap.cause != "current":
        yield _EdgeRow(following, last, stop_s, samples.current_a[last])
    if restart_s - stop_s > TIME_EPSILON_S:
        yield _EdgeRow(following, last, stop_s, 0.0)
        yield _EdgeRow(following, following, restart_s, 0.0)
    if restart_s < samples.time_s[following]:
        yield _EdgeRow(following, following, restart_s, samples.current_a[following])
