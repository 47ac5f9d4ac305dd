"""A trace as the judge reads it: its steps, its guarantees, and the periods that it leaves uncertain."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from nickelbench.cells import Cell
from nickelbench.judge import thresholds
from nickelbench.judge.matches import Span
from nickelbench.procedure import Current
from nickelbench.steps.cross_check import VoltageCheck
from nickelbench.trace import (
    TIME_EPSILON_S,
    Column,
    Guarantees,
    MeasuredStep,
    Trace,
    UncertainPeriod,
    UncertaintyKind,
    step_at,
)

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


class Evidence:
    """`steps` are the trace's measured steps, each from its first row to its last."""

    def __init__(self, trace: Trace, cell: Cell, steps: list[MeasuredStep]) -> None:
        self.trace = trace
        self.cell = cell
        self.steps = tuple(steps)
        self.active = [step for step in steps if step.kind != "rest"]
        """The steps with current that may be the procedure's."""
        self.pulses: list[MeasuredStep] = []
        """The brief currents that belong to the rest around them. `separate_pulses` moves them here."""
        self.voltage_check = VoltageCheck(trace, steps, cell.capacity_ah)
        self.answers: dict[Hashable, Any] = {}
        self.start_s = float(trace.time_s[0]) if steps else 0.0
        self.end_s = float(trace.time_s[-1]) if steps else 0.0
        self.is_one_run = trace.guarantees_for(self.start_s, self.end_s).follows_a_procedure
        """Whether all of it is one run, which began at its procedure's first step."""
        self.marked_rests_s = np.array(
            [step.start_s for step in steps if step.kind == "rest" and trace.marks]
        )
        """When each rest began that the tester itself declared."""
        self.gaps = tuple(event for event in trace.events if event.kind == "gap")
        self._gap_edges_ms = {
            _ms(gap.time_s + after_s) for gap in self.gaps for after_s in (0, gap.duration_s)
        }
        breaks = (event for event in trace.events if event.kind in ("gap", "pause"))
        self._breaks = sorted(breaks, key=lambda event: event.time_s)
        endings = (event for event in reversed(trace.events) if event.kind not in ("gap", "pause"))
        self.ending = next(endings, None)
        self.finished = self.ending is not None and self.ending.kind == "finished"
        self._uncertain: dict[UncertaintyKind, list[UncertainPeriod]] = defaultdict(list)
        for period in sorted(trace.doubts, key=lambda period: period.end_s):
            self._uncertain[period.kind].append(period)
        self.voltage_rounding_v = min(trace.resolution.voltage_v, self.volts(thresholds.MAX_DIGIT_V)) / 2
        self.ambient_rounding_c = min(trace.resolution.ambient_c, thresholds.MAX_DIGIT_C) / 2
        self.surface_rounding_c = min(trace.resolution.surface_c, thresholds.MAX_DIGIT_C) / 2

    def guarantees(self, span: Span | MeasuredStep) -> Guarantees:
        return self.trace.guarantees_for(span.start_s, span.end_s)

    @property
    def ends_in_a_run(self) -> bool:
        return self.trace.guarantees_for(self.end_s, self.end_s).follows_a_procedure

    def amperes(self, current: Current) -> float:
        return current.amperes(self.cell.capacity_ah)

    def volts(self, per_cell_v: float) -> float:
        return per_cell_v * self.cell.series

    def current_rounding_a(self, required_a: float) -> float:
        max_digit_a = max(thresholds.MAX_DIGIT_A, thresholds.MAX_DIGIT_CURRENT_SHARE * required_a)
        return min(self.trace.resolution.current_a, max_digit_a) / 2

    def step_at(self, row: int) -> MeasuredStep:
        return step_at(self.steps, row)

    def uncertain_periods(self, kind: UncertaintyKind, start_s: float, end_s: float) -> list[UncertainPeriod]:
        """The periods of one kind that lie in, or touch, the time from `start_s` to `end_s`."""
        periods, found = self._uncertain[kind], []
        first = bisect_left(periods, start_s - TIME_EPSILON_S, key=lambda period: period.end_s)
        for index in range(first, len(periods)):
            if periods[index].start_s > end_s + TIME_EPSILON_S:
                break
            found.append(periods[index])
        return found

    def unknown_current_s(self, span: Span) -> float:
        """The time within a step for which nothing shows whether its current flowed."""
        gaps = self.uncertain_periods("hole", span.start_s, span.end_s)
        return sum(max(0.0, min(gap.end_s, span.end_s) - max(gap.start_s, span.start_s)) for gap in gaps)

    def unlogged_s(self, span: Span) -> float:
        """How much of a span has no samples: power cuts, data gaps, and a board that was paused."""
        unlogged_s, counted_until_s = 0.0, span.start_s
        # A power cut may lie inside a pause.
        for event in self._breaks:
            end_s = min(span.end_s, event.time_s + event.duration_s)
            unlogged_s += max(0.0, end_s - max(counted_until_s, event.time_s))
            counted_until_s = max(counted_until_s, end_s)
        return unlogged_s

    def is_gap_edge(self, time_s: float) -> bool:
        return _ms(time_s) in self._gap_edges_ms

    def idle_before(self, time_s: float) -> tuple[MeasuredStep | None, Span]:
        """The last step with current that starts before a time, and the rows from its end to the next one."""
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

    def readings(self, column: Column | None, span: Span) -> tuple[Column, Column]:
        """The times and the values that an optional column has in a span."""
        if column is None:
            return np.empty(0), np.empty(0)
        times_s, values = self.trace.time_s[span.rows], column[span.rows]
        present = np.isfinite(values)
        return (times_s, values) if present.all() else (times_s[present], values[present])


def _ms(time_s: float) -> int:
    return round(1000 * time_s)


def remembered(
    work: Callable[Concatenate[Evidence, Arguments], Answer],
) -> Callable[Concatenate[Evidence, Arguments], Answer]:
    """Keeps a function's answers with the evidence, because the search walks the same steps many times."""

    @wraps(work)
    def look_up(evidence: Evidence, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> Answer:
        key = (work, arguments, *named.items())
        try:
            answer: Answer = evidence.answers[key]
        except KeyError:
            answer = evidence.answers[key] = work(evidence, *arguments, **named)
        return answer

    return look_up
