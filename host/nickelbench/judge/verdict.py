"""Turns the best fit of procedure and trace into a verdict, with its reason."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from nickelbench.cells import Cell
from nickelbench.judge.evidence import CURRENT_TOLERANCE, Evidence
from nickelbench.judge.figures import Meter
from nickelbench.judge.result import CriterionResult, Deviation, Match, Result, Verdict
from nickelbench.judge.search import Fit, Search, waive
from nickelbench.judge.statements import Statements, entered_units, questions, read_entered
from nickelbench.judge.wording import UNVERIFIED, name_step, show_limit, show_moment, show_value
from nickelbench.procedure import Charge, Criterion, Discharge, Procedure, Step, walk
from nickelbench.procedure.criteria import ENTERED
from nickelbench.quantities import show_current, show_duration
from nickelbench.trace import Trace

# Per cell: no nickel cell discharges above the first, and every one gets above the second.
_HIGHEST_PLATEAU_V, _LOWEST_PEAK_V = 1.6, 0.9
_USUAL_V = 1.25


def judge(procedure: Procedure, cell: Cell, trace: Trace, statements: Statements | None = None) -> Result:
    """Holds a trace against a procedure. Whatever the verdict, the result shows what was measured."""
    statements = statements or Statements()
    said = statements.observations
    kinds = [node.kind for node in walk(procedure.body) if isinstance(node, Step)]
    evidence = Evidence(trace, cell, split_holds=("charge", "hold") in pairwise(kinds))
    units = entered_units(procedure)
    meter = Meter(
        evidence, {name: read_entered(name, said[name], units[name]) for name in units if name in said}
    )
    fit = Search(procedure, evidence, meter, statements).best()
    criteria = _criteria(procedure, fit, meter)
    needed = [*questions(procedure), *(name for each in criteria for name in ENTERED.get(each.figure, ()))]
    matches = tuple(fit.walk.cursor.matches)
    of_the_run = waive(
        [*_other_battery(evidence), *_ambient_timeout(evidence, fit), *_unmeasured_gaps(evidence)], statements
    )
    result = Result(
        procedure=procedure,
        cell=cell,
        verdict="incomplete",
        reason="",
        criteria=criteria,
        deviations=tuple(_without_repeats(fit.deviations + of_the_run)),
        unverified=(*sorted(fit.unverified), *(["calibration"] if trace.instrument.uncalibrated else [])),
        awaiting=tuple(name for name in dict.fromkeys(needed) if name not in said),
        statements=statements,
        steps=evidence.steps,
        matches=matches,
        instrument=trace.instrument,
        fault=evidence.ending if evidence.ending and evidence.ending.kind == "fault" else None,
        notes=(*trace.notes, *_notes(evidence, matches, fit.deviations)),
        sources=trace.sources,
    )
    verdict, reason = _decide(result, None if fit.walk.finished else _unfinished(evidence))
    return replace(result, verdict=verdict, reason=reason)


def _criteria(procedure: Procedure, fit: Fit, meter: Meter) -> tuple[CriterionResult, ...]:
    """One entry for each criterion. One that was met many times is shown at its worst."""
    found: dict[Criterion, list[CriterionResult]] = defaultdict(list)
    for criterion, result in fit.walk.found:
        found[criterion].append(result)
    results = []
    for criterion in dict.fromkeys(node for node in walk(procedure.body) if isinstance(node, Criterion)):
        if criterion in found:
            results.append(min(reversed(found[criterion]), key=_standing))
        elif criterion.figure == "cycles":
            results.append(meter.count(criterion, fit.walk.cycles, lower_bound=True))
        elif not fit.walk.finished:
            # In a finished test, a criterion that was never reached is on a branch that was not taken.
            results.append(meter.unmeasured(criterion))
    return tuple(results)


def _standing(result: CriterionResult) -> tuple[int, int, float]:
    rank = {False: 0, None: 1, True: 2}[result.met]
    return rank, result.tries_left, math.inf if result.margin is None else result.margin


def _other_battery(evidence: Evidence) -> list[Deviation]:
    """With the wrong number of cells every final voltage is wrong, which could give any verdict."""
    discharges = [step for step in evidence.active if step.kind == "discharge"]
    if evidence.ours or not discharges:
        return []
    usual_v = max(discharges, key=lambda step: step.capacity_ah).mid_voltage_v
    peak_v = evidence.trace.voltage_v.max()
    if usual_v <= evidence.volts(_HIGHEST_PLATEAU_V) and peak_v >= evidence.volts(_LOWEST_PEAK_V):
        return []
    series, likely = evidence.cell.series, max(1, round(usual_v / _USUAL_V))
    asked = f"The log must be of {'one nickel cell' if series == 1 else f'{series} nickel cells in series'}."
    mend = "Check the voltage's unit" if likely == series else f"If it is of {likely}, give --series {likely}"
    return [Deviation("voltage", f"{asked} It discharges at about {usual_v:.3g} V. {mend}.", 0.0)]


def _ambient_timeout(evidence: Evidence, fit: Fit) -> list[Deviation]:
    ending = evidence.ending
    if ending is None or ending.kind != "ambient-timeout":
        return []
    _, air_c = evidence.readings(evidence.trace.ambient_c, evidence.span(evidence.start_s, evidence.end_s))
    found = f"It stayed at {air_c[-1]:.1f} °C" if len(air_c) else "It never got there"
    ended = f"so the board stopped waiting and ended the run {show_moment(ending.time_s)}"
    return [
        Deviation("ambient", f"The air must be at {fit.walk.cursor.air}. {found}, {ended}.", ending.time_s)
    ]


def _unmeasured_gaps(evidence: Evidence) -> list[Deviation]:
    asked = "The length of a power cut must be known."
    return [
        Deviation("pause", f"{asked} The board's clock lost the one {show_moment(gap.time_s)}.", gap.time_s)
        for gap in evidence.gaps
        if gap.name == "unknown-length"
    ]


def _without_repeats(deviations: tuple[Deviation, ...]) -> list[Deviation]:
    """Keeps the first of those that break the same demand."""
    groups: dict[tuple[str, str], list[Deviation]] = defaultdict(list)
    for each in deviations:
        groups[each.demand].append(each)
    return [
        replace(
            first, message=f"{first.message} The like happened {len(more)} more time{'s' * (len(more) > 1)}."
        )
        if more
        else first
        for first, *more in groups.values()
    ]


def _notes(evidence: Evidence, matches: tuple[Match, ...], deviations: tuple[Deviation, ...]) -> list[str]:
    notes = []
    if matches and (
        earlier := sum(
            step.end_s <= matches[0].span.start_s and step.duration_s > 0 for step in evidence.active
        )
    ):
        start = show_moment(matches[0].span.start_s)
        notes.append(
            f"The test is taken to begin {start}. Steps with current before that, not judged: {earlier}."
        )
    if evidence.gaps:
        first, total = evidence.gaps[0], show_duration(sum(gap.duration_s for gap in evidence.gaps))
        count = "One gap" if len(evidence.gaps) == 1 else f"{len(evidence.gaps)} gaps"
        notes.append(f"{count} in the data, {total} in all, first {show_moment(first.time_s)}.")
    told_s = {each.time_s for each in deviations if each.name == "pause"}
    paused = [match for match in matches if match.paused_s() and match.pauses[0][0] not in told_s]
    if paused:
        total, match = show_duration(sum(each.paused_s() for each in paused)), paused[0]
        notes.append(
            f"The current stopped for {total} in all, first in the {name_step(match.step)} "
            f"{show_moment(match.pauses[0][0])}. That breaks no condition, and is left out of step times."
        )
    return notes + _coarse_current(evidence, matches)


def _coarse_current(evidence: Evidence, matches: tuple[Match, ...]) -> list[str]:
    """An external stage has one range, at whose low end the board's offset outweighs the tolerance."""
    accuracy = evidence.trace.instrument.accuracy
    asked_a = [evidence.amperes(m.step.current) for m in matches if isinstance(m.step, Charge | Discharge)]
    if accuracy is None or not asked_a:
        return []
    share = accuracy.current_error_a(min(asked_a)) / min(asked_a)
    if share <= CURRENT_TOLERANCE:
        return []
    return [
        f"At {show_current(min(asked_a))} the instrument's error may reach ±{100 * share:.1f} %, "
        "more than the ±1 % that the standard allows. Check it with a meter, or use a smaller stage."
    ]


