"""Judges a cell's files of one test together, so that its attempts are counted across all of them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from nickelbench.errors import InputError
from nickelbench.judge import Result, Statements, judge
from nickelbench.logbook.judging import DECISIVE, PASSED, JudgedRun, judge_file, summed_up
from nickelbench.logs.joining import join
from nickelbench.logs.placing import Part, place
from nickelbench.procedure import Tries, walk
from nickelbench.trace import Trace

_OF_EACH_FILE = ("ambient", "case-temperature")
"""What is attested of these for one file says nothing of another."""
_ASSUMED_GAP_S = 86_400.0
"""Stands for a time between two files that is not known. No verdict rests on its length."""


def until_decided(runs: Sequence[JudgedRun]) -> Iterator[JudgedRun]:
    """The test as it stood after each of these runs, up to the one that gives a pass or a fail."""
    for count, run in enumerate(runs):
        yield (so_far := after(runs[:count], run))
        if so_far.result.verdict in DECISIVE:
            return


def after(earlier: Sequence[JudgedRun], run: JudgedRun) -> JudgedRun:
    """The run with the result that it and the earlier files of its undecided test give together."""
    so_far = _with_attempts(earlier, run)
    seen = [(each.file.name, failure) for each in earlier for failure in each.observed_failures]
    if seen and so_far.result.verdict in PASSED:
        return so_far.as_failed(f"The operator observed {seen[0][1]} in {seen[0][0]}.")
    return so_far


def _with_attempts(earlier: Sequence[JudgedRun], run: JudgedRun) -> JudgedRun:
    together = judge_together(earlier, run)
    if together is None:
        return run
    result, measurement = summed_up(run.file, *together)
    if result.verdict not in DECISIVE:
        measurement = replace(run.measurement, result=result)
    own = run.measurement
    measurement = replace(measurement, started_unix_s=own.started_unix_s, sources=own.sources)
    return replace(run, result=result, measurement=measurement, earlier=tuple(earlier), alone=run.result)


def in_full(run: JudgedRun) -> tuple[Result, Trace]:
    """A run's result again with all of its steps, and the samples that it rests on."""
    own = run.alone or run.result
    together = judge_together(run.earlier, replace(run, result=own))
    result, trace = together or judge_file(run.file, own.lab, run.said)[1:]
    return replace(result, verdict=run.result.verdict, reason=run.result.reason), trace


def judge_together(earlier: Sequence[JudgedRun], run: JudgedRun) -> tuple[Result, Trace] | None:
    """The result and the joined samples. None where the earlier files make no difference."""
    own = run.result
    passes = own.verdict in PASSED
    if not earlier or own.verdict == "fail" or (passes and not any(map(_used_an_attempt, earlier))):
        return None
    runs = [*earlier, run]
    parts = [_part(each) for each in runs]
    if not all(len(part.trace.time_s) for part in parts):
        earlier = [each for each, part in zip(earlier, parts, strict=False) if len(part.trace.time_s)]
        return judge_together(earlier, run) if len(parts[-1].trace.time_s) else None
    trace, unknown_gaps = _joined(parts)
    said = [each.said for each in runs]
    attested = tuple(dict.fromkeys(name for statements in said for name in statements.attested))
    waived = {name: reason for statements in said for name, reason in statements.waived.items()}
    statements = replace(run.said, attested=attested, waived=waived)
    # If this file passes by itself, the earlier ones need only show how many attempts came before it.
    result = judge(own.procedure, own.cell, trace, statements, own.lab) if passes else None
    if result is None or result.verdict not in PASSED:
        result = judge(own.procedure, own.cell, trace, _true_of_all(statements, runs), own.lab)
    names = ", ".join(each.file.name for each in earlier)
    note = f"It is judged together with what this cell had of the test before: {names}."
    return _unless_on_a_guess(replace(result, notes=(note, *result.notes)), unknown_gaps), trace


def _used_an_attempt(run: JudgedRun) -> bool:
    measured = [criterion for criterion in run.result.criteria if criterion.value is not None]
    unmet = any(criterion.has_limit and not criterion.met for criterion in measured)
    return unmet or (bool(measured) and run.result.verdict == "invalid")


def has_no_attempt_left(run: JudgedRun) -> bool:
    """Whether the files so far have used every attempt that the test allows, spoiled ones included."""
    allowed = [node.count for node in walk(run.result.procedure.body) if isinstance(node, Tries)]
    results = [*(each.result for each in run.earlier), run.alone or run.result]
    made = sum(max((len(criterion.tries) for criterion in result.criteria), default=0) for result in results)
    return bool(allowed) and made >= max(allowed)


def _true_of_all(statements: Statements, runs: Sequence[JudgedRun]) -> Statements:
    lacking = {name for run in runs for name in run.result.unverified if name in _OF_EACH_FILE}
    lacking |= set(runs[0].result.unverified)
    return replace(statements, attested=tuple(name for name in statements.attested if name not in lacking))


def _part(run: JudgedRun) -> Part:
    parts, between_s = run.file.parts()
    return parts[0] if len(parts) == 1 else Part.of_trace(parts[0].name, join(parts, between_s))


def _joined(parts: list[Part]) -> tuple[Trace, list[tuple[float, str]]]:
    """The parts in this order. Also the middle of each gap whose length is not known, with its two files."""
    names = [Path(part.name).name for part in parts]
    # The joiner's own notes would give each assumed gap as a fact.
    notes = tuple(
        f"{name}: {note}" for name, part in zip(names, parts, strict=True) for note in part.trace.notes
    )
    with suppress(InputError):
        placement = place(parts, ())
        if all(placed is part for placed, part in zip(placement.parts, parts, strict=True)):
            return replace(join(parts), notes=(*notes, *placement.notes)), []
    between_s, unknown, now_s = [], [], float(parts[0].trace.time_s[-1])
    for (first, second), pair in zip(pairwise(parts), pairwise(names), strict=True):
        gap_s = _known_gap_s(first, second)
        if gap_s is None:
            gap_s = _ASSUMED_GAP_S
            unknown.append((now_s + gap_s / 2, " and ".join(pair)))
        between_s.append(gap_s)
        now_s += gap_s + float(second.trace.time_s[-1] - second.trace.time_s[0])
    return replace(join(parts, tuple(between_s)), notes=notes), unknown


def _known_gap_s(first: Part, second: Part) -> float | None:
    with suppress(InputError):
        if (placement := place([first, second], ())).parts[0] is first:
            return max(placement.between_s[0], 0.0)
    return None


def _unless_on_a_guess(result: Result, unknown_gaps: list[tuple[float, str]]) -> Result:
    """A step of the test that spans a gap of unknown length leaves the test undecided."""
    for middle_s, names in unknown_gaps:
        if any(match.span.start_s < middle_s < match.span.end_s for match in result.matches):
            reason = (
                f"The test goes on from one file to the next, and the time between {names} is not known. "
                "Withdraw them, and add them in one command, in order, with --read between=TIME."
            )
            criteria = tuple(replace(criterion, met=None) for criterion in result.criteria)
            return replace(result, verdict="incomplete", reason=reason, short_reason="", criteria=criteria)
    return result
