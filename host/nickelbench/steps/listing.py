"""The steps of a trace as they are listed for a user, with the best estimate of each one's charge."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from nickelbench.steps import thresholds
from nickelbench.steps.cross_check import VoltageCheck
from nickelbench.steps.measuring import measure_step, measure_steps
from nickelbench.trace import MeasuredStep, Trace


def find_steps(trace: Trace, *, split_holds: bool = False, idle_a: float = 0.0) -> list[MeasuredStep]:
    """The steps that the trace's marks declare or, where it has none, those that its samples show.

    In the samples, a charge that runs on into constant voltage is one step: a `hold` if the voltage
    is held for most of its time. `split_holds` makes it a `charge` and a `hold`. A current of up to `idle_a`
    belongs to a rest, whatever the log's other currents are.
    """
    steps = measure_steps(trace, split_holds, idle_a)
    return steps if trace.marks else list_steps(trace, steps, VoltageCheck(trace, steps))


def list_steps(trace: Trace, steps: Sequence[MeasuredStep], check: VoltageCheck) -> list[MeasuredStep]:
    """Splits measured steps where another test begins, and counts the time between two steps' rows."""
    if trace.marks:
        return list(steps)
    split = list(_split_at_new_tests(trace, steps, check.new_test_rows()))
    neighbours = zip([None, *split], split, [*split[1:], None], strict=False)
    return [_with_edges(trace, before, step, after) for before, step, after in neighbours]


def _split_at_new_tests(
    trace: Trace, steps: Sequence[MeasuredStep], rows: list[int]
) -> Iterator[MeasuredStep]:
    for step in steps:
        while rows and rows[0] <= step.last_row:
            row = rows.pop(0)
            if step.first_row < row:
                yield measure_step(trace, step.kind, step.first_row, row - 1)
                step = measure_step(trace, step.kind, row, step.last_row)
        yield step


def _with_edges(
    trace: Trace, before: MeasuredStep | None, step: MeasuredStep, after: MeasuredStep | None
) -> MeasuredStep:
    """Adds half of the interval at each edge, where the current flowed on or the step is short."""
    if step.kind in ("rest", "ac"):
        return step
    lead_s = _edge_s(trace, step, before, step.first_row, -1) if before else 0.0
    trail_s = _edge_s(trace, step, after, step.last_row, 1) if after else 0.0
    if not lead_s and not trail_s:
        return step
    lead_ah = abs(float(trace.current_a[step.first_row])) * lead_s / 3600
    trail_ah = abs(float(trace.current_a[step.last_row])) * trail_s / 3600
    added_wh = lead_ah * abs(float(trace.voltage_v[step.first_row])) + trail_ah * abs(step.end_voltage_v)
    return replace(
        step,
        start_s=step.start_s - lead_s,
        duration_s=step.duration_s + lead_s + trail_s,
        capacity_ah=step.capacity_ah + lead_ah + trail_ah,
        energy_wh=step.energy_wh + added_wh,
    )


def _edge_s(trace: Trace, step: MeasuredStep, neighbour: MeasuredStep, row: int, outwards: int) -> float:
    """The step's share of the time between its edge `row` and the neighbouring step's nearest row."""
    time_s = trace.time_s
    half_s = abs(time_s.item(row + outwards) - time_s.item(row)) / 2
    if neighbour.current_a * step.current_a > 0:
        return half_s
    if half_s <= thresholds.SHORT_STEP_EDGE_SHARE * step.duration_s:
        return 0.0
    # A rest may be logged far more seldom than the step beside it.
    if 0 <= row - outwards < len(time_s):
        half_s = min(half_s, abs(time_s.item(row) - time_s.item(row - outwards)) / 2)
    return half_s if half_s > thresholds.SHORT_STEP_EDGE_SHARE * step.duration_s else 0.0
