"""Walks the procedure's tree along a trace, deciding each attempt and stop rule from the samples."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any

from nickelbench.judge import findings, rests, thresholds
from nickelbench.judge.attempts import (
    Judged,
    all_met,
    count_earlier_attempts,
    current_grades,
    deciding_attempt,
)
from nickelbench.judge.cursor import Cursor, DataEnds
from nickelbench.judge.limits import Limits
from nickelbench.judge.matches import Match
from nickelbench.judge.matching import comes_after_next, comes_next, match_step, report_missing
from nickelbench.judge.result import CriterionResult
from nickelbench.procedure import (
    AcResistance,
    Allowed,
    Charge,
    Count,
    Criterion,
    Discharge,
    Hold,
    If,
    Node,
    Operator,
    Padded,
    Procedure,
    Repeat,
    Rest,
    Step,
    Stop,
    Tries,
    Within,
    walk,
)
from nickelbench.trace import MeasuredStep


class _Stopped(Exception):
    """A `Stop` was reached."""


class Walk:
    """One way of laying the procedure on the trace, from the cursor's place on.

    With `after_pre_discharge`, the log begins after the pre-discharge. With `runs_every_branch`, the log is
    from a cycler that cannot decide, and so runs every attempt and the steps of every `If`.
    """

    def __init__(
        self,
        procedure: Procedure,
        cursor: Cursor,
        limits: Limits,
        after_pre_discharge: bool,
        runs_every_branch: bool,
    ) -> None:
        self.cursor = cursor
        self.judged: list[Judged] = []
        self.cycles = 0
        self._limits = limits
        self._after_pre_discharge = after_pre_discharge
        self._runs_every_branch = runs_every_branch
        self._first_step = cursor.next_step
        self._last: Match | None = None
        self._named: dict[str, Match] = {}
        self._pre_discharges = {
            (node.current, node.until_v)
            for node in walk(procedure.body)
            if isinstance(node, Discharge) and node.emptying
        }
        self._next_steps = _next_steps(procedure)
        cursor.ambient = procedure.ambient
        try:
            self._follow(procedure.body)
            if not self._ends_with_a_lower_bound():
                self._require_more_data()
            self.finished = True
        except (DataEnds, _Stopped):
            self.finished = False

    def _follow(self, nodes: tuple[Node, ...]) -> None:
        for node in nodes:
            if follow_node := _FOLLOWERS.get(type(node)):
                follow_node(self, node)

    def _require_more_data(self) -> None:
        """Ends the walk if the data ended inside the last step."""
        if self._last is not None and self._last.cut:
            raise DataEnds

    def _ends_with_a_lower_bound(self) -> bool:
        """Whether the test's last discharge was stopped for good, so that its time so far is a result."""
        last, evidence = self._last, self.cursor.evidence
        if last is None or not isinstance(last.step, Discharge) or last.step.duration is not None:
            return False
        still_running = evidence.ends_in_a_run and evidence.ending is None
        return not still_running and any(result.match is last for _, result in self.judged)

    # Steps

    def _step(self, step: Step) -> None:
        self._require_more_data()
        if isinstance(step, Rest):
            self._last = rests.match_rest(self.cursor, step)
        elif isinstance(step, Discharge) and step.emptying:
            self._last = self._pre_discharge(step)
        else:
            if self._is_discharged() and not isinstance(step, Discharge):
                self._skip_further_discharges()
            self._last = match_step(self.cursor, step, self._next_steps[step])
        if step.name is not None:
            self._named.pop(step.name, None)
            if self._last is not None:
                self._named[step.name] = self._last

    def _is_discharged(self) -> bool:
        """Whether the last step was a discharge like the procedure's own pre-discharge."""
        step = self.cursor.matches[-1].step if self.cursor.matches else None
        return (
            isinstance(step, Discharge)
            and not step.duration
            and (step.current, step.until_v) in self._pre_discharges
        )

    def _skip_further_discharges(self) -> None:
        """A discharged cell may stand idle, or be discharged again, before its charge."""
        self.cursor.allow_idle()
        while comes_next(self.cursor, self.cursor.matches[-1].step):
            self.cursor.skip_step()

    def _pre_discharge(self, step: Discharge) -> Match | None:
        cursor = self.cursor
        upcoming, is_first = cursor.upcoming, not cursor.matches
        # After a rest that has its own time, such as a storage, more idle time is more of that rest.
        if is_first or not isinstance(cursor.matches[-1].step, Rest):
            cursor.allow_idle()
        if upcoming is None or self._pre_discharge_follows(step, upcoming):
            if self._is_discharged() and not comes_next(cursor, step):
                return None
            return match_step(cursor, step, self._next_steps[step])
        if is_first and cursor.next_step == 0:
            cursor.findings.append(findings.NO_PRE_DISCHARGE)
        elif not self._is_discharged() and not self._would_end_at_once(step, upcoming.first_row):
            report_missing(cursor, step, upcoming)
        return None

    def _pre_discharge_follows(self, step: Discharge, upcoming: MeasuredStep) -> bool:
        """Whether the trace has a discharge next, or after one step that the test does not have."""
        cursor = self.cursor
        if not cursor.matches:
            return upcoming.kind == "discharge" and not self._after_pre_discharge
        goes_on = any(comes_next(cursor, later) for later in self._next_steps[step])
        return upcoming.kind == "discharge" or (
            not goes_on and not self._is_discharged() and comes_after_next(cursor, step)
        )

    def _would_end_at_once(self, step: Discharge, next_row: int) -> bool:
        """A discharge that starts under its final voltage ends at once, and leaves no step in a log."""
        evidence = self.cursor.evidence
        just_before_v = evidence.trace.voltage_v[max(0, next_row - 2) : next_row]
        return step.until_v is not None and bool((just_before_v < evidence.volts(step.until_v)).any())

    # What stands between steps

    def _criterion(self, criterion: Criterion) -> None:
        if criterion.figure == "cycles":
            result = self._limits.judge_cycles(criterion, self.cycles)
        elif self._last is None:
            result = self._limits.unmeasured(criterion)
        else:
            result = self._limits.judge_step(criterion, self._last, self._named.get(criterion.against or ""))
        self.judged.append(Judged(criterion, result))

    def _count(self, node: Count) -> None:
        self._require_more_data()
        self.cycles += node.cycles

    def _stop(self, _: Stop) -> None:
        raise _Stopped

    def _operator(self, node: Operator) -> None:
        if node.wait:
            rests.wait_for_operator(self.cursor)

    # Blocks

    def _if(self, node: If) -> None:
        if self._is_taken(node):
            self._follow(node.body)
        elif self._runs_every_branch:
            self._follow_uncalled_steps(node.body)

    def _is_taken(self, node: If) -> bool:
        """Where the log cannot tell whether a step fell short, what the tester did next decides."""
        self._require_more_data()
        rules = [(rule, self._named[rule.step]) for rule in node.any_of if rule.step in self._named]
        fell_short = [self._limits.falls_short(rule, match) for rule, match in rules]
        if any(fell_short) or None not in fell_short:
            return any(fell_short)
        if self.cursor.upcoming is None:
            raise DataEnds
        taken = self._look_ahead(node.body) is not None
        if not taken and any(match.pauses for _, match in rules):
            self.cursor.findings.append(findings.RECOVERED_CYCLE)
        return taken

    def _repeat(self, node: Repeat) -> None:
        for _ in itertools.count() if node.count is None else range(node.count):
            place = (self.cursor.next_step, self.cursor.time_s)
            try:
                self._follow(node.body)
            except _Stopped:
                return
            if node.count is None and (self.cursor.next_step, self.cursor.time_s) == place:
                raise DataEnds

    def _padded(self, node: Padded) -> None:
        first = len(self.cursor.matches)
        self._follow(node.body)
        self._require_more_data()
        if len(self.cursor.matches) > first:
            # A criterion after the block still reads the block's own last step.
            until_s = self.cursor.matches[first].span.start_s + node.total_s
            if rests.pad_until(self.cursor, until_s, node.total_s).cut:
                raise DataEnds

    def _within(self, node: Within) -> None:
        outer_ambient, outer_max_c = self.cursor.ambient, self.cursor.case_max_c
        self.cursor.ambient = node.ambient or outer_ambient
        self.cursor.case_max_c = outer_max_c if node.case_max_c is None else node.case_max_c
        try:
            self._follow(node.body)
        finally:
            self.cursor.ambient, self.cursor.case_max_c = outer_ambient, outer_max_c

    def _allowed(self, node: Allowed) -> None:
        ahead = self._look_ahead(node.body)
        if ahead is not None and ahead.finished:
            self._go_on_from(ahead)

    # Attempts

    def _attempts(self, node: Tries) -> None:
        judged_before, self.judged = self.judged, []
        attempts = [self.judged]
        # The discharge that prepares the cell for this walk may itself have been an attempt.
        before = min(self._first_step + 1, self.cursor.next_step)
        earlier = count_earlier_attempts(self.cursor.evidence, self._limits, node, before)
        try:
            self._follow(node.body)
            while (
                len(attempts) < node.count
                and not all_met(attempts[-1])
                and self._attempt_again(node, attempts)
            ):
                pass
        finally:
            self.judged = judged_before + deciding_attempt(self.cursor, self._limits, node, attempts, earlier)
        may_be_repeated = all_met(attempts[-1]) and any(
            _may_be_repeated(result) for _, result in attempts[-1]
        )
        for _ in range(node.count - len(attempts)):
            if self._runs_every_branch:
                self._follow_uncalled_steps(node.body)
            elif not may_be_repeated or not self._skip_spare_attempt(node):
                break

    def _attempt_again(self, node: Tries, attempts: list[list[Judged]]) -> bool:
        """Adds one more attempt, unless what comes next in the trace is other work."""
        self._require_more_data()
        self.cursor.allow_idle()
        cursor, last, named = self.cursor.copy(), self._last, self._named.copy()
        self.judged = []
        attempts.append(self.judged)
        data_ended = False
        try:
            self._follow(node.body)
        except DataEnds:
            data_ended = True
        grades = current_grades(cursor.evidence, self._limits, self.judged)
        if self.cursor.wrong_steps > cursor.wrong_steps and (
            not self.judged or grades > thresholds.OTHER_WORK_GRADES
        ):
            self.cursor, self._last, self._named = cursor, last, named
            attempts.pop()
            return False
        if data_ended:
            raise DataEnds
        return True

    def _skip_spare_attempt(self, node: Tries) -> bool:
        """Skips an attempt that the tester made after the limit was met, if that is what comes next."""
        cursor, ahead = self.cursor, self._look_ahead(node.body)
        if ahead is None or not ahead.finished:
            return False
        # In a log, a cycle with another rest is the test's next part. A run is known to have repeated itself.
        if len(ahead.cursor.findings) > len(cursor.findings) and not cursor.evidence.is_one_run:
            return False
        ahead.cursor.matches, ahead.cursor.findings = cursor.matches, cursor.findings
        self._go_on_from(ahead)
        return True

    # Steps that may or may not be in the trace

    def _look_ahead(self, body: tuple[Node, ...]) -> "Walk | None":
        """A copy of this walk that has gone on into `body`, if that is what the trace holds next."""
        ahead = copy(self)
        ahead.cursor, ahead.judged, ahead._named = self.cursor.copy(), [], self._named.copy()
        ahead.cursor.allow_idle()
        ahead.finished = False
        with suppress(DataEnds, _Stopped):
            ahead._follow(body)
            ahead.finished = True
        same_steps = ahead.cursor.wrong_steps == self.cursor.wrong_steps
        return ahead if same_steps and ahead.cursor.next_step > self.cursor.next_step else None

    def _go_on_from(self, ahead: "Walk") -> None:
        self.cursor, self._last = ahead.cursor, ahead._last
        self.cursor.allow_idle()

    def _follow_uncalled_steps(self, body: tuple[Node, ...]) -> None:
        """Steps that the test did not call for must keep their conditions, but give no result."""
        ahead = self._look_ahead(tuple(_only_steps(body)))
        if ahead is not None and not ahead.finished:
            raise DataEnds
        if ahead is not None:
            self.cursor = ahead.cursor


