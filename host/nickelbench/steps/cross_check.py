"""Checks that a trace's voltage is that of one cell under the logged current.

A cell's voltage follows its current and its own trend. So it does not jump unless the current does (`jumps`),
and under a steady current it neither turns back suddenly nor stands still (`course`). The check knows no
procedure: the judge decides what each inconsistency means for a verdict.
"""

from collections.abc import Sequence
from functools import cached_property

from nickelbench.steps import thresholds
from nickelbench.steps.course import Course, loaded_rows
from nickelbench.steps.inconsistency import Inconsistency
from nickelbench.steps.jumps import find_jumps
from nickelbench.steps.voltage_curve import VoltageCurve
from nickelbench.trace import MeasuredStep, Trace


class VoltageCheck:
    """`steps` are the trace's measured steps. `capacity_ah` is the cell's rating, where that is known."""

    def __init__(self, trace: Trace, steps: Sequence[MeasuredStep], capacity_ah: float | None = None) -> None:
        self._curve = VoltageCurve(trace, steps, capacity_ah)

    @cached_property
    def jumps(self) -> list[Inconsistency]:
        """The sudden changes of voltage, anywhere in the trace, that nothing explains."""
        return find_jumps(self._curve)

    def inside(self, step: MeasuredStep, first_row: int, last_row: int) -> list[Inconsistency]:
        """The inconsistencies of one step. Its rows may reach past `step`, as they do after a long pause."""
        found = [jump for jump in self.jumps if first_row <= jump.first_row < last_row]
        if step.kind not in ("charge", "discharge"):
            return found
        rows = loaded_rows(self._curve, step, slice(first_row, last_row + 1), found)
        if len(rows) < thresholds.MIN_STUCK_ROWS:
            return found
        course = Course(self._curve, step, rows)
        found += [turn for turn in course.turns() if not any(jump.covers(turn) for jump in found)]
        found += course.stuck_periods() if step.kind == "discharge" else course.flat_charge()
        return sorted(found, key=Inconsistency.order)

    def all(self) -> list[Inconsistency]:
        """Every inconsistency of the trace, in order of time."""
        found = set(self.jumps)
        for step in self._curve.steps:
            found.update(self.inside(step, step.first_row, step.last_row))
        return sorted(found, key=Inconsistency.order)

    def new_test_rows(self) -> list[int]:
        """The rows at which a discharge goes on from a far higher voltage, as another cell's would."""
        min_rise_v, rows = thresholds.NEW_TEST_RISE_V * self._curve.cells, []
        for jump in self.jumps:
            step = self._curve.step_at(jump.first_row)
            shorter_side_s = min(jump.start_s - step.start_s, step.end_s - jump.start_s)
            both_last = jump.lasting and step.kind == "discharge" and shorter_side_s > thresholds.MAX_PAUSE_S
            if both_last and jump.to_v - jump.from_v > min_rise_v:
                rows.append(jump.first_row + 1)
        return rows
