"""A trace's voltage with what the cross-check needs to know of it: its steps, its scale and its noise."""

from collections.abc import Sequence
from typing import Literal

from nickelbench.steps import thresholds
from nickelbench.steps.inconsistency import Inconsistency
from nickelbench.steps.noise import estimate_noise, meter_step, smallest_real_change, usual_voltage_v
from nickelbench.trace import MeasuredStep, Trace, step_at


class VoltageCurve:
    """`steps` are the trace's measured steps. `capacity_ah` is the cell's rating, where that is known."""

    def __init__(self, trace: Trace, steps: Sequence[MeasuredStep], capacity_ah: float | None) -> None:
        self.trace, self.steps, self.capacity_ah = trace, steps, capacity_ah
        self.time_s, self.voltage_v = trace.time_s, trace.voltage_v
        self.usual_v = usual_voltage_v(trace.voltage_v, trace.current_a)
        self.cells = max(1, round(self.usual_v / thresholds.NOMINAL_CELL_V))
        self.digit_v = max(trace.resolution.voltage_v, meter_step(trace.voltage_v))
        self.noise_v = estimate_noise(trace.voltage_v)
        self.min_jump_v = self.real_change_v(thresholds.VOLTAGE_JUMP_V, self.noise_v)

    def real_change_v(self, min_per_cell_v: float, noise_v: float) -> float:
        """The smallest change that is at least `min_per_cell_v`, and is neither noise nor flicker."""
        return max(min_per_cell_v * self.cells, smallest_real_change(noise_v, self.digit_v))

    def step_at(self, row: int) -> MeasuredStep:
        return step_at(self.steps, row)

    def rated_s(self, step: MeasuredStep) -> float:
        """How long a step's current takes to move the rated capacity. With no rating, the step's length."""
        if self.capacity_ah is None or not step.current_a:
            return step.duration_s
        return 3600 * self.capacity_ah / abs(step.current_a)

    def time_scale_s(self, step: MeasuredStep) -> float:
        """How long a step's current takes to move the cell's own charge. A stuck reading cannot extend it."""
        return min(step.duration_s, self.rated_s(step))

    def inconsistency(
        self, kind: Literal["jump", "stuck"], first_row: int, last_row: int, to_v: float, lasting: bool
    ) -> Inconsistency:
        return Inconsistency(
            kind=kind,
            step_kind=self.step_at(first_row + 1).kind,
            first_row=int(first_row),
            last_row=int(last_row),
            start_s=float(self.time_s[first_row]),
            end_s=float(self.time_s[last_row]),
            from_v=float(self.voltage_v[first_row]),
            to_v=float(to_v),
            lasting=bool(lasting),
        )