_FOLLOWERS: dict[type, Callable[[Walk, Any], None]] = {
    **dict.fromkeys((Charge, Discharge, Hold, AcResistance, Rest), Walk._step),
    Criterion: Walk._criterion,
    Count: Walk._count,
    Stop: Walk._stop,
    Operator: Walk._operator,
    If: Walk._if,
    Repeat: Walk._repeat,
    Padded: Walk._padded,
    Within: Walk._within,
    Allowed: Walk._allowed,
    Tries: Walk._attempts,
}
"""What follows each kind of node. An observation or an entered value has no place in the trace."""


def _next_steps(procedure: Procedure) -> dict[Step, set[Step]]:
    """For each step with current, those that follow it directly anywhere in the procedure's written order."""
    steps = [node for node in walk(procedure.body) if isinstance(node, Step) and not isinstance(node, Rest)]
    following: dict[Step, set[Step]] = defaultdict(set)
    for step, later in itertools.pairwise(steps):
        following[step].add(later)
    return following


def _only_steps(nodes: tuple[Node, ...]) -> Iterator[Node]:
    """The nodes without their decisions and results."""
    for node in nodes:
        if isinstance(node, If):
            yield from _only_steps(node.body)
        elif isinstance(node, Repeat | Padded | Within):
            yield replace(node, body=tuple(_only_steps(node.body)))
        elif not isinstance(node, Stop | Count | Criterion):
            yield node


def _may_be_repeated(result: CriterionResult) -> bool:
    """A tester may try again if a result is marginal, or is not one that the tester works out itself."""
    return result.has_limit and (result.marginal or result.figure not in ("duration", "capacity"))