def _unfinished(evidence: Evidence) -> str:
    if evidence.ending is None:
        return "the run is not finished" if evidence.ours else "the log ends before the test does"
    how = "was stopped" if evidence.ending.kind == "stopped" else "ended"
    return f"the run {how} {show_moment(evidence.ending.time_s)}, before the test's end"


def _decide(result: Result, unfinished: str | None) -> tuple[Verdict, str]:
    asked = questions(result.procedure)
    failing = [*asked, *(["leak"] if result.procedure.no_leak else [])]
    seen = [name for name in dict.fromkeys(failing) if result.statements.observations.get(name) == "yes"]
    broken = [each for each in result.deviations if each.waived is None]
    # A cell that bursts also trips the board, and that is the cell's failure, not the rig's.
    if seen and not broken:
        return "fail", f"The operator observed {' and '.join(f'{name}=yes' for name in seen)}."
    if result.fault is not None:
        cause = result.fault.message.rstrip(".") or result.fault.name
        return "fault", f"The board stopped the run {show_moment(result.fault.time_s)}: {cause}."
    if broken:
        names = ", ".join(dict.fromkeys(each.name.replace("-", " ") for each in broken))
        return (
            "invalid",
            f"The test's conditions were not kept ({names}), so the figures prove nothing about the cell.",
        )
    missed = [each for each in result.criteria if each.met is False and not each.tries_left]
    if missed and not result.unverified:
        return "fail", _sentence([_against_limit(each) for each in missed])
    if wanting := _wanting(result, unfinished):
        return "incomplete", _sentence(wanting)
    waived = "but for the waived deviations " if result.deviations else ""
    if not asked and not any(each.has_limit for each in result.criteria):
        return "recorded", f"The conditions were kept {waived}and the test sets no limit."
    marginal = (
        " A figure is within its uncertainty of the limit."
        if any(c.marginal for c in result.criteria)
        else ""
    )
    return "pass", f"The conditions were kept {waived}and every limit is met.{marginal}"


