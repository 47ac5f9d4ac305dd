"""What a log does show when it is not the test, and what would make it the test."""

from nickelbench.judge import thresholds
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.final_voltage import final_voltage_v, has_reached
from nickelbench.judge.findings import not_waived
from nickelbench.judge.matches import Match, is_pre_discharge
from nickelbench.judge.meter import Meter
from nickelbench.judge.result import Indication, Result
from nickelbench.judge.wording import name_kind, show_window
from nickelbench.procedure import Band, Block, Charge, Discharge, Node, Rest, Step, Tries, Within
from nickelbench.quantities import show_current, show_voltage

_MAX_LISTED_STEPS = 7
_DEVIATIONS_OF_STEPS = ("current", "duration", "rest", "missing-step", "extra-step", "preparation")


def indicate(result: Result, evidence: Evidence, meter: Meter) -> Indication | None:
    """What the test's own discharge gave. None if the log has no such discharge."""
    match = _own_discharge(result, meter)
    if match is None:
        return None
    final_v = final_voltage_v(evidence, match.step)
    if final_v is None or not has_reached(evidence, match.span, final_v):
        final_v = float(evidence.trace.voltage_v[match.span.last_row])
    rated_ah, current_a = result.cell.capacity_ah, meter.mean_current_a(match)
    capacity_ah = meter.capacity(match).value
    return Indication(
        capacity_ah=capacity_ah,
        rate_it=current_a / rated_ah,
        of_rating=capacity_ah / rated_ah,
        partial=final_v > evidence.volts(thresholds.NEARLY_EMPTY_V),
        rows=match.span.rows,
        current_a=current_a,
        final_voltage_v=final_v,
    )


def _own_discharge(result: Result, meter: Meter) -> Match | None:
    """The discharge that a criterion reads after the first deviation, or else the test's last full one."""
    read = [criterion.match for criterion in result.criteria if criterion.match and criterion.capacity_ah]
    broken_s = min(deviation.time_s for deviation in not_waived(result.deviations))
    if read:
        return next((match for match in read if match.span.end_s >= broken_s), read[-1])
    if any(criterion.figure in ("duration", "capacity") for criterion in result.criteria):
        return None
    full = (
        match for match in result.matches if _is_full_discharge(match.step) and meter.capacity(match).value
    )
    return max(full, key=lambda match: match.span.start_s, default=None)


def _is_full_discharge(step: Step) -> bool:
    return isinstance(step, Discharge) and step.duration is None and not is_pre_discharge(step)


def steps_for_a_valid_test(result: Result) -> list[str]:
    """The test's steps in the units of a tester's panel. For a long test, each broken requirement."""
    broken = not_waived(result.deviations)
    steps = _steps_in_order(result.procedure.body, None)
    has_wrong_steps = any(deviation.name in _DEVIATIONS_OF_STEPS for deviation in broken)
    if steps is None or len(steps) > _MAX_LISTED_STEPS or not has_wrong_steps:
        return list(dict.fromkeys(deviation.required for deviation in broken))
    lines = [f"{_in_panel_units(step, result)}{f', at {band}' if band else ''}." for step, band in steps]
    if ambient := result.procedure.ambient:
        otherwise = "otherwise " if any(band for _, band in steps) else ""
        lines.append(f"Keep the ambient temperature {otherwise}at {ambient}, and log it.")
    return lines


def _steps_in_order(nodes: tuple[Node, ...], band: Band | None) -> list[tuple[Step, Band | None]] | None:
    """Each step of one attempt, with its own ambient if it has one. None where the test loops or branches."""
    steps: list[tuple[Step, Band | None]] = []
    for node in nodes:
        if isinstance(node, Charge | Rest) or (isinstance(node, Discharge) and not node.until_taken):
            steps.append((node, band))
        elif isinstance(node, Tries | Within):
            inner = _steps_in_order(node.body, (node.ambient if isinstance(node, Within) else None) or band)
            if inner is None:
                return None
            steps += inner
        elif isinstance(node, Step | Block):
            return None
    return steps


def _in_panel_units(step: Step, result: Result) -> str:
    ends = [f"for {show_window(step.duration)}"] if step.duration else []
    if not isinstance(step, Charge | Discharge):
        return f"Rest {ends[0]}"
    if step.until_v is not None:
        ends.append(f"to {show_voltage(step.until_v * result.cell.series)}")
    if isinstance(step, Charge) and (step.termination or step.settled):
        ends.append("to the maker's rule" if step.termination else "until the voltage settles")
    current = show_current(step.current.amperes(result.cell.capacity_ah))
    return f"{name_kind(step).capitalize()} at {current} {' or '.join(ends)}"
