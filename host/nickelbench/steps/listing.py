"""The steps of a trace as they are listed for a user, with the best estimate of each one's charge."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from nickelbench.quantities import counted
from nickelbench.steps import thresholds
from nickelbench.steps.cross_check import VoltageCheck
from nickelbench.steps.measuring import measure_step, measure_steps
from nickelbench.trace import MeasuredStep, Trace

_MAX_NOTES = 5


def find_steps(trace: Trace, *, split_holds: bool = False, idle_a: float = 0.0) -> list[MeasuredStep]:
    """The steps that the trace's marks declare or, where it has none, those that its samples show.

    In the samples, a charge that runs on into constant voltage is one step: a `hold` if the voltage
    is held for most of its time. `split_holds` makes it a `charge` and a `hold`. A current of up to `idle_a`
    belongs to a rest, whatever the log's other currents are.
    """
    steps = measure_steps(trace, split_holds, idle_a)
    return steps if trace.marks else list_steps(trace, steps, VoltageCheck(trace, steps))


def find_steps_and_notes(trace: Trace) -> tuple[list[MeasuredStep], list[str]]:
    """As `find_steps`, with notes on the first places where the voltage does not fit one cell's current."""
    steps = measure_steps(trace)
    check = VoltageCheck(trace, steps)
    found = check.all()
    notes = [inconsistency.found for inconsistency in found[:_MAX_NOTES]]
    if len(found) > _MAX_NOTES:
        notes.append(f"The log has {counted(len(found) - _MAX_NOTES, 'more place')} like these.")
    return list_steps(trace, steps, check), notes


def list_steps(trace: Trace, steps: Sequence[MeasuredStep], check: VoltageCheck) -> list[MeasuredStep]:
    """Splits measured steps where another test begins, and counts the edges of short steps."""
    if trace.marks:
        return list(steps)
    split = list(_split_at_new_tests(trace, steps, check.new_test_rows()))
    return [_with_edges(trace, step) for step in split]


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


def _with_edges(trace: Trace, step: MeasuredStep) -> MeasuredStep:
    """Adds half of the interval at each edge of a short step, whose rows alone miss too much of it."""
    if step.kind in ("rest", "ac"):
        return step
    lead_s, trail_s = _edge_s(trace, step, step.first_row), _edge_s(trace, step, step.last_row)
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


def _edge_s(trace: Trace, step: MeasuredStep, row: int) -> float:
    """The step's share of the time between its edge `row` and the nearest row of the next or last step."""
    time_s = trace.time_s
    if not 0 < row < len(time_s) - 1:
        return 0.0
    before_s, here_s, after_s = time_s[row - 1 : row + 2].tolist()
    # A rest may be logged far more seldom than the step beside it, so the shorter interval counts.
    half_s = min(here_s - before_s, after_s - here_s) / 2
    return half_s if half_s > thresholds.SHORT_STEP_EDGE_SHARE * step.duration_s else 0.0
