"""A trace as the judge reads it: its steps, and what its sampling, resolution and doubts leave open."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from nickelbench.cells import Cell
from nickelbench.judge.active import active_steps, idle_a
from nickelbench.judge.result import Match, Span
from nickelbench.procedure import Current, Discharge, Procedure, Step, walk
from nickelbench.steps import find_steps
from nickelbench.steps.noise import typical
from nickelbench.trace import Column, MeasuredStep, Trace, UncertainPeriod, UncertaintyKind

Key = TypeVar("Key", bound=Hashable)
Found = TypeVar("Found")

CURRENT_TOLERANCE = 0.01
TIME_TOLERANCE = 0.001
VOLTAGE_TOLERANCE = 0.01
# A longer wait between rows is a hole in the log, and earns no benefit.
_LONGEST_INTERVAL_S = 600.0
# Per cell: what lies between the reading that trips a tester and the one that it logs.
_NOISE_V = 0.002
_GLIMPSE_S = 1.5
# A knee steepens, so what would take this many intervals at its last slope may take one.
_STEEPENING = 3.0
# A cell may fall from its plateau to any final voltage within this share of its rated capacity.
_PLATEAU_V, _KNEE_SHARE = 1.3, 0.04
# A last digit that is worth more than these is one whose zeros were trimmed, as in 0.4 A.
_COARSEST_A, _COARSEST_SHARE, _COARSEST_V, _COARSEST_C = 0.01, 0.05, 0.01, 1.0


class Evidence:
    def __init__(self, trace: Trace, cell: Cell, procedure: Procedure) -> None:
        self.trace = trace
        self.cell = cell
        self._known: dict[Hashable, Any] = {}
        asked = [node for node in walk(procedure.body) if isinstance(node, Step)]
        split_holds = ("charge", "hold") in pairwise(step.kind for step in asked)
        self.steps = tuple(find_steps(trace, split_holds=split_holds, idle_a=idle_a(asked, cell.capacity_ah)))
        self.start_s = float(trace.time_s[0]) if self.steps else 0.0
        self.end_s = float(trace.time_s[-1]) if self.steps else 0.0
        self.rest_starts_s = np.array(
            [step.start_s for step in self.steps if step.kind == "rest" and trace.marks]
        )
        self.gaps = tuple(event for event in trace.events if event.kind == "gap")
        self._gap_edges_s = {round(gap.time_s + each, 3) for gap in self.gaps for each in (0, gap.duration_s)}
        blind = (event for event in trace.events if event.kind in ("gap", "pause"))
        self._blind = sorted(blind, key=lambda event: event.time_s)
        self.ending = next(
            (event for event in reversed(trace.events) if event.kind not in ("gap", "pause")), None
        )
        self.finished = self.ending is not None and self.ending.kind == "finished"
        self.ours = trace.instrument.accuracy is not None or self.ending is not None
        """Whether our board ran it, so that it begins at the procedure's first step."""
        self._doubts: dict[UncertaintyKind, list[UncertainPeriod]] = defaultdict(list)
        for doubt in sorted(trace.doubts, key=lambda doubt: doubt.end_s):
            self._doubts[doubt.kind].append(doubt)
        self.voltage_rounding_v = min(trace.resolution.voltage_v, self.volts(_COARSEST_V)) / 2
        self.ambient_rounding_c = min(trace.resolution.ambient_c, _COARSEST_C) / 2
        self.surface_rounding_c = min(trace.resolution.surface_c, _COARSEST_C) / 2
        self.active, self.pulses = active_steps(
            trace, self.steps, set(asked), cell.capacity_ah, self._gap_edges_s, self._may_have_ended
        )

    def once(self, work: Callable[["Evidence", Key], Found], key: Key) -> Found:
        """The search walks the same steps many times."""
        if (work, key) not in self._known:
            self._known[work, key] = work(self, key)
        found: Found = self._known[work, key]
        return found

    def _may_have_ended(self, step: Step, found: MeasuredStep) -> bool:
        if isinstance(step, Discharge):
            return step.until_v is not None and self.may_reach(Span.of(found), self.volts(step.until_v))
        return step.duration is None

    def amperes(self, current: Current) -> float:
        return current.amperes(self.cell.capacity_ah)

    def volts(self, per_cell_v: float) -> float:
        return per_cell_v * self.cell.series

    def current_rounding_a(self, asked_a: float) -> float:
        return min(self.trace.resolution.current_a, max(_COARSEST_A, _COARSEST_SHARE * asked_a)) / 2

    def doubts(self, kind: UncertaintyKind, start_s: float, end_s: float) -> list[UncertainPeriod]:
        """Those that lie in, or touch, the time between."""
        doubts, found = self._doubts[kind], []
        for index in range(bisect_left(doubts, start_s - 1e-6, key=lambda doubt: doubt.end_s), len(doubts)):
            if doubts[index].start_s > end_s + 1e-6:
                break
            found.append(doubts[index])
        return found

    def holes_s(self, span: Span) -> float:
        """The time within a step for which nothing shows whether its current flowed."""
        holes = self.doubts("hole", span.start_s, span.end_s)
        return sum(max(0.0, min(each.end_s, span.end_s) - max(each.start_s, span.start_s)) for each in holes)

    def glimpsed_s(self, match: Match) -> float:
        """The time of the pauses that show in one row only, and so may have been far shorter."""
        if self.ours or not match.pauses:
            return 0.0
        (starts_s, lengths_s), find = np.array(match.pauses).T, self.trace.time_s.searchsorted
        lone = find(starts_s + lengths_s, "right") - find(starts_s) == 1
        return float(lengths_s[lone & (lengths_s > _GLIMPSE_S)].sum())

    def hidden_s(self, span: Span, at_end: bool) -> float:
        """For how long a step may have gone on, or have been running already, in a hole beside it."""
        edge_s = span.end_s if at_end else span.start_s
        beside = self.doubts("hole", edge_s, edge_s) + self.doubts(
            "late" if at_end else "early", edge_s, edge_s
        )
        return max([0.0, *(each.end_s - edge_s if at_end else edge_s - each.start_s for each in beside)])

    def idle_before(self, time_s: float) -> tuple[MeasuredStep | None, Span]:
        """The last step with current that starts before a time, and the rows from its end to the next."""
        after = bisect_left(self.active, time_s, key=lambda step: step.start_s)
        before = self.active[after - 1] if after else None
        start_s, first = (before.end_s, before.last_row + 1) if before else (self.start_s, 0)
        if after == len(self.active):
            return before, Span(start_s, self.end_s, first, len(self.trace.time_s) - 1)
        return before, Span(start_s, self.active[after].start_s, first, self.active[after].first_row - 1)

    def span(self, start_s: float, end_s: float) -> Span:
        """The rows from one time to another. Of rows that share an edge's time, it takes the inner one."""
        find = self.trace.time_s.searchsorted
        first = max(find(start_s), find(start_s, "right") - 1)
        last = min(find(end_s), find(end_s, "right") - 1)
        return Span(start_s, end_s, int(first), int(last))

    def edge_doubt_s(self, span: Span, at_end: bool) -> float:
        """How far a step's true edge may lie from its own first or last row."""
        time_s, interval_s = self.trace.time_s, self.interval_s(span)
        row = span.last_row if at_end else span.first_row - 1
        if not 0 <= row < len(time_s) - 1 or self._is_made_up(row):
            return interval_s
        return min(float(time_s[row + 1] - time_s[row]), interval_s)

    def _is_made_up(self, row: int) -> bool:
        """Whether this row or the next is one that reading put at the edge of a hole."""
        time_s = self.trace.time_s
        return bool(time_s[row] == time_s[row + 1] and round(float(time_s[row]), 3) in self._gap_edges_s)

    def edges_doubt_s(self, span: Span) -> float:
        return self.edge_doubt_s(span, at_end=False) + self.edge_doubt_s(span, at_end=True)

    def interval_s(self, span: Span) -> float:
        """The longest wait between a span's rows, or around its only one. Our board logs every edge."""
        return 0.0 if self.ours else self.once(_interval_s, span)

    def final_v(self, match: Match) -> float | None:
        until_v = match.step.until_v if isinstance(match.step, Discharge) else None
        return None if until_v is None else self.volts(until_v)

    def crossing_of(self, match: Match) -> float | None:
        final_v = self.final_v(match)
        return None if final_v is None else self.crossing_s(match.span, final_v)

    def crossing_s(self, span: Span, final_v: float) -> float | None:
        """When the voltage first falls to `final_v`, interpolated between samples."""
        row = self.crossing_row(span, final_v)
        if row is None or row == span.first_row:
            return None if row is None else span.start_s
        (above_v, under_v), (from_s, to_s) = (
            self.trace.voltage_v[row - 1 : row + 1],
            self.trace.time_s[row - 1 : row + 1],
        )
        share = (above_v - final_v) / (above_v - under_v) if above_v > max(final_v, under_v) else 1.0
        return float(from_s + min(1.0, share) * (to_s - from_s))

    def crossing_row(self, span: Span, final_v: float) -> int | None:
        return self.once(_crossing_row, (span, final_v))

    def time_to_s(self, span: Span, final_v: float) -> float:
        """The longest that a discharge can have needed, after its last row, to get to `final_v`."""
        voltage_v, time_s = self.trace.voltage_v[span.rows], self.trace.time_s[span.rows]
        if self.crossing_row(span, final_v) is not None:
            return 0.0
        # The slope is taken over more than the noise. From here on it can only steepen.
        noise_v = max(2 * self.volts(_NOISE_V), 4 * typical(np.abs(np.diff(voltage_v[-200:], 2))))
        higher = np.flatnonzero(voltage_v > voltage_v[-1] + noise_v + 2 * self.voltage_rounding_v)
        if not len(higher):
            return math.inf
        s_per_v = (time_s[-1] - time_s[higher[-1]]) / (voltage_v[higher[-1]] - voltage_v[-1])
        # The fall at a discharge's start is steep too, but it flattens.
        left_v, fallen_v = voltage_v[-1] - final_v, voltage_v.max() - voltage_v[-1]
        in_knee = left_v < fallen_v / 2 and s_per_v * fallen_v < 1.5 * (time_s[-1] - time_s[0])
        return float(left_v * s_per_v) if in_knee else math.inf

    def reaches(self, span: Span, final_v: float) -> bool:
        """Whether a discharge got to its final voltage, or was about to at its last row."""
        if self.ours:
            return self.crossing_s(span, final_v) is not None
        near_v = final_v + self.voltage_rounding_v + self.volts(_NOISE_V)
        return self.time_to_s(span, near_v) <= _STEEPENING * self.edge_doubt_s(span, at_end=True)

    def may_reach(self, span: Span, final_v: float) -> bool:
        """The same, with the benefit of the voltage's tolerance and of a knee hidden between two rows."""
        if self.reaches(span, final_v):
            return True
        if self.ours:
            return False
        unseen_s = self.edge_doubt_s(span, at_end=True) if span.last_row < len(self.trace.time_s) - 1 else 0.0
        unseen_ah = abs(self.trace.current_a[span.last_row]) * unseen_s / 3600
        hidden_v = (
            max(0.0, self.volts(_PLATEAU_V) - final_v) * unseen_ah / (_KNEE_SHARE * self.cell.capacity_ah)
        )
        return bool(self.trace.voltage_v[span.last_row] <= final_v * (1 + VOLTAGE_TOLERANCE) + hidden_v)

    def at_cut_off(self, column: Column, span: Span) -> float:
        """Where a column may have got to by the log's next row, going on as over the span's last two."""
        time_s, values = self.trace.time_s[span.rows], column[span.rows]
        if len(values) < 2 or time_s[-1] == time_s[-2]:
            return float(values[-1])
        per_s = (values[-1] - values[-2]) / (time_s[-1] - time_s[-2])
        return float(values[-1] + _STEEPENING * per_s * self.edge_doubt_s(span, at_end=True))

    def unseen_s(self, span: Span) -> float:
        """How much of a span has no samples: power cuts, holes in the log, and a board that was paused."""
        unseen_s, counted_s = 0.0, span.start_s
        # A power cut may lie inside a pause.
        for event in self._blind:
            end_s = min(span.end_s, event.time_s + event.duration_s)
            unseen_s += max(0.0, end_s - max(counted_s, event.time_s))
            counted_s = max(counted_s, end_s)
        return unseen_s

    def readings(self, column: Column | None, span: Span) -> tuple[Column, Column]:
        """The times and values that an optional column has in a span."""
        if column is None:
            return np.empty(0), np.empty(0)
        values = column[span.rows]
        there = np.isfinite(values)
        times_s = self.trace.time_s[span.rows]
        return (times_s, values) if there.all() else (times_s[there], values[there])