def _wanting(result: Result, unfinished: str | None) -> list[str]:
    """Everything that stands between the result and a pass or a fail."""
    wanting = []
    for each in result.criteria:
        if each.met is False:
            left = f", and {each.tries_left} {'try is' if each.tries_left == 1 else 'tries are'} left"
            wanting.append(_against_limit(each) + (left if each.tries_left else ""))
        elif each.met is None and each.has_limit and each.value is not None and each.match is not None:
            wanting.append(
                f"{each.name} stopped short of its end, so it gives only a lower bound"
                if each.lower_bound
                else f"{_against_limit(each)}, but the log's rows are too far apart to show that it missed"
            )
        elif each.value is None and not unfinished and not (each.figure in ENTERED and result.awaiting):
            wanting.append(f"the data does not give {each.name}")
    explained = "sampling" in result.unverified or any(
        c.tries_left and c.met is False for c in result.criteria
    )
    if unfinished and not explained:
        wanting.append(unfinished)
    wanting += [UNVERIFIED[name] for name in result.unverified]
    if result.awaiting:
        wanting.append(f"the operator has yet to give {', '.join(result.awaiting)}")
    return wanting


def _against_limit(criterion: CriterionResult) -> str:
    tries = f" on try {criterion.attempt}" if criterion.attempt else ""
    gave = "the cell lasted" if criterion.figure == "cycles" else f"{criterion.name} gave"
    return f"{gave} {show_value(criterion)}{tries}, against a limit of {show_limit(criterion)}"


def _sentence(parts: list[str]) -> str:
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."
