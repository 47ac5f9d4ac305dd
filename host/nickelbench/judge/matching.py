"""Matches each step with current to the measured step that stands for it."""

import math
from collections.abc import Iterable
from dataclasses import replace

from nickelbench.judge import edges, findings, rests
from nickelbench.judge.active_steps import DIRECTION, is_attempt_at
from nickelbench.judge.cursor import Cursor, DataEnds
from nickelbench.judge.ends import is_complete
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.final_voltage import final_voltage_v, may_have_reached
from nickelbench.judge.findings import Deviation
from nickelbench.judge.matches import Match, Span, is_pre_discharge
from nickelbench.judge.wording import name_measured, name_step, show_moment, show_window
from nickelbench.procedure import AcResistance, Charge, Discharge, Hold, Rest, Step
from nickelbench.trace import MeasuredStep


def comes_next(cursor: Cursor, step: Step) -> bool:
    return cursor.upcoming is not None and is_attempt_at(
        step, cursor.upcoming, cursor.evidence.cell.capacity_ah
    )


def match_step(
    cursor: Cursor, step: Charge | Discharge | Hold | AcResistance, next_steps: Iterable[Step]
) -> Match | None:
    """Matches a step with what comes next in the trace. None where the trace goes on without it.

    `next_steps` are the steps with current that may follow it in the procedure.
    """
    if cursor.ambient_changes:
        cursor.allow_idle()
    cursor.last_ambient = cursor.ambient
    if not comes_next(cursor, step):
        inside = (
            _reading_in_rest(cursor, step) if isinstance(step, AcResistance) else _split_last(cursor, step)
        )
        if inside is not None:
            return inside
        _require_rows_for(cursor, step)
    left_out = _is_left_out(cursor, step, next_steps)
    if not left_out:
        _skip_extra_steps(cursor, step)
    found = cursor.upcoming
    if found is None:
        raise DataEnds
    if left_out or not _same_direction(step, found):
        report_missing(cursor, step, found)
        return None
    if not comes_next(cursor, step):
        cursor.wrong_steps += 1
    rests.close_idle(cursor, step, found.start_s)
    match = _gather(cursor, step)
    cursor.matches.append(match)
    cursor.time_s, cursor.slack_s = match.span.end_s, math.inf if isinstance(step, AcResistance) else 0.0
    return match


def _is_left_out(cursor: Cursor, step: Step, next_steps: Iterable[Step]) -> bool:
    """Whether the trace goes straight on with a step that should follow this one."""
    found = cursor.upcoming
    if (
        found is None
        or comes_next(cursor, step)
        or not any(comes_next(cursor, later) for later in next_steps)
    ):
        return False
    # A discharge at another current is still the cell's result, so it stands for the required one.
    if isinstance(step, Discharge) and _same_direction(step, found):
        return False
    last = next((match.step for match in reversed(cursor.matches) if not isinstance(match.step, Rest)), None)
    repeats_the_last = last is not None and comes_next(cursor, last)
    return not (repeats_the_last and comes_after_next(cursor, step))


def comes_after_next(cursor: Cursor, step: Step) -> bool:
    """Whether a step is there after one other, which is then an extra one."""
    following = cursor.evidence.active[cursor.next_step + 1 : cursor.next_step + 2]
    return any(is_attempt_at(step, found, cursor.evidence.cell.capacity_ah) for found in following)


def report_missing(cursor: Cursor, step: Step, instead: MeasuredStep) -> None:
    lasting = f" for {show_window(step.duration)}" if step.duration else ""
    deviation = Deviation.of(
        "preparation" if is_pre_discharge(step) else "missing-step",
        instead.start_s,
        required=f"The test requires a {name_step(step)}{lasting}.",
        found=f"It is missing before the {instead.kind} {show_moment(instead.start_s)}.",
    )
    _report_wrong_step(cursor, deviation)


def _report_wrong_step(cursor: Cursor, deviation: Deviation) -> None:
    cursor.findings.append(replace(deviation, shifts_steps=True))
    cursor.wrong_steps += 1
    cursor.allow_idle()


def _same_direction(one: Step | MeasuredStep, other: MeasuredStep) -> bool:
    return DIRECTION[one.kind] == DIRECTION[other.kind]


def _require_rows_for(cursor: Cursor, step: Step) -> None:
    """Ends the walk at a step that fits between two rows, because it may have run unseen."""
    evidence = cursor.evidence
    nearby = cursor.upcoming or (evidence.steps[-1] if evidence.steps else None)
    if nearby is None or not isinstance(step, Charge | Discharge) or step.duration is None:
        return
    if 0 < step.duration.low_s <= edges.longest_interval_s(evidence, Span.of(nearby)):
        cursor.findings.append(findings.ROWS_TOO_FAR_APART)
        raise DataEnds


def _skip_extra_steps(cursor: Cursor, step: Step) -> None:
    """Skips what is left of the last step's direction, and goes on to the best match in this step's."""
    evidence = cursor.evidence
    start = _after_leftovers(cursor, step)
    best = _first_attempt(evidence, step, start)
    for extra in evidence.active[cursor.next_step : start if best is None else best]:
        named = name_measured(extra, evidence.cell.capacity_ah)
        deviation = Deviation.of(
            "extra-step",
            extra.start_s,
            required="The log must hold only the test's steps.",
            found=f"It has an extra {named} {show_moment(extra.start_s)}.",
        )
        _report_wrong_step(cursor, deviation)
        cursor.skip_step()