def _interval_s(evidence: Evidence, span: Span) -> float:
    lone = span.first_row == span.last_row
    intervals = np.diff(evidence.trace.time_s[max(0, span.first_row - lone) : span.last_row + 1 + lone])
    return min(float(intervals.max()), _LONGEST_INTERVAL_S) if len(intervals) else 0.0


def _crossing_row(evidence: Evidence, where: tuple[Span, float]) -> int | None:
    """The first row at or under a voltage. A lone dip is no crossing, nor is one under a pulse."""
    span, final_v = where
    voltage_v, size_a = evidence.trace.voltage_v[span.rows], np.abs(evidence.trace.current_a[span.rows])
    rows = np.flatnonzero(voltage_v <= final_v + 1e-9)
    if len(rows) and not evidence.ours:
        after, clear_v = np.minimum(rows + 1, len(voltage_v) - 1), final_v + evidence.volts(_NOISE_V)
        lone = (voltage_v[after] > clear_v) & ((voltage_v[rows - 1] > clear_v) | (rows == 0))
        level_a = typical(size_a[size_a > 0])
        rows = rows[~(lone & (size_a[after] > 0.9 * level_a)) & (size_a[rows] <= 1.5 * level_a)]
    return span.first_row + int(rows[0]) if len(rows) else None
