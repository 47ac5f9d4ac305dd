"""Picks out the measured steps that may be the procedure's, from pulses and false starts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from nickelbench.judge import thresholds
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.final_voltage import final_voltage_v, may_have_reached
from nickelbench.judge.matches import Span
from nickelbench.procedure import Charge, Discharge, Hold, Step
from nickelbench.steps import measure_step
from nickelbench.trace import MeasuredStep

DIRECTION = {"charge": 1, "hold": 1, "discharge": -1, "ac": 0, "rest": 0}


def current_mismatch(step: Step, found: MeasuredStep, rated_ah: float) -> float:
    """The logarithm of the ratio between a measured current and the required one.

    It is infinite for a current in the other direction.
    """
    if DIRECTION[step.kind] != DIRECTION[found.kind]:
        return math.inf
    # A step that ends as it begins may not show its current.
    if not isinstance(step, Charge | Discharge) or (found.duration_s < 1 and not found.current_a):
        return 0.0
    return abs(math.log(max(abs(found.current_a), 1e-12) / step.current.amperes(rated_ah)))


def is_attempt_at(step: Step, found: MeasuredStep, rated_ah: float) -> bool:
    return current_mismatch(step, found, rated_ah) <= math.log(thresholds.SAME_STEP_CURRENT_RATIO)


def max_rest_current_a(required: Iterable[Step], rated_ah: float) -> float:
    """The highest current that belongs to a rest, because it is too small for any of the required steps."""
    currents_a = [thresholds.MAX_REST_IT * rated_ah]
    for step in required:
        if isinstance(step, Hold):
            return 0.0
        if isinstance(step, Charge | Discharge):
            currents_a.append(thresholds.MAX_REST_CURRENT_SHARE * step.current.amperes(rated_ah))
    return min(currents_a)


def separate_pulses(evidence: Evidence, required: Iterable[Step]) -> None:
    """Joins each false start to its step, and moves the pulses out of `evidence.active`."""
    driven = [step for step in required if isinstance(step, Charge | Discharge | Hold)]
    has_pulses = any(
        step.duration and 0 < step.duration.low_s < 2 * thresholds.MAX_PULSE_S for step in driven
    )
    if evidence.trace.marks or has_pulses:
        return
    # Each pass reverses the order. The first goes backwards, so that a soft start joins the step after it.
    steps = _join_brief_neighbours(
        evidence, driven, _join_brief_neighbours(evidence, driven, evidence.active)
    )
    edge_rows = {row for step in steps for row in (step.first_row, step.last_row)}
    evidence.active = []
    for step in steps:
        # Noise may split a piece off a longer step.
        touches_another = step.first_row - 1 in edge_rows or step.last_row + 1 in edge_rows
        if not touches_another and _is_pulse(evidence, driven, step):
            evidence.pulses.append(step)
        else:
            evidence.active.append(step)


def _join_brief_neighbours(
    evidence: Evidence, driven: Sequence[Step], steps: list[MeasuredStep]
) -> list[MeasuredStep]:
    """The steps in reverse order. A brief one that the test does not ask for joins the one beside it."""
    rated_ah = evidence.cell.capacity_ah
    joined: list[MeasuredStep] = []
    for found in reversed(steps):
        brief = joined and _is_brief_part_of(joined[-1], found, rated_ah)
        if brief and not any(is_attempt_at(step, found, rated_ah) for step in driven):
            main = joined[-1]
            first_row, last_row = min(main.first_row, found.first_row), max(main.last_row, found.last_row)
            whole = measure_step(evidence.trace, main.kind, first_row, last_row)
            joined[-1] = replace(whole, current_a=main.current_a)
        else:
            joined.append(found)
    return joined


def _is_brief_part_of(main: MeasuredStep, beside: MeasuredStep, rated_ah: float) -> bool:
    touches = beside.last_row + 1 == main.first_row or main.last_row + 1 == beside.first_row
    brief = beside.duration_s <= min(2 * thresholds.BRIEF_SHARE * main.duration_s, thresholds.MAX_BRIEF_S)
    return (
        touches and brief and _is_slight(beside, rated_ah) and DIRECTION[main.kind] == DIRECTION[beside.kind]
    )


def _is_slight(found: MeasuredStep, rated_ah: float) -> bool:
    return found.capacity_ah <= thresholds.CURRENT_TOLERANCE_SHARE * rated_ah


def _is_pulse(evidence: Evidence, driven: Sequence[Step], found: MeasuredStep) -> bool:
    """Whether a current is brief, and cannot be a whole step of the test."""
    rated_ah, time_s = evidence.cell.capacity_ah, evidence.trace.time_s
    if found.duration_s > thresholds.MAX_PULSE_S or not _is_slight(found, rated_ah):
        return False
    if found.last_row == len(time_s) - 1:
        return False
    rows_apart_s = time_s[found.last_row + 1] - time_s[max(0, found.first_row - 1)]
    beside_a_gap = evidence.is_gap_edge(found.start_s) or evidence.is_gap_edge(found.end_s)
    may_be_longer = rows_apart_s > 2 * thresholds.MAX_PULSE_S or beside_a_gap
    attempted = (step for step in driven if is_attempt_at(step, found, rated_ah))
    return not any(may_be_longer or _may_have_ended(evidence, step, found) for step in attempted)


def _may_have_ended(evidence: Evidence, step: Step, found: MeasuredStep) -> bool:
    if not isinstance(step, Discharge):
        return step.duration is None
    final_v = final_voltage_v(evidence, step)
    return final_v is not None and may_have_reached(evidence, Span.of(found), final_v)
