"""Which of a cell's runs decide each of its planned tests."""

import math
from dataclasses import dataclass

from nickelbench.logbook.attempts import until_decided
from nickelbench.logbook.judging import DECISIVE, PASSED, JudgedRun
from nickelbench.logbook.order import in_order, starts, surely_follows
from nickelbench.lot.duties import Duty


@dataclass(frozen=True)
class Outcome:
    duty: Duty
    run: JudgedRun | None = None
    """The run that decides it or, until one does, the latest. Its result counts the attempts before it."""

    @property
    def verdict(self) -> str | None:
        return self.run.result.verdict if self.run else None

    @property
    def decided(self) -> bool:
        return self.verdict in DECISIVE

    @property
    def run_ids(self) -> set[int]:
        return {run.run_id for run in (*self.run.earlier, self.run)} if self.run else set()


def outcomes_of(todo: list[Duty], runs: list[JudgedRun]) -> tuple[list[Outcome], dict[JudgedRun, str]]:
    """Each test takes the cell's runs in order, after the test before it, until they give a pass or a fail.

    It also returns each run that plays no part, and why.
    """
    start_s, runs = starts(runs), in_order(runs)
    not_counted = {run: _why_unplanned(run, todo) for run in runs}
    outcomes: list[Outcome] = []
    used: set[int] = set()
    since_s, blocked = -math.inf, False
    for duty in todo:
        fitting = [run for run in runs if run.run_id not in used and _fits(run, duty)]
        due = [run for run in fitting if not blocked and start_s.get(run.run_id, since_s) >= since_s]
        outcomes.append(outcome := Outcome(duty, _last(due)))
        taken = due[: [run.run_id for run in due].index(outcome.run.run_id) + 1] if outcome.run else []
        not_counted |= {run: _why_not(run, run in due, run in taken, outcome) for run in fitting}
        used |= {run.run_id for run in taken}
        since_s = start_s.get(outcome.run.run_id, since_s) if outcome.run else since_s
        blocked = outcome.verdict not in PASSED
    _weigh_unused_misses([run for run in runs if run.run_id not in used], runs, outcomes, not_counted)
    _weigh_observations(runs, outcomes, not_counted)
    counted = {run_id for outcome in outcomes for run_id in outcome.run_ids}
    return outcomes, {run: why for run, why in not_counted.items() if run.run_id not in counted}


def _last(runs: list[JudgedRun]) -> JudgedRun | None:
    return list(until_decided(runs))[-1] if runs else None


def _weigh_unused_misses(
    unused: list[JudgedRun], runs: list[JudgedRun], outcomes: list[Outcome], not_counted: dict[JudgedRun, str]
) -> None:
    """A miss is set aside only if it surely came after its test's pass, or before the test before it.

    The others are counted before that pass, since a clock can be set back.
    """
    for place, outcome in reversed(list(enumerate(outcomes))):
        misses = [run for run in unused if run.has_missed and _fits(run, outcome.duty)]
        unused = [run for run in unused if run not in misses]
        passed, before = outcome.run, outcomes[place - 1].run if place else None
        if not (passed and outcome.decided) or _has_failed(outcomes):
            continue
        doubtful = [
            run
            for run in misses
            if not surely_follows(run, passed) and not (before and surely_follows(before, run))
        ]
        alone = next(run for run in runs if run.run_id == passed.run_id)
        again = _last([*passed.earlier, *doubtful, alone]) if doubtful else None
        if again and again.result.verdict not in PASSED:
            outcomes[place] = Outcome(outcome.duty, again)
            names = ", ".join(run.file.name for run in doubtful)
            why = f"it is not certain that it came before the missed limit in {names}"
            not_counted |= {run: why for run in runs if run.run_id in outcome.run_ids}


def _weigh_observations(
    runs: list[JudgedRun], outcomes: list[Outcome], not_counted: dict[JudgedRun, str]
) -> None:
    """A leak or a burst is a fact about the cell, so it counts from a file that plays no other part.

    One that was seen in an invalid test counts once that test has passed, as it does in `check`.
    """
    for run in runs:
        seen = " and ".join(run.observed_failures)
        if not (seen and outcomes) or _has_failed(outcomes):
            continue
        fitting = [place for place, outcome in enumerate(outcomes) if _fits(run, outcome.duty)]
        place = fitting[0] if fitting else 0
        outcome = outcomes[place]
        if run.result.verdict == "fail":
            outcomes[place] = Outcome(outcome.duty, run)
            why = f"the operator observed {seen} in {run.file.name}"
            not_counted |= {other: why for other in runs if other.run_id in outcome.run_ids}
        elif fitting and outcome.run and outcome.decided:
            reason = f"The operator observed {seen} in {run.file.name}."
            outcomes[place] = Outcome(outcome.duty, outcome.run.as_failed(reason))


def _has_failed(outcomes: list[Outcome]) -> bool:
    return any(outcome.verdict == "fail" for outcome in outcomes)


def _fits(run: JudgedRun, duty: Duty) -> bool:
    return duty.is_done_by(run.result.procedure, run.result.cell)


def _why_unplanned(run: JudgedRun, todo: list[Duty]) -> str:
    procedure, cell = run.result.procedure, run.result.cell
    namesake = next((duty for duty in todo if duty.procedure.id == procedure.id), None)
    if namesake and (difference := namesake.difference(procedure, cell)):
        return f"its steps are not the planned ones: {difference}"
    return f"it is no test that the plan gives this cell. Its own result is: {run.in_words}"


def _why_not(run: JudgedRun, is_due: bool, is_taken: bool, outcome: Outcome) -> str:
    verdict = run.in_words
    if not is_due:
        return f"it does not follow a pass in the cell's test before it. Its own result is: {verdict}"
    if not is_taken:
        return f"it repeats a test that was already decided ({outcome.verdict}). Its own result is: {verdict}"
    return f"the test was run again. Its own result is: {verdict}. {run.result.reason.rstrip('.')}"
