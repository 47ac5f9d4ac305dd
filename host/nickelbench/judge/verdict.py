"""Judges a trace: finds the test in it, checks its conditions, measures its results and decides."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

from nickelbench.cells import Cell
from nickelbench.judge import findings, notes, thresholds
from nickelbench.judge.active_steps import max_rest_current_a, separate_pulses
from nickelbench.judge.attempts import every_attempt
from nickelbench.judge.checks import check_run, sort_out
from nickelbench.judge.corrections import earlier_values
from nickelbench.judge.cross_check import check_one_cell, note_other_tests
from nickelbench.judge.decision import decide, with_standing_failure
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Finding
from nickelbench.judge.indication import indicate
from nickelbench.judge.limits import Limits
from nickelbench.judge.matches import Match
from nickelbench.judge.meter import Meter
from nickelbench.judge.reported import reported_deviations
from nickelbench.judge.result import CriterionResult, Result
from nickelbench.judge.search import Fit, Search
from nickelbench.judge.series import check_series
from nickelbench.judge.statements import Statements, entered_units, questions, read_entered
from nickelbench.judge.temperatures import check_entered_ambient
from nickelbench.judge.wording import show_moment
from nickelbench.lab import Lab
from nickelbench.procedure import Criterion, Discharge, If, Procedure, Step, walk
from nickelbench.procedure.criteria import ENTERED
from nickelbench.procedure.taken_out import all_timed
from nickelbench.quantities import day_of
from nickelbench.steps.listing import list_steps
from nickelbench.steps.measuring import measure_steps
from nickelbench.trace import Trace


def judge(
    procedure: Procedure,
    cell: Cell,
    trace: Trace,
    statements: Statements | None = None,
    lab: Lab | None = None,
) -> Result:
    """Compares a trace with a procedure. Whatever the verdict, the result shows what was measured.

    If an observation was changed without a reason, and the cell fails with the earlier value, it fails.
    """
    statements = statements or Statements()
    result = _judge_as_stated(procedure, cell, trace, statements, lab)
    for observed in earlier_values(statements.observations, statements.corrections):
        if result.verdict == "fail":
            break
        earlier = _judge_as_stated(procedure, cell, trace, replace(statements, observations=observed), lab)
        if earlier.verdict == "fail":
            result = with_standing_failure(earlier, statements)
    return result


def _judge_as_stated(
    procedure: Procedure, cell: Cell, trace: Trace, statements: Statements, lab: Lab | None
) -> Result:
    observed, units = statements.observations, entered_units(procedure)
    entered = {name: read_entered(name, observed[name], units[name]) for name in units if name in observed}
    timed = all_timed(procedure, cell.capacity_ah, thresholds.CURRENT_TOLERANCE_SHARE)
    evidence = _gather_evidence(timed, cell, trace)
    days = _test_days(trace)
    accuracy = trace.instrument.accuracy or (lab.accuracy_during(*days) if lab else None)
    meter = Meter(evidence, entered, accuracy)
    limits = Limits(procedure, evidence, meter, current_is_waived="current" in statements.waived)
    applied = _with_optional_pre_discharge(procedure, statements)
    fit = Search(timed, evidence, limits, applied).best_fit()
    matches, criteria = tuple(fit.walk.cursor.matches), _criterion_results(procedure, fit, limits)
    found = [
        *_check_whole_test(timed, evidence, fit, limits, criteria),
        *check_entered_ambient(criteria, entered),
    ]
    conditions = sort_out(timed, evidence, [*fit.findings, *found], len(matches), applied)
    needed = [
        *questions(procedure),
        *(name for result in criteria for name in ENTERED.get(result.figure, ())),
    ]
    deviations, unlisted_note = reported_deviations(conditions.deviations)
    result = Result(
        procedure=procedure,
        cell=cell,
        verdict="incomplete",
        reason="",
        criteria=criteria,
        deviations=deviations,
        unverified=tuple(condition.name for condition in conditions.unverified),
        unverified_details=conditions.unverified,
        awaiting=tuple(name for name in dict.fromkeys(needed) if name not in observed),
        statements=statements,
        steps=tuple(list_steps(trace, evidence.steps, evidence.voltage_check)),
        matches=matches,
        instrument=trace.instrument,
        fault=evidence.ending if evidence.ending and evidence.ending.kind == "fault" else None,
        notes=(
            *trace.notes,
            *notes.note_earlier_steps(evidence, matches),
            *note_other_tests(evidence, matches),
            *notes.note_gaps_in_runs(evidence),
            *notes.note_pauses(matches, conditions.deviations),
            *notes.note_coarse_current(evidence, matches, accuracy),
            *conditions.notes,
            *unlisted_note,
            *notes.note_moved_limits(criteria),
        ),
        sources=trace.sources,
        lab=lab,
        calibration_flags=lab.calibration_flags(*days) if lab else (),
    )
    if conditions.broken and result.fault is None:
        result = replace(result, indication=indicate(result, evidence, meter))
    return decide(result, None if fit.walk.finished else _why_unfinished(evidence))


def _test_days(trace: Trace) -> tuple[date, date]:
    """The first and the last day of the data. Data with no dates is taken to be of today."""
    if trace.started_unix_s is None or not len(trace.time_s):
        return date.today(), date.today()
    first_s, last_s = (trace.started_unix_s + float(time_s) for time_s in trace.time_s[[0, -1]])
    return day_of(first_s), day_of(last_s)


def _gather_evidence(procedure: Procedure, cell: Cell, trace: Trace) -> Evidence:
    required = [node for node in walk(procedure.body) if isinstance(node, Step)]
    split_holds = ("charge", "hold") in pairwise(step.kind for step in required)
    evidence = Evidence(
        trace, cell, measure_steps(trace, split_holds, max_rest_current_a(required, cell.capacity_ah))
    )
    separate_pulses(evidence, set(required))
    return evidence


def _with_optional_pre_discharge(procedure: Procedure, statements: Statements) -> Statements:
    """Attests the pre-discharge where the standard makes it optional."""
    optional = any(isinstance(node, Discharge) and node.omissible for node in procedure.body[:1])
    return statements | Statements(attested=("preparation",)) if optional else statements


def _check_whole_test(
    procedure: Procedure, evidence: Evidence, fit: Fit, limits: Limits, criteria: Sequence[CriterionResult]
) -> list[Finding]:
    """The findings that belong to no single step, and so play no part in the search."""
    cursor = fit.walk.cursor
    found: list[Finding] = [*check_series(evidence), *check_run(evidence, cursor.last_ambient)]
    found += check_one_cell(procedure, evidence, cursor.matches, criteria)
    for criterion, result in fit.walk.judged:
        found += limits.check_storage(criterion, result)
    if evidence.trace.instrument.uncalibrated:
        found.append(findings.NOT_CALIBRATED)
    return found


def _criterion_results(procedure: Procedure, fit: Fit, limits: Limits) -> tuple[CriterionResult, ...]:
    """One result for each criterion. A criterion that was measured many times is shown at its worst."""
    walked, matches = fit.walk, fit.walk.cursor.matches
    judged: dict[Criterion, list[CriterionResult]] = defaultdict(list)
    for criterion, result in walked.judged:
        judged[criterion].append(result)
    results = []
    for criterion in dict.fromkeys(node for node in walk(procedure.body) if isinstance(node, Criterion)):
        if criterion in judged:
            measured = tuple(result for result in judged[criterion] if result.value is not None)
            worst = min(reversed(judged[criterion]), key=_worst_first)
            attempts = every_attempt(criterion, worst, matches, limits)
            results.append(replace(worst, repeats=measured if len(measured) > 1 else (), tries=attempts))
        elif criterion.figure == "cycles":
            results.append(limits.judge_cycles(criterion, walked.cycles, finished=False))
        elif not walked.finished:
            # In a finished test, a criterion that was never reached is on a branch that was not taken.
            results.append(limits.unmeasured(criterion))
    check_s = _last_check_s(procedure, matches, limits.meter)
    return tuple(
        replace(result, last_check_s=check_s) if result.figure == "cycles" else result for result in results
    )


def _worst_first(result: CriterionResult) -> tuple[int, int, float]:
    rank = {False: 0, None: 1, True: 2}[result.met]
    return rank, result.tries_left, math.inf if result.margin is None else result.margin


def _last_check_s(procedure: Procedure, matches: Sequence[Match], meter: Meter) -> float | None:
    """How long the last discharge lasted that a stop rule reads. The rule names its check cycle last."""
    checks = {rule.any_of[-1].step for rule in walk(procedure.body) if isinstance(rule, If) and rule.any_of}
    for match in reversed(matches):
        if isinstance(match.step, Discharge) and match.step.name in checks and not match.cut:
            return meter.duration(match).value
    return None


def _why_unfinished(evidence: Evidence) -> str:
    if evidence.ending is None:
        return "The run is not finished." if evidence.ends_in_a_run else "The log ends before the test does."
    how = "was stopped" if evidence.ending.kind == "stopped" else "ended"
    return f"The run {how} {show_moment(evidence.ending.time_s)}, before the test's end."