def _after_leftovers(cursor: Cursor, step: Step) -> int:
    """The index of the next measured step that is no 1 kHz reading, and no stray in the other direction."""
    active, index = cursor.evidence.active, cursor.next_step
    has_begun = any(not isinstance(match.step, Rest) for match in reversed(cursor.matches))
    last = active[index - 1] if index and has_begun else None
    if (
        last
        and not _same_direction(step, active[min(index, len(active) - 1)])
        and comes_after_next(cursor, step)
    ):
        return index + 1
    while index < len(active) and not _same_direction(step, active[index]):
        if active[index].kind != "ac" and not (last and _same_direction(last, active[index])):
            break
        index += 1
    return index


def _first_attempt(evidence: Evidence, step: Step, start: int) -> int | None:
    """The index of the first step at the required current, before the current changes direction."""
    final_v = None if is_pre_discharge(step) else final_voltage_v(evidence, step)
    for index in range(start, len(evidence.active)):
        found = evidence.active[index]
        if is_attempt_at(step, found, evidence.cell.capacity_ah):
            return index
        # A discharge that reaches the final voltage is the attempt at the step, whatever its current.
        if not _same_direction(step, found) or (
            final_v is not None and may_have_reached(evidence, Span.of(found), final_v)
        ):
            break
    return None


def _gather(cursor: Cursor, step: Step) -> Match:
    """Takes the next measured step, and those after it that carry on the same unfinished step."""
    evidence = cursor.evidence
    first = last = evidence.active[cursor.next_step]
    pauses: list[tuple[float, float]] = []
    while True:
        cursor.next_step += 1
        pauses += [(pause.start_s, pause.duration_s) for pause in last.pauses]
        span = Span(first.start_s, last.end_s, first.first_row, last.last_row)
        match = replace(cursor.new_match(step, span), pauses=tuple(pauses))
        following = cursor.upcoming
        if following is None:
            match = replace(match, cut=_data_ends_in(evidence, last))
            return replace(match, cut=match.cut and not is_complete(evidence, match))
        if not comes_next(cursor, step) or is_complete(evidence, match):
            return match
        between = Span(last.end_s, following.start_s, last.last_row, following.first_row)
        # Where steps have exact edges, an outage between two of them has no rows of its own.
        outage = evidence.guarantees(between).exact_step_edges and evidence.unlogged_s(between)
        if following.first_row > last.last_row + 1 or outage:
            pauses.append((between.start_s, between.duration_s))
        last = following


def _data_ends_in(evidence: Evidence, last: MeasuredStep) -> bool:
    """Whether the log ends, or the run was broken off, during the last step with current."""
    at_last_row = last.last_row == evidence.steps[-1].last_row
    if evidence.ending is None or not evidence.guarantees(last).true_end_reasons:
        return at_last_row
    return last.end_reason in (None, "fault") and (at_last_row or not evidence.finished)


def _reading_in_rest(cursor: Cursor, step: AcResistance) -> Match | None:
    """Matches a 1 kHz reading that another tester logged on a row of the rest, with no step of its own."""
    evidence, last = cursor.evidence, cursor.matches[-1] if cursor.matches else None
    rest = last.step if last and isinstance(last.step, Rest) else None
    idle = evidence.span(last.span.start_s if last and rest else cursor.time_s, cursor.idle_end_s)
    times_s, _ = evidence.readings(evidence.trace.ac_ohm, idle)
    if not len(times_s):
        return None
    read_s = float(times_s[min(int(times_s.searchsorted(cursor.time_s)), len(times_s) - 1)])
    if rest and read_s - idle.start_s < rests.min_rest_s(cursor, rest):
        cursor.findings.append(rests.wrong_rest(rest, idle.start_s, read_s))
    rests.close_idle(cursor, step, read_s)
    find = evidence.trace.time_s.searchsorted
    span = Span(read_s, read_s + step.duration.low_s, int(find(read_s)), int(find(read_s, "right")) - 1)
    cursor.time_s = read_s
    cursor.allow_idle()
    cursor.matches.append(cursor.new_match(step, span))
    return cursor.matches[-1]


def _split_last(cursor: Cursor, step: Step) -> Match | None:
    """Two steps at one current look like one step in a log. This gives the timed one its share."""
    evidence, last = cursor.evidence, cursor.matches[-1] if cursor.matches else None
    if last is None or evidence.trace.marks:
        return None
    if not isinstance(step, Charge | Discharge) or not isinstance(last.step, Charge | Discharge):
        return None
    if (last.step.kind, last.step.current) != (step.kind, step.current):
        return None
    if last.step.duration is not None and last.step.duration.exact:
        split_s = last.span.start_s + last.step.duration.low_s
    else:
        split_s = last.span.end_s - (step.duration.low_s if step.duration else 0.0)
    if not last.span.start_s < split_s < last.span.end_s - edges.edges_uncertainty_s(evidence, last.span):
        return None
    row = evidence.span(split_s, split_s).last_row
    earlier_pauses = tuple(pause for pause in last.pauses if pause[0] < split_s)
    cursor.matches[-1] = replace(
        last, span=replace(last.span, end_s=split_s, last_row=row), pauses=earlier_pauses
    )
    remainder = replace(last.span, start_s=split_s, first_row=min(row + 1, last.span.last_row))
    cursor.matches.append(
        replace(cursor.new_match(step, remainder), pauses=last.pauses[len(earlier_pauses) :])
    )
    return cursor.matches[-1]
