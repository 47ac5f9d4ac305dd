"""Counts a cell's attempts at a limit, including spoiled ones and ones that may be missing from the log."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from nickelbench.judge import findings, thresholds
from nickelbench.judge.active_steps import is_attempt_at
from nickelbench.judge.cursor import Cursor
from nickelbench.judge.evidence import Evidence, remembered
from nickelbench.judge.findings import Comparison, Deviation
from nickelbench.judge.limits import Limits
from nickelbench.judge.matches import Match, Span
from nickelbench.judge.result import CriterionResult
from nickelbench.judge.wording import show_moment
from nickelbench.procedure import Charge, Criterion, Discharge, Hold, Rest, Step, Tries, walk


class Judged(NamedTuple):
    criterion: Criterion
    result: CriterionResult


def all_met(attempt: list[Judged]) -> bool:
    """Whether an attempt gave all of its results, and met all of its limits."""
    return bool(attempt) and all(
        result.met or (result.value is not None and not result.has_limit) for _, result in attempt
    )


def current_grades(evidence: Evidence, limits: Limits, judged: list[Judged]) -> int:
    """How far the currents behind these results are from the required ones, in grades of 2 %."""
    grades = 0
    for _, result in judged:
        if result.match is not None and isinstance(result.match.step, Charge | Discharge):
            share = limits.meter.mean_current_a(result.match) / evidence.amperes(result.match.step.current)
            grades += round(abs(share - 1) / thresholds.CURRENT_GRADE_SHARE)
    return grades


def deciding_attempt(
    cursor: Cursor, limits: Limits, node: Tries, attempts: list[list[Judged]], earlier: int
) -> list[Judged]:
    """The attempt that meets its limits, or else the last of those that best match the procedure.

    `earlier` attempts came before these. If the cell had too many, that is added to the cursor's findings.
    """
    measured = [(number, attempt) for number, attempt in enumerate(attempts, earlier + 1) if attempt]
    if not measured:
        return []
    if not all_met(measured[-1][1]):
        measured.sort(key=lambda item: (len(item[1]), -current_grades(cursor.evidence, limits, item[1])))
    number, deciding = measured[-1]
    met = all_met(deciding)
    # An attempt that stopped short proves nothing, so it does not use one up.
    missed = sum(any(result.met is False for _, result in attempt) for attempt in attempts)
    too_many = number > node.count if met else missed < node.count <= missed + earlier
    if too_many:
        cursor.findings.append(
            _too_many_attempts(node, earlier + len(attempts), cursor.matches[-1].span.start_s)
        )
    elif met and number + _count_hidden_attempts(cursor.evidence, node, cursor.matches) > node.count:
        cursor.findings.append(findings.HIDDEN_ATTEMPTS)
    left = 0 if met or missed >= node.count else max(1, node.count - missed - earlier)
    return [
        Judged(criterion, replace(result, attempt=number, tries_left=left)) for criterion, result in deciding
    ]


def _too_many_attempts(node: Tries, number: int, start_s: float) -> Deviation:
    return Deviation.of(
        "extra-step",
        start_s,
        required=f"The test allows {node.count} attempts, including spoiled ones.",
        found=f"The one {show_moment(start_s)} is attempt {number}.",
        comparison=Comparison(number, None, node.count, "attempts"),
    )


def count_earlier_attempts(evidence: Evidence, limits: Limits, node: Tries, before: int) -> int:
    """The cycles before the active step `before` that have the attempt's charge or its discharge.

    They count only if a cycle that has both did not meet the limit. Otherwise they are other work.
    """
    nodes, rated_ah = list(walk(node.body)), evidence.cell.capacity_ah
    charges = [step for step in nodes if isinstance(step, Charge | Hold)]
    discharges = [step for step in nodes if isinstance(step, Discharge) and not step.emptying]
    criteria = [
        item for item in nodes if isinstance(item, Criterion) and item.figure in ("duration", "capacity")
    ]
    if not discharges:
        return 0
    cycles, any_missed, was_charged, same_charge = 0, False, False, False
    for found in evidence.active[:before]:
        if found.kind != "discharge":
            was_charged = True
            same_charge = same_charge or any(is_attempt_at(step, found, rated_ah) for step in charges)
            continue
        same_discharge = was_charged and is_attempt_at(discharges[-1], found, rated_ah)
        if same_charge or same_discharge:
            cycles += 1
        if same_charge and same_discharge and not any_missed:
            match = Match(discharges[-1], Span.of(found))
            any_missed = any(_is_unmet(evidence, limits, criterion, match) for criterion in criteria)
        was_charged = same_charge = False
    return cycles if any_missed else 0


@remembered
def _is_unmet(evidence: Evidence, limits: Limits, criterion: Criterion, match: Match) -> bool:
    result = limits.judge_step(criterion, match)
    return result.has_limit and not result.met


def _count_hidden_attempts(evidence: Evidence, node: Tries, matches: Sequence[Match]) -> int:
    """The maximum number of attempts that may be missing from the log before the last of these steps."""
    if not matches:
        return 0
    attempt_s = sum(
        step.duration.low_s for step in walk(node.body) if isinstance(step, Step) and step.duration
    )
    required_rests = [match.span for match in matches if isinstance(match.step, Rest)]
    hidden = 0
    for period in evidence.uncertain_periods("cycles", evidence.start_s, matches[-1].span.start_s):
        middle_s = period.start_s + period.duration_s / 2
        room = int(period.duration_s // attempt_s) if attempt_s else 0
        if period.cycles is not None:
            # Across a data gap, the cycle index may also have moved on by one of its own accord.
            counted = period.cycles - 1 if period.duration_s else period.cycles
            hidden += max(counted, min(period.cycles, room))
        elif not any(rest.start_s < middle_s < rest.end_s for rest in required_rests):
            hidden += room
    return hidden


def every_attempt(
    criterion: Criterion, deciding: CriterionResult, matches: Sequence[Match], limits: Limits
) -> tuple[CriterionResult, ...]:
    """What each attempt gave, in order, for a criterion that allows several."""
    if deciding.attempt is None or deciding.match is None or deciding.against is not None:
        return ()
    # Equal steps may stand at several places in a procedure, and only this one is the attempt's.
    own = [match for match in matches if match.step is deciding.match.step]
    earlier = sum(match.span.start_s < deciding.match.span.start_s for match in own)
    return tuple(
        replace(limits.judge_step(criterion, match), attempt=number)
        for number, match in enumerate(own, deciding.attempt - earlier)
        if number >= 1
    )
