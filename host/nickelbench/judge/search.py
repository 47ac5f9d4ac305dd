"""Finds where in a trace the test is. It goes by the conditions, so it cannot pick out a pass."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nickelbench.judge import findings, thresholds
from nickelbench.judge.active_steps import current_mismatch, is_attempt_at
from nickelbench.judge.attempts import current_grades
from nickelbench.judge.checks import Conditions, check_steps, sort_out
from nickelbench.judge.cursor import Cursor
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.final_voltage import final_voltage_v, may_have_reached
from nickelbench.judge.findings import Deviation, Finding
from nickelbench.judge.limits import Limits
from nickelbench.judge.matches import Match, Span, is_pre_discharge
from nickelbench.judge.reported import without_side_effects
from nickelbench.judge.statements import Statements
from nickelbench.judge.walk import Walk
from nickelbench.procedure import Charge, Criterion, Discharge, Hold, Procedure, Rest, Step, walk


@dataclass(frozen=True)
class Fit:
    """A walk, with everything that checking its steps found."""

    walk: Walk
    findings: list[Finding]
    conditions: Conditions
    criteria_count: int
    """How many criteria the procedure has."""

    @property
    def measured_count(self) -> int:
        return len({criterion for criterion, result in self.walk.judged if result.value is not None})

    @property
    def is_valid(self) -> bool:
        """It breaks no condition, and runs to the end or to a last result that only lacks another attempt."""
        attempts_left = any(result.tries_left for _, result in self.walk.judged)
        lacks_an_attempt = attempts_left and self.measured_count == self.criteria_count
        return not self.conditions.broken and (self.walk.finished or lacks_an_attempt)

    @property
    def has_pre_discharge(self) -> bool:
        return findings.NO_PRE_DISCHARGE not in self.conditions.unverified

    @property
    def has_failed(self) -> bool:
        """A limit is missed for good before any condition is broken, so no later start may undo it."""
        kept_until_s = min((deviation.time_s for deviation in self.conditions.broken), default=math.inf)
        return self.has_pre_discharge and any(
            result.met is False and not result.tries_left and result.match.span.end_s <= kept_until_s
            for _, result in self.walk.judged
            if result.match is not None
        )


class _Start(NamedTuple):
    step: int
    """An index into `evidence.active`."""
    after_pre_discharge: bool


class _Likeness(NamedTuple):
    """How like the test a fit is. Earlier fields count first, and more is better in each."""

    has_a_result: bool
    cycles: int
    closeness: int
    """The steps that it keeps, less the sizes of its deviations and the results that it lacks."""
    few_attempts: int


class Search:
    def __init__(
        self, procedure: Procedure, evidence: Evidence, limits: Limits, statements: Statements
    ) -> None:
        self._procedure = procedure
        self._evidence = evidence
        self._limits = limits
        self._statements = statements
        self._criteria_count = len({node for node in walk(procedure.body) if isinstance(node, Criterion)})

    def best_fit(self) -> Fit:
        """The earliest valid fit, or else the one that measures most and departs least."""
        fits: list[Fit] = []
        steps_walked = 0
        for start in self._starts():
            fit = self._fit(start) if fits else self._first_fit(start)
            is_exact = fit.is_valid and fit.has_pre_discharge and not fit.walk.cursor.wrong_steps
            if is_exact or fit.has_failed or (not fits and self._is_the_test(fit)):
                return fit
            fits.append(fit)
            steps_walked += len(fit.walk.cursor.matches) + len(fit.conditions.deviations)
            if steps_walked > thresholds.MAX_STEPS_WALKED:
                break
        if valid := [fit for fit in fits if fit.is_valid]:
            return max(valid, key=self._likeness_of_valid)
        return max(fits, key=self._likeness)

    def _first_fit(self, start: _Start) -> Fit:
        fit = self._fit(start)
        if not fit.conditions.broken or self._evidence.is_one_run:
            return fit
        return min(fit, self._fit(start, runs_every_branch=True), key=lambda fit: len(fit.conditions.broken))

    def _is_the_test(self, first: Fit) -> bool:
        """Whether the fit from the trace's start stands, though it is unfinished or breaks a condition."""
        cursor = first.walk.cursor
        if self._evidence.is_one_run:
            return not cursor.wrong_steps or not self._evidence.finished
        # A lone discharge is a test without its charge, and not the start of one.
        has_begun = any(match.step.kind in ("charge", "hold") for match in cursor.matches)
        still_going = cursor.upcoming is None and not first.is_valid
        return has_begun and still_going and not first.conditions.broken

    def _starts(self) -> Iterator[_Start]:
        """The trace's own start, and then in order of time the places that look most like the test's."""
        yield _Start(0, after_pre_discharge=False)
        active, rated_ah = self._evidence.active, self._evidence.cell.capacity_ah
        starts = [_Start(index, False) for index in range(1, len(active))]
        steps = [node for node in walk(self._procedure.body) if isinstance(node, Charge | Discharge | Hold)]
        opening = [step for step in steps if not is_pre_discharge(step)][:2]
        begins_with_pre_discharge = steps[:1] != opening[:1]
        starts += [
            _Start(index, after_pre_discharge=True)
            for index, step in enumerate(active)
            if step.kind == "discharge" and not self._is_pre_discharge(index, opening)
        ]

        starts = [start for start in starts if not self._continues_a_discharge(start.step, steps[:1])]

        def grades_from_opening(start: _Start) -> tuple[int, int]:
            first = start.step
            if (
                begins_with_pre_discharge
                and not start.after_pre_discharge
                and active[first].kind == "discharge"
            ):
                first += 1
            grades = 0
            for step in opening:
                mismatches = (current_mismatch(step, found, rated_ah) for found in active[first : first + 2])
                nearest = min([thresholds.MAX_DEPARTURE, *mismatches])
                grades += round(nearest / thresholds.CURRENT_GRADE_SHARE)
            return grades, start.step

        yield from sorted(sorted(starts, key=grades_from_opening)[: thresholds.MAX_STARTS])

    def _continues_a_discharge(self, index: int, opening: Sequence[Step]) -> bool:
        """Whether a step only goes on with the test's opening discharge, which a pause cut in two."""
        evidence, rated_ah = self._evidence, self._evidence.cell.capacity_ah
        for step in opening if index else ():
            final_v = None if is_pre_discharge(step) else final_voltage_v(evidence, step)
            earlier, later = evidence.active[index - 1 : index + 1]
            if (
                final_v is not None
                and is_attempt_at(step, earlier, rated_ah)
                and is_attempt_at(step, later, rated_ah)
            ):
                return not may_have_reached(evidence, Span.of(earlier), final_v)
        return False

    def _is_pre_discharge(self, index: int, opening: Sequence[Step]) -> bool:
        """Whether a discharge comes before the test's first charge, so that it is not the test's own."""
        following = self._evidence.active[index + 1 : index + 2]
        return any(
            step.kind != "discharge" and is_attempt_at(step, found, self._evidence.cell.capacity_ah)
            for step in opening[:1]
            for found in following
        )

    def _fit(self, start: _Start, runs_every_branch: bool = False) -> Fit:
        evidence, procedure = self._evidence, self._procedure
        start_s = evidence.active[start.step - 1].end_s if start.step else evidence.start_s
        cursor = Cursor(evidence, start.step, start_s)
        walked = Walk(procedure, cursor, self._limits, start.after_pre_discharge, runs_every_branch)
        matches = walked.cursor.matches
        found = [*walked.cursor.findings, *check_steps(procedure, evidence, matches)]
        conditions = sort_out(procedure, evidence, found, len(matches), self._statements)
        return Fit(walked, found, conditions, self._criteria_count)

    def _likeness_of_valid(self, fit: Fit) -> tuple[int, int, int]:
        """Among fits whose deviations are all waived, the earliest with the required currents is the test."""
        grades = current_grades(self._evidence, self._limits, fit.walk.judged) // max(1, len(fit.walk.judged))
        return fit.measured_count, -grades, fit.walk.cycles

    def _likeness(self, fit: Fit) -> _Likeness:
        walked, broken = fit.walk, fit.conditions.broken
        # Each requirement counts once, or a fit would gain by leaving out the start of a long test.
        departures = {deviation.demand: _departure(deviation) for deviation in without_side_effects(broken)}
        unmeasured = thresholds.MISSING_DEPARTURE * (fit.criteria_count - fit.measured_count)
        explained = thresholds.KEPT_STEP_CREDIT * _count_kept_steps(walked.cursor.matches, broken)
        return _Likeness(
            has_a_result=fit.measured_count > 0,
            cycles=walked.cycles,
            closeness=round(
                (explained - sum(departures.values()) - unmeasured) / thresholds.CURRENT_GRADE_SHARE
            ),
            few_attempts=-max((result.attempt or 0 for _, result in walked.judged), default=0),
        )


def _count_kept_steps(matches: Sequence[Match], broken: Sequence[Deviation]) -> int:
    """How many different steps with current were matched without a deviation at their start."""
    broken_s = {deviation.time_s for deviation in broken}
    kept = (match for match in matches if match.span.start_s not in broken_s)
    return len({(match.step, match.ambient) for match in kept if not isinstance(match.step, Rest)})


def _departure(deviation: Deviation) -> float:
    """The size of a deviation. For a time or a current, it is the logarithm of found over required."""
    compared = deviation.comparison
    if deviation.shifts_steps and deviation.name != "extra-step":
        return thresholds.MISSING_DEPARTURE
    if compared is None or compared.unit not in ("s", "A"):
        return thresholds.UNSIZED_DEPARTURE
    required = compared.min if compared.min is not None and compared.value < compared.min else compared.max
    if not required:
        return thresholds.UNSIZED_DEPARTURE
    if compared.value <= 0:
        return thresholds.MAX_DEPARTURE
    return min(abs(math.log(compared.value / required)), thresholds.MAX_DEPARTURE)
